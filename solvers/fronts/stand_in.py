"""A problem with valves, approximated by one that the compiled evaluator can take."""

from dataclasses import fields, replace

import numpy as np
from msgspec import structs

from ...core.base.arrays import Floats, Ints
from ...core.base.meter import count_designs
from ...core.hydraulics.simulation import simulate
from ...core.model.assemble import assemble
from ...core.model.design import design_from_options
from ...core.model.headloss import REFERENCE, HeadLoss, PipeLaw, cross_section, minor_resistance
from ...core.model.network import Network, Pipes
from ...core.model.problem import Problem
from ...core.model.topology import link_ends

_NO_FLOW = 1e-6  # m³/s
_LENGTH, _LEAST_BORE = 0.01, 0.05  # metres
_USUAL_SPEED, _LEAST_SPEED = 0.8, 0.3  # m/s
_SMOOTH = {"H-W": 150.0, "D-W": 1e-6, "C-M": 0.01}


def stand_in(problem: Problem, x: Ints) -> Problem | None:
    """Each valve and check valve stays as this design has it in the first case: shut, or a fixed resistance.

    None if the design can't be simulated.
    """
    count_designs(1)
    simulation = simulate(problem, design_from_options(problem, x))
    if simulation.failure:
        return None
    network, sized, flows = problem.network, simulation.sized.network, simulation.flows[0]
    heads, pipes = np.append(simulation.heads[0], problem.cases.source_head[0]), network.pipes
    is_shut = pipes.check_valve & (np.abs(flows[: len(pipes.ids)]) < _NO_FLOW)
    pipes = replace(pipes, closed=pipes.closed | is_shut, check_valve=np.zeros_like(is_shut))
    valves = _as_pipes(sized, _valve_flows(sized, flows, problem.cases.demand[0]), heads)
    columns = (np.append(getattr(pipes, each.name), getattr(valves, each.name)) for each in fields(Pipes)[1:])
    frozen = replace(network, pipes=Pipes(pipes.ids + valves.ids, *columns), valves=())
    # Without valves, the periods of a day are cases of their own.
    cases = assemble(frozen, structs.replace(problem.rules, amend=None)).cases
    simpler = replace(problem, network=frozen, cases=cases)
    if network.formula != "D-W":
        return simpler
    laid = sized.pipes.diameter[: len(pipes.ids)]
    bore = np.append(np.maximum(laid, _LEAST_BORE), valves.diameter)
    speed = np.append(np.abs(flows[: len(laid)]), np.zeros(len(valves.ids))) / cross_section(bore)
    return _by_power_law(simpler, bore, np.maximum(speed, _LEAST_SPEED))


def _by_power_law(problem: Problem, bore: Floats, speed: Floats) -> Problem:
    """Hazen-Williams, which the kernel solves far sooner, with the same loss at these bores and speeds."""
    network, catalog, decisions = problem.network, problem.require_catalog(), problem.decisions
    pipes = network.pipes

    def gradient(
        formula: str, law: HeadLoss, bore: Floats, roughness: Floats, speed: Floats | float
    ) -> Floats:
        pipe = PipeLaw(formula, law, network.viscosity, np.ones_like(bore), bore, roughness, 0 * bore)
        return pipe.loss(speed * cross_section(bore))

    # Twice the flow, and the same flow in twice the bore, give the exponents.
    usual, faster, wider = (
        gradient("D-W", REFERENCE, wide * bore, pipes.roughness, fast * speed)
        for wide, fast in ((1, 1), (1, 2), (2, 0.25))
    )
    of_flow, of_bore = np.nanmedian(np.log2([faster / usual, usual / wider]), axis=1).tolist()
    law = HeadLoss(REFERENCE.omega, min(max(of_flow, 1.7), 2), min(max(of_bore, 4.7), 5.5))

    def coefficient(bore: Floats, roughness: Floats, speed: Floats | float = _USUAL_SPEED) -> Floats:
        at_one, true = (
            gradient("H-W", law, bore, np.ones_like(bore), speed),
            gradient("D-W", law, bore, roughness, speed),
        )
        return np.asarray((at_one / true) ** (1 / law.flow_exponent))

    pipes = replace(pipes, roughness=coefficient(bore, pipes.roughness, speed))
    cleaned = coefficient(bore[decisions.pipe], decisions.clean_roughness)
    return replace(
        problem,
        headloss=law,
        network=replace(network, formula="H-W", pipes=pipes),
        catalog=replace(catalog, roughness=coefficient(catalog.diameter, catalog.roughness)),
        decisions=replace(decisions, clean_roughness=cleaned),
    )


def _valve_flows(sized: Network, pipe_flows: Floats, demand: Floats) -> Floats:
    """What the balance of the junctions leaves for them."""
    start, end = link_ends(sized)
    pipes, nodes, junctions = len(pipe_flows), len(sized.node_ids), len(demand)
    inflow = np.bincount(end[:pipes], pipe_flows, nodes) - np.bincount(start[:pipes], pipe_flows, nodes)
    beside = np.unique([start[pipes:], end[pipes:]])
    beside = beside[beside < junctions, None]
    signs = (beside == end[pipes:]).astype(float) - (beside == start[pipes:])
    flows = np.linalg.lstsq(signs, (demand - inflow[:junctions])[beside[:, 0]], rcond=None)[0]
    return np.asarray(flows[len(sized.pumps) :])


def _as_pipes(sized: Network, flows: Floats, heads: Floats) -> Pipes:
    """Each is as wide as the widest pipe beside it, and loses in a fitting what its valve lost."""
    pipes, count = sized.pipes, len(flows)
    start, end = (ends[len(ends) - count :] for ends in link_ends(sized))
    widest = np.full(len(sized.node_ids), _LEAST_BORE)
    np.maximum.at(widest, np.append(pipes.start, pipes.end), np.tile(pipes.diameter, 2))
    bore, is_shut = np.maximum(widest[start], widest[end]), np.abs(flows) < _NO_FLOW
    per_unit = minor_resistance(np.ones(count), bore) * np.where(is_shut, np.inf, flows**2)
    fitting = np.nan_to_num(np.abs(heads[start] - heads[end])) / per_unit
    length, roughness = np.full(count, _LENGTH), np.full(count, _SMOOTH[sized.formula])
    ids = tuple(valve.id for valve in sized.valves)
    return Pipes(ids, start, end, length, bore, roughness, fitting, is_shut, np.zeros(count, dtype=bool))
