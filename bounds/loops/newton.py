"""One damped Newton step in the multipliers, uphill on the smoothed Lagrangian.

A head adds its factor times whichever of its limits gives less. That kink is rounded off to a hyperbola.
"""

import math
from dataclasses import dataclass

import numpy as np

from ...core.base.arrays import Floats
from ...evaluator.compiling.packing import Packed, entry, step
from .equations import Sparse, multiply, plan_equations, solve, sparse
from .lagrangian import TERMS, Lagrangian
from .samples import Samples
from .smoothing import PAIRS, mix, moments

_BLUR = 3e-5  # points are stored in single precision, and no step should chase their rounding
_ATTEMPTS = 7
_FIRST_DAMPING, _LEAST_DAMPING, _MOST_DAMPING = 0.3, 0.08, 100.0


@dataclass
class Climb(Packed):
    units: int
    heads: int
    factors_of: Sparse  # the multipliers
    gradient_of: Sparse  # the slopes
    hessian_of: Sparse  # the curvatures
    hessian: Sparse
    constant: Floats
    multipliers: Floats
    move: Floats
    trial: Floats
    factor: Floats  # of the terms of each unit, and then of each head
    change: Floats  # likewise, along the move
    slope: Floats  # likewise: the mean of each
    curvature: Floats  # the pairs of terms of each unit, and then each head
    spread: Floats  # the part of that which belongs to the units, as a table
    scale: Floats  # by unit: its temperature at a heat of 1
    damping: Floats
    value: Floats  # (before, after) × units
    head_scale: float
    middle: Floats  # by head
    half: Floats  # its interval reaches this far to each side
    place: Floats  # where it is expected to lie in that, from 1 at the bottom to -1 at the top
    scratch: Floats


def new_climb(lagrangian: Lagrangian, scale: float, most_points: int) -> tuple[Lagrangian, Climb]:
    """The multipliers of the climb are those of the Lagrangian that comes with it."""
    lagrangian, hessian, hessian_of = plan_equations(lagrangian)
    factors, constant, units = lagrangian
    heads = factors.shape[0] - units * TERMS
    curvature = np.zeros(units * PAIRS + heads)
    (multipliers, move, trial), (middle, half, place) = np.zeros((3, len(constant))), np.zeros((3, heads))
    factor, change, slope = np.zeros((3, factors.shape[0]))
    return lagrangian, Climb(
        units=units,
        heads=heads,
        factors_of=sparse(factors),
        gradient_of=sparse(factors.T.tocsr()),
        hessian_of=hessian_of,
        hessian=hessian,
        constant=constant,
        multipliers=multipliers,
        move=move,
        trial=trial,
        factor=factor,
        change=change,
        slope=slope,
        curvature=curvature,
        spread=curvature[: units * PAIRS].reshape(units, PAIRS),
        scale=np.full(units, scale),
        damping=np.full(units, _FIRST_DAMPING),
        value=np.zeros((2, units)),
        head_scale=float(scale),
        middle=middle,
        half=half,
        place=place,
        scratch=np.zeros(most_points),
    )


@step
def _pull(climb: Climb, head: int, heat: float) -> tuple[float, float]:
    """How much a head's factor gains over half its interval, and the rounded size of that."""
    pull, blur = climb.factor[climb.units * TERMS + head] * climb.half[head], heat * climb.head_scale
    return pull, math.sqrt(pull * pull + blur * blur)


@step
def _weigh(climb: Climb, samples: Samples, heat: float, stride: float, values: Floats) -> float:
    """The value so far along the move."""
    total = 0.0
    for at in range(climb.hessian.rows):
        climb.trial[at] = climb.multipliers[at] + stride * climb.move[at] if stride else climb.multipliers[at]
        total += climb.constant[at] * climb.trial[at]
    multiply(climb.factors_of, climb.trial, climb.factor)
    for unit in range(climb.units):
        values[unit] = mix(samples, unit, climb.factor, heat * climb.scale[unit], climb.scratch)
        total += values[unit]
    for head in range(climb.heads):
        total += climb.factor[climb.units * TERMS + head] * climb.middle[head] - _pull(climb, head, heat)[1]
    return total


@step
def _find_move(climb: Climb, samples: Samples, heat: float) -> None:
    for unit in range(climb.units):
        moments(samples, unit, climb.damping[unit], climb.slope, climb.spread)
        spread, cold, pair = climb.spread[unit], 1 / (heat * climb.scale[unit]), 0
        for term in range(TERMS):
            blur = _BLUR * climb.slope[unit * TERMS + term]
            for other in range(term + 1):
                spread[pair], pair = (spread[pair] + blur * blur * (other == term)) * cold, pair + 1
    for head in range(climb.heads):
        (pull, size), half = _pull(climb, head, heat), climb.half[head]
        climb.slope[climb.units * TERMS + head] = climb.middle[head] - half * pull / size
        climb.curvature[climb.units * PAIRS + head] = (
            half * half * (1 - climb.place[head] * pull / size) / size
        )
    multiply(climb.gradient_of, climb.slope, climb.move)
    for at in range(climb.hessian.rows):
        climb.move[at] += climb.constant[at]
    multiply(climb.hessian_of, climb.curvature, climb.hessian.entry)
    solve(climb.hessian, climb.move, climb.trial)
    multiply(climb.factors_of, climb.move, climb.change)


@step
def _adapt_damping(climb: Climb, heat: float) -> None:
    """A unit is damped more if the whole move cost it much more than its curvature had foreseen."""
    for unit in range(climb.units):
        fall = foreseen = 0.3 * heat * climb.scale[unit]
        fall, pair = fall + climb.value[0][unit] - climb.value[1][unit], 0
        for term in range(unit * TERMS, unit * TERMS + TERMS):
            fall += climb.change[term] * climb.slope[term]
            for other in range(unit * TERMS, term + 1):
                product = climb.change[term] * climb.change[other] * climb.spread[unit][pair]
                foreseen, pair = foreseen + (product / 2 if other == term else product), pair + 1
        miss = fall / foreseen
        damping = climb.damping[unit] * (min(miss, 10.0) if miss > 1.5 else 0.8)
        climb.damping[unit] = min(max(damping, _LEAST_DAMPING), _MOST_DAMPING)


@step
def _accept(climb: Climb, stride: float) -> None:
    for at in range(climb.hessian.rows):
        climb.multipliers[at] = climb.trial[at]
    for head in range(climb.heads):
        at, half, place = climb.units * TERMS + head, climb.half[head], climb.place[head]
        moved = stride * climb.change[at] * climb.curvature[climb.units * PAIRS + head]
        aim = (climb.middle[head] - climb.slope[at] + moved) / half if half > 0 else 0.0
        climb.place[head] = min(max(aim, 0.2 * place - 0.7999), 0.2 * place + 0.7999)


@entry
def newton_step(climb: Climb, samples: Samples, heat: float) -> None:
    before = stride = 0.0
    for attempt in range(_ATTEMPTS + 1):  # the first one stays where it is
        value = _weigh(climb, samples, heat, stride, climb.value[1 if attempt else 0])
        if attempt == 0:
            _find_move(climb, samples, heat)
            before, stride = value, 1.0
            continue
        if attempt == 1:
            _adapt_damping(climb, heat)
        if value > before:
            _accept(climb, stride)
            return
        stride /= 3
