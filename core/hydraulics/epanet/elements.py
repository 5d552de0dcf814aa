"""A network as the checks read it: arrays in SI units, with flows as EPANET converts them."""

import math
from typing import NamedTuple

import numpy as np

from ...base.arrays import Bools, Floats, Ints
from ...base.units import KPA, PSI
from ...formats.inp.controls import LINK_WORDS, Control, parse_control
from ...formats.inp.sections import keyword
from ...model.headloss import PUMP_LIFT, REFERENCE, minor_resistance
from ...model.network import NO_PATTERN, Network, Pump, Valve
from ...model.topology import link_ends
from ..steady.circuit import pipe_law

# Kinds of link.
PIPE, CHECK_VALVE, POWER_PUMP, FITTED_PUMP, TABLED_PUMP, PRV, PSV, FCV, PBV, TCV, GPV = range(11)
_VALVE_KINDS = {"PRV": PRV, "PSV": PSV, "FCV": FCV, "PBV": PBV, "TCV": TCV, "GPV": GPV}
# What a link is told to do is one of these, a pump's speed, or a valve's setting in the file's unit.
SHUT, WIDE_OPEN = -math.inf, math.inf
# What sets off a control, by the toolkit's numbers.
BELOW, ABOVE, AT_TIME, AT_CLOCK_TIME = range(4)
NONE = -1


class Links(NamedTuple):
    """Pipes, then pumps, then valves. `resize` fills in the pipes' laws."""

    start: Ints
    end: Ints
    kind: Ints
    is_built: Bools
    resistance: Floats  # a pipe's friction; a pump's power, or its fitted curve's factor; a TCV's for K = 1
    minor: Floats  # times the flow squared, the loss at fittings and in an open valve
    exponent: Floats
    reynolds_per_flow: Floats  # 0 unless the law is Darcy-Weisbach
    relative_roughness: Floats
    shutoff: Floats  # the most that a pump lifts at full speed
    first_point: Ints  # where each link's curve starts, and last the number of points
    curve_flow: Floats
    curve_head: Floats
    first_command: Floats
    may_be_fixed: Bools  # a valve that something opens or closes outright
    has_other_masters: Bools  # rules or a pattern, which the checks don't follow
    watched: Ints  # the links whose state can change
    first_link: Ints  # where each node's links start in `link_at`
    link_at: Ints


class Tanks(NamedTuple):
    node: Ints
    lowest: Floats  # heads
    highest: Floats
    overflows: Bools
    first_point: Ints
    curve_head: Floats
    curve_volume: Floats


class Controls(NamedTuple):
    link: Ints
    command: Floats
    trigger: Ints
    node: Ints  # or NONE
    value: Floats  # a head, or seconds


class Elements(NamedTuple):
    links: Links
    tanks: Tanks
    controls: Controls
    elevation: Floats  # of the junctions
    emitter: Floats  # the flow at one metre of pressure
    emitter_exponent: float
    tank_at: Ints  # for each node, or NONE
    flow_unit: float
    length_unit: float
    pressure_unit: float
    clock_start: int


def elements_of(network: Network) -> Elements:
    units, count = network.units, len(network.junctions.ids)
    flow_unit = units.flow / units.epanet_flow_correction
    is_kilopascal = ("PRESSURE", "KPA") in network.epanet_rows.get("OPTIONS", ())
    pressure_unit = (PSI if units.is_us else KPA if is_kilopascal else 1.0) / network.specific_gravity
    curves: dict[str, list[tuple[float, float]]] = {}
    for name, x, y in network.epanet_rows.get("CURVES", ()):
        curves.setdefault(name, []).append((float(x), float(y)))

    exponent, emitter = network.epanet_option("EMITTER", 0.5), np.zeros(len(network.node_ids))
    for name, coefficient in network.epanet_rows.get("EMITTERS", ()):
        emitter[network.node_index[name]] = float(coefficient) * flow_unit / pressure_unit**exponent
    tank_at = np.full(len(network.node_ids), NONE)
    tank_at[network.tank_nodes] = np.arange(len(network.sources.tanks))
    controls = [parse_control(row) for row in network.epanet_rows.get("CONTROLS", ())]
    links = _links(
        network, {name: np.array(c) * [flow_unit, units.length] for name, c in curves.items()}, controls
    )
    resize(links, network)
    return Elements(
        links=links,
        tanks=_tanks(network, curves),
        controls=_controls(network, links, controls, pressure_unit),
        elevation=network.junctions.elevation.copy(),
        emitter=emitter[:count],
        emitter_exponent=exponent,
        tank_at=tank_at,
        flow_unit=flow_unit,
        length_unit=units.length,
        pressure_unit=pressure_unit,
        clock_start=network.times.clock_start,
    )


