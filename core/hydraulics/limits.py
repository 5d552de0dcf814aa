"""Holds a simulation against the limits. A limit is kept, or broken, only by more than the error bound."""

from collections.abc import Iterator
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from ..base.arrays import Bools, Floats
from ..model.assemble import clock
from ..model.headloss import cross_section
from ..model.problem import Problem
from .states import Simulation
from .steady.certificate import EPSILON
from .steady.circuit import pipe_law

# EPANET's results come with no bound, so they settle nothing that is closer to a limit than this.
EPANET_HEAD_DOUBT = 1e-4  # m
EPANET_VELOCITY_DOUBT = 1e-5  # m/s
_SAME_LEVEL = 1e-8  # m


class Violation(NamedTuple):
    kind: (
        str  # min_pressure, max_pressure, min_velocity, max_velocity, tank_level, disconnected, catalog, ...
    )
    id: str
    case: str | None
    value: float | None
    limit: float | None


class _Check(NamedTuple):
    """Tables of states × elements."""

    kind: str
    states: tuple[str, ...]
    ids: tuple[str, ...]
    value: Floats
    limit: Floats
    slack: Floats  # positive where the limit is kept; inf where it does not apply
    doubt: Floats | float  # how far the slack may be off


class Judgement:
    """Violations are listed only on demand, since a poor design has thousands."""

    def __init__(
        self, simulation: Simulation, checks: list[_Check], split: tuple[Violation, ...] = ()
    ) -> None:
        self._simulation, self._split, low = simulation, split, checks[0]
        self._broken = [(check, check.slack < -check.doubt) for check in checks]
        self._close = [
            (check, ~(np.abs(check.slack) > check.doubt) & (check.slack != np.inf)) for check in checks
        ]
        # Pressure above the minimum, states × junctions; inf where there is no limit or no head.
        self.margins: Floats = np.where(np.isfinite(low.slack), low.value - low.limit, np.inf)
        self.verdict: Literal["feasible", "infeasible", "undecided"] = "feasible"
        if not split and (simulation.starved.any() or any(which.any() for _, which in self._broken)):
            self.verdict = "infeasible"
        elif split or simulation.failure or any(which.any() for _, which in self._close):
            self.verdict = "undecided"

    @property
    def margin(self) -> float:
        return float(self.margins.min(initial=np.inf))

    @cached_property
    def violations(self) -> tuple[Violation, ...]:
        """Those that are proved, the worst of each kind first."""
        if self._split:
            return ()
        return (
            *_unsupplied(self._simulation),
            *(found for broken in self._broken for found in _listed(*broken)),
        )

    @cached_property
    def doubts(self) -> tuple[Violation, ...]:
        """Limits that are too close to call."""
        close = () if self._simulation.failure else self._close
        return (*self._split, *(found for each in close for found in _listed(*each)))

    def is_close(self, times: float) -> bool:
        """Whether some limit is within so many times its doubt."""
        return any((np.abs(check.slack) <= times * check.doubt).any() for check, _ in self._broken)

    def breaches(self) -> tuple[Floats, Floats]:
        """By how much each broken limit is missed, and the limit."""
        values = np.concatenate([check.value[which] for check, which in self._broken])
        limits = np.concatenate([check.limit[which] for check, which in self._broken])
        return np.abs(values - limits), limits


def judge(problem: Problem, simulation: Simulation, tolerance: float = 0.0) -> Judgement:
    """`tolerance`, in metres, relaxes the pressure limits.

    A simulation that failed can still prove a violation: by its bound, or in a step before the failure.
    """
    with np.errstate(all="ignore"):
        checks = [
            *_pressure_checks(simulation, tolerance),
            *_velocity_checks(problem, simulation),
            *_tank_checks(problem, simulation),
        ]
        judgement = Judgement(simulation, checks)
        for cause, other in simulation.alternatives:
            verdict = judge(problem, other, tolerance).verdict
            if other.failure is None and judgement.verdict not in (verdict, "undecided"):
                return Judgement(simulation, checks, (Violation("two_readings", cause, None, None, None),))
    return judgement


def _unsupplied(simulation: Simulation) -> Iterator[Violation]:
    ids = simulation.sized.network.junctions.ids
    for valve, state in simulation.overdrawn:
        yield Violation("valve_flow", valve, state, None, None)
    for row, junction in np.argwhere(simulation.starved).tolist():
        yield Violation("disconnected", ids[junction], simulation.names[row], None, None)


