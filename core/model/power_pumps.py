"""Constant-power pumps that have no operating point: their lift, power over flow, is never 0 or infinite."""

from ..base.arrays import Bools, Floats
from .network import Network
from .problem import Problem
from .topology import components, link_ends, usable_links


def idle_pumps(network: Network, is_open: Bools, demand: Floats) -> tuple[int, ...]:
    """Those that have nowhere to send water, or nowhere to take it from. They count as shut."""
    powered = _powered(network, is_open)
    if not powered:
        return ()
    (start, end), others = link_ends(network), is_open.copy()
    others[[len(network.pipes.ids) + pump for pump in powered]] = False
    zone = components(len(network.node_ids), start[others], end[others])
    sources, junctions = set(zone[len(demand) :].tolist()), zone[: len(demand)]
    may_take, may_give = (sources | set(junctions[which].tolist()) for which in (demand != 0, demand < 0))
    arcs = {
        pump: (int(zone[network.pumps[pump].start]), int(zone[network.pumps[pump].end])) for pump in powered
    }
    forward, backward = list(arcs.values()), [(b, a) for a, b in arcs.values()]
    return tuple(
        pump
        for pump, (inlet, outlet) in arcs.items()
        if not _reached(outlet, forward) & (may_take | {inlet})
        or not _reached(inlet, backward) & (may_give | {outlet})
    )


def runaway_pump(network: Network, is_open: Bools, source_head: Floats) -> str | None:
    """Why there is no solution, if pumps alone lead in a circle, or to a source that is no higher."""
    pumps = [network.pumps[pump] for pump in _powered(network, is_open)]
    arcs, first = [(pump.start, pump.end) for pump in pumps], len(network.junctions.ids)
    for pump in pumps:
        beyond = _reached(pump.end, arcs)
        lower = (
            node >= first and source_head[node - first] <= source_head[pump.start - first] for node in beyond
        )
        if pump.start in beyond or (pump.start >= first and any(lower)):
            return (
                f"pump {pump.id} has constant power and nothing to lift against, so its flow has no bound "
                "and the network no solution"
            )
    return None


def pump_without_operating_point(problem: Problem) -> str | None:
    """Why, if there is one in any loading case. No choice of sizes changes that."""
    network, decisions, cases = problem.network, problem.decisions, problem.cases
    if not network.pumps:
        return None
    is_open = usable_links(network, decisions.pipe[~decisions.existing])
    for demand, source_head in zip(cases.demand, cases.source_head, strict=True):
        for pump in idle_pumps(network, is_open, demand):
            return f"pump {network.pumps[pump].id} has constant power and at times no flow"
        if cause := runaway_pump(network, is_open, source_head):
            return cause
    return None


def _powered(network: Network, is_open: Bools) -> list[int]:
    is_running = is_open[len(network.pipes.ids) :]
    return [at for at, pump in enumerate(network.pumps) if pump.power is not None and is_running[at]]


def _reached(first: int, arcs: list[tuple[int, int]]) -> set[int]:
    reached = {first}
    while further := {end for start, end in arcs if start in reached} - reached:
        reached |= further
    return reached
