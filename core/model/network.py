"""An immutable water network in SI units.

Nodes are numbered junctions first, then sources. Links refer to nodes by these numbers.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np

from ..base.arrays import Bools, Floats, Ints, ReadOnlyArrays
from ..base.errors import InputError, listing
from ..base.units import FOOT, Units

Formula = Literal["H-W", "D-W", "C-M"]
Rows = tuple[tuple[str, ...], ...]

NO_PATTERN = -1
WATER_VISCOSITY = 1.1e-5 * FOOT**2  # m²/s, EPANET's value
# EPANET refuses a diameter of 0, so files mark an unbuilt pipe with one such as 0.0001.
UNBUILT_BELOW = 5e-5


@dataclass(frozen=True, eq=False)
class Junctions(ReadOnlyArrays):
    ids: tuple[str, ...]
    elevation: Floats


@dataclass(frozen=True, eq=False)
class Demands(ReadOnlyArrays):
    """One row a demand category; a junction may have any number of them."""

    junction: Ints
    base: Floats
    pattern: Ints  # position in Network.patterns, or NO_PATTERN


@dataclass(frozen=True)
class Tank:
    """The geometry of a source that is a tank. Levels are above its floor, which is at `elevation`."""

    elevation: float
    min_level: float
    max_level: float
    diameter: float
    min_volume: float = 0.0
    volume_curve: str | None = None
    overflows: bool = False


@dataclass(frozen=True, eq=False)
class Sources(ReadOnlyArrays):
    """Reservoirs and tanks. A tank's `head` is its water level at time 0."""

    ids: tuple[str, ...]
    head: Floats
    pattern: Ints
    tanks: Mapping[str, Tank] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Pipes(ReadOnlyArrays):
    ids: tuple[str, ...]
    start: Ints
    end: Ints
    length: Floats
    diameter: Floats
    roughness: Floats  # C, Manning's n, or metres for Darcy-Weisbach
    minor_loss: Floats
    closed: Bools
    check_valve: Bools

    @property
    def unbuilt(self) -> Bools:
        return self.diameter < UNBUILT_BELOW

    @property
    def carries_flow(self) -> Bools:
        return ~self.closed & ~self.unbuilt


@dataclass(frozen=True)
class Pump:
    """Driven at constant `power` (watts), along a named `curve`, or through one `duty` point (flow, lift)."""

    id: str
    start: int
    end: int
    power: float | None = None
    curve: str | None = None
    duty: tuple[float, float] | None = None
    speed: float = 1.0
    speed_pattern: int = NO_PATTERN
    closed: bool = False


@dataclass(frozen=True)
class Valve:
    id: str
    start: int
    end: int
    fields: tuple[str, ...]  # diameter, type, setting and minor loss, as the file has them


@dataclass(frozen=True)
class Pattern:
    id: str
    factors: tuple[float, ...]


@dataclass(frozen=True)
class Times:
    """In seconds."""

    duration: int = 0
    hydraulic_step: int = 3600
    pattern_step: int = 3600
    pattern_start: int = 0
    report_step: int = 3600
    rule_step: int = 0  # 0 leaves it to EPANET
    clock_start: int = 0


