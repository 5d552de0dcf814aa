"""The least that one link can add to the Lagrangian, under each of its options.

The search bisects the flows and encloses each piece of the head-loss curve, so it errs only downward.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...core.base.arrays import Floats
from ...evaluator.compiling.packing import Packed, entry, step
from ..boxes import HIGH, LOW
from ..laws import ROUNDING, Law, Laws, down, is_convex, loss_at, up
from .tolls import Tolls, toll_at

DEPTH = 18
_TRIM_DEPTH = 5
_COARSER = 50.0  # the first search of each option, which tells whether it needs a second

# One link in one case: the factors of its terms and of its toll, and the intervals of the heads at its ends.
_NAMES = "h", "a", "q", "qa", "qh", "toll", "start_low", "start_high", "end_low", "end_high"
UNIT = np.dtype([(name, np.float64) for name in _NAMES])
Unit = Any  # one element of such an array

# A piece of a curve is a row of numbers, of which the first two are its LOW and HIGH flows.
PIECE = 8
_LOW_LOSS, _HIGH_LOSS, _DEPTH, _MIDDLE_LOSS, _MIDDLE_VALUE, _RISE = range(2, PIECE)


@dataclass
class Curves(Packed):
    cases: int
    links: int
    options: int
    unit: NDArray[np.void]
    law: Laws  # by link and option
    cost: Floats  # links × options; inf where not allowed
    reach: Floats  # by unit and option, the range of its flows
    value: Floats  # the result, as links × options: at most the cost plus the least of every case
    floor: Floats  # by unit and option: at most its least value
    best_flow: Floats  # likewise: where the least value was met
    found: Floats  # by option: that value, with the cost and over all cases
    room: Floats  # links × options, for `trim_reach`
    stack: Floats  # of pieces


@step
def _binding_heads(unit: Unit, by_head: float) -> tuple[float, float]:
    """The best start head is at its own limit up to some loss, and follows the end's limit beyond it."""
    return (unit.start_low, unit.end_low) if by_head >= 0 else (unit.start_high, unit.end_high)


@step
def _value_at(unit: Unit, flow: float, loss: float) -> float:
    by_head = unit.a + unit.qa * flow
    own, other = _binding_heads(unit, by_head)
    value: float = (
        unit.q * flow + (unit.h + unit.qh * flow) * loss + max(by_head * own, by_head * (other + loss))
    )
    return value


@step
def _least_at(unit: Unit, law: Law, flow: float, least_loss: float, most_loss: float) -> float:
    """The least value at one flow, over a range of losses and the start heads that suit each. No toll."""
    least_loss, most_loss = least_loss - law.most_lift, most_loss - law.least_lift
    own, other = _binding_heads(unit, unit.a + unit.qa * flow)
    least = _value_at(unit, flow, min(max(own - other, least_loss), most_loss))
    return min(least, min(_value_at(unit, flow, least_loss), _value_at(unit, flow, most_loss)))


@step
def _band_floor(
    unit: Unit, low: float, high: float, low_loss: float, loss: float, high_loss: float, tilt: float
) -> float:
    """For a convex or concave curve, which strays from its chord by at most twice what it does midway.

    The value is at least a bilinear function of flow and loss, and so a parabola along any line in that band.
    """
    by_head = unit.a + unit.qa * (low + high) / 2
    if not (unit.a + unit.qa * low) * (unit.a + unit.qa * high) > 0 and (unit.a != 0 or unit.qa != 0):
        return -math.inf
    head, other = _binding_heads(unit, by_head)
    by_loss, by_power = unit.h, unit.qh
    if by_head * (other + loss) > by_head * head:
        head, by_loss, by_power = other, by_loss + unit.a, by_power + unit.qa
    by_flow, bulge = unit.q + unit.qa * head, low_loss + high_loss - 2 * loss
    at_low, at_high = by_loss + by_power * low, by_loss + by_power * high
    blur = ROUNDING * (abs(at_low) + abs(at_high)) * (abs(low_loss) + abs(high_loss))
    at_low = by_flow * low + at_low * low_loss - max(at_low * bulge, 0.0) + tilt
    at_high = by_flow * high + at_high * high_loss - max(at_high * bulge, 0.0) - tilt
    sag = max(by_power * (high - low) * (high_loss - low_loss), 0.0) / 4
    floor: float = unit.a * head + min(at_low, at_high) - sag - blur
    return floor


@step
def _enclose(unit: Unit, law: Law, tolls: Tolls, arc: int, piece: Floats, enough: float) -> float:
    """A lower bound on a piece of the curve. Unless it reaches `enough`, the piece's middle is filled in."""
    low, high, low_loss, high_loss = piece[LOW], piece[HIGH], piece[_LOW_LOSS], piece[_HIGH_LOSS]
    flow, least_loss, most_loss = (low + high) / 2, down(low_loss), up(high_loss)
    # The toll is below its tangent, and for one loss the rest is concave in the flow: least at an end.
    toll, rate = toll_at(tolls, arc, abs(flow))
    toll, tilt = unit.toll * toll, unit.toll * rate * (abs(high) - abs(flow))
    at_low = _least_at(unit, law, low, least_loss, most_loss) + tilt
    at_high = _least_at(unit, law, high, least_loss, most_loss) - tilt
    if math.isnan(at_low + at_high - toll):
        at_low = at_high = -math.inf
    floor = min(at_low, at_high) - toll
    if not floor >= enough:
        piece[_MIDDLE_LOSS] = loss = loss_at(law, flow)
        piece[_MIDDLE_VALUE] = _least_at(unit, law, flow, loss, loss) - toll
        piece[_RISE] = _value_at(unit, high, high_loss) - _value_at(unit, low, low_loss) - 2 * tilt
        if is_convex(law):
            band = _band_floor(unit, low, high, low_loss, loss, high_loss, tilt) - toll
            floor = band if band > floor else floor
    return floor if floor > -math.inf else -math.inf


