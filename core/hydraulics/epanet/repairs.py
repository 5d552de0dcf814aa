"""Mends a step that failed its checks, by holding links open or shut and solving it again.

Nothing rests on how the repairs are chosen: an attempt counts only if it passes every check.
"""

import heapq
from collections.abc import Iterator
from contextlib import ExitStack
from itertools import count
from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats
from . import stepping
from .checks import step as faults
from .checks.supply import is_overdrawn
from .elements import FCV, NONE, PRV, SHUT, WIDE_OPEN
from .explanations import explain
from .library import EpanetError
from .session import ACCURACY, Session
from .stepping import FAULTY, SOLVE_AGAIN, SOUND, STARVED, UNCONVERGED

_MOST_ATTEMPTS = 100
_LOOSEST = 1e-3

Orders = frozenset[tuple[int, float]]  # links, each with a command


class CheckValveInTheWay(Exception):
    """The run must be made again in a session that frees the check valves at tanks."""


class _Attempt(NamedTuple):
    held: Orders = frozenset()  # for this solve alone
    told: Orders = frozenset()  # for good
    accuracy: float = ACCURACY
    repeats: int = 0  # Newton's method goes on from where it was, so the same attempt may do better


def settle(session: Session, outcome: int) -> int:
    """Leaves the step SOUND or STARVED, and says which. Raises EpanetError with the cause if it can't."""
    commands, attempt, cause = session.step.command.copy(), _Attempt(), None
    queue: list[tuple[int, int, _Attempt]] = []
    seen, order = {attempt}, count()
    for _ in range(_MOST_ATTEMPTS):
        if outcome == SOUND or (outcome == STARVED and _is_surely_starved(session)):
            return outcome
        following = [mended for mended in _plain_remedies(session, attempt, outcome) if mended not in seen]
        if not following or outcome != FAULTY:
            cause = cause or explain(session, outcome)
            following += [other for other in _guesses(session, attempt, commands) if other not in seen]
        seen.update(following)
        # What has left the fewest faults is followed up first.
        left = int(session.found.faults.sum()) if outcome in (FAULTY, UNCONVERGED) else len(commands)
        for other in following:
            heapq.heappush(queue, (left, next(order), other))
        if not queue:
            break
        attempt = heapq.heappop(queue)[2]
        outcome = _solve(session, attempt, commands)
    raise EpanetError(cause or explain(session, outcome))


def _solve(session: Session, attempt: _Attempt, commands: Floats) -> int:
    controls, before = session.elements.controls, session.run.command_before
    # A control on a pressure may have acted on a solution that was wrong.
    for link in set(
        controls.link[(controls.node != NONE) & (controls.node < len(session.step.demand))].tolist()
    ):
        if session.step.command[link] != before[link]:
            session.command(link, before[link])
    for link, command in sorted(attempt.told):
        session.command(link, command)
    session.set_accuracy(attempt.accuracy)
    with ExitStack() as stack:
        stack.callback(session.set_accuracy, ACCURACY)
        for link, state in sorted(attempt.held):
            stack.enter_context(session.holding(link, state, dict(attempt.told).get(link, commands[link])))
        return session.drive(SOLVE_AGAIN)


