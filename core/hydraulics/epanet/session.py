"""A network that is open in EPANET, with all that its checks need. It serves run after run."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

import numpy as np

from ...base.arrays import Bools, Floats
from ...formats.inp.controls import parse_control
from ...formats.inp.portable import portable
from ...formats.inp.writer import inp_text
from ...model.network import NO_PATTERN, Network
from . import library as toolkit
from . import stepping
from .checks.step import FAULT_KINDS, HEAD_TOLERANCE, OFF_ITS_LAW, new_findings, new_step
from .elements import NONE, POWER_PUMP, SHUT, TABLED_PUMP, WIDE_OPEN, elements_of, resize
from .library import Project
from .stepping import Loads, Record, Run

ACCURACY = 1e-6
TRIALS = 200.0
# In steps × links. The checks take about a second for this much, which is less than loading numba takes.
_MOST_INTERPRETED = 60_000
_interpreted = 0


class Session:
    def __init__(self, network: Network, frees_check_valves: bool = False) -> None:
        """`network` has EPANET's own head-loss constants.

        EPANET can't be told to shut a check valve. With `frees_check_valves` it gets those at tanks as plain
        pipes, which our repairs then shut against a backward flow as well.
        """
        at_a_tank = np.isin([network.pipes.start, network.pipes.end], network.tank_nodes).any(axis=0)
        self.is_check_valve = (
            network.pipes.check_valve & ~network.pipes.closed & ~(at_a_tank & frees_check_valves)
        )
        self.network, self._handed = network, portable(network)
        self.project = Project(inp_text(_as_handed_over(self._handed, self.is_check_valve)))
        self.elements = elements_of(self._handed)
        self.loads = _loads(self._handed, self.elements.flow_unit)
        self.found, self.step = new_findings(), new_step(self.elements)
        self._sizes = np.full((2, len(network.pipes.ids)), np.nan)  # as the toolkit was last told them
        self._drive: Callable[..., int] | None = None
        self.project.call("EN_setoption", toolkit.TRIALS, TRIALS)

    def resize(self, network: Network) -> None:
        """Takes over the diameters and roughnesses of a network that is otherwise the same."""
        pipes, units = network.pipes, network.units
        # Rounded back to the file's own numbers: where there are two solutions, the last bit can pick one.
        in_file_units = [pipes.diameter / units.diameter, pipes.roughness / units.roughness(network.formula)]
        sizes = np.maximum(np.round(in_file_units, 10), 1e-10)
        is_changed = sizes != self._sizes
        for which, values, changed in (
            (toolkit.DIAMETER, sizes[0], is_changed[0]),
            (toolkit.ROUGHNESS, sizes[1], is_changed[1]),
            # EPANET rescales a minor loss with the diameter, and so it would drift.
            (toolkit.MINOR_LOSS, pipes.minor_loss, is_changed[0] & (pipes.minor_loss > 0)),
        ):
            self.project.set_link_values(which, np.flatnonzero(changed), values[changed])
        self.network, self._sizes = network, sizes
        resize(self.elements.links, network)

    def start(self, stop: int, steps: int) -> None:
        """Goes back to time 0, for a run that ends at `stop` after about so many steps."""
        links = len(self.elements.links.start)
        self.project.call("EN_initH", toolkit.FRESH_FLOWS)
        self.step = new_step(self.elements)
        self.run = Run(
            project=self.project.handle.value or 0,
            counts=np.array([0, stop, 0, 0, 0, 0, NONE, NONE], dtype=np.int64),
            figures=np.array([ACCURACY, TRIALS, 0.0, 0.0]),
            held=np.full(links, np.nan),
            command_before=np.full(links, np.nan),
            worst=np.zeros(FAULT_KINDS),
            where=np.full(FAULT_KINDS, NONE),
            when=np.zeros(FAULT_KINDS, dtype=np.int64),
        )
        self.record = self._empty_record(steps)
        self.set_accuracy(ACCURACY)
        self._drive = self._drive or self._compiled_if_it_pays(steps * links)

    def drive(self, task: int) -> int:
        arguments = (task, self.elements, self.loads, self.step, self.found, self.run, self.record)
        if self._drive:
            return self._drive(*arguments)
        with np.errstate(all="ignore"):
            return stepping.drive(*arguments)

    def _compiled_if_it_pays(self, work: int) -> Callable[..., int] | None:
        global _interpreted
        _interpreted += work
        if _interpreted <= _MOST_INTERPRETED:
            return None
        from .compiled import compiled_drive

        return compiled_drive(0, self.elements, self.loads, self.step, self.found, self.run, self.record)

    def make_room(self) -> None:
        old, self.record = self.record, self._empty_record(2 * len(self.record.time))
        for source, target in zip(old, self.record, strict=True):
            target[: len(source)] = source

    def _empty_record(self, steps: int) -> Record:
        junctions, pipes = len(self.network.junctions.ids), len(self.network.pipes.ids)
        tables = (np.empty((steps, junctions)), np.empty((steps, pipes)), np.empty(steps), np.empty(steps))
        return Record(np.empty(steps, dtype=np.int64), *tables)

    def set_accuracy(self, accuracy: float) -> None:
        """A looser one lets links miss their laws by more, all of which goes into the doubt on the heads."""
        self.project.call("EN_setoption", toolkit.ACCURACY, accuracy)
        self.run.figures[stepping.ACCURACY] = accuracy
        self.found.tolerance[OFF_ITS_LAW] = HEAD_TOLERANCE * accuracy / ACCURACY

    def can_command(self, link: int) -> bool:
        return link >= len(self.is_check_valve) or not self.is_check_valve[link]

    def command(self, link: int, command: float) -> None:
        """Tells a link what to do. A pump or a valve starts afresh, whatever state EPANET had it in."""
        kind, set_value = (
            self.elements.links.kind[link],
            partial(self.project.call, "EN_setlinkvalue", link + 1),
        )
        if command == SHUT or POWER_PUMP <= kind <= TABLED_PUMP:
            set_value(toolkit.STATUS, 0.0)
        if command != SHUT:
            set_value(toolkit.STATUS, 1.0)
        if SHUT < command < WIDE_OPEN:
            set_value(toolkit.SETTING, float(command))

    @contextmanager
    def holding(self, link: int, state: float, command: float) -> Iterator[None]:
        """Keeps a link SHUT or WIDE_OPEN against its controls, and then gives it back its `command`."""
        controls = self._restorable_controls(link)
        pump = link - len(self.network.pipes.ids)
        pattern = (
            self._handed.pumps[pump].speed_pattern if 0 <= pump < len(self._handed.pumps) else NO_PATTERN
        )
        for control in controls:
            self.project.call("EN_setcontrol", control, 0, 0, 0.0, 0, 0.0)
        if pattern != NO_PATTERN:
            self.project.call("EN_setlinkvalue", link + 1, toolkit.SPEED_PATTERN, 0.0)
        self.run.held[link] = command
        try:
            self.command(link, state)
            yield
        finally:
            self.run.held[link] = np.nan
            for control, definition in controls.items():
                self.project.call("EN_setcontrol", control, *definition)
            if pattern != NO_PATTERN:
                self.project.call("EN_setlinkvalue", link + 1, toolkit.SPEED_PATTERN, pattern + 1.0)
            self.command(link, command)

    def _restorable_controls(self, link: int) -> dict[int, tuple[int, int, float, int, float]]:
        """By the toolkit's numbers. It can't define one that fixes a valve, or has a level below 0."""
        controls, is_valve, found = self.elements.controls, self.elements.links.kind[link] > TABLED_PUMP, {}
        for at in np.flatnonzero(controls.link == link).tolist():
            level, command = (
                parse_control(self._handed.epanet_rows["CONTROLS"][at]).value,
                controls.command[at],
            )
            if level >= 0 and not (is_valve and np.isinf(command)):
                setting = float(command > 0 if np.isinf(command) else command)
                found[at + 1] = (
                    int(controls.trigger[at]),
                    link + 1,
                    setting,
                    int(controls.node[at]) + 1,
                    float(level),
                )
        return found

    @contextmanager
    def adding_demands(self, added: Floats) -> Iterator[None]:
        """`added` is in m³/s, as EPANET converts them."""
        junctions = (np.flatnonzero(added) + 1).tolist()
        unit, before = self.elements.flow_unit * self.network.demand_multiplier, self.loads.added.copy()
        for junction in junctions:
            self.project.call("EN_adddemand", junction, float(added[junction - 1] / unit), b"", b"")
        self.loads.added[:] += added
        try:
            yield
        finally:
            self.loads.added[:] = before
            for junction in junctions:
                self.project.call("EN_deletedemand", junction, self.project.demand_count(junction))


def _as_handed_over(network: Network, is_check_valve: Bools) -> Network:
    pipes = network.pipes
    rows = {**network.epanet_rows, "VERTICES": ()}
    rows["CONTROLS"] = tuple(map(_timed_exactly, rows.get("CONTROLS", ())))
    rows["OPTIONS"] = (*rows.get("OPTIONS", ()), ("UNBALANCED", "CONTINUE"))
    return replace(
        network,
        pipes=replace(
            pipes, check_valve=is_check_valve, closed=pipes.closed | (pipes.unbuilt & ~is_check_valve)
        ),
        epanet_rows=rows,
        coordinates=np.full(network.coordinates.shape, np.nan),
        title="",
    )


def _timed_exactly(row: tuple[str, ...]) -> tuple[str, ...]:
    """EPANET cuts hours down to whole seconds, which makes 2:20 into 2:19:59."""
    control = parse_control(row)
    return row if control.node else (*row[:5], repr((control.value + 0.5) / 3600))


def _loads(network: Network, flow_unit: float) -> Loads:
    demands, times = network.demands, network.times
    factors = [*(pattern.factors for pattern in network.patterns), (1.0,)]
    return Loads(
        junction=demands.junction.copy(),
        base=demands.base * network.demand_multiplier * flow_unit / network.units.flow,
        pattern=np.where(demands.pattern == NO_PATTERN, len(network.patterns), demands.pattern),
        first_factor=np.cumsum([0, *map(len, factors)]),
        factor=np.concatenate(factors),
        added=np.zeros(len(network.junctions.ids)),
        pattern_start=times.pattern_start,
        pattern_step=times.pattern_step,
        hydraulic_step=min(times.hydraulic_step, times.pattern_step, times.report_step),
    )
