"""Sizing of a forest with pumping stations or maximum heads: a dynamic programme over cells of head.

It runs twice on one grid. The hopeful run gives each cell the least cost of any head in it, which is a lower
bound. The cautious run gives it a cost that suffices for every head in it, which leads to a feasible design.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy.sparse import csc_array

from ...core.base.arrays import Floats, Ints
from ...core.base.kernel_cache import cached
from ...core.model.stations import Stations
from ..highs import solve_lp
from ..laws import ROUNDING
from ..layout import NONE
from ..model import Model
from ..station_costs import least_station_costs
from .forest import Forest

_MOST_CELLS = 30_000_000
_MOST_WORK_AT_A_STATION = 2e9  # about a second, which is how late the clock may be looked at
_BLOCK = 1024  # cells that stay in the fastest cache
_SPARE_HEAD = 1e-6  # m, so that the validator can tell that a limit is kept
_BLUR = 1e-6  # of a cell, for the rounding of a division


@cached()
def _cheapest_shift(values: Floats, shifts: Ints, costs: Floats, cells: int) -> Floats:
    """For each cell, the least cost + values[cell + shift]."""
    least = np.full(cells, np.inf)
    for block in range(0, cells, _BLOCK):
        for at in range(len(shifts)):
            shift, cost = shifts[at], costs[at]
            first, last = max(block, -shift), min(block + _BLOCK, cells, len(values) - shift)
            if first < last:
                # Slices that start at 0 let the loop be vectorised.
                target, source = least[first:last], values[first + shift : last + shift]
                for cell in range(last - first):
                    # Without the 0.0 this becomes a masked store, which is slow on AMD's processors.
                    target[cell] = min(target[cell] + 0.0, cost + source[cell])
    return least


def cell_size(model: Model, forest: Forest, work: float) -> float | None:
    """The size that takes about this many operations. None if that grid would be too large."""
    stations, spans = model.problem.stations, (forest.high - forest.low)[forest.nodes]
    if not np.isfinite(spans).all():
        return None
    size = spans.sum() * model.links.cost.shape[1] * 10 / work
    if stations:
        areas = (forest.high - forest.low)[stations.node] * (stations.max_head - stations.min_head)
        size = max(size, math.sqrt(areas.sum() / work))
        if areas.max() > _MOST_WORK_AT_A_STATION * size**2:
            return None
    return float(size) if 0 < spans.sum() < _MOST_CELLS * size else None


class Grid:
    """Cell i holds the heads from i × size to (i + 1) × size."""

    def __init__(self, model: Model, forest: Forest, size: float) -> None:
        self._model, self._forest, self._size = model, forest, size
        self._stations = stations = model.problem.stations
        # The cautious run strays by a cell with each link, so it needs that many beyond the true heads.
        spare = np.ones(len(forest.parent), dtype=np.int64)
        for node in forest.fed:
            spare[node] = spare[forest.parent[node]] + 1
        low, high = (
            np.maximum(forest.low - spare * size, forest.least),
            np.minimum(forest.high + spare * size, forest.most),
        )
        self._first = np.floor(low / size - _BLUR).astype(np.int64)
        self._cells = np.floor(high / size + _BLUR).astype(np.int64) - self._first + 1
        if stations:
            # A lift that crosses this many borders between cells is less than a cell from this many cells.
            self._steps = np.arange(int(stations.min_head / size) - 1, int(stations.max_head / size) + 3)
            self._lifts = np.clip(self._steps * size, stations.min_head, stations.max_head)

    def lower_bound(self, expired: Callable[[], bool]) -> float | None:
        """None if time ran out."""
        stations, lifting = self._stations, None
        if stations:
            ends = np.clip(
                (self._steps + np.array([[-1 - _BLUR], [1 + _BLUR]])) * self._size,
                stations.min_head,
                stations.max_head,
            )
            lifting = least_station_costs(stations, ends[0], ends[1])
        if (values := self._values(lifting, True, expired)) is None:
            return None
        least = self._forest.idle_cost + sum(float(values[root].min()) for root in self._forest.roots)
        return least if least == math.inf else least - ROUNDING * abs(least)

    def design(self, expired: Callable[[], bool]) -> tuple[Ints, Floats | None] | None:
        """Options by link, and pumping heads."""
        model, forest, stations, lifting = self._model, self._forest, self._stations, None
        if stations:
            lifting = stations.annual_cost(self._lifts[:, None])
        if (values := self._values(lifting, False, expired)) is None:
            return None
        options, head = np.zeros(forest.link_count, dtype=np.int64), forest.high.copy()
        lifts = np.zeros(len(model.problem.station_ids))
        for node in forest.fed:
            link = forest.feed[node]
            option, drop, cost = forest.choices[node]
            if lifting is not None and (station := model.station[link]) != NONE:
                drop, cost = -np.append(0.0, self._lifts), np.append(0.0, lifting[:, station])
            heads = head[forest.parent[node]] - drop
            cell = np.floor(heads / self._size).astype(np.int64) - self._first[node]
            total = (
                cost + np.append(values[node], np.inf)[np.where(cell < self._cells[node], cell, -1).clip(-1)]
            )
            if total[best := np.argmin(total)] == np.inf:
                return None
            head[node] = heads[best]
            if model.station[link] == NONE:
                options[link] = option[best]
            else:
                lifts[model.station[link]] = -drop[best]
        return options, (_polished(model, forest, stations, head, lifts) if stations else None)

    def _values(
        self, lifting: Floats | None, hopeful: bool, expired: Callable[[], bool]
    ) -> dict[int, Floats] | None:
        """For each node and cell, the cost of all that lies below the node."""
        forest, size = self._forest, self._size
        values = {node: np.zeros(self._cells[node]) for node in forest.nodes}
        for node in reversed(forest.fed):
            if expired():
                return None
            parent, own, station = forest.parent[node], values[node], self._model.station[forest.feed[node]]
            borders = (self._first[node] + np.arange(len(own) + 1)) * size
            if hopeful:
                own[(borders[1:] < forest.low[node]) | (borders[:-1] > forest.high[node])] = np.inf
            else:
                own[(borders[:-1] < forest.least[node]) | (borders[1:] > forest.most[node])] = np.inf
            if lifting is not None and station != NONE:
                shifts, costs = np.append(0, self._steps), np.append(0.0, lifting[:, station])
                if not hopeful:
                    costs[1:][self._lifts != self._steps * size] = np.inf
            else:
                _, drop, costs = forest.choices[node]
                # A drop spreads a cell over two, or over three if rounding can't tell which two.
                shifts = np.floor(-drop / size - _BLUR).astype(np.int64)
                if hopeful:
                    reach = np.array([shifts, shifts + 1, np.ceil(-drop / size + _BLUR).astype(np.int64)])
                    shifts, costs = reach.ravel(), np.tile(costs, 3)
                else:
                    own = np.maximum(own, np.append(own[1:], np.inf))
            shifts = shifts + self._first[parent] - self._first[node]
            values[parent] += _cheapest_shift(own, shifts, costs, self._cells[parent])
        return values


def _polished(model: Model, forest: Forest, stations: Stations, head: Floats, lifts: Floats) -> Floats:
    """The heads of the same stations, moved off the grid to where the limits bind, if that is cheaper."""
    built = np.flatnonzero(lifts)
    if not len(built):
        return lifts
    # A zone is what a station feeds up to the next ones. Its heads all move by one amount.
    zone, above = np.full(len(head), NONE), np.full(len(built), NONE)
    for node in forest.fed:
        zone[node] = zone[forest.parent[node]]
        if (station := model.station[forest.feed[node]]) != NONE and lifts[station] > 0:
            number = np.searchsorted(built, station)
            above[number], zone[node] = zone[node], number
    bounds = np.tile([-np.inf, np.inf], (2 * len(built), 1))  # of each zone's move, then of each lift's
    zoned = np.flatnonzero(zone != NONE)
    np.maximum.at(bounds[:, 0], zone[zoned], (forest.least - head)[zoned] + _SPARE_HEAD)
    np.minimum.at(bounds[:, 1], zone[zoned], (forest.most - head)[zoned] - _SPARE_HEAD)
    bounds[len(built) :] = np.clip(
        np.array([stations.min_head, stations.max_head]) - lifts[built, None], -1, 1
    )

    own, nested = np.arange(len(built)), np.flatnonzero(above != NONE)
    rows, columns = np.concatenate([own, own, nested]), np.concatenate([own, len(built) + own, above[nested]])
    matrix = csc_array(
        (np.where(columns == rows, 1.0, -1.0), (rows, columns)), shape=(len(built), len(bounds))
    )
    slope = (stations.annual_cost(lifts + 1e-4) - stations.annual_cost(lifts))[built]
    cost = np.append(np.zeros(len(built)), slope / (np.abs(slope).max() or 1))
    if (solved := solve_lp(cost, matrix, np.zeros(len(built)), bounds, math.inf)) is None:
        return lifts
    moved = lifts.copy()
    moved[built] = np.clip(lifts[built] + solved.x[len(built) :], stations.min_head, stations.max_head)
    return moved if stations.annual_cost(moved).sum() < stations.annual_cost(lifts).sum() else lifts