def _plain_remedies(session: Session, attempt: _Attempt, outcome: int) -> Iterator[_Attempt]:
    if outcome == UNCONVERGED and attempt.accuracy < _LOOSEST / 2:
        yield attempt._replace(accuracy=10 * attempt.accuracy)
    links, step, found = session.elements.links, session.step, session.found
    for kind in np.flatnonzero(found.faults)[:1].tolist():
        at = int(found.where[kind])
        if kind in (faults.DRAINED, faults.OVERFILLED):
            own = links.link_at[links.first_link[at] : links.first_link[at + 1]]
            inflow = np.where(links.end[own] == at, step.flow[own], -step.flow[own])
            wrong_way = own[inflow < 0 if kind == faults.DRAINED else inflow > 0]
            if not all(map(session.can_command, wrong_way)):
                raise CheckValveInTheWay
            yield attempt._replace(held=attempt.held | {(link, SHUT) for link in wrong_way.tolist()})
        elif kind == faults.REVERSED and session.can_command(at):
            yield _holding(attempt, at, SHUT)
        elif kind == faults.WRONGLY_SHUT and (at, SHUT) in attempt.held:
            yield attempt._replace(held=attempt.held - {(at, SHUT)})
        elif kind in (faults.WRONGLY_SHUT, faults.STALLED) and session.can_command(at):
            yield attempt._replace(told=attempt.told | {(at, float(step.command[at]))})
        elif kind == faults.DISOBEYED:
            link, command = (
                int(session.elements.controls.link[at]),
                float(session.elements.controls.command[at]),
            )
            yield attempt._replace(told=_with(attempt.told, link, command))


def _guesses(session: Session, attempt: _Attempt, commands: Floats) -> Iterator[_Attempt]:
    """The same again, and the other states of the regulating valves, those nearest to a fault first."""
    links, found = session.elements.links, session.found
    if attempt.repeats < 2:
        yield attempt._replace(repeats=attempt.repeats + 1)
    at_links = [found.where[k] for k in range(faults.REVERSED, faults.UNBALANCED) if found.faults[k]]
    at_nodes = [found.where[faults.UNBALANCED]] if found.faults[faults.UNBALANCED] else []
    near = {*links.start[at_links], *links.end[at_links], *at_nodes}
    valves = np.flatnonzero((links.kind >= PRV) & (links.kind <= FCV) & np.isfinite(commands)).tolist()
    for valve in sorted(valves, key=lambda valve: -len(near & {links.start[valve], links.end[valve]})):
        if valve not in dict(attempt.held):
            yield attempt._replace(told=_with(attempt.told, valve, float(commands[valve])), repeats=0)
        for state in (WIDE_OPEN,) if links.kind[valve] == FCV else (WIDE_OPEN, SHUT):
            yield _holding(attempt, valve, state)


def _holding(attempt: _Attempt, link: int, state: float) -> _Attempt:
    return attempt._replace(held=_with(attempt.held, link, state), repeats=0)


def _with(orders: Orders, link: int, command: float) -> Orders:
    return frozenset({**dict(orders), link: command}.items())


def overdrawn_valves(session: Session) -> list[int]:
    """The FCVs that lead into what is cut off, and would have to pass more than their settings."""
    links, step = session.elements.links, session.step
    entering = (links.kind == FCV) & step.is_supplied[links.start] & ~step.is_supplied[links.end]
    return [
        valve for valve in np.flatnonzero(entering).tolist() if is_overdrawn(session.elements, step, valve)
    ]


def _is_surely_starved(session: Session) -> bool:
    """A step with a demand cut off seldom converges, so the proof is from the links' states alone."""
    step = session.step
    demand = step.demand[~step.is_supplied[: len(step.demand)]]
    if valves := overdrawn_valves(session):
        return bool(
            demand.sum() > step.command[valves].sum() * session.elements.flow_unit + faults.FLOW_TOLERANCE
        )
    return bool((demand >= 0).all() or session.run.counts[stepping.CONVERGED])


def solve_without_starved(session: Session) -> bool:
    """Gives the rest of a starved network its heads, if it can: no water is forced through shut links."""
    step, links = session.step, session.elements.links
    is_cut_off = ~step.is_supplied
    at_the_edge = is_cut_off[links.start] != is_cut_off[links.end]
    with ExitStack() as stack:
        stack.enter_context(session.adding_demands(-step.demand * is_cut_off[: len(step.demand)]))
        for link in np.flatnonzero(at_the_edge & (step.command != SHUT)).tolist():
            if session.can_command(link):
                stack.enter_context(session.holding(link, SHUT, step.command[link]))
        return session.drive(SOLVE_AGAIN) == SOUND
