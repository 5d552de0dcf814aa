"""Builds a design into its network."""

from dataclasses import dataclass, fields, replace

import numpy as np

from ..base.arrays import Floats, Ints
from ..base.text import unused_name
from .design import Design, nearest_sizes
from .network import Junctions, Network, Pipes, Pump
from .problem import CLEANED, Cases, Problem

PLACEHOLDER = 1e-7  # metres: the 0.0001 mm that marks a pipe as not built


@dataclass(frozen=True, eq=False)
class Sized:
    """The problem's pipes and junctions keep their numbers.

    Parallel pipes follow the pipes. Each pumping station is a pump to an outlet junction, and those
    follow the junctions, in `cases` as well.
    """

    network: Network
    cases: Cases


def size_network(problem: Problem, design: Design) -> Sized:
    network = replace(problem.network, pipes=_sized_pipes(problem, design))
    sized = Sized(network, problem.cases)
    return _with_stations(sized, problem, design.pump_heads) if design.pump_heads.any() else sized


def take_pipes(pipes: Pipes, which: Ints) -> Pipes:
    columns = (getattr(pipes, column.name)[which] for column in fields(pipes)[1:])
    return Pipes(tuple(pipes.ids[pipe] for pipe in which.tolist()), *columns)


def _sized_pipes(problem: Problem, design: Design) -> Pipes:
    pipes, decisions = problem.network.pipes, problem.decisions
    laid_roughness = pipes.roughness[decisions.pipe]
    if problem.catalog:
        listed = problem.catalog.roughness[nearest_sizes(problem.catalog, design.diameter)]
        laid_roughness = np.where(np.isnan(listed), laid_roughness, listed)
    new, cleaned = ~decisions.existing, design.size == CLEANED
    doubled = decisions.existing & (design.diameter > 0)
    twins, count = decisions.pipe[doubled], len(pipes.ids)

    diameter = np.concatenate([pipes.diameter, design.diameter[doubled]])
    roughness = np.concatenate([pipes.roughness, laid_roughness[doubled]])
    diameter[decisions.pipe[new]] = np.maximum(design.diameter[new], PLACEHOLDER)
    roughness[decisions.pipe[new]] = laid_roughness[new]
    roughness[decisions.pipe[cleaned]] = decisions.clean_roughness[cleaned]
    if len(twins):
        taken = set(problem.network.link_ids)
        ids = (*pipes.ids, *(unused_name(f"{pipes.ids[pipe]}_new", taken) for pipe in twins))
        minor_loss = np.concatenate([pipes.minor_loss, np.zeros(len(twins))])
        pipes = replace(take_pipes(pipes, np.append(np.arange(count), twins)), ids=ids, minor_loss=minor_loss)
    return replace(pipes, diameter=diameter, roughness=roughness)


def _with_stations(sized: Sized, problem: Problem, heads: Floats) -> Sized:
    network, cases, stations = sized.network, sized.cases, problem.stations
    assert stations is not None
    built = np.flatnonzero(heads > 0)
    nodes, count = stations.node[built], len(network.junctions.ids)
    outlets = count + np.arange(len(built))
    number = np.arange(len(network.node_ids))
    number[count:] += len(built)

    taken_nodes, taken_links = set(network.node_ids), set(network.link_ids)
    names = [network.node_ids[node] for node in nodes]
    ground = network.ground[nodes]
    junctions = Junctions(
        (*network.junctions.ids, *(unused_name(f"{name}_outlet", taken_nodes) for name in names)),
        np.append(network.junctions.elevation, ground),
    )
    start = number[network.pipes.start]
    start[stations.pipe[built]] = outlets
    pumps = [
        replace(pump, start=int(number[pump.start]), end=int(number[pump.end])) for pump in network.pumps
    ]
    for name, node, outlet, flow, head in zip(
        names, nodes, outlets, stations.flow[built], heads[built], strict=True
    ):
        pump_id = unused_name(f"{name}_pump", taken_links)
        pumps.append(Pump(pump_id, int(number[node]), int(outlet), duty=(float(flow), float(head))))

    def extended(table: Floats, values: Floats | float) -> Floats:
        return np.hstack([table, np.broadcast_to(values, (len(table), len(built)))])

    return Sized(
        replace(
            network,
            junctions=junctions,
            pipes=replace(network.pipes, start=start, end=number[network.pipes.end]),
            pumps=tuple(pumps),
            coordinates=np.insert(network.coordinates, count, network.coordinates[nodes], axis=0),
        ),
        replace(
            cases,
            demand=extended(cases.demand, 0.0),
            min_pressure=extended(cases.min_pressure, -np.inf),
            max_pressure=extended(cases.max_pressure, stations.max_outlet_head[built] - ground),
        ),
    )
