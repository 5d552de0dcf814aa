"""Takes EPANET through a run, and checks each step before it goes on to the next."""

import math
from typing import NamedTuple

from ...base.arrays import Floats, Ints
from . import library as toolkit
from .calls import get_link_value, get_node_value, get_statistic, next_step, run_step, set_time
from .checks.controls import check_controls
from .checks.links import check_open_links, check_states
from .checks.step import (
    FAULT_KINDS,
    FLOW_TOLERANCE,
    OFF_ITS_LAW,
    UNBALANCED,
    WRONG_STATE,
    WRONGLY_SHUT,
    Findings,
    Step,
)
from .checks.supply import check_balance, find_supply
from .checks.tanks import check_tanks, expect_volumes
from .elements import CHECK_VALVE, GPV, POWER_PUMP, SHUT, TABLED_PUMP, WIDE_OPEN, Elements

# What `drive` is asked to do.
RUN_ON, SOLVE_AGAIN, ACCEPT_AND_RUN_ON = range(3)
# What it answers.
SOUND, FAULTY, STARVED, UNCONVERGED, BROKEN, ENDED, OUT_OF_ROOM = range(7)
# The entries of `Run.counts`.
TIME, STOP, STORED, CODE, SECONDS, CONVERGED, FIRST_PUMP_WARNING, FIRST_VALVE_WARNING = range(8)
# The entries of `Run.figures`.
ACCURACY, TRIALS, RELATIVE_ERROR, SPARE = range(4)


class Loads(NamedTuple):
    junction: Ints  # of each demand
    base: Floats
    pattern: Ints
    first_factor: Ints  # of each pattern, and last the number of factors
    factor: Floats
    added: Floats  # by junction, for one step
    pattern_start: int
    pattern_step: int
    hydraulic_step: int


class Run(NamedTuple):
    project: int
    counts: Ints
    figures: Floats
    held: Floats  # what a link that a repair holds open or shut is really told to do; NaN for the others
    command_before: Floats  # of the controlled links, before the first attempt at this step
    # The largest residual of each kind so far:
    worst: Floats
    where: Ints
    when: Ints


class Record(NamedTuple):
    """One row for each step that was accepted."""

    time: Ints
    head: Floats  # of the junctions; NaN where one is cut off
    flow: Floats  # of the pipes
    head_doubt: Floats
    flow_doubt: Floats

    def rows(self, which: slice) -> "Record":
        return Record._make(column[which] for column in self)


def drive(
    task: int, elements: Elements, loads: Loads, step: Step, found: Findings, run: Run, record: Record
) -> int:
    """Runs on until a step needs attention, or solves the present one again. The one compiled entry."""
    while True:
        if task != ACCEPT_AND_RUN_ON:
            if task == RUN_ON:
                if run.counts[STORED] == len(record.time):
                    return OUT_OF_ROOM
                for link in elements.controls.link:
                    run.command_before[link] = _read_link(elements, run, link)[0]
            outcome = _solve(elements, loads, step, found, run)
            if outcome != SOUND or task == SOLVE_AGAIN:
                return outcome
        _accept(elements, step, found, run, record)
        if run.counts[TIME] >= run.counts[STOP]:
            return ENDED
        if not _advance(elements, loads, step, run):
            return BROKEN
        task = RUN_ON


def _solve(elements: Elements, loads: Loads, step: Step, found: Findings, run: Run) -> int:
    run.counts[CODE] = run_step(run.project, run.counts.ctypes.data + 8 * SECONDS)
    for kind in range(FAULT_KINDS):
        found.worst[kind], found.total[kind], found.faults[kind] = 0.0, 0.0, 0
    if not _read(elements, step, run) or run.counts[CODE] > toolkit.FIRST_ERROR:
        return BROKEN
    get_statistic(run.project, toolkit.RELATIVE_ERROR, run.figures.ctypes.data + 8 * RELATIVE_ERROR)
    get_statistic(run.project, toolkit.ITERATIONS, run.figures.ctypes.data + 8 * SPARE)
    # Its warnings overwrite one another, so they don't tell.
    run.counts[CONVERGED] = (
        run.figures[SPARE] <= run.figures[TRIALS] and run.figures[RELATIVE_ERROR] <= run.figures[ACCURACY]
    )

    _set_demands(loads, step, run.counts[TIME])
    is_starved = find_supply(elements, step)
    check_tanks(elements, step, found)
    check_states(elements, step, found)
    check_controls(elements, step, found, run.counts[TIME])
    if not is_starved:  # EPANET forces a demand that is cut off through shut links, so its flows mean nothing
        check_open_links(elements, step, found)
        check_balance(elements, step, found)
    faults = 0
    for kind in range(FAULT_KINDS):
        faults += found.faults[kind]
    if is_starved:
        return FAULTY if faults else STARVED
    return UNCONVERGED if not run.counts[CONVERGED] else FAULTY if faults else SOUND


