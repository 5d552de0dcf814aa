"""Chains that anneal side by side, each on its own blend of cost and index. The archive sees every trial.

A chain leaves the front behind, and so can settle on another pattern of flow than its neighbours have.
"""

from dataclasses import dataclass

import numpy as np

from ...core.base.arrays import Bools, Floats, Ints
from ...evaluator.compiling.lanes import inlined
from ...evaluator.compiling.packing import Packed, entry
from ..hybrid.dice import tolerated_rise
from ..protocol.allowance import Allowance, affordable, schedule
from ..protocol.archive import Shelf, places_up_to
from ..protocol.constraint import constraint
from ..protocol.front_search import FrontSearch
from .moves import NOWHERE, Mover, new_mover, uniform_designs, vary
from .polishing import place_along

CHAINS, _FEWEST_CHAINS = 16, 4
_SHORTEST = 20  # trials for each decision; a round too short for that has fewer chains
_TRIALS = 8  # of a chain at a time
_ODDS, _PAIRS = (4, 3, 1, 2, 2, 3, 2, 2), 0.2  # see `new_mover`
_HOT, _WARM, _COLD = 0.5, 0.05, 0.005  # in a chain's units; it starts between the first two
_FRESH, _ALONE = 0.25, 0.7  # the share of chains that start afresh, and of their way with no grafts
_SLOPE_OVER = 0.04  # of the front, to either side
_INDEX_IN_A_UNIT = 0.1  # the share of a pipe's part in the index that a move puts at stake
_DEAR_WORTH = 30  # times its cost, for the chain that seeks the greatest index
_TETHER = 2.0
_BREACH = 0.3  # the share of its time for which a chain may break a limit
_FINE_IN_A_SWEEP, _FINE_IN_A_ROUND = 0.1, 20  # the logarithm of a fine can move by at least this
_UNSEEN = 1e30  # as a violation, it makes a fresh chain take its first trial


@dataclass(eq=False)
class Chains(Packed):
    """One entry a chain. Its merit is in money: cost − worth × index + fine × violation + a tether's pull."""

    count: int
    x: Ints
    cost: Floats
    index: Floats
    violation: Floats
    worth: Floats
    fine: Floats
    target: Floats  # the cost to which it is tethered, since a blend alone would skip the front's hollows
    unit: Floats  # about what a move changes
    temperature: Floats
    is_alone: Ints
    fine_rate: float = 0.0


def anneal(search: FrontSearch, allowance: Allowance) -> None:
    rng, mover = search.rng, new_mover(search.problem, search.rng, _ODDS, _PAIRS)
    room = affordable(search, allowance)
    number = int(np.clip(room / (_SHORTEST * mover.pipes), _FEWEST_CHAINS, CHAINS))
    is_fresh = np.append(rng.random(number - 1) < (_FRESH if search._archive.shelf.count > 1 else 1), True)
    chains = _new_chains(search, is_fresh)
    heat = _WARM * (_HOT / _WARM) ** rng.random(number)
    heat[:-1][is_fresh[:-1]] = _HOT
    each = 1 if search.evaluator.model is None else _TRIALS
    trials, cooled = np.empty((number * each, mover.pipes), dtype=np.int64), -1.0
    sweep, steps = mover.pipes / each, room / len(trials)
    chains.fine_rate = min(max(_FINE_IN_A_SWEEP / sweep, _FINE_IN_A_ROUND / max(steps, 1)), 0.2)
    for progress, count in schedule(search, allowance, len(trials)):
        if progress > cooled:
            chains.is_alone[:] = is_fresh & (progress < _ALONE)
            chains.temperature[:], cooled = chains.unit * heat * (_COLD / heat) ** progress, progress
        _propose(chains, mover, search._archive.shelf, trials[:count])
        result = search.evaluate(trials[:count], violation=True)
        assert result.network_resilience is not None
        _advance(chains, mover, trials[:count], result.cost, result.network_resilience, constraint(result))


