"""A design problem in SI units: a network, what may be chosen, and the limits to keep."""

import hashlib
from dataclasses import astuple, dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..base.arrays import Bools, Floats, Ints, ReadOnlyArrays
from ..base.errors import InputError
from ..base.units import DIAMETER_UNITS
from .headloss import HeadLoss
from .network import Network
from .rules import Rules
from .solution import CLEAN, Choice, Solution
from .stations import Stations, capital_recovery_factor

# What stands in place of a catalogue position when no pipe is laid.
LEFT, CLEANED = -1, -2
NO_CATALOG = "has no catalogue of sizes, so there is nothing to choose; add --catalog SIZES.csv"


@dataclass(frozen=True, eq=False)
class Catalog(ReadOnlyArrays):
    """The commercial sizes, narrowest first."""

    diameter: Floats  # the bore, which the water flows through
    roughness: Floats  # NaN where a pipe keeps the roughness that the network file gives it
    unit_cost: Floats  # for one metre
    nominal: tuple[float, ...]  # the sizes as a design names them, in `diameter_unit`
    diameter_unit: str
    currency: str
    # Where some pipes have other prices: lists × sizes with `unit_cost` first, and the list of each pipe.
    price_lists: Floats | None = None
    price_list_of: Ints | None = None

    @property
    def nominal_diameter(self) -> Floats:
        return np.array(self.nominal, dtype=np.float64) * DIAMETER_UNITS[self.diameter_unit]

    @property
    def has_bores(self) -> bool:
        """Whether some size is not as wide as its name."""
        return bool((self.diameter != self.nominal_diameter).any())


@dataclass(frozen=True, eq=False)
class Decisions(ReadOnlyArrays):
    """One row for each pipe that is not fixed, in the order of the network file."""

    pipe: Ints
    existing: Bools  # left, cleaned or duplicated; otherwise new
    clean_unit_cost: Floats  # for one metre; NaN where the pipe can't be cleaned
    clean_roughness: Floats


@dataclass(frozen=True, eq=False)
class Cases(ReadOnlyArrays):
    """The loading cases, one a row: the network file's periods, time 0 first, and then the rules' own.

    Where the network needs EPANET, row 0 stands for the file's whole duration.
    """

    names: tuple[str, ...]
    times: tuple[int, ...]  # seconds from the start
    demand: Floats  # cases × junctions
    source_head: Floats  # cases × sources
    min_pressure: Floats  # cases × junctions; -inf where there is no limit
    max_pressure: Floats  # likewise, +inf


@dataclass(frozen=True, eq=False)
class Options(ReadOnlyArrays):
    """What each option means, as decisions × options, cheapest first.

    A row with fewer options than the widest repeats its last one. A parallel pipe has the length of the
    pipe that it doubles, and no minor loss. The first row of `cost` also carries the fixed cost, so that
    the pipes of a design cost the sum of its options.
    """

    size: Ints  # catalogue position of the pipe that is laid, LEFT or CLEANED
    cost: Floats
    diameter: Floats
    roughness: Floats
    parallel_diameter: Floats  # 0 where there is none
    parallel_roughness: Floats