def _read(elements: Elements, step: Step, run: Run) -> bool:
    """Says whether all is finite."""
    links, total = elements.links, 0.0
    heads, flows = step.head.ctypes.data, step.flow.ctypes.data
    for node in range(len(step.head)):
        get_node_value(run.project, node + 1, toolkit.HEAD, heads + 8 * node)
        step.head[node] *= elements.length_unit
        total += step.head[node]
    for link in range(len(step.flow)):
        get_link_value(run.project, link + 1, toolkit.FLOW, flows + 8 * link)
        step.flow[link] *= elements.flow_unit if links.is_built[link] else 0.0
        total += step.flow[link]
    for link in links.watched:
        command, is_shut = _read_link(elements, run, link)
        step.command[link] = command if math.isnan(run.held[link]) else run.held[link]
        # A pump with the least backward flow is reported as shut too.
        step.is_shut[link] = command == SHUT or (is_shut and step.flow[link] == 0)
        if links.kind[link] == POWER_PUMP and abs(step.flow[link]) < FLOW_TOLERANCE:
            step.is_shut[link] = True
    return math.isfinite(total)


def _read_link(elements: Elements, run: Run, link: int) -> tuple[float, bool]:
    """What the link is told to do, and whether EPANET has it shut."""
    kind, spare = elements.links.kind[link], run.figures.ctypes.data + 8 * SPARE
    get_link_value(run.project, link + 1, toolkit.STATE, spare)
    state = run.figures[SPARE]
    get_link_value(run.project, link + 1, toolkit.SETTING, spare)
    setting = run.figures[SPARE]
    if kind == CHECK_VALVE:
        command = WIDE_OPEN
    elif kind < CHECK_VALVE or kind == GPV:
        command = SHUT if state == toolkit.CLOSED else WIDE_OPEN
    elif kind <= TABLED_PUMP:
        command = SHUT if state == toolkit.CLOSED or setting == 0 else setting
    elif setting == 0 and state <= toolkit.OPEN and elements.links.may_be_fixed[link]:
        command = SHUT if state == toolkit.CLOSED else WIDE_OPEN
    else:
        command = setting
    return command, bool(state <= toolkit.CLOSED)


def _set_demands(loads: Loads, step: Step, time: int) -> None:
    period = (time + loads.pattern_start) // loads.pattern_step
    for junction in range(len(step.demand)):
        step.demand[junction] = 0.0
    for row in range(len(loads.base)):
        first, end = loads.first_factor[loads.pattern[row]], loads.first_factor[loads.pattern[row] + 1]
        step.demand[loads.junction[row]] += loads.base[row] * loads.factor[first + period % (end - first)]
    for junction in range(len(step.demand)):
        demand = step.demand[junction] + loads.added[junction]
        step.demand[junction] = demand if abs(demand) > 1e-12 * abs(loads.added[junction]) else 0.0


def _accept(elements: Elements, step: Step, found: Findings, run: Run, record: Record) -> None:
    row, time, all_flows = run.counts[STORED], run.counts[TIME], 0.0
    for junction in range(record.head.shape[1]):
        record.head[row, junction] = step.head[junction] if step.is_supplied[junction] else math.nan
    for pipe in range(record.flow.shape[1]):
        record.flow[row, pipe] = step.flow[pipe]
        all_flows += abs(step.flow[pipe])
    record.time[row] = time
    # As in our own certificate, no head is off by more than the sum of the links' mismatches.
    record.head_doubt[row] = found.total[OFF_ITS_LAW] + found.total[WRONG_STATE] + found.total[WRONGLY_SHUT]
    record.flow_doubt[row] = run.figures[RELATIVE_ERROR] * all_flows + found.worst[UNBALANCED]
    run.counts[STORED] += 1
    for kind in range(FAULT_KINDS):
        if found.worst[kind] > run.worst[kind]:
            run.worst[kind], run.where[kind], run.when[kind] = found.worst[kind], found.where[kind], time
    for link in elements.links.watched:
        step.last_command[link] = step.command[link]
    if run.counts[CODE] == toolkit.PUMP_WARNING or run.counts[CODE] == toolkit.VALVE_WARNING:
        first = FIRST_PUMP_WARNING + run.counts[CODE] - toolkit.PUMP_WARNING
        run.counts[first] = time if run.counts[first] < 0 else run.counts[first]


def _advance(elements: Elements, loads: Loads, step: Step, run: Run) -> bool:
    """Left to itself, EPANET steps past the end, and over a pattern's change if the patterns start late."""
    time = run.counts[TIME]
    to_next_period = loads.pattern_step - (time + loads.pattern_start) % loads.pattern_step
    longest = min(loads.hydraulic_step, to_next_period, run.counts[STOP] - time)
    set_time(run.project, toolkit.HYDRAULIC_STEP, longest)
    run.counts[CODE] = next_step(run.project, run.counts.ctypes.data + 8 * SECONDS)
    expect_volumes(elements, step, run.counts[SECONDS])
    run.counts[TIME] += run.counts[SECONDS]
    return bool(run.counts[CODE] <= toolkit.FIRST_ERROR and 0 < run.counts[SECONDS] <= longest)