def _new_chains(search: FrontSearch, is_fresh: Bools) -> Chains:
    """Spread evenly along the front, whose slope at each is the worth of the index.

    A fresh one starts from pipes of one size. The last goes for the dear end, wherever the front now stops.
    """
    shelf, rng, count = search._archive.shelf, search.rng, len(is_fresh)
    shares = (np.arange(count) + rng.random()) / count
    uniform = uniform_designs(search.problem.option_counts)
    prices = np.take_along_axis(search.problem.options.cost, uniform.T, axis=1).sum(axis=0)
    if shelf.count > 1:
        before, here, after = (
            np.array([_place(shelf, share + side * _SLOPE_OVER) for share in shares]) for side in (-1, 0, 1)
        )
        after = np.maximum(after, 1)
        before = np.minimum(before, after - 1)
        worth = (shelf.cost[after] - shelf.cost[before]) / (shelf.index[after] - shelf.index[before])
        cost, index, x = shelf.cost[here], shelf.index[here], shelf.x[shelf.row[here]].astype(np.int64)
        target = np.maximum(cost, shelf.cost[1])  # the cheapest may cost nothing
    else:  # there is no front yet, so the designs of one size give the range
        target = np.maximum(
            np.interp(shares, np.linspace(0, 1, len(prices)), prices), 1e-3 * prices[-1] + 1e-9
        )
        cost, worth, index, x = target.copy(), target.copy(), np.ones(count), uniform[[0] * count]
    target[-1] = max(prices[-1], target[-1]) * (0.4 ** rng.random() if rng.random() < 0.5 else 1)
    worth[-1] = _DEAR_WORTH * target[-1]
    x[is_fresh] = uniform[np.minimum(np.searchsorted(prices, target[is_fresh]), len(uniform) - 1)]

    unit = (target + _INDEX_IN_A_UNIT * worth * np.abs(index)) / x.shape[1]
    state = x, cost, index, np.where(is_fresh, _UNSEEN, 0.0)
    return Chains(count, *state, worth, unit.copy(), target, unit, unit.copy(), is_fresh.astype(np.int64))


@entry
def _place(shelf: Shelf, share: float) -> int:
    return place_along(shelf, share)


@inlined
def _merit(chains: Chains, chain: int, cost: float, index: float, violation: float) -> float:
    pull = _TETHER * (cost - chains.target[chain]) ** 2 / chains.target[chain]
    return float(cost - chains.worth[chain] * index + chains.fine[chain] * violation + pull)


@entry
def _propose(chains: Chains, mover: Mover, shelf: Shelf, trials: Ints) -> None:
    for trial in range(len(trials)):
        chain, x = trial % chains.count, trials[trial]
        for pipe in range(mover.pipes):
            x[pipe] = chains.x[chain][pipe]
        vary(mover, x, shelf, NOWHERE if chains.is_alone[chain] else places_up_to(shelf, chains.cost[chain]))


@entry
def _advance(
    chains: Chains, mover: Mover, trials: Ints, cost: Floats, index: Floats, violation: Floats
) -> None:
    """Each chain takes the trial that passes Metropolis's test by the most, if any does."""
    for chain in range(chains.count):
        least = _merit(chains, chain, chains.cost[chain], chains.index[chain], chains.violation[chain])
        chosen = -1
        for trial in range(chain, len(trials), chains.count):
            merit = _merit(chains, chain, cost[trial], index[trial], violation[trial])
            merit -= tolerated_rise(mover.dice, chains.temperature[chain])
            if merit < least:
                least, chosen = merit, trial
        if chosen >= 0:
            chains.cost[chain], chains.index[chain] = cost[chosen], index[chosen]
            chains.violation[chain] = violation[chosen]
            for pipe in range(mover.pipes):
                chains.x[chain][pipe] = trials[chosen, pipe]
        # The fine rises while a limit is broken and sinks while none is.
        fine = chains.fine[chain] * (1 + chains.fine_rate * ((chains.violation[chain] > 0) - _BREACH))
        chains.fine[chain] = min(max(fine, 1e-3 * chains.unit[chain]), 1e6 * chains.unit[chain])
