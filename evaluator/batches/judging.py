"""What follows from the solved flows of one loading case: heads, velocities, and how they keep the limits."""

import math
from typing import NamedTuple

from ..compiling.lanes import Lanes, everywhere, greater, inlined, lesser, load, pick, store, where
from ..laws import exp2, log2
from ..model import Model, Workspace
from ..reduction import PUMP
from .newton import pipe_loss

# Added to each error bound, in m and m/s. It covers rounding, and the validator's own error bound.
GUARD = 1e-7


class Tally(NamedTuple):
    """The limits seen so far. Slacks mix m and m/s: only their signs count."""

    margin: Lanes
    least_slack: Lanes  # if every error is against the design
    most_slack: Lanes  # if every error is in its favour
    violation: Lanes
    squared_violation: Lanes


@inlined
def empty_tally() -> Tally:
    unlimited, nothing = everywhere(math.inf), everywhere(0.0)
    return Tally(unlimited, unlimited, unlimited, nothing, nothing)


@inlined
def _with_limit(tally: Tally, slack: Lanes, error: Lanes, limit: float) -> Tally:
    breach = greater(-slack, 0.0)
    relative = breach * (1.0 / limit if limit != 0 else 1.0)
    return Tally(
        tally.margin,
        lesser(tally.least_slack, slack - error),
        lesser(tally.most_slack, slack + error),
        tally.violation + breach,
        tally.squared_violation + relative * relative,
    )


@inlined
def find_dead_end_losses(model: Model, work: Workspace, case: int) -> None:
    reduction = model.reduction
    for element in range(reduction.link_first[-1], len(reduction.kind)):
        flow = everywhere(reduction.base_flow[case, element])
        if reduction.kind[element] == PUMP:
            store(work.loss, element, -model.coefficients.pump_power[element] / flow)
        else:
            store(work.loss, element, pipe_loss(model.coefficients, work, element, flow)[0])


@inlined
def spread_heads(model: Model, work: Workspace) -> None:
    """Every head, from the sources outward, with the lift of the pumping stations."""
    reduction, limits = model.reduction, model.limits
    for station in range(len(limits.station_element)):
        element = limits.station_element[station]
        store(work.loss, element, load(work.loss, element) - load(work.station_head, station))
    for element in range(len(reduction.kind)):
        if reduction.reach[element]:
            head = load(work.head, reduction.upstream[element]) - load(work.loss, element)
            store(work.head, reduction.downstream[element], head)


@inlined
def judge_pressures(model: Model, work: Workspace, case: int, error: Lanes, tally: Tally) -> Tally:
    limits, margin, error = model.limits, tally.margin, error + GUARD
    for junction in range(len(limits.elevation)):
        pressure = load(work.head, junction) - limits.elevation[junction]
        low, high = limits.min_pressure[case, junction], limits.max_pressure[case, junction]
        if low > -math.inf:
            margin = lesser(margin, pressure - low)
            tally = _with_limit(tally, pressure - low, error, low)
        if high < math.inf:
            tally = _with_limit(tally, high - pressure, error, high)
    for station in range(len(limits.station_node)):
        lift = load(work.station_head, station)
        slack = limits.max_outlet_head[station] - load(work.head, limits.station_node[station]) - lift
        tally = _with_limit(
            tally, where(lift > 0.0, slack, math.inf), error, limits.max_outlet_pressure[station]
        )
    return Tally(margin, tally.least_slack, tally.most_slack, tally.violation, tally.squared_violation)


@inlined
def _flow_error(model: Model, work: Workspace, link: int, error: Lanes) -> Lanes:
    """A bound on the error of a link's flow, whose loss is off by at most twice the heads' error."""
    # No chord of these laws is flatter than an eighth of the tangent at one of its ends.
    by_slope = 16.0 * error / load(work.slope, link)
    if model.coefficients.is_darcy:
        return by_slope
    # Where there is next to no flow, the tangent is flat and the inverse law says more.
    root = greater(load(work.root_resistance, link), 1e-15)
    ratio = 2.0 * error / (root * root)
    return lesser(by_slope, 2.0 * exp2(log2(ratio) / model.coefficients.exponent))


@inlined
def judge_velocities(model: Model, work: Workspace, case: int, error: Lanes, tally: Tally) -> Tally:
    """Also leaves in `work.velocity` that of each pipe and duplicate, or NaN where it is not laid."""
    reduction, laws, limits = model.reduction, model.coefficients, model.limits
    links = len(reduction.link_from)
    for link in range(links + 1):  # the dead ends come last, as if they were one more link
        last, circulation, flow_error = len(reduction.kind), everywhere(0.0), everywhere(0.0)
        if link < links:
            last, circulation = reduction.link_first[link + 1], load(work.circulation, link)
            flow_error = _flow_error(model, work, link, error + 0.1 * GUARD)
        for element in range(reduction.link_first[link], last):
            flow = abs(circulation + reduction.base_flow[case, element])
            # The validator compares a pipe's loss with that at the limit, so a tiny loss leaves it in doubt.
            blur = 0.1 * GUARD / limits.least_velocity_loss[element]
            for side in range(2):
                column = model.velocity_column[element, side]
                if column < 0:
                    continue
                table = laws.duplicate_speed if side else laws.speed
                speed = pick(table, element, work.option, reduction.decision[element])
                is_laid, velocity = speed > 0.0, speed * flow
                doubt = where(is_laid, speed * flow_error + GUARD, 0.0)  # an absent link's error is infinite
                store(work.velocity, column, where(is_laid, velocity, math.nan))
                if limits.min_velocity > 0:
                    slack = where(is_laid, velocity - limits.min_velocity, math.inf)
                    tally = _with_limit(tally, slack, doubt + blur / limits.min_velocity, limits.min_velocity)
                if limits.max_velocity < math.inf:
                    slack = limits.max_velocity - velocity
                    tally = _with_limit(tally, slack, doubt + blur / limits.max_velocity, limits.max_velocity)
    return tally


@inlined
def resilience_index(model: Model, work: Workspace, case: int) -> Lanes:
    """Todini's index, or NaN. The power that is supplied is what is delivered plus what the pipes lose."""
    reduction, limits = model.reduction, model.limits
    surplus, lost = everywhere(0.0), everywhere(0.0)
    has_demand = False
    for junction in range(len(limits.elevation)):
        demand, low = model.loading.demand[case, junction], limits.min_pressure[case, junction]
        if demand != 0:
            required = limits.elevation[junction] + (low if low > -math.inf else 0.0)
            surplus += demand * (load(work.head, junction) - required)
            has_demand = True
    links = len(reduction.link_from)
    for link in range(links + 1):
        last = reduction.link_first[link + 1] if link < links else len(reduction.kind)
        circulation = load(work.circulation, link) if link < links else everywhere(0.0)
        for element in range(reduction.link_first[link], last):
            if reduction.kind[element] != PUMP:
                lost += load(work.loss, element) * (circulation + reduction.base_flow[case, element])
    for station in range(len(limits.station_element)):  # its lift was taken off its pipe's loss
        lost += load(work.station_head, station) * reduction.base_flow[case, limits.station_element[station]]
    available = surplus + lost
    return where(available > 0.0, surplus / available, math.nan) if has_demand else everywhere(math.nan)