@dataclass(frozen=True, eq=False, repr=False)
class Problem:
    """Made by `wdnbench.load` or `wdnbench.generate`. Without a catalogue it has no decisions."""

    name: str
    network: Network
    rules: Rules
    headloss: HeadLoss
    catalog: Catalog | None
    decisions: Decisions
    cases: Cases
    min_velocity: float  # 0 where there is no limit; both apply to every pipe that carries flow
    max_velocity: float  # inf where there is no limit
    stations: Stations | None
    rules_origin: str = ""  # where the rules came from, for reports
    # The user's own copy of a library network, whose diameters are a design.
    user_copy: Network | None = None
    notes: tuple[str, ...] = ()  # what a user should know about how the rules were found

    def __repr__(self) -> str:
        return f"<Problem {self.name}: {len(self.decisions.pipe)} decisions, {len(self.cases.names)} cases>"

    @property
    def pipe_cost_factor(self) -> float:
        """1, or the capital recovery factor where the cost is annual."""
        return capital_recovery_factor(self.stations.rules) if self.stations else 1.0

    @property
    def fixed_cost(self) -> float:
        """What every design pays. Like the pipes, it is spread over the years where the cost is annual."""
        return self.rules.fixed_cost * self.pipe_cost_factor

    @property
    def tanks_recover(self) -> bool:
        """Whether the rules ask for it, and there is a tank whose level can change."""
        network = self.network
        return self.rules.limits.tanks_recover and bool(network.sources.tanks and network.times.duration)

    @cached_property
    def decision_ids(self) -> tuple[str, ...]:
        """The pipe ID of each decision."""
        return tuple(self.network.pipes.ids[pipe] for pipe in self.decisions.pipe.tolist())

    @cached_property
    def station_ids(self) -> tuple[str, ...]:
        """The nodes at which a pumping station may be built."""
        return tuple(self.network.node_ids[node] for node in self.stations.node) if self.stations else ()

    @cached_property
    def option_counts(self) -> Ints:
        """How many options each decision has. Option 0 is the cheapest."""
        sizes = len(self.catalog.nominal) if self.catalog else 0
        cleanable = ~np.isnan(self.decisions.clean_unit_cost)
        counts = sizes + self.decisions.existing.astype(np.int64) + cleanable
        counts.flags.writeable = False
        return counts

    def require_catalog(self) -> Catalog:
        if self.catalog is None:
            raise InputError(f"{self.name} {NO_CATALOG}")
        return self.catalog

    def unit_cost_of(self, size: Ints) -> Floats:
        """The price of one metre for a `size` of each decision, along the last axis."""
        catalog = self.require_catalog()
        if catalog.price_lists is None or catalog.price_list_of is None:
            laid = catalog.unit_cost[np.maximum(size, 0)]
        else:
            laid = catalog.price_lists[catalog.price_list_of[self.decisions.pipe], np.maximum(size, 0)]
        return np.where(size == LEFT, 0.0, np.where(size == CLEANED, self.decisions.clean_unit_cost, laid))

    @cached_property
    def option_sizes(self) -> Ints:
        """`Options.size`, without the memory that the other tables take."""
        candidates = np.array([LEFT, CLEANED, *range(len(self.require_catalog().nominal))])
        price = self.unit_cost_of(candidates[:, None]).T  # NaN, which sorts last, where not allowed
        price[~self.decisions.existing, 0] = np.nan
        order = np.argsort(price, axis=1, kind="stable")
        column = np.minimum(np.arange(self.option_counts.max(initial=1)), self.option_counts[:, None] - 1)
        sizes: Ints = candidates[np.take_along_axis(order, column, axis=1)]
        sizes.flags.writeable = False
        return sizes

    @cached_property
    def options(self) -> Options:
        catalog, decisions, pipes = self.require_catalog(), self.decisions, self.network.pipes
        size = self.option_sizes
        own_diameter, own_roughness, length = (
            column[decisions.pipe, None] for column in (pipes.diameter, pipes.roughness, pipes.length)
        )
        laid_diameter, laid_roughness = (
            c[np.maximum(size, 0)] for c in (catalog.diameter, catalog.roughness)
        )
        laid_roughness = np.where(np.isnan(laid_roughness), own_roughness, laid_roughness)
        existing = decisions.existing[:, None]
        kept_roughness = np.where(size == CLEANED, decisions.clean_roughness[:, None], own_roughness)
        cost = np.ascontiguousarray(self.unit_cost_of(size.T).T * length * self.pipe_cost_factor)
        cost[:1] += self.fixed_cost
        return Options(
            size=size,
            cost=cost,
            diameter=np.where(existing, own_diameter, laid_diameter),
            roughness=np.where(existing, kept_roughness, laid_roughness),
            parallel_diameter=np.where(existing & (size >= 0), laid_diameter, 0.0),
            parallel_roughness=laid_roughness,
        )

    def sizes_of(self, x: ArrayLike) -> Ints:
        """The catalogue position, LEFT or CLEANED that each option number in one design stands for."""
        chosen, counts = np.asarray(x), self.option_counts
        if chosen.shape != counts.shape or (chosen.size and chosen.dtype.kind not in "iu"):
            raise InputError(
                f"a design is {len(counts)} integers, not {chosen.dtype} of shape {chosen.shape}"
            )
        for decision in np.flatnonzero((chosen < 0) | (chosen >= counts))[:1]:
            raise InputError(
                f"option {chosen[decision]} of pipe {self.decision_ids[decision]} is out of range: "
                f"it has options 0 to {counts[decision] - 1}"
            )
        return self.option_sizes[np.arange(len(counts)), chosen.astype(np.int64)]

    def station_heads(self, pump_heads: ArrayLike | None) -> Floats:
        """One head for each of `station_ids`, in metres; none given means that no station is built."""
        count = len(self.station_ids)
        heads = np.zeros(count) if pump_heads is None else np.array(pump_heads, dtype=np.float64)
        if heads.shape != (count,) or not (np.isfinite(heads) & (heads >= 0)).all():
            raise InputError(f"{self.name} takes {count} pumping heads, each finite and not negative")
        return heads

    def solution(self, x: ArrayLike, pump_heads: ArrayLike | None = None) -> Solution:
        """The design with option `x[i]` for decision i, and the given pumping heads in metres."""
        catalog = self.require_catalog()
        diameters: dict[str, Choice] = {
            pipe: CLEAN if size == CLEANED else catalog.nominal[size]
            for pipe, size in zip(self.decision_ids, self.sizes_of(x).tolist(), strict=True)
            if size != LEFT
        }
        heads = (self.station_heads(pump_heads) / self.network.units.length).tolist()
        built = {node: head for node, head in zip(self.station_ids, heads, strict=True) if head > 0}
        return Solution(diameters, self.name, catalog.diameter_unit, pump_heads=built)

    @cached_property
    def checksum(self) -> str:
        """Identifies this version of the instance: all that bears on cost or feasibility, and nothing else.

        Stored results hold it, so it must never change for an instance that exists. Numbers enter in
        single precision, so that the last bit of a unit conversion plays no part.
        """
        network, pipes, cases, decisions = self.network, self.network.pipes, self.cases, self.decisions
        new = np.isin(np.arange(len(pipes.ids)), decisions.pipe[~decisions.existing])
        words = [network.formula, *network.node_ids, *pipes.ids]
        numbers: list[ArrayLike] = [
            *(network.junctions.elevation, pipes.start, pipes.end, pipes.length, pipes.roughness),
            *(np.where(new, 0, pipes.diameter), pipes.minor_loss, pipes.closed, pipes.check_valve),
            *(cases.demand, cases.source_head, cases.min_pressure, cases.max_pressure),
            *(decisions.pipe, decisions.existing, decisions.clean_unit_cost, decisions.clean_roughness),
            [self.min_velocity, self.max_velocity, network.viscosity, *astuple(self.headloss)],
            *([p.start, p.end, p.power or 0, p.speed, p.speed_pattern, p.closed] for p in network.pumps),
        ]
        if self.catalog:
            numbers += [self.catalog.diameter, self.catalog.roughness, self.catalog.unit_cost]
            numbers += [self.catalog.nominal_diameter] * self.catalog.has_bores
            if self.catalog.price_lists is not None:
                words.append("prices by pipe")
                numbers.append(self.unit_cost_of(np.arange(len(self.catalog.nominal))[:, None]))
        words += [f"fixed cost {self.fixed_cost:.12g}"] * bool(self.fixed_cost)
        if self.stations:
            built = self.stations
            samples = np.linspace(built.min_head, built.max_head, 9)[:, None]
            numbers += [built.node, samples, built.annual_cost(samples), self.pipe_cost_factor]
        if network.needs_epanet:
            rows = [
                row
                for name, rows in sorted(network.epanet_rows.items())
                if name != "VERTICES"
                for row in rows
            ]
            words += [word for row in (*rows, *(valve.fields for valve in network.valves)) for word in row]
            words += [pump.curve or "" for pump in network.pumps]
            numbers += [network.demands.base, network.demands.pattern, astuple(network.times), cases.times]
            numbers += [pattern.factors for pattern in network.patterns]
            numbers += [(valve.start, valve.end) for valve in network.valves]
            numbers += [astuple(tank)[:5] for tank in network.sources.tanks.values()]
            words += ["tanks recover"] * self.tanks_recover
        digest = hashlib.sha256("\n".join(words).encode())
        for array in numbers:
            digest.update((np.nan_to_num(np.asarray(array, dtype="<f4"), nan=-1.0) + 0).tobytes())
        return digest.hexdigest()
