"""The linear programme that proposes better multipliers. HiGHS solves it, and nothing rests on its answer.

Each link takes a mixture of points on the curves of its options. The priced equations may be broken at a
penalty, which keeps the programme feasible and its duals within a trust region round the present multipliers.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csc_array

from ...core.base.arrays import Floats, Ints
from ..boxes import HIGH, LOW, Box
from ..highs import solve_lp
from ..laws import losses
from ..model import Model
from .pricing import Pricer, Prices, head_weights, split
from .tolls import tolls_at

_OPTIONS = 6  # of each link, besides those of the points that are passed in


class Points(NamedTuple):
    case: Ints
    link: Ints
    option: Ints
    flow: Floats

    def take(self, which: np.ndarray) -> "Points":
        return Points(self.case[which], self.link[which], self.option[which], self.flow[which])


_NO_NUMBERS = np.zeros(0, dtype=np.int64)
NO_POINTS = Points(_NO_NUMBERS, _NO_NUMBERS, _NO_NUMBERS, np.zeros(0))


def joined(*parts: Points) -> Points:
    return Points(*(np.concatenate(column) for column in zip(*parts, strict=True)))


class Proposal(NamedTuple):
    step: Floats  # to add to the multipliers
    promise: float  # the step raises the bound by no more than this
    restrained: bool  # whether the trust region held it back
    points: Points  # those in the mixture
    weight: Floats


def best_points(prices: Prices, region: Ints, count: int = _OPTIONS) -> Points:
    """Where the pricing found the cheapest options of each link at their best."""
    value = prices.tables.value[region]
    option = np.argsort(value, axis=1)[:, :count]
    row, rank = np.nonzero(np.isfinite(np.take_along_axis(value, option, axis=1)))
    link, option = region[row], option[row, rank]
    flow = prices.tables.best_flow[:, link, option]
    case, at, _ = np.nonzero(~np.isnan(flow))
    return Points(case, link[at], option[at], flow[~np.isnan(flow)])


class _Entries(NamedTuple):
    """Of a sparse matrix."""

    row: Ints
    column: Ints
    value: Floats


def _stacked(*parts: tuple[ArrayLike, ArrayLike, ArrayLike]) -> _Entries:
    spread = (np.broadcast_arrays(*part) for part in parts)
    return _Entries(*(np.concatenate(column) for column in zip(*spread, strict=True)))


def propose(pricer: Pricer, prices: Prices, region: Ints, points: Points, radius: float) -> Proposal | None:
    """A step in the multipliers that only the links of `region` depend on. None if HiGHS gives no answer.

    The variables are the weight of each point, the head of each node, and a slack on each side of each row.
    """
    proof, conditions, box = pricer
    model, links = proof.model, proof.model.links
    points, loss, head = _columns(model, box, prices, joined(best_points(prices, region), points))
    nodes = np.unique(np.append(links.start[region], links.end[region]))
    (row, column, value), constant = _priced_rows(pricer, prices, region, nodes, points, loss, head)
    weights, limits = len(loss), box.head[:, nodes].reshape(-1, 2)
    variables = weights + len(limits)

    # Costs are taken relative to the present multipliers, so that the duals are a step from them.
    cost = np.bincount(column, value * prices.multipliers.ravel()[row], variables).astype(np.float64)
    own_cost = links.cost[points.link, points.option] - prices.tables.value.min(axis=1)[points.link]
    cost[:weights] += np.where(points.case == 0, own_cost, 0.0)
    cost[weights:] = head_weights(links, conditions, prices.multipliers)[:, nodes].ravel()
    baseline = (cost[weights:, None] * limits).min(axis=1).sum()
    unit = (model.dearest - model.cheapest) / len(links.start) / 100 or 1.0

    scale, toll = _row_scales(pricer, prices, region), prices.multipliers.shape[1] - 1
    free, position = np.flatnonzero(scale), np.cumsum(scale > 0) - 1
    kept, slack = (scale[row] > 0) & (value != 0), np.arange(len(free))
    mixing, totals = _mixing_rows(points, region, len(box.flow))
    entries = _stacked(
        (position[row[kept]], column[kept], value[kept] * scale[row[kept]]),
        (slack, variables + slack, 1.0),
        (slack, variables + len(free) + slack, -1.0),
        (len(free) + mixing.row, mixing.column, mixing.value),
    )
    right = np.append(-(constant * scale)[free], totals)
    costs = np.append(cost / unit, np.full(2 * len(free), radius))
    if scale[toll]:  # an inequality, so its multiplier can fall only to 0
        costs[variables + position[toll]] = min(radius, prices.multipliers[0, toll] / scale[toll] / unit)
    bounds = np.tile([0.0, np.inf], (len(costs), 1))
    bounds[weights:variables] = limits
    matrix = csc_array((entries.value, (entries.row, entries.column)), shape=(len(right), len(costs)))
    if (solved := solve_lp(costs, matrix, right, bounds, proof.seconds_left)) is None:
        return None

    step = np.zeros(len(scale))
    step[free] = -solved.duals[: len(free)] * scale[free] * unit
    used = np.flatnonzero(solved.x[:weights] > 1e-7)
    return Proposal(
        step=step.reshape(prices.multipliers.shape),
        promise=float(costs @ solved.x * unit - baseline),
        restrained=bool(solved.x[variables:][costs[variables:] == radius].sum() > 1e-6),
        points=points.take(used),
        weight=solved.x[used],
    )


def _priced_rows(
    pricer: Pricer, prices: Prices, region: Ints, nodes: Ints, points: Points, loss: Floats, head: Floats
) -> tuple[_Entries, Floats]:
    """The conditions of `pricing` as `matrix @ (weights, heads) + constant`, a row for each multiplier."""
    links, drawn, shape = pricer.proof.model.links, pricer.conditions.drawn, prices.multipliers.shape
    rows = split(np.arange(shape[0] * shape[1]).reshape(shape), len(links.start))
    case, link, _, flow = points
    start, end, looped = links.start[link], links.end[link], ~links.is_bridge[link]
    point, carried = np.arange(len(link)), flow * looped
    parts = [
        (rows.loss[case, link], point, loss),
        (rows.start[case, link], point, head * looped),
        (rows.flow[case, start], point, carried),
        (rows.flow[case, end], point, -carried),
        (rows.power[case, start], point, carried * head),
        (rows.power[case, end], point, -carried * (head - loss)),
        (rows.toll[case, 0], point, -tolls_at(prices.tolls, link, flow)),
    ]
    at_start, at_end = (np.searchsorted(nodes, ends[region]) for ends in (links.start, links.end))
    for each in range(shape[0]):
        heads, ones = len(link) + each * len(nodes) + np.arange(len(nodes)), np.ones(len(region))
        parts += [
            (rows.loss[each, region], heads[at_start], -ones),
            (rows.loss[each, region], heads[at_end], ones),
            (rows.start[each, region], heads[at_start], -ones),
            (rows.power[each, nodes], heads, drawn[each, nodes]),
        ]
    constant = np.zeros(shape)
    split(constant, len(links.start)).flow[:] = drawn
    constant[0, -1] = prices.tolls.due
    return _stacked(*parts), constant.ravel()


def _mixing_rows(points: Points, region: Ints, cases: int) -> tuple[_Entries, Floats]:
    """The weights of a link sum to 1, and give each option the same share in every case."""
    case, link, option, _ = points
    pairs, pair = np.unique(link * (option.max() + 1) + option, return_inverse=True)
    leading = np.flatnonzero(case == 0)
    parts = [(np.searchsorted(region, link[leading]), leading, np.ones(len(leading)))]
    for each in range(1, cases):
        both, first = np.flatnonzero((case == 0) | (case == each)), len(region) + (each - 1) * len(pairs)
        parts.append((first + pair[both], both, np.where(case[both] == 0, -1.0, 1.0)))
    return _stacked(*parts), np.append(np.ones(len(region)), np.zeros((cases - 1) * len(pairs)))


def _columns(model: Model, box: Box, prices: Prices, points: Points) -> tuple[Points, Floats, Floats]:
    """Each point, moved into the box, once at its lowest start head and once at its highest."""
    links = model.links
    case, link, option, flow = points.take(np.isfinite(prices.tables.value[points.link, points.option]))
    low, high = prices.tables.flow_range[case, link, option].T
    flow = np.where(links.is_bridge[link], low, np.clip(flow, low, high))
    share = np.rint((flow - low) / np.maximum(high - low, 1e-12) * 4096).astype(np.int64)
    key = np.ravel_multi_index((case, link, option, share), (*prices.tables.flow_range.shape[:3], 4097))
    distinct = np.unique(key, return_index=True)[1]
    case, link, option, flow = points = Points(case, link, option, flow).take(distinct)

    law = links.law[link, option]
    loss = losses(law, flow) - np.array([law["least_lift"], law["most_lift"]])
    start, end = box.head[case, links.start[link]], box.head[case, links.end[link]]
    lowest = np.maximum(start[:, LOW], end[:, LOW] + loss[0])
    highest = np.minimum(start[:, HIGH], end[:, HIGH] + loss[1])
    second = np.flatnonzero(np.where(links.is_bridge[link], loss[0] != loss[1], highest > lowest + 1e-6))
    both = joined(points, points.take(second))
    return both, np.append(loss[0], loss[1, second]), np.append(lowest, highest[second])


def _row_scales(pricer: Pricer, prices: Prices, region: Ints) -> Floats:
    """For each multiplier: 1 over the typical size of its row, or 0 if it must stay as it is."""
    (proof, conditions, box), scale = pricer, np.zeros(prices.multipliers.shape)
    links = proof.model.links
    inside = np.zeros(len(links.start), dtype=bool)
    inside[region] = True
    free, outside = conditions.balanced.copy(), ~inside & ~links.is_bridge
    free[links.start[outside]] = free[links.end[outside]] = False
    head = max(float(np.median(np.abs(box.head[0, links.end[region], LOW]))), 0.1)
    flow = max(float(np.abs(conditions.drawn[0, conditions.balanced]).sum()), 1e-6) / 10
    of = split(scale, len(links.start))
    of.loss[:], of.start[:] = inside / head, (inside & ~links.is_bridge) / head
    of.flow[:], of.power[:] = free / flow, free / (flow * head)
    if not outside.any() and prices.tolls.due > 0:
        of.toll[0] = 10 / prices.tolls.due
    return scale.ravel()
