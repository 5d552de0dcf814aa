"""The head loss of one link under one option, and its inverse, to nearly full precision.

All that the bounds ask of a law is that the loss rises with the flow.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..core.base.arrays import Floats
from ..core.model.headloss import LAMINAR_BELOW, TURBULENT_ABOVE
from ..evaluator.compiling.packing import Packed, entry, step

LAW = np.dtype(
    [
        (name, np.float64)
        for name in (
            *("exponent", "resistance", "minor", "reynolds", "roughness"),  # reynolds is 0 unless D-W
            *("twin_resistance", "twin_reynolds", "twin_roughness"),  # a duplicate with a law of its own
            "power",  # a pump loses -power / flow
            *("least_lift", "most_lift"),  # a station adds any head in this range
            *("least_flow", "most_flow"),  # the velocity limits, in either direction
        )
    ]
)
Laws = NDArray[np.void]
Law = Any  # one element of Laws
Flags = NDArray[np.uint8]  # Bools, as packed records hold them

# Each computed end of an interval moves outward by this share, about 10,000 times its rounding error.
ROUNDING = 1e-11
_SETTLED = 1e-13


@step
def down(value: float) -> float:
    return value - ROUNDING * abs(value) if value < math.inf else value


@step
def up(value: float) -> float:
    return value + ROUNDING * abs(value) if value > -math.inf else value


@step
def _darcy_factor(reynolds: float, roughness: float) -> float:
    if reynolds <= LAMINAR_BELOW:
        return 64 / reynolds
    turbulent = max(reynolds, TURBULENT_ABOVE)
    viscous = 5.74 / turbulent**0.9
    argument = roughness / 3.7 + viscous
    factor: float = 0.25 / math.log10(argument) ** 2
    if reynolds >= TURBULENT_ABOVE:
        return factor
    span = TURBULENT_ABOVE - LAMINAR_BELOW
    t = (reynolds - LAMINAR_BELOW) / span
    first, first_slope = 64 / LAMINAR_BELOW, -64 / LAMINAR_BELOW**2 * span
    slope: float = 1.8 * factor * viscous / (turbulent * argument * math.log(argument)) * span
    square = 3 * (factor - first) - 2 * first_slope - slope
    return first + t * (first_slope + t * (square + t * (2 * (first - factor) + first_slope + slope)))


@step
def _pipe_loss(law: Law, twin: bool, flow: float) -> float:
    """In the pipe or in its twin, for a positive flow."""
    resistance: float = law.twin_resistance if twin else law.resistance
    minor: float = 0.0 if twin else law.minor
    if law.reynolds == 0:
        return resistance * math.pow(flow, law.exponent) + minor * flow * flow
    reynolds = flow * (law.twin_reynolds if twin else law.reynolds)
    factor = _darcy_factor(reynolds, law.twin_roughness if twin else law.roughness)
    return (resistance * factor + minor) * flow * flow


# A search for a root on logarithms: the last guess and its miss, and guesses below and above the root.
Bracket = tuple[float, float, float, float]
_NO_BRACKET = (math.nan, math.nan, -math.inf, math.inf)


@step
def _next_guess(guess: float, miss: float, known: Bracket, turn: int) -> tuple[float, Bracket]:
    """A secant step, or bisection where that fails, as it can where a rough pipe's flow turns turbulent."""
    last_guess, last_miss, low, high = known
    low, high = (guess, high) if miss < 0 else (low, guess)
    slope = (miss - last_miss) / (guess - last_guess)
    following = guess - miss / (slope if slope > 0.1 else 2.0)
    if high - low < math.inf and (turn > 20 or not low < following < high):
        following = (low + high) / 2
    return following, (guess, miss, low, high)


@step
def _pipe_flow(law: Law, twin: bool, loss: float) -> float:
    resistance: float = law.twin_resistance if twin else law.resistance
    flow = math.pow(loss / resistance, 1 / law.exponent)
    if law.reynolds == 0 and (twin or law.minor == 0):
        return flow
    guess, known = math.log(flow), _NO_BRACKET
    for turn in range(300):
        miss = math.log(_pipe_loss(law, twin, math.exp(guess)) / loss)
        if abs(miss) < _SETTLED:
            break
        guess, known = _next_guess(guess, miss, known, turn)
    return math.exp(guess)


@step
def flow_at(law: Law, loss: float) -> float:
    """The flow that loses this head. A station's lift is not part of its loss."""
    if law.power > 0:
        return -law.power / loss if loss < 0 else math.inf
    size = abs(loss)
    if size < 1e-100 or size > 1e100:
        return 0.0 if size < 1 else math.copysign(math.inf, loss)
    flow = _pipe_flow(law, False, size)
    if law.twin_resistance > 0:
        flow += _pipe_flow(law, True, size)
    return math.copysign(flow, loss)


@step
def loss_at(law: Law, flow: float) -> float:
    if law.power > 0:
        return -law.power / flow if flow > 0 else -math.inf
    size = abs(flow)
    if size < 1e-30:
        return 0.0
    loss = _pipe_loss(law, False, size)
    if law.twin_resistance > 0:
        guess, known = math.log(loss), _NO_BRACKET
        for turn in range(300):
            miss = 2 * math.log(flow_at(law, math.exp(guess)) / size)
            if abs(miss) < 10 * _SETTLED:
                break
            guess, known = _next_guess(guess, miss, known, turn)
        loss = math.exp(guess)
    return math.copysign(loss, flow)


@step
def is_convex(law: Law) -> bool:
    """Whether the loss is a sum of powers of the flow that curve upward."""
    is_single: bool = law.reynolds + law.twin_resistance + law.power == 0
    return is_single and law.resistance > 0 and law.exponent >= 1


@dataclass
class _Each(Packed):
    count: int
    is_inverse: int
    law: Laws
    value: Floats


@entry
def _apply(each: _Each) -> None:
    for at in range(each.count):
        law, value = each.law[at], each.value[at]
        each.value[at] = flow_at(law, value) if each.is_inverse else loss_at(law, value)


def _applied(laws: Laws, given: Floats, is_inverse: bool) -> Floats:
    values = np.empty(laws.shape)
    values[...] = given
    _apply(_Each(laws.size, is_inverse, laws.ravel(), values.reshape(-1)))
    return values


def losses(laws: Laws, flow: Floats) -> Floats:
    """`loss_at` for an array of laws, with which `flow` is broadcast."""
    return _applied(laws, flow, False)


def flows(laws: Laws, loss: Floats) -> Floats:
    return _applied(laws, loss, True)
