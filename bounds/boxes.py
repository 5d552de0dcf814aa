"""A box: the options, flows and heads that some feasible designs may have, and how it is narrowed."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..core.base.arrays import Bools, Floats, Ints
from .laws import ROUNDING, flows
from .layout import NONE, sum_below
from .model import Links, Loading, Model
from .narrowing import HIGH as HIGH
from .narrowing import LOW as LOW
from .narrowing import Intervals, narrow
from .pumps import highest_heads

MOST_PUMPED = 1e6  # m³/s; only a pump that nothing else restrains keeps this limit
_MOST_CASES = 48


class Box(NamedTuple):
    allowed: Bools  # links × options
    flow: Floats  # cases × links × (LOW, HIGH)
    head: Floats  # cases × nodes × (LOW, HIGH)
    reach: Floats  # cases × links × options × (LOW, HIGH): the flows that each allowed option may carry

    def copy(self) -> "Box":
        return Box(self.allowed.copy(), self.flow.copy(), self.head.copy(), self.reach.copy())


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
    reach = np.full((len(loadings), *links.cost.shape, 2), [-np.inf, np.inf])
    return (
        Box(np.isfinite(links.cost), np.ascontiguousarray(flow), np.array(head), reach),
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


def tighten(links: Links, conditions: Conditions, box: Box) -> bool:
    """Narrows the box in place, without losing a feasible design. False if it holds none."""
    cases, nodes = conditions.drawn.shape
    intervals = Intervals(
        cases=cases,
        nodes=nodes,
        links=len(box.allowed),
        options=box.allowed.shape[1],
        start=links.start,
        end=links.end,
        is_bridge=links.is_bridge.view(np.uint8),
        law=links.law.ravel(),
        drawn=conditions.drawn,
        balanced=conditions.balanced.view(np.uint8),
        ceiling=conditions.ceiling,
        walk=conditions.walk,
        allowed=box.allowed.view(np.uint8),
        flow=box.flow.reshape(-1, 2),
        head=box.head.reshape(-1, 2),
        reach=box.reach.reshape(-1, 2),
        surplus=np.zeros((nodes, 3)),
    )
    return narrow(intervals)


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
