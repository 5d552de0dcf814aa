"""Bounds and designs for networks whose flows are fixed: ever finer passes of a dynamic programme."""

import itertools
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ...core.base.arrays import Floats, Ints
from ...core.model.design import design_cost, design_from_options
from ...core.model.problem import Problem
from ..boxes import possible_options, tightened_box
from ..cases import demanding_cases
from ..model import Model, build_model
from ..proof import SAME_COST
from .forest import Forest, grow_forest
from .mains import Grid, cell_size
from .pareto import FrontSearch

FRONTS, GRID = "dynamic programme on Pareto fronts", "dynamic programme on a grid of heads"
MOST_CASES = 8
_FIRST_POINTS, _MOST_POINTS = 128, 50_000_000  # in one front at first; in all fronts together
_FIRST_WORK = 2e8


class Sizing(NamedTuple):
    """The design keeps the limits that the pass looked at, which may not be all."""

    lower_bound: float
    x: Ints | None
    pump_heads: Floats | None = None


def front_passes(
    model: Model, forest: Forest, ceiling: Callable[[], float], expired: Callable[[], bool]
) -> Iterator[Sizing]:
    """Ends with the exact pass. Each pass may take four times as long as the one before."""
    search, points, known = FrontSearch(forest), _FIRST_POINTS, math.inf
    while True:
        known = min(known, ceiling())
        if (done := search.climb(points, _just_above(known), expired)) is None:
            return
        if done.options is None:
            yield Sizing(known, None)
            return
        cost = model.idle_cost + float(model.links.cost[np.arange(len(done.options)), done.options].sum())
        yield Sizing(min(done.lower_bound, known), model.designs(done.options))
        known = min(known, cost, ceiling())
        if done.exact or _just_above(done.lower_bound) >= known or 4 * search.size > _MOST_POINTS:
            return
        search.descend(points, _just_above(known), expired)
        points *= 4


def _just_above(cost: float) -> float:
    return cost + SAME_COST / 2 * abs(cost)


def grid_passes(model: Model, forest: Forest, expired: Callable[[], bool]) -> Iterator[Sizing]:
    """Ends with the finest grid that fits in memory. Each pass takes four times as long as the one before."""
    work = _FIRST_WORK
    while (size := cell_size(model, forest, work)) is not None:
        grid = Grid(model, forest, size)
        if (bound := grid.lower_bound(expired)) is None:
            return
        design = grid.design(expired) if bound < math.inf else None
        yield Sizing(bound, model.designs(design[0]), design[1]) if design else Sizing(bound, None)
        if bound == math.inf:
            return
        work *= 4


def size_tree(problem: Problem, effort: int = 1) -> tuple[Ints, Floats | None] | None:
    """The cheapest design and pumping heads that this effort finds, without a clock or a validator.

    None if the network has a loop, or nothing feasible was found. With several cases or maximum pressures,
    the design may break a limit.
    """
    if (
        problem.network.needs_epanet
        or not (model := build_model(problem)).is_forest
        or not len(model.decision)
    ):
        return None
    allowed, best = possible_options(model, lambda: False), None
    for case in demanding_cases(problem, MOST_CASES):
        loading = model.loading(case)
        if (whole := tightened_box(model, [loading], allowed)) is None:
            return None
        forest = grow_forest(model, loading, whole[0], 0)
        if problem.stations:
            passes = itertools.islice(grid_passes(model, forest, lambda: False), effort)
        else:
            passes = itertools.islice(
                front_passes(model, forest, lambda: math.inf, lambda: False), effort + 1
            )
        found = [sizing for sizing in passes if sizing.x is not None]
        if not found:
            return None
        cheapest = min(found, key=lambda sizing: _cost(problem, sizing))
        # Only the dearest of the cases' designs can hope to suit them all.
        best = cheapest if best is None or _cost(problem, cheapest) > _cost(problem, best) else best
    return None if best is None or best.x is None else (best.x, best.pump_heads)


def _cost(problem: Problem, sizing: Sizing) -> float:
    if sizing.x is None:
        return math.inf
    return design_cost(problem, design_from_options(problem, sizing.x, sizing.pump_heads)) or 0.0
