"""The least that one link can add to the Lagrangian, under each of its options.

The search bisects the flows and encloses the head-loss curve in rectangles, so it errs only downward.
"""

import math
from typing import NamedTuple

import numpy as np

from ...core.base.arrays import Floats, Ints
from ...core.base.kernel_cache import cached
from ..boxes import HIGH, LOW, Box, option_range
from ..laws import ROUNDING, Law, down, loss_at, up
from ..model import Links
from .tolls import Tolls, toll_at

_DEPTH = 14
_ROUNDS = 4
_REFINEMENT = 6.0


class Tables(NamedTuple):
    value: Floats  # links × options: the cost plus every case's share; inf where not allowed
    share: Floats  # cases × links × options
    best_flow: Floats  # cases × links × options × (backward, forward); NaN where there is none
    flow_range: Floats  # cases × links × options × (LOW, HIGH)


class _Link(NamedTuple):
    """One link in one case: its factors, and the intervals of the heads at its ends."""

    number: int
    h: float
    a: float
    q: float
    qa: float
    qh: float
    toll: float
    start_low: float
    start_high: float
    end_low: float
    end_high: float


@cached()
def _link(links: Links, link: int, terms: Floats, head: Floats) -> _Link:
    by, start, end = terms[link], head[links.start[link]], head[links.end[link]]
    return _Link(link, by[0], by[1], by[2], by[3], by[4], by[5], start[LOW], start[HIGH], end[LOW], end[HIGH])


@cached(error_model="numpy")
def _least_at(link: _Link, law: Law, flow: float, least_loss: float, most_loss: float) -> float:
    """The least value at one flow, over a range of losses and the start heads that suit each. No toll."""
    least_loss, most_loss = least_loss - law.most_lift, most_loss - law.least_lift
    by_head, by_loss = link.a + link.qa * flow, link.h + link.qh * flow
    # The best start head is at its own limit up to some loss, and follows the end's limit beyond it.
    own, other = (link.start_low, link.end_low) if by_head >= 0 else (link.start_high, link.end_high)
    least = math.inf
    for loss in (least_loss, min(max(own - other, least_loss), most_loss), most_loss):
        least = min(least, by_loss * loss + max(by_head * own, by_head * (other + loss)))
    return least + link.q * flow


@cached(error_model="numpy")
def _value_at(link: _Link, law: Law, tolls: Tolls, flow: float, loss: float) -> float:
    toll = toll_at(tolls, link.number, int(flow > 0), abs(flow))[0]
    return _least_at(link, law, flow, loss, loss) - link.toll * toll


@cached(error_model="numpy")
def _search(
    link: _Link,
    law: Law,
    tolls: Tolls,
    low: float,
    high: float,
    tolerance: float,
    known: float,
    stack: Floats,
) -> tuple[float, float, float]:
    """Over flows of one sign: a lower bound, the least value that was met, and its flow.

    Nothing is gained by raising the bound above `known`, a value that was met at other flows.
    """
    side, low_loss, high_loss = int(high > 0), loss_at(law, low), loss_at(law, high)
    at_low, at_high = _value_at(link, law, tolls, low, low_loss), _value_at(link, law, tolls, high, high_loss)
    found, best = (at_low, low) if at_low <= at_high else (at_high, high)
    bound, top, depth = math.inf, 0, 0.0
    while True:
        flow, least_loss, most_loss = (low + high) / 2, down(low_loss), up(high_loss)
        # The toll is below its tangent, and for one loss the rest is concave in the flow: least at an end.
        toll, rate = toll_at(tolls, link.number, side, abs(flow))
        tilt = link.toll * rate * (abs(high) - abs(flow))
        floor = -link.toll * toll + min(
            _least_at(link, law, low, least_loss, most_loss) + tilt,
            _least_at(link, law, high, least_loss, most_loss) - tilt,
        )
        if floor < min(found, known) - tolerance and depth < _DEPTH:
            loss, depth = loss_at(law, flow), depth + 1
            value = _least_at(link, law, flow, loss, loss) - link.toll * toll
            if value < found:
                found, best = value, flow
            if best <= flow:
                stack[top, 0], stack[top, 1], stack[top, 2], stack[top, 3] = flow, high, loss, high_loss
                high, high_loss = flow, loss
            else:
                stack[top, 0], stack[top, 1], stack[top, 2], stack[top, 3] = low, flow, low_loss, loss
                low, low_loss = flow, loss
            stack[top, 4], top = depth, top + 1
            continue
        bound = -math.inf if math.isnan(floor) else min(bound, floor)
        if top == 0:
            return bound, found, best
        top -= 1
        low, high, low_loss, high_loss = stack[top, 0], stack[top, 1], stack[top, 2], stack[top, 3]
        depth = stack[top, 4]


