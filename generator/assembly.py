"""Turns a layout and a plan into a network, with every number as its file will hold it."""

import math
from dataclasses import replace

import numpy as np

from ..core.base.arrays import Floats, Ints
from ..core.model.headloss import PUMP_LIFT
from ..core.model.network import NO_PATTERN, Demands, Junctions, Network, Pipes, Pump, Sources, Tank
from .first_design import Plan, significant
from .layout import Layout
from .places import Points, as_plane
from .recipe import Recipe

TANK_HEIGHT = 6.0
TANK_TO_PIPE = 60  # in diameter; 1 m/s for an hour then moves the level by 1 m
WELL_DEPTH = 2.0
WELL_OFFSET = 15.0  # metres on the map between a pump's reservoir and its outlet


def numbered(prefix: str, count: int) -> tuple[str, ...]:
    return tuple(f"{prefix}{number}" for number in range(1, count + 1))


def plain_pipes(start: Ints, end: Ints, length: Floats, diameter: Floats, roughness: Floats) -> Pipes:
    count, never = len(start), np.zeros(len(start), dtype=bool)
    return Pipes(numbered("P", count), start, end, length, diameter, roughness, np.zeros(count), never, never)


def as_coordinates(points: Points) -> Floats:
    plane = as_plane(points)
    return np.asarray(np.round(plane - np.floor(plane.min(axis=0)), 2))


def build_network(
    recipe: Recipe, layout: Layout, ground: Floats, plan: Plan, diameter: Floats, roughness: Floats
) -> Network:
    """The first `pumps` reservoirs lie low. Each pumps into a junction without demand, at its site."""
    nodes, pumps, consumers = recipe.nodes, recipe.pumps, plan.consumers
    # Those junctions take the numbers of their sites, so the other sources move up.
    start, end = (np.where(at >= nodes + pumps, at + pumps, at) for at in (layout.start, layout.end))
    outlets = layout.points[nodes : nodes + pumps]
    outward = outlets - layout.points[[_neighbour(layout, nodes + pump) for pump in range(pumps)]]
    wells = outlets + WELL_OFFSET * outward / np.abs(outward)
    head = np.round(plan.levels, 2)
    head[:pumps] = np.round(np.minimum(ground[nodes : nodes + pumps], head[:pumps] - 10) - WELL_DEPTH, 2)
    tanks = {
        name: _tank(head[site], plan.site_flows[site] * plan.tank_hours * 3600)
        for site, name in enumerate(numbered("T", recipe.tanks), recipe.reservoirs)
    }
    pattern = consumers.kind if consumers.patterns else np.full(nodes, NO_PATTERN)
    drawing = np.flatnonzero(consumers.base)
    network = Network(
        Junctions(numbered("J", nodes) + numbered("O", pumps), ground[: nodes + pumps]),
        Sources((*numbered("R", recipe.reservoirs), *tanks), head, np.full(len(head), NO_PATTERN), tanks),
        plain_pipes(start, end, layout.length, diameter, roughness),
        Demands(drawing, consumers.base[drawing] * 1e-3, pattern[drawing]),
        as_coordinates(
            np.concatenate([layout.points[: nodes + pumps], wells, layout.points[nodes + pumps :]])
        ),
        patterns=consumers.patterns,
        times=consumers.times,
    )
    # Any pump may have to feed a fire, and its curve falls steeply beyond its duty.
    duty = plan.site_flows[:pumps] + (consumers.fire_flow / 1000 if recipe.fire_flows else 0.0)
    return _with_pumps(network, recipe, duty, (plan.levels - head)[:pumps])


def raised(network: Network, rise: float) -> Network:
    """With every source higher by `rise`, which raises every head as much and leaves the flows alone."""
    sources = network.sources
    tanks = {
        name: replace(tank, elevation=round(tank.elevation + rise, 2)) for name, tank in sources.tanks.items()
    }
    return replace(network, sources=replace(sources, head=np.round(sources.head + rise, 2), tanks=tanks))


def with_steady_tanks(network: Network, pipe_diameter: Floats) -> Network:
    """A tank that is narrow for its pipes would swing between full and empty within EPANET's time steps."""
    widest = np.zeros(len(network.node_ids))
    for ends in (network.pipes.start, network.pipes.end):
        np.maximum.at(widest, ends, pipe_diameter)
    least = np.round(TANK_TO_PIPE * widest[len(network.junctions.ids) :], 1).tolist()
    tanks = {
        name: replace(tank, diameter=max(tank.diameter, diameter))
        for name, diameter in zip(network.sources.ids, least, strict=True)
        if (tank := network.sources.tanks.get(name))
    }
    return replace(network, sources=replace(network.sources, tanks=tanks))


def _neighbour(layout: Layout, node: int) -> int:
    pipe = np.argmax((layout.start == node) | (layout.end == node))
    return int(layout.start[pipe] + layout.end[pipe]) - node


def _tank(level: float, volume: float) -> Tank:
    """Half full."""
    diameter = math.sqrt(4 * volume / (math.pi * TANK_HEIGHT))
    return Tank(round(float(level) - TANK_HEIGHT / 2, 2), 0.0, TANK_HEIGHT, max(round(diameter, 1), 1.0))


def _with_pumps(network: Network, recipe: Recipe, flow: Floats, lift: Floats) -> Network:
    """At constant power the lift soars when little is drawn, so several loading cases call for a curve."""
    names, first_outlet, first_well = numbered("PU", recipe.pumps), recipe.nodes, recipe.nodes + recipe.pumps
    pumps = [Pump(name, first_well + k, first_outlet + k) for k, name in enumerate(names)]
    if not pumps or (recipe.periods == 1 and not recipe.fire_flows):
        watts = (1000 * significant(flow * lift / PUMP_LIFT / 1000)).tolist()
        return replace(network, pumps=tuple(replace(p, power=w) for p, w in zip(pumps, watts, strict=True)))
    curves = tuple(
        (name, str(float(litres)), str(float(metres)))
        for name, litres, metres in zip(names, significant(1000 * flow), significant(lift), strict=True)
    )
    with_curves = tuple(replace(pump, curve=pump.id) for pump in pumps)
    return replace(network, pumps=with_curves, epanet_rows={"CURVES": curves})
