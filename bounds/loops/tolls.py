"""An inequality that tells the relaxation about economies of scale.

Left alone, the relaxation serves a small flow with a small share of a large pipe, at the large pipe's low
price a litre. So the demands are parted into districts, and each district pays a rate of its own for each
unit that it sends along a link. Whatever the flows are, every demand pays at least for its cheapest route,
and a link takes at most what it would if the districts with the highest rates filled it:

    sum of toll(link, flow) >= due

That holds for any rates that are not negative. Subgradient steps look for rates that make it tight.
"""

import heapq
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...core.base.arrays import Floats, Ints
from ...core.base.kernel_cache import cached
from ..laws import ROUNDING
from ..layout import nearest_centres
from ..model import Model

_LAST_STEP = 0.03
_MOMENTUM = 0.6
_MOST_RATES = 3_000_000


class Tolls(NamedTuple):
    """Links × (backward, forward) × corners of a concave, piecewise linear function of the flow's size."""

    flow: Floats
    paid: Floats
    rate: Floats  # the slope beyond each corner
    due: float


def no_tolls(links: int) -> Tolls:
    return Tolls(np.zeros((links, 2, 1)), np.zeros((links, 2, 1)), np.zeros((links, 2, 1)), 0.0)


@cached()
def toll_at(tolls: Tolls, link: int, side: int, size: float) -> tuple[float, float]:
    """The toll and its slope."""
    corner, beyond = 0, tolls.flow.shape[2]
    while beyond - corner > 1:
        middle = (corner + beyond) // 2
        if tolls.flow[link, side, middle] <= size:
            corner = middle
        else:
            beyond = middle
    rate = tolls.rate[link, side, corner]
    return tolls.paid[link, side, corner] + rate * (size - tolls.flow[link, side, corner]), rate


@cached()
def tolls_at(tolls: Tolls, link: Ints, flow: Floats) -> Floats:
    paid = np.empty(len(link))
    for at in range(len(link)):
        paid[at] = toll_at(tolls, link[at], int(flow[at] > 0), abs(flow[at]))[0]
    return paid


class _Roads(NamedTuple):
    """Arc 2i runs backward along the i-th link on a loop, and arc 2i + 1 forward."""

    tail: Ints
    tip: Ints
    leaving: Ints  # the arcs out of node n are leaving[first[n]:first[n + 1]]
    first: Ints
    origins: Ints  # the nodes where water enters the loops


