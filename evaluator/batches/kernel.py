"""The compiled batch path: takes designs WIDTH at a time through every loading case."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from ...core.base.arrays import Floats, Ints
from ...core.base.kernel_cache import cached
from ..compiling.lanes import (
    KERNEL_OPTIONS,
    WIDTH,
    Lanes,
    all_of,
    everywhere,
    inlined,
    lesser,
    pick,
    store,
    where,
)
from ..compiling.packing import without_dispatch
from ..model import Model, Workspace
from .indices import resilience_indices
from .judging import (
    empty_tally,
    find_dead_end_losses,
    judge_pressures,
    judge_velocities,
    spread_heads,
)
from .newton import solve_case

INFEASIBLE, FEASIBLE, NEAR_A_LIMIT, UNSOLVED = 0, 1, 2, 3
OUT_OF_RANGE = -1
# m, for the bound on the error of every head. A design near a limit is solved again to the finer one, since
# a head's error leaves a much wider doubt about velocities, and each doubt costs a call of the validator.
_TOLERANCE, _FINE_TOLERANCE = 5e-5, 1e-8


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
    network_resilience: Floats
    heads: Floats
    velocities: Floats


@inlined
def _read_designs(model: Model, work: Workspace, batch: Batch, first: int, count: int) -> bool:
    """False if an option is out of range. Spare lanes repeat the last design, so they need no extra step."""
    signs, last = 0, first + count - 1  # negative as soon as an option is below 0 or above its last
    counts, word = model.option_counts, work.word
    for half in range(2):
        for lane in range(8 * half + 6, 8 * half - 1, -2):  # a word holds eight, the first in its lowest byte
            lower, upper = batch.x[min(first + lane, last)], batch.x[min(first + lane + 1, last)]
            for decision in range(len(counts)):
                one, other, most = lower[decision], upper[decision], counts[decision] - 1
                signs |= one | (most - one) | other | (most - other)
                word[decision] = word[decision] << 16 | other << 8 | one
        for decision in range(len(counts)):
            work.option_words[decision, half] = word[decision]
    for station in range(len(work.station_head)):
        for lane in range(WIDTH):
            work.station_head[station, lane] = batch.pump_heads[min(first + lane, last), station]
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


@inlined
def _solve_block(
    model: Model, work: Workspace, batch: Batch, first: int, count: int, tolerance: Lanes
) -> Lanes:
    """Writes the figures of the designs in hand, and returns their statuses."""
    limits, sums_breaches = model.limits, len(batch.violation) > 0
    limits_velocity = limits.min_velocity > 0 or limits.max_velocity < math.inf
    tally, errors = empty_tally(), everywhere(0.0)
    todini = network = everywhere(math.inf)
    for case in range(len(model.loading.demand)):
        error = solve_case(model, work, case, tolerance)
        errors += error
        find_dead_end_losses(model, work, case)
        spread_heads(model, work)
        tally = judge_pressures(model, work, case, error, tally, sums_breaches)
        _write_rows(work.head, batch.heads, first, count, case)
        if len(batch.velocities) or (
            limits_velocity and (sums_breaches or not all_of(tally.most_slack < 0.0))
        ):
            tally = judge_velocities(
                model, work, case, error, tally, sums_breaches or len(batch.velocities) > 0
            )
            _write_rows(work.velocity, batch.velocities, first, count, case)
        if len(batch.resilience) or len(batch.network_resilience):
            indices = resilience_indices(model, work, case, len(batch.network_resilience) > 0)
            todini, network = lesser(indices.todini, todini), lesser(indices.network, network)

    _write(tally.margin, work, batch.margin, first, count)
    _write(tally.violation, work, batch.violation, first, count)
    _write(tally.squared_violation, work, batch.squared_violation, first, count)
    _write(where(todini < math.inf, todini, math.nan), work, batch.resilience, first, count)
    _write(where(network < math.inf, network, math.nan), work, batch.network_resilience, first, count)
    status = where(tally.most_slack < 0.0, float(INFEASIBLE), float(NEAR_A_LIMIT))
    status = where(tally.least_slack > 0.0, float(FEASIBLE), status)
    return where(errors < math.inf, status, float(UNSOLVED))


def _evaluate_rows(model: Model, work: Workspace, batch: Batch, start: int, stop: int) -> int:
    """Returns how many of the designs are NEAR_A_LIMIT or UNSOLVED, or else OUT_OF_RANGE."""
    undecided = 0
    for first in range(start, stop, WIDTH):
        count = min(WIDTH, stop - first)
        if not _read_designs(model, work, batch, first, count):
            return OUT_OF_RANGE
        _write(_lay_pipes(model, work), work, batch.cost, first, count)
        tolerance = everywhere(_TOLERANCE)
        while True:
            status = _solve_block(model, work, batch, first, count, tolerance)
            finer = where(abs(status - float(NEAR_A_LIMIT)) < 0.5, _FINE_TOLERANCE, tolerance)
            if all_of(finer >= tolerance):
                break
            tolerance = finer  # the other designs come out as before
        store(work.spare, 0, status)
        for lane in range(count):
            batch.status[first + lane] = int(work.spare[0, lane])
            undecided += int(work.spare[0, lane] >= NEAR_A_LIMIT)
    return undecided


Kernel = Callable[[Model, Workspace, Batch, int, int], int]
_dispatcher: Any = cached(nogil=True, **KERNEL_OPTIONS)(_evaluate_rows)


def load_kernel(model: Model, work: Workspace, batch: Batch) -> Kernel:
    """Compiles the kernel or reads it from the cache. All problems share it."""
    return cast(Kernel, without_dispatch(_dispatcher, model, work, batch, 0, 0))