def _tank_checks(problem: Problem, simulation: Simulation) -> Iterator[_Check]:
    """A tank that ends at its first level exactly, as one that starts and ends full does, has recovered."""
    if problem.tanks_recover and simulation.last_levels is not None:
        network = simulation.sized.network
        first, last = network.first_levels[None], simulation.last_levels[None]
        slack = np.where(np.abs(last - first) > _SAME_LEVEL, last - first, np.inf)
        end, ids = (clock(network.times.duration),), tuple(network.sources.tanks)
        yield _Check("tank_level", end, ids, last, first, slack, EPANET_HEAD_DOUBT)


def _epanet_doubt(simulation: Simulation) -> Floats:
    """EPANET also rounds the flow unit, which changes every loss by up to 0.02%."""
    network, heads = simulation.sized.network, simulation.heads
    highest = np.fmax.reduce(heads, axis=1, initial=simulation.sized.cases.source_head.max(), keepdims=True)
    least = EPANET_HEAD_DOUBT + (0.0 if simulation.head_doubt is None else simulation.head_doubt[:, None])
    doubt: Floats = least + 2 * abs(network.units.epanet_flow_correction - 1) * (highest - heads)
    return doubt


def _pressure_checks(simulation: Simulation, tolerance: float) -> Iterator[_Check]:
    junctions, cases = simulation.sized.network.junctions, simulation.sized.cases
    pressure = simulation.heads - junctions.elevation
    bound = _epanet_doubt(simulation) if simulation.error_bound is None else simulation.error_bound
    doubt = bound + 8 * EPSILON * (np.abs(junctions.elevation) + np.abs(pressure) + tolerance)

    def check(kind: str, limits: Floats, sign: int) -> _Check:
        limit = limits[simulation.case]
        applies = np.isfinite(limit) & ~np.isnan(pressure)
        slack = np.where(applies, sign * (pressure - limit) + tolerance, np.inf)
        return _Check(kind, simulation.names, junctions.ids, pressure, limit, slack, doubt)

    yield check("min_pressure", cases.min_pressure, 1)
    if np.isfinite(cases.max_pressure).any():
        yield check("max_pressure", cases.max_pressure, -1)


def _velocity_checks(problem: Problem, simulation: Simulation) -> Iterator[_Check]:
    network = simulation.sized.network
    pipes, area = network.pipes, cross_section(network.pipes.diameter)
    for kind, limit, sign in (
        ("max_velocity", problem.max_velocity, -1),
        ("min_velocity", problem.min_velocity, 1),
    ):
        if not 0 < limit < np.inf:
            continue
        speed = np.abs(simulation.flows) / area
        slack, doubt = sign * (speed - limit), np.full(speed.shape, EPANET_VELOCITY_DOUBT)
        if simulation.flow_doubt is not None:
            doubt += simulation.flow_doubt[:, None] / area
        if simulation.error_bound is not None:
            # Loss rises with flow, so compare losses: a pipe's is off by at most the error of the heads
            # at its two ends and its own mismatch.
            law = pipe_law(network, simulation.headloss)
            loss_at_limit = law.loss(limit * area)
            slack = sign * (np.abs(law.loss(simulation.flows)) - loss_at_limit)
            doubt = 3 * simulation.error_bound + 256 * EPSILON * loss_at_limit
        applies = pipes.carries_flow | (speed > 0)
        if simulation.error_bound is None:  # a step that is starved or has failed may have no flows
            applies &= ~np.isnan(speed)
        yield _Check(
            kind,
            simulation.names,
            pipes.ids,
            speed,
            np.broadcast_to(limit, speed.shape),
            np.where(applies, slack, np.inf),
            doubt,
        )


def _listed(check: _Check, which: Bools) -> list[Violation]:
    states, columns = np.nonzero(which)
    values, limits = check.value[states, columns], check.limit[states, columns]
    order = np.argsort(-np.abs(values - limits), kind="stable")
    rows = zip(*(column[order].tolist() for column in (states, columns, values, limits)), strict=True)
    return [
        Violation(check.kind, check.ids[column], check.states[state], value, limit)
        for state, column, value, limit in rows
    ]
