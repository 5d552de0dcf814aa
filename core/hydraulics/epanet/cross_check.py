"""Solves again with EPANET what our own solver has solved."""

from dataclasses import replace

import numpy as np

from ...base.units import CUBIC_FOOT, FOOT, Units
from ...formats.inp.writer import inp_text
from ...model.headloss import REFERENCE
from ...model.network import NO_PATTERN, Demands, Network, Sources
from ...model.power_pumps import idle_pumps
from ...model.topology import usable_links
from ..states import Simulation
from ..steady.circuit import LivePart
from . import library as toolkit
from .constants import equivalent_roughness
from .library import EpanetError, Project

_ACCURACIES = (1e-8, 1e-6, 1e-4)  # the tightest is not always reachable


def repeat_with_epanet(simulation: Simulation) -> Simulation:
    """The same states, with EPANET's heads and flows."""
    whole, cases = simulation.sized.network, simulation.sized.cases
    is_open = usable_links(whole)
    idle = {idle_pumps(whole, is_open, demand) for demand in cases.demand}
    if len(idle) > 1:
        raise EpanetError("a pump of constant power runs in some cases only")
    live = LivePart(whole, idle.pop())
    network = live.network
    junction_count, pipe_count = len(live.junctions), len(live.pipes)
    heads, flows = np.full(simulation.heads.shape, np.nan), np.zeros(simulation.flows.shape)
    solved: dict[bytes, int] = {}
    with Project(inp_text(_bare(network))) as project:
        project.call("EN_setoption", toolkit.TRIALS, 60.0)
        for case in range(len(cases.names)):
            demand, source_head = cases.demand[case, live.junctions], cases.source_head[case]
            same = solved.setdefault(demand.tobytes() + source_head.tobytes(), case)
            if same != case:
                heads[case], flows[case] = heads[same], flows[same]
                continue
            for junction, value in enumerate((demand / CUBIC_FOOT).tolist(), 1):
                project.call("EN_setnodevalue", junction, toolkit.BASE_DEMAND, value)
            for source, value in enumerate((source_head / FOOT).tolist(), junction_count + 1):
                project.call("EN_setnodevalue", source, toolkit.ELEVATION, value)
            if simulation.headloss != REFERENCE:
                roughness = equivalent_roughness(
                    network, simulation.headloss, simulation.flows[case, live.pipes]
                )
                for pipe, value in enumerate(roughness.tolist(), 1):
                    project.call("EN_setlinkvalue", pipe, toolkit.ROUGHNESS, value)
            _solve(project)
            heads[case, live.junctions] = project.node_values(toolkit.HEAD, junction_count) * FOOT
            flows[case, live.pipes] = project.link_values(toolkit.FLOW, pipe_count) * CUBIC_FOOT
    if not np.isfinite(heads[:, live.junctions]).all():
        raise EpanetError("EPANET's heads are not finite")
    return replace(simulation, heads=heads, flows=flows, error_bound=None, failure=None)


def _solve(project: Project) -> None:
    for accuracy in _ACCURACIES:
        project.call("EN_setoption", toolkit.ACCURACY, accuracy)
        project.call("EN_initH", toolkit.FRESH_FLOWS)
        if project.solve_step()[1] not in (toolkit.UNBALANCED, toolkit.UNSTABLE):
            return
    raise EpanetError("EPANET did not converge")


def _bare(network: Network) -> Network:
    """Numbers for IDs, and CFS, the one flow unit that EPANET converts without rounding."""
    count, pipes = len(network.junctions.ids), network.pipes
    nodes = tuple(map(str, range(len(network.node_ids))))
    return replace(
        network,
        units=Units("CFS"),
        junctions=replace(network.junctions, ids=nodes[:count]),
        sources=Sources(nodes[count:], network.sources.head, np.full(len(nodes) - count, NO_PATTERN)),
        demands=Demands(np.arange(count), np.ones(count), np.full(count, NO_PATTERN)),
        pipes=replace(
            pipes, ids=tuple(map(str, range(len(pipes.ids)))), roughness=np.maximum(pipes.roughness, 1e-15)
        ),
        pumps=tuple(replace(pump, id=f"P{number}") for number, pump in enumerate(network.pumps)),
    )
