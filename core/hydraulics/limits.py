"""Holds a simulation against the limits. A limit is kept, or broken, only by more than the error bound."""

from collections.abc import Iterator
from dataclasses import dataclass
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


@dataclass(frozen=True, eq=False)
class Judgement:
    verdict: Literal["feasible", "infeasible", "undecided"]
    margins: Floats  # pressure above the minimum, states × junctions; inf where there is no limit or no head
    violations: tuple[Violation, ...]  # proved; the worst of each kind first
    doubts: tuple[Violation, ...]  # limits that are too close to call

    @property
    def margin(self) -> float:
        return float(self.margins.min(initial=np.inf))


class _Check(NamedTuple):
    kind: str
    ids: tuple[str, ...]
    value: Floats
    limit: Floats
    slack: Floats  # positive where the limit is kept; inf where it does not apply
    doubt: Floats | float  # how far the slack may be off


def judge(problem: Problem, simulation: Simulation, tolerance: float = 0.0) -> Judgement:
    """`tolerance`, in metres, relaxes the pressure limits."""
    with np.errstate(all="ignore"):
        low, high = _pressure_checks(simulation, tolerance)
        violations, doubts = list(_starved(simulation)), []
        # Without a bound, a failed simulation proves nothing in either direction.
        if simulation.failure is None or simulation.error_bound is not None:
            for check in (low, high, *_velocity_checks(problem, simulation)):
                broken, kept = (
                    check.slack < -check.doubt,
                    (check.slack > check.doubt) | (check.slack == np.inf),
                )
                violations += _listed(check, broken, simulation.names)
                doubts += (
                    _listed(check, ~broken & ~kept, simulation.names) if simulation.failure is None else []
                )
        if problem.tanks_recover and simulation.last_levels is not None:
            for tank, is_sure in _unrecovered_tanks(simulation, simulation.last_levels):
                (violations if is_sure else doubts).append(tank)
        margins = np.where(np.isfinite(low.slack), low.value - low.limit, np.inf)
    if violations:
        return Judgement("infeasible", margins, tuple(violations), tuple(doubts))
    return Judgement("undecided" if doubts or simulation.failure else "feasible", margins, (), tuple(doubts))


def _starved(simulation: Simulation) -> Iterator[Violation]:
    ids = simulation.sized.network.junctions.ids
    for state, junction in np.argwhere(simulation.starved).tolist():
        yield Violation("disconnected", ids[junction], simulation.names[state], None, None)


def _unrecovered_tanks(simulation: Simulation, last: Floats) -> list[tuple[Violation, bool]]:
    """A tank that ends at its first level exactly, as one that starts and ends full does, has recovered."""
    network = simulation.sized.network
    first, end = network.first_levels, clock(network.times.duration)
    change = last - first
    return [
        (
            Violation("tank_level", name, end, float(last[at]), float(first[at])),
            change[at] < -EPANET_HEAD_DOUBT,
        )
        for at, name in sorted(enumerate(network.sources.tanks), key=lambda tank: change[tank[0]])
        if change[at] < EPANET_HEAD_DOUBT and abs(change[at]) > _SAME_LEVEL
    ]


def _epanet_doubt(simulation: Simulation) -> Floats:
    """EPANET also rounds the flow unit, which changes every loss by up to 0.02%."""
    network, heads = simulation.sized.network, simulation.heads
    highest = np.fmax.reduce(heads, axis=1, initial=simulation.sized.cases.source_head.max(), keepdims=True)
    doubt: Floats = EPANET_HEAD_DOUBT + 2 * abs(network.units.epanet_flow_correction - 1) * (highest - heads)
    return np.nan_to_num(doubt)


def _pressure_checks(simulation: Simulation, tolerance: float) -> tuple[_Check, _Check]:
    junctions, cases = simulation.sized.network.junctions, simulation.sized.cases
    pressure = simulation.heads - junctions.elevation
    bound = _epanet_doubt(simulation) if simulation.error_bound is None else simulation.error_bound
    doubt = bound + 8 * EPSILON * (np.abs(junctions.elevation) + np.abs(pressure) + tolerance)

    def check(kind: str, limits: Floats, sign: int) -> _Check:
        limit = limits[simulation.case]
        applies = np.isfinite(limit) & ~np.isnan(pressure)
        slack = np.where(applies, sign * (pressure - limit) + tolerance, np.inf)
        return _Check(kind, junctions.ids, pressure, limit, slack, doubt)

    return check("min_pressure", cases.min_pressure, 1), check("max_pressure", cases.max_pressure, -1)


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
        if simulation.error_bound is not None:
            # Loss rises with flow, so compare losses: a pipe's is off by at most the error of the heads
            # at its two ends and its own mismatch.
            law = pipe_law(network, simulation.headloss)
            loss_at_limit = law.loss(limit * area)
            slack = sign * (np.abs(law.loss(simulation.flows)) - loss_at_limit)
            doubt = 3 * simulation.error_bound + 256 * EPSILON * loss_at_limit
        applies = pipes.carries_flow | (speed > 0)
        yield _Check(
            kind,
            pipes.ids,
            speed,
            np.broadcast_to(limit, speed.shape),
            np.where(applies, slack, np.inf),
            doubt,
        )


def _listed(check: _Check, which: Bools, names: tuple[str, ...]) -> list[Violation]:
    states, columns = np.nonzero(which)
    values, limits = check.value[states, columns], check.limit[states, columns]
    order = np.argsort(-np.abs(values - limits), kind="stable")
    rows = zip(*(column[order].tolist() for column in (states, columns, values, limits)), strict=True)
    return [
        Violation(check.kind, check.ids[column], names[state], value, limit)
        for state, column, value, limit in rows
    ]