def resize(links: Links, network: Network) -> None:
    law, pipes = pipe_law(network, REFERENCE), slice(len(network.pipes.ids))
    links.is_built[pipes] = ~network.pipes.unbuilt
    links.resistance[pipes], links.minor[pipes], links.exponent[pipes] = (
        law.resistance,
        law.minor,
        law.exponent,
    )
    if law.is_darcy:
        links.reynolds_per_flow[pipes] = law.reynolds_per_flow
        links.relative_roughness[pipes] = law.relative_roughness


def _links(network: Network, curves: dict[str, Floats], controls: list[Control]) -> Links:
    (start, end), pipes, index = link_ends(network), network.pipes, network.link_index
    count, first_valve = len(start), len(pipes.ids) + len(network.pumps)
    kind, command = np.full(count, PIPE), np.full(count, WIDE_OPEN)
    kind[: len(pipes.ids)][pipes.check_valve & ~pipes.closed] = CHECK_VALVE
    command[: len(pipes.ids)][pipes.closed] = SHUT
    resistance, minor, exponent, shutoff = np.zeros((4, count))
    tables: dict[int, Floats] = {}
    for link, pump in enumerate(network.pumps, len(pipes.ids)):
        curve = curves.get(pump.curve or "", np.empty((0, 2)))
        kind[link], shutoff[link], resistance[link], exponent[link] = _pump_law(pump, curve)
        command[link], tables[link] = SHUT if pump.closed or not pump.speed else pump.speed, curve
    for link, valve in enumerate(network.valves, first_valve):
        kind[link], resistance[link], minor[link] = _valve_law(valve, network)
        if kind[link] == GPV:
            tables[link] = curves[valve.fields[2]]
        else:
            command[link] = float(valve.fields[2])
    for name, status in network.epanet_rows.get("STATUS", ()):
        command[index[name]] = _command(kind[index[name]], status if status.isalpha() else float(status))

    rules = network.epanet_rows.get("RULES", ())
    ruled = [index[row[2]] for row in rules if len(row) == 6 and keyword(row[1], *LINK_WORDS)]
    patterned = [index[pump.id] for pump in network.pumps if pump.speed_pattern != NO_PATTERN]
    fixed = [index[control.link] for control in controls if isinstance(control.action, str)]
    is_watched = (kind != PIPE) | (command == SHUT) | np.isin([start, end], network.tank_nodes).any(axis=0)
    is_watched[[*ruled, *(index[control.link] for control in controls)]] = True
    points = np.vstack([np.empty((0, 2)), *tables.values()])
    point_counts = np.zeros(count + 1, dtype=np.int64)
    point_counts[[link + 1 for link in tables]] = [len(table) for table in tables.values()]
    ends = np.append(start, end)
    return Links(
        start=start,
        end=end,
        kind=kind,
        is_built=np.ones(count, dtype=bool),
        resistance=resistance,
        minor=minor,
        exponent=exponent,
        reynolds_per_flow=np.zeros(count),
        relative_roughness=np.zeros(count),
        shutoff=shutoff,
        first_point=np.cumsum(point_counts),
        curve_flow=points[:, 0].copy(),
        curve_head=points[:, 1].copy(),
        first_command=command,
        may_be_fixed=np.isinf(command) | np.isin(np.arange(count), [*ruled, *fixed]),
        has_other_masters=np.isin(np.arange(count), [*ruled, *patterned]),
        watched=np.flatnonzero(is_watched),
        first_link=np.append(0, np.cumsum(np.bincount(ends, minlength=len(network.node_ids)))),
        link_at=np.argsort(ends, kind="stable") % count,
    )


