"""A box: the options, flows and heads that some feasible designs may have, and how it is narrowed."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..core.base.arrays import Bools, Floats, Ints
from ..core.base.kernel_cache import cached
from .laws import ROUNDING, Law, down, flow_at, flows, loss_at, up
from .layout import NONE, sum_below
from .model import Links, Loading, Model
from .pumps import highest_heads

LOW, HIGH = 0, 1
MOST_PUMPED = 1e6  # m³/s; only a pump that nothing else restrains keeps this limit
_MOST_CASES = 48
_SWEEPS = 40
_WORTHWHILE = 0.02  # the share of an interval that must go for another sweep to follow


class Box(NamedTuple):
    allowed: Bools  # links × options
    flow: Floats  # cases × links × (LOW, HIGH)
    head: Floats  # cases × nodes × (LOW, HIGH)

    def copy(self) -> "Box":
        return Box(self.allowed.copy(), self.flow.copy(), self.head.copy())


class Conditions(NamedTuple):
    """The loading cases of a box, as cases × nodes."""

    drawn: Floats  # the demand plus what bridges take away; the links on loops must bring this
    balanced: Bools  # by node: a junction on a loop
    ceiling: Ints  # a node whose head is at least as high, or NONE
    walk: Ints  # the links, those near a source first


def whole_box(model: Model, loadings: list[Loading]) -> tuple[Box, Conditions]:
    """A box that holds every feasible design, whichever way the water flows."""
    links, layout, count = model.links, model.layout, len(model.is_source)
    bridges, on_loop = links.is_bridge, np.zeros(count, dtype=bool)
    on_loop[links.start[~bridges]] = on_loop[links.end[~bridges]] = True
    rank = np.zeros(count, dtype=np.int64)
    rank[layout.order] = np.arange(len(layout.order))
    flow, head, drawn, ceiling = [], [], [], []
    for loading in loadings:
        taken = np.where(bridges, loading.flow, 0.0)
        drawn.append(
            loading.demand + np.bincount(links.start, taken, count) - np.bincount(links.end, taken, count)
        )
        most, above = _loop_limits(model, loading)
        least = np.where(links.law["power"][:, 0] > 0, 0.0, -most)
        blur = ROUNDING * np.abs(loading.demand).sum() / 100
        flow.append(np.where(bridges, taken + np.array([[-blur], [blur]]), np.array([least, most])).T)
        ceiling.append(above)
        high = np.minimum(loading.high, highest_heads(model, loading, drawn[-1]))
        head.append(np.column_stack([loading.low, high]))
    walk = np.argsort(np.maximum(rank[links.start], rank[links.end]), kind="stable")
    return (
        Box(np.isfinite(links.cost), np.ascontiguousarray(flow), np.array(head)),
        Conditions(np.array(drawn), on_loop & ~model.is_source, np.array(ceiling), walk),
    )


def _loop_limits(model: Model, loading: Loading) -> tuple[Floats, Ints]:
    """The most that each link on a loop can carry, and each node's ceiling.

    A block's flow splits into paths that serve demands, and paths that run from source to source or round
    a loop. A pipe that carries more than all demands lies on a path of the second kind, so it loses no more
    than the sources differ plus what the pumps add. Pumps that carry little are counted among the demands.
    """
    links, layout = model.links, model.layout
    block, blocks = layout.block, len(layout.block)
    fed = block[layout.feed[layout.order]]
    entry = np.where(layout.feed == NONE, NONE, block[layout.feed])[layout.parent[layout.order]] != fed
    below = sum_below(layout, np.array([np.abs(loading.demand), np.maximum(-loading.demand, 0)]))
    through, injected = (np.bincount(fed[entry], row[layout.order[entry]], blocks) for row in below)

    # The top of a block is the node that it hangs from, or the highest of its sources.
    top, spread = np.full(blocks, NONE), np.zeros(blocks)
    top[fed[entry]] = layout.parent[layout.order[entry]]
    ends, of = np.append(links.start, links.end), np.tile(block, 2)
    touching = np.flatnonzero(model.is_source[ends])
    touching = touching[np.argsort(loading.high[ends[touching]], kind="stable")]
    for at in touching.tolist():
        top[of[at]] = ends[at]
    np.maximum.at(spread, of[touching], loading.high[top[of[touching]]] - loading.high[ends[touching]])

    power = links.law["power"][:, 0]
    pumps, little = np.bincount(block, power > 0, blocks), np.maximum(through, 1e-3)
    driving = (spread + np.bincount(block, power, blocks) / little)[block]
    most = (through + pumps * little)[block]
    driven = np.flatnonzero((driving > 0) & (power == 0) & ~links.is_bridge)
    passed = flows(links.law[driven], driving[driven, None])
    most[driven] = np.maximum(most[driven], np.where(np.isfinite(links.cost[driven]), passed, 0).max(axis=1))
    most[power > 0] = MOST_PUMPED

    ceiling = np.full(len(model.is_source), NONE)
    calm = ((pumps == 0) & (injected == 0))[fed] & ~links.is_bridge[layout.feed[layout.order]]
    ceiling[layout.order[calm]] = top[fed[calm]]
    return most * (1 + 100 * ROUNDING), ceiling


@cached(error_model="numpy")
def option_range(law: Law, flow: Floats, start: Floats, end: Floats) -> tuple[float, float]:
    """The flows that fit one option within the intervals of its link. Low exceeds high if none does."""
    low, high = max(flow[LOW], -law.most_flow), min(flow[HIGH], law.most_flow)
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


@cached(error_model="numpy")
def _narrow(interval: Floats, low: float, high: float) -> float:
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


@cached(error_model="numpy")
def _revise_link(links: Links, link: int, allowed: Bools, flow: Floats, head: Floats) -> float:
    start, end = head[links.start[link]], head[links.end[link]]
    least_flow, most_flow, least_loss, most_loss = math.inf, -math.inf, math.inf, -math.inf
    for option in range(allowed.shape[1]):
        if allowed[link, option]:
            law = links.law[link, option]
            low, high = option_range(law, flow[link], start, end)
            if low > high:
                allowed[link, option] = False
                continue
            least_flow, most_flow = min(least_flow, low), max(most_flow, high)
            least_loss = min(least_loss, down(loss_at(law, low)) - law.most_lift)
            most_loss = max(most_loss, up(loss_at(law, high)) - law.least_lift)
    if least_flow > most_flow:
        return math.inf
    return max(
        0.0 if links.is_bridge[link] else _narrow(flow[link], least_flow, most_flow),
        _narrow(end, down(start[LOW]) - up(most_loss), up(start[HIGH]) - down(least_loss)),
        _narrow(start, down(end[LOW]) + down(least_loss), up(end[HIGH]) + up(most_loss)),
    )


@cached(error_model="numpy")
def _balance(links: Links, walk: Ints, balanced: Bools, drawn: Floats, flow: Floats) -> float:
    """What a link brings to a junction is what the junction draws, less what the others bring."""
    least, most, size = -drawn, -drawn, np.abs(drawn)  # the surplus at each node
    for link in walk:
        if not links.is_bridge[link]:
            low, high, start, end = flow[link, LOW], flow[link, HIGH], links.start[link], links.end[link]
            least[end], most[end] = least[end] + low, most[end] + high
            least[start], most[start] = least[start] - high, most[start] - low
            size[start] += abs(low) + abs(high)
            size[end] += abs(low) + abs(high)
    change = 0.0
    for link in walk:
        if not links.is_bridge[link]:
            low, high, start, end = flow[link, LOW], flow[link, HIGH], links.start[link], links.end[link]
            if balanced[end]:
                blur = ROUNDING * size[end] + 1e-12
                change = max(change, _narrow(flow[link], high - most[end] - blur, low - least[end] + blur))
            if balanced[start]:
                blur = ROUNDING * size[start] + 1e-12
                change = max(
                    change, _narrow(flow[link], high + least[start] - blur, low + most[start] + blur)
                )
            rise, fall = flow[link, LOW] - low, high - flow[link, HIGH]
            least[end], most[end] = least[end] + rise, most[end] - fall
            least[start], most[start] = least[start] + fall, most[start] - rise
    return change


@cached(error_model="numpy")
def tighten(links: Links, conditions: Conditions, box: Box) -> bool:
    """Narrows the box in place, without losing a feasible design. Returns False if it holds none."""
    for sweep in range(_SWEEPS):
        walk = conditions.walk if sweep % 2 == 0 else conditions.walk[::-1].copy()
        change = 0.0
        for case in range(len(box.flow)):
            flow, head, ceiling = box.flow[case], box.head[case], conditions.ceiling[case]
            change = max(change, _balance(links, walk, conditions.balanced, conditions.drawn[case], flow))
            for link in walk:
                for node in (links.start[link], links.end[link]):
                    if ceiling[node] != NONE:
                        change = max(change, _narrow(head[node], -math.inf, head[ceiling[node], HIGH]))
                        change = max(change, _narrow(head[ceiling[node]], head[node, LOW], math.inf))
                change = max(change, _revise_link(links, link, box.allowed, flow, head))
                if change == math.inf:
                    return False
        if change < _WORTHWHILE and sweep > 0:
            break
    return True


def tightened_box(model: Model, loadings: list[Loading], allowed: Bools) -> tuple[Box, Conditions] | None:
    """None if no design with the `allowed` options is feasible."""
    box, conditions = whole_box(model, loadings)
    box.allowed[:] &= allowed
    return (box, conditions) if tighten(model.links, conditions, box) else None


def possible_options(model: Model, expired: Callable[[], bool]) -> Bools:
    """The options that no loading case rules out by itself. The heaviest and the lightest case go first."""
    allowed = np.isfinite(model.links.cost)
    by_demand = np.argsort(-model.problem.cases.demand.sum(axis=1), kind="stable").tolist()
    for case in [*by_demand[:1], *by_demand[1:][-1:], *by_demand[1:-1]][:_MOST_CASES]:
        if (whole := tightened_box(model, [model.loading(case)], allowed)) is None:
            return np.zeros_like(allowed)
        allowed = whole[0].allowed
        if expired():
            break
    return allowed