class Districts:
    """`drawn` is what each junction takes from the loops. Rates are arrays of districts × arcs."""

    def __init__(self, model: Model, drawn: Floats, count: int) -> None:
        links, self._model, self._drawn = model.links, model, drawn
        self.looped = np.flatnonzero(~links.is_bridge)
        ends = np.column_stack([links.end, links.start])[self.looped]
        tail, tip = ends.flatten(), ends[:, ::-1].flatten()
        leaving = np.argsort(tail, kind="stable")
        first = np.searchsorted(tail[leaving], np.arange(len(drawn) + 1))
        self._roads = _Roads(tail, tip, leaving, first, np.flatnonzero(model.is_source | (drawn < 0)))

        # A larger count keeps the centres of a smaller one. Large demands are likely to be among them.
        sinks = np.flatnonzero(drawn > 0)
        luck = np.random.default_rng(0).exponential(size=len(sinks))
        most = min(len(sinks), max(_MOST_RATES // len(tail), 1))
        self._centres = sinks[np.argsort(luck / drawn[sinks])][: min(count, most)]
        self.count = len(self._centres)
        self.finest = self.count == most
        number = np.zeros(len(drawn), dtype=np.int64)
        number[self._centres] = np.arange(self.count)
        nearest = nearest_centres(tail, tip, len(drawn), self._centres)
        self._district = np.where(nearest < 0, 0, number[nearest.clip(0)])
        self._demand = (self._district == np.arange(self.count)[:, None]) * np.maximum(drawn, 0)
        self._size = self._demand.sum(axis=1)

    def finer(self, rates: Floats) -> tuple["Districts", Floats]:
        """Three times as many districts, each with the rates of the one that held its centre."""
        finer = Districts(self._model, self._drawn, 3 * self.count)
        return finer, rates[self._district[finer._centres]]

    def first_rates(self, flow: Floats, value: Floats) -> Floats:
        """The same for every district: what a large flow pays for a unit. See `improved` for the tables."""
        with np.errstate(all="ignore"):
            extra = value - np.repeat(value.reshape(len(self.looped), -1).min(axis=1), 2)[:, None]
            slope = np.where(flow > self._size.sum() / 10, extra / flow, np.inf).min(axis=1)
        usable = np.isfinite(slope) & (slope > 0)
        usual = float(np.median(slope[usable])) if usable.any() else 1.0
        rates = np.where(np.isfinite(slope), np.maximum(slope, usual / 100), 3 * usual)
        return np.tile(rates, (len(self._size), 1))

    def improved(
        self, rates: Floats, flow: Floats, value: Floats, steps: int, step: float, expired: Callable[[], bool]
    ) -> Floats:
        """Better rates, if a link that carries `flow` is worth `value`. Both are arcs × rising samples."""
        floor, rates = rates / 1000, rates.copy()
        order = np.ascontiguousarray(np.argsort(-rates.T, axis=1))
        excess, drift, mean = (np.zeros_like(rates) for _ in range(3))
        mean += rates
        for size in np.geomspace(step, _LAST_STEP, steps).tolist():
            if expired():
                break
            _route(self._roads, rates, self._demand, excess)
            _fill(rates, self._size, flow, value, order, excess)
            _move(rates, excess, drift, mean, floor, size, min(10 / steps, 1.0))
        return mean

    def tolls(self, rates: Floats) -> Tolls:
        order = np.argsort(-rates.T, axis=1)
        size, rate = self._size[order], np.take_along_axis(rates.T, order, axis=1)
        flow, paid, slope = np.zeros((3, len(self._model.links.start), 2, len(rates) + 1))
        shape = len(self.looped), 2, len(rates)
        flow[self.looped, :, 1:] = np.cumsum(size, axis=1).reshape(shape)
        paid[self.looped, :, 1:] = np.cumsum(size * rate, axis=1).reshape(shape)
        slope[self.looped, :, :-1] = rate.reshape(shape)
        due = _route(self._roads, rates, self._demand, np.empty_like(rates))
        return Tolls(flow, paid, slope, due * (1 - 100 * ROUNDING))


@cached(error_model="numpy")
def _route(roads: _Roads, rates: Floats, demand: Floats, share: Floats) -> float:
    """Sends every demand by its cheapest route. Returns what they pay, and each district's share by arc."""
    nodes, due = demand.shape[1], 0.0
    distance, via, settled = np.empty(nodes), np.empty(nodes, np.int64), np.empty(nodes, np.int64)
    for district in range(len(rates)):
        load, count, total, waiting = demand[district].copy(), 0, 0.0, 0
        for node in range(nodes):
            distance[node], via[node] = math.inf, -1
            total, waiting = total + load[node], waiting + (load[node] > 0)
        heap = [(0.0, origin) for origin in roads.origins]
        for origin in roads.origins:
            distance[origin] = 0.0
        while heap and waiting:
            far, node = heapq.heappop(heap)
            if far == distance[node]:
                settled[count], count = node, count + 1
                due, waiting = due + far * load[node], waiting - (load[node] > 0)
                for at in range(roads.first[node], roads.first[node + 1]):
                    arc = roads.leaving[at]
                    tip, further = roads.tip[arc], far + rates[district, arc]
                    if further < distance[tip]:
                        distance[tip], via[tip] = further, arc
                        heapq.heappush(heap, (further, tip))
        share[district] = 0.0
        for node in settled[:count][::-1]:
            if via[node] >= 0:
                share[district, via[node]] = load[node] / total
                load[roads.tail[via[node]]] += load[node]
    return due


@cached(error_model="numpy")
def _fill(rates: Floats, size: Floats, flow: Floats, value: Floats, order: Ints, share: Floats) -> None:
    """Lets each link carry the flow that profits it most, and takes what it carries off each `share`."""
    districts, own = len(size), np.empty(len(size))
    for link in range(len(flow) // 2):
        least, best_arc, room = math.inf, 0, 0.0
        for arc in range(2 * link, 2 * link + 2):
            for rank in range(districts):  # an insertion sort, since the order barely changes
                district, place = order[arc, rank], rank
                rate = rates[district, arc]
                while place > 0 and own[place - 1] < rate:
                    own[place], order[arc, place], place = own[place - 1], order[arc, place - 1], place - 1
                own[place], order[arc, place] = rate, district
            rank, carried, paid = 0, 0.0, 0.0
            for sample in range(flow.shape[1]):
                while rank < districts and carried + size[order[arc, rank]] <= flow[arc, sample]:
                    whole = size[order[arc, rank]]
                    rank, carried, paid = rank + 1, carried + whole, paid + whole * own[rank]
                part = (flow[arc, sample] - carried) * own[rank] if rank < districts else 0.0
                if value[arc, sample] - paid - part < least:
                    least, best_arc, room = value[arc, sample] - paid - part, arc, flow[arc, sample]
        for district in order[best_arc]:
            if room <= 0:
                break
            share[district, best_arc] -= min(1.0, room / size[district])
            room -= size[district]


@cached(error_model="numpy")
def _move(
    rates: Floats, excess: Floats, drift: Floats, mean: Floats, floor: Floats, step: float, weight: float
) -> None:
    """A rate rises where its district uses more of a link than the link cares to carry."""
    for district in range(len(rates)):
        for arc in range(rates.shape[1]):
            pull = _MOMENTUM * drift[district, arc] + (1 - _MOMENTUM) * excess[district, arc]
            rate = max(rates[district, arc] * (2 + step * pull) / (2 - step * pull), floor[district, arc])
            drift[district, arc], rates[district, arc] = pull, rate
            mean[district, arc] += weight * (rate - mean[district, arc])