@cached(error_model="numpy")
def _price_option(
    link: _Link, law: Law, tolls: Tolls, flows: Floats, tolerance: float, best_flow: Floats, stack: Floats
) -> tuple[float, float]:
    bound = found = math.inf
    for side in range(2):
        low = max(flows[LOW], law.least_flow) if side else flows[LOW]
        high = flows[HIGH] if side else min(flows[HIGH], -law.least_flow)
        best_flow[side] = math.nan
        if low <= high:
            floor, value, best_flow[side] = _search(link, law, tolls, low, high, tolerance, found, stack)
            bound, found = min(bound, floor), min(found, value)
    # Terms may cancel, so rounding is judged by how large they can be.
    head = max(abs(link.start_low), abs(link.start_high), abs(link.end_low), abs(link.end_high))
    flow = max(abs(flows[LOW]), abs(flows[HIGH]))
    size = head * (abs(link.h) + abs(link.a) + flow * (abs(link.qa) + abs(link.qh))) + flow * abs(link.q)
    return bound - ROUNDING / 100 * size, found


@cached(error_model="numpy")
def price_links(
    links: Links, box: Box, terms: Floats, tolls: Tolls, chosen: Ints, tolerance: float, tables: Tables
) -> None:
    """Fills in the rows of the chosen links, each to within about `tolerance` at its best option."""
    value, stack, found = tables.value, np.empty((_DEPTH + 1, 5)), np.empty(box.allowed.shape[1])
    for link in chosen:
        start, end = links.start[link], links.end[link]
        value[link], found[:] = math.inf, math.inf
        # Coarsely at first, and then more finely for the options that may be among the best.
        for turn in range(_ROUNDS):
            coarseness, least = tolerance * _REFINEMENT ** (_ROUNDS - 1 - turn) / len(terms), found.min()
            for option in range(len(found)):
                doubt, excess = found[option] - value[link, option], max(value[link, option] - least, 0.0)
                if not box.allowed[link, option] or (turn > 0 and not doubt > tolerance + excess / 5):
                    continue
                law = links.law[link, option]
                value[link, option] = found[option] = links.cost[link, option]
                for case in range(len(terms)):
                    flows, head = tables.flow_range[case, link, option], box.head[case]
                    if turn == 0:
                        flows[LOW], flows[HIGH] = option_range(
                            law, box.flow[case, link], head[start], head[end]
                        )
                    factors, best = (
                        _link(links, link, terms[case], head),
                        tables.best_flow[case, link, option],
                    )
                    floor, met = _price_option(factors, law, tolls, flows, coarseness, best, stack)
                    tables.share[case, link, option] = floor
                    value[link, option] += floor
                    found[option] += met


@cached(error_model="numpy")
def values_at(
    links: Links, head: Floats, terms: Floats, tolls: Tolls, base: Floats, flow_range: Floats, flow: Floats
) -> Floats:
    """Links × samples of `flow`: the least, over the options, of `base` plus the value at that flow."""
    values = np.full(flow.shape, math.inf)
    for link in range(len(flow)):
        factors = _link(links, link, terms, head)
        for option in range(base.shape[1]):
            if base[link, option] < math.inf and not links.is_bridge[link]:
                law, low, high = (
                    links.law[link, option],
                    flow_range[link, option, LOW],
                    flow_range[link, option, HIGH],
                )
                for sample in range(flow.shape[1]):
                    at = flow[link, sample]
                    if low <= at <= high and abs(at) >= law.least_flow:
                        value = base[link, option] + _value_at(factors, law, tolls, at, loss_at(law, at))
                        values[link, sample] = min(values[link, sample], value)
    return values
