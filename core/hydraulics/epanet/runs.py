"""One run of EPANET from time 0, with every step checked, and mended where it has to be."""

import math
from contextlib import ExitStack
from dataclasses import dataclass, field

import numpy as np

from ...base.arrays import Bools, Floats
from ...base.errors import InputError
from ...base.text import counted
from ...model.assemble import MAX_CASES, MAX_HEADS, clock
from ...model.network import Network
from ..states import Residuals
from . import stepping
from .checks.step import STALLED
from .explanations import largest_residuals
from .library import EpanetError
from .repairs import overdrawn_valves, settle, solve_without_starved
from .session import Session
from .stepping import (
    ACCEPT_AND_RUN_ON,
    ENDED,
    OUT_OF_ROOM,
    RUN_ON,
    STARVED,
    STORED,
    TIME,
    Record,
)

_WARNINGS = {
    stepping.FIRST_PUMP_WARNING: "a pump can't deliver its flow or head",
    stepping.FIRST_VALVE_WARNING: "a valve can't deliver its flow",
}


@dataclass
class Outcome:
    """A run ends early at a step that can't be mended, or in which a demand is cut off."""

    record: Record  # the steps that passed, and one that is starved
    residuals: Residuals = field(default_factory=lambda: Residuals(None, None, None))
    failure: str | None = None
    starved: Bools | None = None  # in the last step
    overdrawn: list[str] = field(default_factory=list)
    last_levels: Floats | None = None
    stalled_pump: str | None = None
    notes: list[str] = field(default_factory=list)


def run(
    session: Session, stop: int, case: tuple[str, Floats] | None = None, restarts_pumps: bool = False
) -> Outcome:
    """`case` is a name, and the demands that take the place of the file's in a further step at the end."""
    network, expected = session.network, stop // session.loads.hydraulic_step + 1
    _check_size(expected, network)
    session.start(stop, expected + expected // 4 + 4)
    outcome = Outcome(session.record)
    try:
        with ExitStack() as stack:
            _run_on(session, outcome, restarts_pumps)
            if case and session.run.counts[TIME] == stop:
                change = (case[1] - network.demand_at(stop)) / network.units.epanet_flow_correction
                stack.enter_context(session.adding_demands(change))
                session.run.counts[STORED] -= 1
                outcome.starved, outcome.overdrawn = None, []
                _run_on(session, outcome, restarts_pumps)
    except EpanetError as error:
        where = f" in case {case[0]!r}" if case else ""
        outcome.failure = f"EPANET failed at {clock(int(session.run.counts[TIME]))}{where}: {error}"
    return _completed(session, outcome, case[0] if case else None if stop else "base")


def _run_on(session: Session, outcome: Outcome, restarts_pumps: bool) -> None:
    task, mended = RUN_ON, []
    while True:
        session.found.tolerance[STALLED] = 0.0 if restarts_pumps else math.inf
        answer, task = session.drive(task), RUN_ON
        if answer == ENDED:
            break
        if answer == OUT_OF_ROOM:
            if _is_too_long(steps := len(session.record.time), session.network):
                raise EpanetError(f"it has taken {steps:,} steps, as it does when tanks or controls chatter")
            session.make_room()
            continue
        mended.append(int(session.run.counts[TIME]))
        session.found.tolerance[STALLED] = math.inf  # one that stalls again is left so
        if settle(session, answer) == STARVED:
            _end_starved(session, outcome)
            return
        task = ACCEPT_AND_RUN_ON
    if mended:
        when = f"{counted(len(mended), 'step')}, first at {clock(mended[0])}"
        outcome.notes.append(f"EPANET's solution failed the checks, and was mended, in {when}")


def _end_starved(session: Session, outcome: Outcome) -> None:
    step, record, counts = session.step, session.record, session.run.counts
    outcome.starved = ~step.is_supplied[: len(step.demand)] & (step.demand != 0)
    outcome.overdrawn = [session.network.link_ids[valve] for valve in overdrawn_valves(session)]
    counts[stepping.STOP], row = counts[TIME], counts[STORED]
    if not outcome.overdrawn and solve_without_starved(session):
        session.drive(ACCEPT_AND_RUN_ON)
    else:
        record.time[row], record.head[row], record.flow[row] = counts[TIME], np.nan, np.nan
        record.head_doubt[row] = record.flow_doubt[row] = 0.0
        counts[STORED] += 1


def _completed(session: Session, outcome: Outcome, case: str | None) -> Outcome:
    network, counts = session.network, session.run.counts
    outcome.record = session.record.rows(slice(counts[STORED]))
    outcome.residuals = largest_residuals(session, case)
    if outcome.failure is None and outcome.starved is None:
        tanks = network.sources.tanks.values()
        outcome.last_levels = session.step.head[session.elements.tanks.node] - [
            tank.elevation for tank in tanks
        ]
    if session.run.worst[STALLED]:
        outcome.stalled_pump = network.link_ids[session.run.where[STALLED]]
    for entry, warning in _WARNINGS.items():
        if counts[entry] >= 0:
            outcome.notes.append(f"EPANET warns, first at {clock(int(counts[entry]))}, that {warning}")
    return outcome


def _is_too_long(steps: int, network: Network) -> bool:
    return steps > MAX_CASES or steps * len(network.junctions.ids) > MAX_HEADS


def _check_size(steps: int, network: Network) -> None:
    if _is_too_long(steps, network):
        raise InputError(
            f"the duration takes at least {steps:,} time steps of {len(network.junctions.ids):,} junctions, "
            f"past the limits of {MAX_CASES:,} steps and {MAX_HEADS:,} heads"
        )
