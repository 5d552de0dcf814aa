"""Simulates with EPANET, over the whole duration, what our own hydraulics does not cover.

EPANET's warnings miss NaN heads and cut-off junctions, so each step is checked here.
"""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ...base.arrays import Bools, Floats
from ...base.errors import InputError, listing
from ...formats.inp.portable import portable
from ...formats.inp.writer import inp_text
from ...model.assemble import MAX_CASES, MAX_HEADS, clock
from ...model.headloss import HeadLoss
from ...model.network import Network
from ...model.problem import Cases
from ...model.sized_network import Sized
from ...model.topology import supplied_junctions
from ..states import Simulation
from . import library as toolkit
from .constants import with_constants
from .library import EpanetError, Project

# Each is tried only if the one before is out of reach, as the first nearly always is in some step of many.
_ACCURACIES = (1e-8, 1e-6, 1e-5, 1e-4, 1e-3)
_TRIALS = 200.0
_WARNINGS = {
    toolkit.PUMP_WARNING: "a pump can't deliver its flow or head",
    toolkit.VALVE_WARNING: "a valve can't deliver its flow",
}


class _Step(NamedTuple):
    time: int
    heads: Floats
    flows: Floats
    starved: Bools


@dataclass
class _Run:
    steps: list[_Step] = field(default_factory=list)
    failure: str | None = None
    notes: dict[int, str] = field(default_factory=dict)


def simulate_with_epanet(sized: Sized, constants: HeadLoss) -> Simulation:
    network, cases = portable(with_constants(sized.network, constants)), sized.cases
    times = network.times
    period = min(times.pattern_step, times.report_step)  # EPANET never steps over these
    _check_size(times.duration // min(period, times.hydraulic_step) + len(cases.names), network)
    runs = [_run(network), *(_run_case(network, cases, case) for case in range(1, len(cases.names)))]
    timed, steps = runs[0].steps, [step for run in runs for step in run.steps]
    names = [clock(step.time) for step in timed] if times.duration else ["base"]
    return Simulation(
        sized=sized,
        headloss=constants,
        names=(*names, *cases.names[1:]),
        case=np.repeat(np.arange(len(runs)), [len(run.steps) for run in runs]),
        is_period=np.array([step.time % period == 0 for step in timed] + [True] * (len(runs) - 1)),
        heads=np.array([step.heads for step in steps]) * network.units.length,
        flows=np.array([step.flows for step in steps]) * network.units.flow,
        starved=np.array([step.starved for step in steps]),
        error_bound=None,
        failure=next((run.failure for run in runs if run.failure), None),
        notes=tuple(dict.fromkeys(note for run in runs for note in run.notes.values())),
    )


def _check_size(steps: int, network: Network) -> None:
    if steps > MAX_CASES or steps * len(network.junctions.ids) > MAX_HEADS:
        raise InputError(
            f"the duration takes at least {steps:,} time steps of {len(network.junctions.ids):,} junctions, "
            f"past the limits of {MAX_CASES:,} steps and {MAX_HEADS:,} heads"
        )


def _run_case(network: Network, cases: Cases, case: int) -> _Run:
    """One of the rules' own cases: the file's run up to its hour, and there a step with its demands."""
    _check_size(cases.times[case] // network.times.hydraulic_step, network)
    run = _run(replace(network, times=replace(network.times, duration=cases.times[case])), cases.demand[case])
    if run.failure is None and run.steps[-1].time != cases.times[case]:
        raise InputError(f"the hour of case {cases.names[case]!r} is not one of the network's time steps")
    return replace(run, steps=run.steps[-1:])


def _run(network: Network, last_demand: Floats | None = None) -> _Run:
    try:
        project = Project(inp_text(network))
    except EpanetError as error:
        if error.code:
            raise InputError(f"EPANET refuses the network: {error}") from None
        return _Run([_no_result(network)], f"the network has {listing(network.needs_epanet)}, and {error}")
    with project:
        project.call("EN_setoption", toolkit.TRIALS, _TRIALS)
        for accuracy in _ACCURACIES[1:] if network.times.duration else _ACCURACIES:
            run = _run_at(project, network, accuracy, last_demand)
            if run.failure is None:
                break
    if run.failure is None and accuracy > 1e-5:
        run.notes[0] = f"EPANET converged only at an accuracy of {accuracy:g}"
    return run


def _no_result(network: Network) -> _Step:
    count = len(network.junctions.ids)
    return _Step(0, np.full(count, np.nan), np.zeros(len(network.pipes.ids)), np.zeros(count, dtype=bool))


def _run_at(project: Project, network: Network, accuracy: float, last_demand: Floats | None) -> _Run:
    run, time = _Run(), 0
    added: dict[int, float] = {}
    project.call("EN_setoption", toolkit.ACCURACY, accuracy)
    try:
        project.call("EN_initH", toolkit.FRESH_FLOWS)
        while True:
            demand = network.demand_at(time)
            if last_demand is not None and time >= network.times.duration:
                added = _add_demands(project, network, last_demand - demand)
                demand = last_demand
            warning = project.solve_step()[1]
            is_balanced = project.statistic(toolkit.RELATIVE_ERROR) <= accuracy
            if warning in (toolkit.UNBALANCED, toolkit.UNSTABLE) or not is_balanced:
                raise EpanetError("it did not converge")
            if warning in _WARNINGS:
                run.notes.setdefault(
                    warning, f"EPANET warns, first at {clock(time)}, that {_WARNINGS[warning]}"
                )
            run.steps.append(_read_step(project, network, time, demand))
            _check_size(len(run.steps), network)
            if not (step := project.advance()):
                break
            time += step
        if time < network.times.duration:
            raise EpanetError("it stopped before the end")
    except EpanetError as error:
        run.failure = f"EPANET failed at {clock(time)}: {error}"
        run.steps = run.steps or [_no_result(network)]
    for junction, base in added.items():  # the project may be run again
        project.call("EN_adddemand", junction, -base, b"", b"")
    return run


def _add_demands(project: Project, network: Network, change: Floats) -> dict[int, float]:
    bases = change / (network.units.flow * network.demand_multiplier)
    added = {int(junction) + 1: float(bases[junction]) for junction in np.flatnonzero(bases)}
    for junction, base in added.items():
        project.call("EN_adddemand", junction, base, b"", b"")
    return added


def _read_step(project: Project, network: Network, time: int, demand: Floats) -> _Step:
    count, pipes = len(network.junctions.ids), network.pipes
    heads = project.node_values(toolkit.HEAD, count)
    flows = project.link_values(toolkit.FLOW, len(pipes.ids))
    if not (np.isfinite(heads).all() and np.isfinite(flows).all()):
        raise EpanetError("its results are not finite")
    is_open = (
        project.link_values(toolkit.STATUS, len(pipes.ids) + len(network.pumps) + len(network.valves)) > 0
    )
    is_open[: len(pipes.ids)] &= ~pipes.unbuilt
    supplied = supplied_junctions(network, is_open)
    starved = ~supplied & (demand != 0)
    return _Step(time, np.where(supplied, heads, np.nan), np.where(pipes.unbuilt, 0.0, flows), starved)
