"""Simulates with EPANET, over the whole duration, what our own hydraulics does not cover."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from ...base.errors import InputError, listing
from ...formats.inp.operation import has_pressure_settings
from ...model.assemble import clock
from ...model.headloss import HeadLoss
from ...model.network import Network
from ...model.sized_network import Sized
from ..states import Alternative, Residuals, Simulation
from .constants import with_constants
from .library import EpanetError
from .repairs import CheckValveInTheWay
from .runs import Outcome, run
from .session import Session
from .stepping import Record

_clock = lru_cache(maxsize=2**15)(clock)


class EpanetEngine:
    """Keeps a network open for one design after another, each of which gets the result that it would alone.

    Designs may differ in diameters and roughnesses only, and a pipe that `network` doesn't build stays shut.
    An engine is for one thread at a time.
    """

    def __init__(self, network: Network, constants: HeadLoss) -> None:
        self._network, self._constants = with_constants(network, constants), constants
        self._sessions: dict[tuple[bool, bool], Session] = {}
        self._gravity_is_ambiguous = _gravity_is_ambiguous(network)

    def simulate(self, sized: Sized) -> Simulation:
        try:
            runs, alternatives = self._runs(sized), []
        except EpanetError as error:
            if error.code:
                raise InputError(f"EPANET refuses the network: {error}") from None
            failure = f"the network has {listing(sized.network.needs_epanet)}, and {error}"
            return _joined(sized, self._constants, [Outcome(_no_steps(sized.network, 0), failure=failure)])
        if self._gravity_is_ambiguous:
            doubt = "EPANET 2.2 divides settings in metres by the specific gravity, and 2.3 does not"
            alternatives.append((doubt, self._runs(sized, as_water=True)))
        if pump := next((run.stalled_pump for run in runs if run.stalled_pump), None):
            runs[0].notes.append(f"pump {pump} has constant power and no flow, so it counts as shut")
            doubt = f"pump {pump} stands still in EPANET's solution, but could also run"
            alternatives.append((doubt, self._runs(sized, restarts_pumps=True)))
        others = tuple(
            Alternative(doubt, _joined(sized, self._constants, each)) for doubt, each in alternatives
        )
        return _joined(sized, self._constants, runs, others)

    def _runs(self, sized: Sized, as_water: bool = False, restarts_pumps: bool = False) -> list[Outcome]:
        try:
            return _runs(self._session(sized, as_water, False), sized, restarts_pumps)
        except CheckValveInTheWay:
            return _runs(self._session(sized, as_water, True), sized, restarts_pumps)

    def _session(self, sized: Sized, as_water: bool, frees_check_valves: bool) -> Session:
        if (session := self._sessions.get((as_water, frees_check_valves))) is None:
            session = Session(_as_water(self._network) if as_water else self._network, frees_check_valves)
            self._sessions[as_water, frees_check_valves] = session
        session.resize(with_constants(sized.network, self._constants))
        return session


def _gravity_is_ambiguous(network: Network) -> bool:
    rows = network.epanet_rows
    is_in_metres = not network.units.is_us and ("PRESSURE", "KPA") not in rows.get("OPTIONS", ())
    has_settings = has_pressure_settings(network.valves, rows, network.sources.tanks)
    return network.specific_gravity != 1 and is_in_metres and has_settings


def _as_water(network: Network) -> Network:
    options = tuple(row for row in network.epanet_rows["OPTIONS"] if row[0] != "SPECIFIC")
    return replace(network, epanet_rows={**network.epanet_rows, "OPTIONS": options})


def _runs(session: Session, sized: Sized, restarts_pumps: bool) -> list[Outcome]:
    """The file's own run, and for each further case the same up to its hour."""
    cases, runs = sized.cases, [run(session, sized.network.times.duration, None, restarts_pumps)]
    for name, time, demand in zip(cases.names[1:], cases.times[1:], cases.demand[1:], strict=True):
        outcome = run(session, time, (name, demand), restarts_pumps)
        if outcome.failure is None and outcome.record.time[-1] == time:
            outcome.record = outcome.record.rows(slice(-1, None))
        else:  # an earlier step has ended it
            failure = (
                outcome.failure or f"case {name!r} is not reached, since a demand is cut off before its hour"
            )
            outcome = Outcome(_no_steps(sized.network, 0), failure=failure)
        runs.append(outcome)
    return runs


def _no_steps(network: Network, rows: int) -> Record:
    heads, flows = (np.full((rows, len(ids)), np.nan) for ids in (network.junctions.ids, network.pipes.ids))
    return Record(np.zeros(rows, dtype=np.int64), heads, flows, np.zeros(rows), np.zeros(rows))


def _joined(
    sized: Sized, constants: HeadLoss, runs: list[Outcome], alternatives: tuple[Alternative, ...] = ()
) -> Simulation:
    network, times = sized.network, sized.network.times
    records = [run.record if len(run.record.time) else _no_steps(network, 1) for run in runs]
    record = Record(*map(np.concatenate, zip(*records, strict=True))) if len(runs) > 1 else records[0]
    counts, timed = [len(each.time) for each in records], records[0].time
    names = (
        *(map(_clock, timed.tolist()) if times.duration else ["base"]),
        *sized.cases.names[1 : len(runs)],
    )
    starved, overdrawn = np.zeros(record.head.shape, dtype=bool), []
    for last, outcome in zip((np.cumsum(counts) - 1).tolist(), runs, strict=True):
        starved[last] = False if outcome.starved is None else outcome.starved
        overdrawn += [(valve, names[last]) for valve in outcome.overdrawn]
    notes = [note for run in runs for note in run.notes]
    if runs[0].starved is not None and timed[-1] < times.duration:
        notes.append(f"the run ends at {names[counts[0] - 1]}, where a demand is first cut off")
    is_period = (timed % times.report_step == 0) | ((timed + times.pattern_start) % times.pattern_step == 0)
    largest = (
        max(filter(None, kind), default=None) for kind in zip(*(run.residuals for run in runs), strict=True)
    )
    return Simulation(
        sized=sized,
        headloss=constants,
        names=names,
        case=np.repeat(np.arange(len(runs)), counts),
        is_period=np.append(is_period, np.ones(len(runs) - 1, dtype=bool)),
        heads=record.head,
        flows=record.flow * network.units.epanet_flow_correction,
        starved=starved,
        error_bound=None,
        failure=next((run.failure for run in runs if run.failure), None),
        notes=tuple(dict.fromkeys(notes)),
        head_doubt=record.head_doubt,
        flow_doubt=record.flow_doubt,
        overdrawn=tuple(overdrawn),
        last_levels=runs[0].last_levels,
        residuals=Residuals(*largest),
        alternatives=alternatives,
    )
