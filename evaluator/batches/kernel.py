"""The compiled batch path: takes designs WIDTH at a time through every loading case."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple, cast

import numba
import numpy as np
from numba.extending import is_jitted
from numpy.typing import NDArray

from ...core.base.arrays import Floats, Ints
from ...core.base.kernel_cache import cached
from ..compiling.lanes import KERNEL_OPTIONS, WIDTH, Lanes, everywhere, inlined, lesser, pick, store, where
from ..model import Model, Workspace
from .judging import (
    empty_tally,
    find_dead_end_losses,
    judge_pressures,
    judge_velocities,
    resilience_index,
    spread_heads,
)
from .newton import solve_case

INFEASIBLE, FEASIBLE, NEAR_A_LIMIT, UNSOLVED = 0, 1, 2, 3
OUT_OF_RANGE = -1


class Batch(NamedTuple):
    """The designs and the arrays for their results, one row each. Results that nobody wants have no rows."""

    x: Ints
    pump_heads: Floats
    status: NDArray[np.uint8]
    cost: Floats
    margin: Floats
    violation: Floats
    squared_violation: Floats
    resilience: Floats
    heads: Floats
    velocities: Floats


@inlined
def _read_designs(model: Model, work: Workspace, batch: Batch, first: int, count: int) -> bool:
    """False if an option is out of range. Spare lanes repeat the last design, so they need no extra step."""
    signs = 0  # negative as soon as an option is below 0 or above its last
    for lane in range(WIDTH):
        design = first + min(lane, count - 1)
        options = batch.x[design]
        for decision in range(len(options)):
            signs |= options[decision] | (model.option_counts[decision] - 1 - options[decision])
        for decision in range(len(options)):
            work.option[decision, lane] = options[decision]
        for station in range(len(work.station_head)):
            work.station_head[station, lane] = batch.pump_heads[design, station]
    return signs >= 0


@inlined
def _look_up(table: Floats, decisions: Ints, work: Workspace, chosen: Floats) -> None:
    for element in range(len(table)):
        store(chosen, element, pick(table, element, work.option, decisions[element]))


@inlined
def _lay_pipes(model: Model, work: Workspace) -> Lanes:
    """Looks up the coefficients of the chosen options, and returns their cost."""
    laws, decisions = model.coefficients, model.reduction.decision
    _look_up(laws.resistance, decisions, work, work.resistance)
    _look_up(laws.minor, decisions, work, work.minor)
    _look_up(laws.reynolds_per_flow, decisions, work, work.reynolds_per_flow)
    _look_up(laws.relative_roughness, decisions, work, work.relative_roughness)
    cost = everywhere(0.0)
    for decision in range(len(model.option_counts)):
        cost += pick(model.option_cost, decision, work.option, decision)
    return cost


@inlined
def _write(values: Lanes, work: Workspace, results: Floats, first: int, count: int) -> None:
    store(work.spare, 0, values)
    for lane in range(count if len(results) else 0):
        results[first + lane] = work.spare[0, lane]


@inlined
def _write_rows(rows: Floats, results: Floats, first: int, count: int, case: int) -> None:
    for lane in range(count if len(results) else 0):
        for column in range(results.shape[2]):
            results[first + lane, case, column] = rows[column, lane]


def _evaluate_rows(model: Model, work: Workspace, batch: Batch, start: int, stop: int) -> int:
    """Returns how many of the designs are NEAR_A_LIMIT or UNSOLVED, or else OUT_OF_RANGE."""
    limits, undecided = model.limits, 0
    needs_velocities = limits.min_velocity > 0 or limits.max_velocity < math.inf or len(batch.velocities) > 0
    for first in range(start, stop, WIDTH):
        count = min(WIDTH, stop - first)
        if not _read_designs(model, work, batch, first, count):
            return OUT_OF_RANGE
        _write(_lay_pipes(model, work), work, batch.cost, first, count)

        tally, errors, resilience = empty_tally(), everywhere(0.0), everywhere(math.inf)
        for case in range(len(model.loading.demand)):
            error = solve_case(model, work, case)
            errors += error
            find_dead_end_losses(model, work, case)
            spread_heads(model, work)
            tally = judge_pressures(model, work, case, error, tally)
            _write_rows(work.head, batch.heads, first, count, case)
            if needs_velocities:
                tally = judge_velocities(model, work, case, error, tally)
                _write_rows(work.velocity, batch.velocities, first, count, case)
            if len(batch.resilience):
                resilience = lesser(resilience_index(model, work, case), resilience)

        _write(tally.margin, work, batch.margin, first, count)
        _write(tally.violation, work, batch.violation, first, count)
        _write(tally.squared_violation, work, batch.squared_violation, first, count)
        _write(where(resilience < math.inf, resilience, math.nan), work, batch.resilience, first, count)
        status = where(tally.most_slack < 0.0, float(INFEASIBLE), float(NEAR_A_LIMIT))
        status = where(tally.least_slack > 0.0, float(FEASIBLE), status)
        store(work.spare, 0, where(errors < math.inf, status, float(UNSOLVED)))
        for lane in range(count):
            batch.status[first + lane] = int(work.spare[0, lane])
            undecided += int(work.spare[0, lane] >= NEAR_A_LIMIT)
    return undecided


Kernel = Callable[[Model, Workspace, Batch, int, int], int]
_dispatcher: Any = cached(nogil=True, **KERNEL_OPTIONS)(_evaluate_rows)


def load_kernel(model: Model, work: Workspace, batch: Batch) -> Kernel:
    """Compiles the kernel or reads it from the cache. All problems share it.

    It is called without numba's dispatch, which would take longer than a small batch, so its arguments
    must have the element types and C order of these.
    """
    if not is_jitted(_dispatcher):  # NUMBA_DISABLE_JIT, for debugging
        return _evaluate_rows
    signature = (*map(numba.typeof, (model, work, batch)), numba.int64, numba.int64)
    return cast(Kernel, _dispatcher.compile(signature))