@dataclass(frozen=True, eq=False, repr=False)
class Network(ReadOnlyArrays):
    junctions: Junctions
    sources: Sources
    pipes: Pipes
    demands: Demands
    coordinates: Floats  # nodes × 2, NaN where a node has none
    units: Units = field(default_factory=Units)
    formula: Formula = "H-W"
    pumps: tuple[Pump, ...] = ()
    valves: tuple[Valve, ...] = ()
    patterns: tuple[Pattern, ...] = ()
    times: Times = field(default_factory=Times)
    demand_multiplier: float = 1.0
    viscosity: float = WATER_VISCOSITY
    title: str = ""
    # Rows that only EPANET interprets, in the file's own units, by section: CURVES, CONTROLS, RULES,
    # EMITTERS, STATUS (of valves), OPTIONS and VERTICES.
    epanet_rows: Mapping[str, Rows] = field(default_factory=dict)
    pipe_tags: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # the pipes that bear each tag
    notes: tuple[str, ...] = ()  # what a user should know about how the file was read

    def __repr__(self) -> str:
        return f"<Network: {len(self.junctions.ids)} junctions, {len(self.pipes.ids)} pipes>"

    @cached_property
    def node_ids(self) -> tuple[str, ...]:
        return self.junctions.ids + self.sources.ids

    @cached_property
    def link_ids(self) -> tuple[str, ...]:
        """Pipes, then pumps, then valves."""
        return (*self.pipes.ids, *(pump.id for pump in self.pumps), *(valve.id for valve in self.valves))

    @cached_property
    def node_index(self) -> dict[str, int]:
        return {name: index for index, name in enumerate(self.node_ids)}

    @cached_property
    def link_index(self) -> dict[str, int]:
        return {name: index for index, name in enumerate(self.link_ids)}

    @cached_property
    def pipe_index(self) -> dict[str, int]:
        return {name: index for index, name in enumerate(self.pipes.ids)}

    def epanet_option(self, name: str, default: float) -> float:
        """The number that ends the last [OPTIONS] row which starts with `name`."""
        rows = [row for row in self.epanet_rows.get("OPTIONS", ()) if row[0] == name]
        return float(rows[-1][-1]) if rows else default

    @property
    def specific_gravity(self) -> float:
        return self.epanet_option("SPECIFIC", 1.0)

    @property
    def ground(self) -> Floats:
        """The elevation of every node. A reservoir's is its water level."""
        sources = self.sources
        floors = [
            sources.tanks[name].elevation if name in sources.tanks else head
            for name, head in zip(sources.ids, sources.head, strict=True)
        ]
        return np.concatenate([self.junctions.elevation, floors])

    @property
    def tank_nodes(self) -> Ints:
        return np.array([self.node_index[name] for name in self.sources.tanks], dtype=np.int64)

    @property
    def first_levels(self) -> Floats:
        """Of the tanks, above their floors."""
        floors = np.array([tank.elevation for tank in self.sources.tanks.values()])
        return np.asarray(self.sources.head[self.tank_nodes - len(self.junctions.ids)] - floors)

    def pattern_factors(self, time: int) -> Floats:
        """Each pattern's factor at `time`, and last the 1 that NO_PATTERN selects."""
        period = (time + self.times.pattern_start) // self.times.pattern_step
        return np.array([*(p.factors[period % len(p.factors)] for p in self.patterns), 1.0])

    def demand_at(self, time: int) -> Floats:
        rows = self.demands.base * self.pattern_factors(time)[self.demands.pattern]
        total = np.bincount(self.demands.junction, rows, len(self.junctions.ids))
        return np.asarray(total * self.demand_multiplier, dtype=np.float64)

    def source_head_at(self, time: int) -> Floats:
        return self.sources.head * self.pattern_factors(time)[self.sources.pattern]

    @cached_property
    def needs_epanet(self) -> tuple[str, ...]:
        """The features that our own hydraulics does not cover; empty if it covers them all."""
        running = [pump for pump in self.pumps if not pump.closed or pump.speed_pattern != NO_PATTERN]
        features = {
            "valves": bool(self.valves),
            "check valves": bool((self.pipes.check_valve & ~self.pipes.closed).any()),
            "pump curves": any(pump.curve is not None for pump in running),
            "pump speeds": any(pump.speed != 1 or pump.speed_pattern != NO_PATTERN for pump in running),
            "controls": bool(self.epanet_rows.get("CONTROLS") or self.epanet_rows.get("RULES")),
            "emitters": bool(self.epanet_rows.get("EMITTERS")),
            "tanks that fill or drain": any(map(self._is_active_tank, self.sources.tanks)),
        }
        return tuple(name for name, present in features.items() if present)

    def _is_active_tank(self, name: str) -> bool:
        tank = self.sources.tanks[name]
        level = self.sources.head[self.node_index[name] - len(self.junctions.ids)] - tank.elevation
        # EPANET shuts the links of a tank that is within 0.0005 ft of full or empty, even at time 0.
        at_a_limit = min(level - tank.min_level, tank.max_level - level) < 1e-3
        return self.times.duration > 0 or bool(at_a_limit)


def positions(names: Iterable[str], index: Mapping[str, int], count: int, where: str, kind: str) -> Ints:
    """Of the things that the rules name at `where`. Only the first `count` of `index` are of this kind."""
    if unknown := [name for name in names if index.get(name, count) >= count]:
        raise InputError(f"{where} names {listing(unknown)}, but the network has no such {kind}")
    return np.array([index[name] for name in names], dtype=np.int64)
