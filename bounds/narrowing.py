"""Narrows the intervals of flows and heads by the loss laws and the balance at each junction, in turn."""

import math
from dataclasses import dataclass

from ..core.base.arrays import Floats, Ints
from ..evaluator.compiling.packing import Packed, entry, step
from .laws import ROUNDING, Flags, Law, Laws, down, flow_at, loss_at, up
from .layout import NONE

LOW, HIGH = 0, 1
_SIZE = 2
_SWEEPS = 40
_WORTHWHILE = 0.02  # the share of an interval that must go for another sweep to follow


@dataclass
class Intervals(Packed):
    """The links, the conditions and a box, as `boxes` describes them. Leading axes are merged."""

    cases: int
    nodes: int
    links: int
    options: int
    start: Ints
    end: Ints
    is_bridge: Flags
    law: Laws
    drawn: Floats
    balanced: Flags
    ceiling: Ints
    walk: Ints
    allowed: Flags
    flow: Floats
    head: Floats
    reach: Floats
    surplus: Floats  # nodes × (LOW, HIGH, the size of the terms)


@step
def _option_range(law: Law, reach: Floats, flow: Floats, start: Floats, end: Floats) -> tuple[float, float]:
    """The flows that fit one option within the intervals of its link. Low exceeds high if none does."""
    low, high = max(flow[LOW], -law.most_flow), min(flow[HIGH], law.most_flow)
    low, high = max(low, reach[LOW]), min(high, reach[HIGH])
    if law.resistance > 0 or law.power > 0:
        low = max(low, down(flow_at(law, down(start[LOW]) - up(end[HIGH]))))
        high = min(high, up(flow_at(law, up(start[HIGH]) - down(end[LOW]))))
    elif up(start[HIGH] + law.most_lift) < end[LOW] or down(start[LOW] + law.least_lift) > end[HIGH]:
        return 1.0, 0.0
    if low > -law.least_flow:
        low = max(low, law.least_flow)
    if high < law.least_flow:
        high = min(high, -law.least_flow)
    return low, high


@step
def _cut(interval: Floats, low: float, high: float) -> float:
    """Returns the share of the interval that went, and inf if nothing is left."""
    width = interval[HIGH] - interval[LOW]
    gone = 0.0
    if low > interval[LOW]:
        gone, interval[LOW] = low - interval[LOW], low
    if high < interval[HIGH]:
        gone, interval[HIGH] = gone + interval[HIGH] - high, high
    if interval[LOW] > interval[HIGH]:
        return math.inf
    return 0.0 if gone < 1e-7 else 1.0 if width == math.inf else gone / width


@step
def _revise_link(box: Intervals, case: int, link: int) -> float:
    unit, first = case * box.links + link, case * box.nodes
    start, end = box.head[first + box.start[link]], box.head[first + box.end[link]]
    least_flow, most_flow, least_loss, most_loss = math.inf, -math.inf, math.inf, -math.inf
    for option in range(box.options):
        if box.allowed[link][option]:
            law, reach = box.law[link * box.options + option], box.reach[unit * box.options + option]
            reach[LOW], reach[HIGH] = low, high = _option_range(law, reach, box.flow[unit], start, end)
            if low > high:
                box.allowed[link][option] = 0
                continue
            least_flow, most_flow = min(least_flow, low), max(most_flow, high)
            least_loss = min(least_loss, down(loss_at(law, low)) - law.most_lift)
            most_loss = max(most_loss, up(loss_at(law, high)) - law.least_lift)
    if least_flow > most_flow:
        return math.inf
    change = 0.0 if box.is_bridge[link] else _cut(box.flow[unit], least_flow, most_flow)
    change = max(change, _cut(end, down(start[LOW]) - up(most_loss), up(start[HIGH]) - down(least_loss)))
    return max(change, _cut(start, down(end[LOW]) + down(least_loss), up(end[HIGH]) + up(most_loss)))


@step
def _carry(start: Floats, end: Floats, low: float, high: float) -> None:
    """Adds a flow between these limits to the surpluses at its ends."""
    size = abs(low) + abs(high)
    end[LOW], end[HIGH], end[_SIZE] = end[LOW] + low, end[HIGH] + high, end[_SIZE] + size
    start[LOW], start[HIGH], start[_SIZE] = start[LOW] - high, start[HIGH] - low, start[_SIZE] + size


@step
def _balance(box: Intervals, case: int) -> float:
    """What a link brings to a junction is what the junction draws, less what the others bring."""
    for node in range(box.nodes):
        drawn, surplus = box.drawn[case][node], box.surplus[node]
        surplus[LOW], surplus[HIGH], surplus[_SIZE] = -drawn, -drawn, abs(drawn)
    change = 0.0
    for turn in range(2 * box.links):
        link = box.walk[turn % box.links]
        if box.is_bridge[link]:
            continue
        flow, start, end = (
            box.flow[case * box.links + link],
            box.surplus[box.start[link]],
            box.surplus[box.end[link]],
        )
        low, high = flow[LOW], flow[HIGH]
        if turn >= box.links:  # the first time round only adds up the surpluses
            if box.balanced[box.end[link]]:
                blur = ROUNDING * end[_SIZE] + 1e-12
                change = max(change, _cut(flow, high - end[HIGH] - blur, low - end[LOW] + blur))
            if box.balanced[box.start[link]]:
                blur = ROUNDING * start[_SIZE] + 1e-12
                change = max(change, _cut(flow, high + start[LOW] - blur, low + start[HIGH] + blur))
            low, high = flow[LOW] - low, flow[HIGH] - high
        _carry(start, end, low, high)
    return change


@step
def _stay_below_ceiling(box: Intervals, case: int, node: int) -> float:
    ceiling = box.ceiling[case][node]
    if ceiling == NONE:
        return 0.0
    own, above = box.head[case * box.nodes + node], box.head[case * box.nodes + ceiling]
    return max(_cut(own, -math.inf, above[HIGH]), _cut(above, own[LOW], math.inf))


@entry
def narrow(box: Intervals) -> bool:
    """False if the box holds no feasible design."""
    for sweep in range(_SWEEPS):
        change = 0.0
        for case in range(box.cases):
            change = max(change, _balance(box, case))
            for turn in range(box.links):
                link = box.walk[box.links - 1 - turn if sweep & 1 else turn]
                change = max(change, _stay_below_ceiling(box, case, box.start[link]))
                change = max(change, _stay_below_ceiling(box, case, box.end[link]))
                change = max(change, _revise_link(box, case, link))
                if change == math.inf:
                    return False
        if change < _WORTHWHILE and sweep > 0:
            break
    return True