def _pump_law(pump: Pump, curve: Floats) -> tuple[int, float, float, float]:
    """Its kind, and a, b and c of the lift a - b q^c, which EPANET fits to one point, or three from rest."""
    if pump.power is not None:
        return POWER_PUMP, math.inf, PUMP_LIFT * pump.power, -1.0
    if len(curve) == 1:
        curve = np.array([[0, 1.33334 * curve[0, 1]], curve[0], [2 * curve[0, 0], 0]])
    if len(curve) != 3 or curve[0, 0] != 0:
        return TABLED_PUMP, curve[0, 1], 0.0, 1.0
    (_, shutoff), (flow, head), (last_flow, last_head) = curve
    exponent = math.log((shutoff - last_head) / (shutoff - head)) / math.log(last_flow / flow)
    return FITTED_PUMP, shutoff, (shutoff - head) / flow**exponent, exponent


def _valve_law(valve: Valve, network: Network) -> tuple[int, float, float]:
    diameter = np.array(float(valve.fields[0]) * network.units.diameter)
    for_one = float(minor_resistance(np.array(1.0), diameter))
    return _VALVE_KINDS[valve.fields[1]], for_one, for_one * float(valve.fields[3])


def _command(kind: int, action: str | float) -> float:
    is_pump = POWER_PUMP <= kind <= TABLED_PUMP
    if action == "CLOSED" or (action == 0 and kind <= TABLED_PUMP):
        return SHUT
    if isinstance(action, str) or kind in (PIPE, GPV):
        return 1.0 if is_pump else WIDE_OPEN
    return action


def _tanks(network: Network, curves: dict[str, list[tuple[float, float]]]) -> Tanks:
    length, tanks = network.units.length, list(network.sources.tanks.values())
    tables = [
        np.array(curves[tank.volume_curve]) * [length, length**3] + [tank.elevation, 0]
        if tank.volume_curve
        else np.array([[tank.elevation, 0], [tank.elevation + 1, math.pi / 4 * tank.diameter**2]])
        for tank in tanks
    ]
    points = np.vstack([np.empty((0, 2)), *tables])
    return Tanks(
        node=network.tank_nodes,
        lowest=np.array([tank.elevation + tank.min_level for tank in tanks]),
        highest=np.array([tank.elevation + tank.max_level for tank in tanks]),
        overflows=np.array([tank.overflows for tank in tanks], dtype=bool),
        first_point=np.cumsum([0, *map(len, tables)]),
        curve_head=points[:, 0].copy(),
        curve_volume=points[:, 1].copy(),
    )


def _controls(network: Network, links: Links, controls: list[Control], pressure_unit: float) -> Controls:
    triggers, ground = ("BELOW", "ABOVE", "TIME", "CLOCKTIME"), network.ground
    link = np.array([network.link_index[control.link] for control in controls], dtype=np.int64)
    node = np.array(
        [network.node_index.get(control.node or "", NONE) for control in controls], dtype=np.int64
    )
    value = np.array([control.value for control in controls], dtype=np.float64)
    unit = np.where(node < len(network.junctions.ids), pressure_unit, network.units.length)
    return Controls(
        link=link,
        command=np.array([_command(links.kind[at], c.action) for at, c in zip(link, controls, strict=True)]),
        trigger=np.array([triggers.index(control.trigger) for control in controls], dtype=np.int64),
        node=node,
        value=np.where(node == NONE, value, ground[node] + value * unit),
    )