@step
def _first_piece(piece: Floats, law: Law, flows: Floats, side: int) -> bool:
    """The flows in one direction. False if there are none."""
    piece[LOW] = low = max(flows[LOW], law.least_flow) if side else flows[LOW]
    piece[HIGH] = high = flows[HIGH] if side else min(flows[HIGH], -law.least_flow)
    if low > high:
        return False
    piece[_LOW_LOSS], piece[_HIGH_LOSS], piece[_DEPTH] = loss_at(law, low), loss_at(law, high), 0.0
    return True


@step
def _halve(piece: Floats, first: Floats, end: int) -> None:
    """`first` gets the half at this end, and `piece` keeps the other."""
    first[end], first[_LOW_LOSS + end] = piece[end], piece[_LOW_LOSS + end]
    first[1 - end] = piece[end] = (piece[LOW] + piece[HIGH]) / 2
    first[_HIGH_LOSS - end] = piece[_LOW_LOSS + end] = piece[_MIDDLE_LOSS]
    first[_DEPTH] = piece[_DEPTH] = piece[_DEPTH] + 1


@step
def _blur(unit: Unit, flows: Floats) -> float:
    """Terms may cancel, so rounding is judged by how large they can be."""
    head = max(max(-unit.start_low, unit.start_high), max(-unit.end_low, unit.end_high))
    flow = max(-flows[LOW], flows[HIGH])
    size = head * (abs(unit.h) + abs(unit.a) + flow * (abs(unit.qa) + abs(unit.qh))) + flow * abs(unit.q)
    blur: float = ROUNDING / 100 * size
    return blur


@step
def _search(curves: Curves, tolls: Tolls, case: int, link: int, option: int, tolerance: float) -> float:
    """Sets the option's floor and best flow in one case, and returns the value there."""
    number, bound, found = case * curves.links + link, math.inf, math.inf
    unit, law = curves.unit[number], curves.law[link * curves.options + option]
    flows = curves.reach[number * curves.options + option]
    for side in range(2):
        top = 0 if _first_piece(curves.stack[0], law, flows, side) else -1
        while top >= 0:
            piece = curves.stack[top]
            piece[_MIDDLE_VALUE] = math.inf
            floor = _enclose(unit, law, tolls, 2 * link + side, piece, found - tolerance)
            if piece[_MIDDLE_VALUE] < found:
                found, curves.best_flow[number][option] = piece[_MIDDLE_VALUE], (piece[LOW] + piece[HIGH]) / 2
            if floor < found - tolerance and piece[_DEPTH] < DEPTH:
                top += 1
                _halve(piece, curves.stack[top], LOW if piece[_RISE] > 0 else HIGH)
            else:
                bound, top = min(bound, floor), top - 1
    curves.floor[number][option] = bound - _blur(unit, flows)
    return found


@entry
def price_links(curves: Curves, tolls: Tolls, first: int, last: int, tolerance: float) -> None:
    """Fills in the values of these links, each to within about `tolerance` at its best option."""
    for link in range(first, last):
        value, found, least = curves.value[link], curves.found, math.inf
        for turn in range(2 * curves.options):
            option, within = turn % curves.options, tolerance * _COARSER
            if curves.cost[link][option] == math.inf:
                continue
            if turn > option:
                within = tolerance + max(value[option] - least, 0.0) / 20
                if not found[option] - value[option] > within:
                    continue
            value[option] = found[option] = curves.cost[link][option]
            for case in range(curves.cases):
                found[option] += _search(curves, tolls, case, link, option, within / curves.cases)
                value[option] += curves.floor[case * curves.links + link][option]
            least = min(least, found[option])


@step
def _outermost(curves: Curves, tolls: Tolls, number: int, option: int, end: int, enough: float) -> float:
    """The flow at one end of the reach beyond which every value is at least `enough`."""
    link = number % curves.links
    unit, law = curves.unit[number], curves.law[link * curves.options + option]
    flows = curves.reach[number * curves.options + option]
    enough += _blur(unit, flows)
    for turn in range(2):
        side = turn ^ end
        top = 0 if _first_piece(curves.stack[0], law, flows, side) else -1
        while top >= 0:
            piece = curves.stack[top]
            if _enclose(unit, law, tolls, 2 * link + side, piece, enough) >= enough:
                top -= 1
            elif piece[_DEPTH] < _TRIM_DEPTH:
                top += 1
                _halve(piece, curves.stack[top], end)
            else:
                flow: float = piece[end]
                return flow
    return -math.inf if end == HIGH else math.inf


@entry
def trim_reach(curves: Curves, tolls: Tolls) -> None:
    """After pricing, cuts off the flows at which an option is above its floor by its `room` or more."""
    for number in range(curves.cases * curves.links):
        link = number % curves.links
        for option in range(curves.options):
            if curves.room[link][option] > 0:
                flows = curves.reach[number * curves.options + option]
                enough = curves.floor[number][option] + curves.room[link][option]
                for end in range(2):
                    flows[end] = _outermost(curves, tolls, number, option, end, enough)
                    if flows[LOW] > flows[HIGH]:
                        break
