"""The bound of a whole looped network, before any branching."""

import itertools
import math

from .ascent import Ascent, Cooling

LAGRANGIAN = "Lagrangian relaxation of flow, head and power"
# The first stage. Each later one is twice as long and as cold, and has four times the districts.
_ROUNDS, _DISTRICTS, _COOLING = 60, 64, Cooling(0.13, 0.017, 0.55, 0.1)
_COLDEST_STAGE = 6
_FEW_LINKS, _FEW_STAGES = 50, 3  # branching then closes the gap sooner than further stages would
_PRICED_EVERY, _RESCALED_EVERY = 8, 4  # rounds
_WORTHWHILE = 0.03  # the share of the gap that a stage must close for another to follow


def ascend(ascent: Ascent, is_final: bool, spare: float = 0.0) -> None:
    """Goes on until only `spare` seconds are left. Unless it `is_final`, it stops when the bound does."""
    proof = ascent.proof
    best = _price(ascent)
    is_small = len(ascent.box.allowed) <= _FEW_LINKS
    for number in range(_FEW_STAGES) if is_small else itertools.count():
        if proof.finished or proof.seconds_left <= spare:
            return
        colder = 0.5 ** min(number, _COLDEST_STAGE)
        if ascent.districts:
            ascent.districts.refine(_DISTRICTS << 2 * number)
        before, best = (
            best,
            max(best, _cool(ascent, _ROUNDS << number, _COOLING.scaled(colder, colder**0.7), spare)),
        )
        gap = min(proof.cutoff - best, 0.2 * abs(best))
        if number and not is_final and not best - before > _WORTHWHILE * gap:
            return


def _cool(ascent: Ascent, rounds: int, cooling: Cooling, spare: float) -> float:
    """One stage, and its best bound. If the next would not fit in the time, this one ends with the time."""
    proof, best, done = ascent.proof, -math.inf, 0.0
    first_left = proof.seconds_left - spare
    for turn in itertools.count(1):
        if turn % _RESCALED_EVERY == 0:
            ascent.rescale()
        ascent.climb(*cooling.at(done))
        if done >= 1 or turn % _PRICED_EVERY == 0:
            best = max(best, _price(ascent))
        left = proof.seconds_left - spare
        if done >= 1 or left <= 0 or proof.finished:
            break
        pace = (first_left - left) / turn
        if pace * rounds * (2.5 - done) > left:
            done += (1 - done) / max(0.98 * left / pace - _PRICED_EVERY / 2, 1.0)
        else:
            done += 1 / rounds
    return best


def _price(ascent: Ascent) -> float:
    if (prices := ascent.price(ascent.proof.lower_bound)) is None:
        return -math.inf
    ascent.proof.raise_bound(prices.bound, LAGRANGIAN)
    return prices.bound
