"""What follows from the solved flows of one loading case: heads, velocities, and how they keep the limits."""

import math
from typing import NamedTuple

import numpy as np

from ..compiling.lanes import (
    Lanes,
    everywhere,
    greater,
    inlined,
    lesser,
    load,
    pick,
    roughened,
    square_root,
    store,
    where,
    widened,
)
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
def _with_limit(tally: Tally, slack: Lanes, error: Lanes, limit: float, sums_breach: bool) -> Tally:
    violation, squared = tally.violation, tally.squared_violation
    if sums_breach:
        breach = greater(-slack, 0.0)
        relative = breach * (1.0 / limit if limit != 0 else 1.0)
        violation, squared = violation + breach, squared + relative * relative
    least, most = lesser(tally.least_slack, slack - error), lesser(tally.most_slack, slack + error)
    return Tally(tally.margin, least, most, violation, squared)


@inlined
def find_dead_end_losses(model: Model, work: Workspace, case: int) -> None:
    reduction = model.reduction
    for element in range(reduction.link_first[-1], len(reduction.kind)):
        flow = everywhere(reduction.base_flow[case, element])
        if reduction.kind[element] == PUMP:
            store(work.loss, element, -model.coefficients.pump_power[element] / flow)
        elif model.coefficients.is_darcy or model.coefficients.has_minor:
            store(work.loss, element, pipe_loss(model.coefficients, work, element, flow)[0])
        else:
            store(work.loss, element, load(work.resistance, element) * model.loading.unit_loss[case, element])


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
def judge_pressures(
    model: Model, work: Workspace, case: int, error: Lanes, tally: Tally, sums_breaches: bool
) -> Tally:
    limits, error = model.limits, error + GUARD
    margin = room = everywhere(math.inf)
    for junction in range(len(limits.elevation)):
        # A junction that is cut off has no head, and drops out here.
        pressure = load(work.head, junction) - limits.elevation[junction]
        low, high = limits.min_pressure[case, junction], limits.max_pressure[case, junction]
        margin, room = lesser(pressure - low, margin), lesser(high - pressure, room)
        if sums_breaches and low > -math.inf:
            tally = _with_limit(tally, pressure - low, error, low, True)
        if sums_breaches and high < math.inf:
            tally = _with_limit(tally, high - pressure, error, high, True)
    slack, margin = lesser(margin, room), lesser(margin, tally.margin)
    least, most = lesser(tally.least_slack, slack - error), lesser(tally.most_slack, slack + error)
    tally = Tally(margin, least, most, tally.violation, tally.squared_violation)
    for station in range(len(limits.station_node)):
        lift = load(work.station_head, station)
        slack = limits.max_outlet_head[station] - load(work.head, limits.station_node[station]) - lift
        tally = _with_limit(
            tally, where(lift > 0.0, slack, math.inf), error, limits.max_outlet_pressure[station], True
        )
    return tally


@inlined
def _flow_error(model: Model, work: Workspace, link: int, error: Lanes) -> Lanes:
    """A bound on the error of a link's flow, whose loss is off by at most twice the heads' error."""
    # No chord of these laws is flatter than an eighth of the tangent at one of its ends.
    bound = 16.0 * roughened(error) / load(work.slope, link)
    if not model.coefficients.is_darcy and model.coefficients.exponent <= 2:
        # Where there is next to no flow, the tangent is flat and the inverse law says more.
        flow = square_root(2.0 * roughened(error)) / greater(load(work.root_resistance, link), 1e-10)
        bound = lesser(bound, 2.0 * greater(flow, flow * flow))
    return widened(1.001 * bound)  # for single precision


@inlined
def judge_velocities(
    model: Model, work: Workspace, case: int, error: Lanes, tally: Tally, in_full: bool
) -> Tally:
    """`in_full` sums the breaches, and fills `work.velocity`, with NaN where a pipe is not laid."""
    for side in range(1 + (model.velocity_columns > model.pipes)):
        speeds = model.coefficients.duplicate_speed if side else model.coefficients.speed
        reduction, links, columns = (
            model.reduction,
            len(model.reduction.link_from),
            model.velocity_column[side],
        )
        slowest, fastest, base_flow = (
            model.limits.min_velocity,
            model.limits.max_velocity,
            reduction.base_flow[case],
        )
        # The validator compares a pipe's loss with that at the limit, so a tiny loss leaves it in doubt.
        blur = GUARD + 0.1 * GUARD * model.limits.velocity_blur / (slowest if slowest > 0 else fastest)
        surely = maybe = everywhere(0.0)  # how fast some pipe runs
        for link in range(links + 1):  # the dead ends come last, as if they were one more link
            last, circulation, flow_error = len(reduction.kind), everywhere(0.0), everywhere(0.0)
            if link < links:
                last, circulation = reduction.link_first[link + 1], load(work.circulation, link)
                flow_error = lesser(_flow_error(model, work, link, error + 0.1 * GUARD), 1e100)
            for element in range(np.uint32(reduction.link_first[link]), np.uint32(last)):
                speed = pick(speeds, element, work.option, reduction.decision[element])
                velocity, doubt = speed * abs(circulation + base_flow[element]), speed * flow_error
                surely, maybe = greater(velocity - doubt, surely), greater(maybe, velocity + doubt)
                if in_full and columns[element] >= 0:
                    store(work.velocity, columns[element], where(speed > 0.0, velocity, math.nan))
                    if fastest < math.inf:
                        tally = _with_limit(tally, fastest - velocity, doubt + blur, fastest, True)
                if slowest > 0:
                    slack = where(speed > 0.0, velocity - slowest, math.inf)
                    tally = _with_limit(tally, slack, doubt + blur, slowest, in_full)
        least, most = fastest - maybe - blur, fastest - surely + blur
        least, most = lesser(tally.least_slack, least), lesser(tally.most_slack, most)
        tally = Tally(tally.margin, least, most, tally.violation, tally.squared_violation)
    return tally
