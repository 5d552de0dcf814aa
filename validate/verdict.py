"""Checks a claimed design, trusting nothing in the claim."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..core.base.errors import InputError, listing
from ..core.base.files import PathLike, errors_in
from ..core.base.meter import count_designs
from ..core.base.text import counted
from ..core.base.units import DIAMETER_UNITS
from ..core.formats.solution_files import read_solution
from ..core.formats.solution_json import solution_from_dict
from ..core.hydraulics.limits import Judgement, Violation, judge
from ..core.hydraulics.resilience import resilience_indices
from ..core.hydraulics.simulation import SteadySolver, simulate
from ..core.hydraulics.states import Residual, Simulation
from ..core.model.design import UNLISTED, Design, design_cost, nearest_in
from ..core.model.differences import Difference, own_solution
from ..core.model.interpretation import Interpretation, interpret
from ..core.model.problem import Problem
from ..core.model.resilience import why_undefined
from ..core.model.sized_network import size_network
from ..core.model.solution import Solution
from . import reasons, second_opinions
from .omega import critical_omega
from .report import Report, TightNode, Verdict

_TIGHTEST = 5
_ROUNDING = 1e-12  # a pumping head at the end of its range may move this much when its unit is converted


@dataclass(frozen=True)
class Examination:
    """A report, and the simulation behind it for those who draw or export the design."""

    report: Report
    design: Design
    simulation: Simulation
    problem: Problem  # whose decisions the design answers


def check(
    problem: Problem,
    solution: Solution | Mapping[str, Any] | PathLike | None = None,
    *,
    tolerance: float = 0.0,
    cross_check: bool = True,
    explain: bool = True,
) -> Report:
    """Validates a solution, a solution file or its content; by default the network's own sizes.

    `tolerance` relaxes the pressure limits, in the network's length unit. Without `cross_check` EPANET is
    not consulted, and without `explain` neither the critical ω nor the authors' own constants are tried.
    """
    return examine(problem, solution, tolerance=tolerance, cross_check=cross_check, explain=explain).report


def examine(
    problem: Problem,
    solution: Solution | Mapping[str, Any] | PathLike | None,
    *,
    tolerance: float = 0.0,
    cross_check: bool = True,
    explain: bool = True,
) -> Examination:
    check_tolerance(tolerance)
    claim, (problem, design, differences) = _read_claim(problem, solution)
    count_designs(1)
    network, length = problem.network, problem.network.units.length
    slack = tolerance * length
    solver = None if network.needs_epanet else SteadySolver(size_network(problem, design), problem.headloss)
    simulation = solver.run() if solver else simulate(problem, design)
    judgement = judge(problem, simulation, slack)

    notes = list(_notes(problem, claim, simulation, differences))
    epanet = own_constants = omega = None
    if cross_check:
        epanet, found = second_opinions.cross_check(problem, simulation, judgement.verdict, slack)
        notes += found
        notes += second_opinions.as_epanet_is_run(problem, solver, judgement.verdict, slack) if solver else []
    if explain and solver:
        omega = critical_omega(solver, simulation)
    if explain and claim.headloss:
        own_constants, found = second_opinions.under_own_constants(problem, design, claim.headloss, slack)
        notes += found

    splits = [Violation("split", each.id, None, None, None) for each in differences if each.kind == "split"]
    not_offered = (*splits, *_not_offered(problem, design))
    verdict: Verdict = "invalid" if not_offered else judgement.verdict
    violations = (*not_offered, *(_in_units(violation, length) for violation in judgement.violations))
    tightest = _tightest(simulation, judgement, length)
    bound = simulation.error_bound
    error_bound = bound / length if bound is not None and math.isfinite(bound) else None
    several, indices = len(simulation.names) > 1, resilience_indices(problem, simulation)
    if violations:
        reason = reasons.failure_reason(violations, problem, several, omega)
    elif verdict == "undecided":
        reason = simulation.failure or reasons.doubt_reason(
            judgement.doubts[0], problem, several, error_bound
        )
    else:
        reason = reasons.success_reason(tightest[0] if tightest else None, problem, several)
    report = replace(
        blank_report(problem, verdict, reasons.with_differences(reason, differences, problem), claim),
        engine="wdnbench" if solver else "epanet",
        tolerance=tolerance,
        cost=None if splits else design_cost(problem, design),
        margin=judgement.margin / length if tightest else None,
        critical_node=tightest[0].id if tightest else None,
        critical_case=tightest[0].case if tightest else None,
        error_bound=error_bound,
        critical_omega=omega,
        network_resilience=indices.network_resilience,
        todini_index=indices.todini_index,
        tightest=tightest,
        violations=violations,
        own_constants=own_constants,
        epanet=epanet,
        residuals=_residuals(simulation),
        differences=differences,
        notes=tuple(dict.fromkeys(notes)),
        cases=tuple(
            name for name, shown in zip(simulation.names, simulation.is_period, strict=True) if shown
        ),
        heads=_heads(problem, simulation),
    )
    if report.network_resilience_matches is False and report.claims_index(report.todini_index):
        report = replace(report, notes=(*report.notes, "the claimed network resilience is Todini's index"))
    return Examination(report, design, simulation, problem)


def check_tolerance(tolerance: float) -> None:
    if not 0 <= tolerance < math.inf:
        raise InputError(f"the tolerance must be a finite number that is not negative, not {tolerance}")


def blank_report(problem: Problem, verdict: Verdict, reason: str, claim: Solution) -> Report:
    """A report with nothing simulated."""
    return Report(
        verdict=verdict,
        reason=reason,
        instance=problem.name,
        rules=problem.rules_origin or "the problem's own",
        length_unit=problem.network.units.length_unit,
        flow_unit=problem.network.units.flow_unit,
        headloss=problem.headloss if problem.network.formula == "H-W" else None,
        claimed_cost=claim.cost,
        cost_step=claim.cost_step,
        claimed_network_resilience=claim.network_resilience,
        index_step=claim.index_step,
        reading=claim.reading,
        notes=claim.reading.notes if claim.reading else (),
    )


def _read_claim(
    problem: Problem, given: Solution | Mapping[str, Any] | PathLike | None
) -> tuple[Solution, Interpretation]:
    path = None
    if given is None:
        claim = own_solution(problem)
    elif isinstance(given, Solution):
        claim = given
    elif isinstance(given, Mapping | list):
        claim = solution_from_dict(given)
    else:
        path, claim = given, read_solution(given, problem)
    with errors_in(path):
        try:
            return claim, interpret(problem, claim)
        except InputError as error:
            hint = (
                f" (the solution says that it is for {claim.instance})"
                if _is_for_another(problem, claim)
                else ""
            )
            raise InputError(error.cause + hint) from None


def _is_for_another(problem: Problem, claim: Solution) -> bool:
    return bool(claim.instance) and str(claim.instance).casefold() != problem.name.casefold()


def _not_offered(problem: Problem, design: Design) -> Iterator[Violation]:
    """Sizes that the catalogue does not have, and pumping heads outside their range."""
    if catalog := problem.catalog:
        unlisted = np.flatnonzero(design.size == UNLISTED)
        written = design.diameter[unlisted] / DIAMETER_UNITS[catalog.diameter_unit]
        nearest = nearest_in(catalog.nominal_diameter, design.diameter[unlisted])
        for decision, value, size in zip(unlisted.tolist(), written.tolist(), nearest.tolist(), strict=True):
            yield Violation(
                "catalog", problem.decision_ids[decision], None, round(value, 9), catalog.nominal[size]
            )
    if stations := problem.stations:
        length = problem.network.units.length
        for name, head in zip(problem.station_ids, design.pump_heads.tolist(), strict=True):
            allowed = min(max(head, stations.min_head), stations.max_head)
            if head > 0 and abs(head - allowed) > _ROUNDING * allowed:
                yield Violation("pump_head", name, None, head / length, allowed / length)


def _in_units(violation: Violation, length: float) -> Violation:
    if length == 1 or violation.value is None or violation.limit is None:
        return violation
    return violation._replace(value=violation.value / length, limit=round(violation.limit / length, 9))


def _tightest(simulation: Simulation, judgement: Judgement, length: float) -> tuple[TightNode, ...]:
    margins, sized = judgement.margins, simulation.sized
    worst, least = margins.argmin(axis=0), margins.min(axis=0)
    nodes = []
    for junction in np.argsort(least, kind="stable")[:_TIGHTEST].tolist():
        if np.isfinite(least[junction]):
            state = int(worst[junction])
            minimum = float(sized.cases.min_pressure[simulation.case[state], junction])
            pressure = (minimum + float(least[junction])) / length
            name = sized.network.junctions.ids[junction]
            nodes.append(TightNode(name, simulation.names[state], pressure, round(minimum / length, 9)))
    return tuple(nodes)


def _residuals(simulation: Simulation) -> dict[str, Residual | None] | None:
    if simulation.residuals is None:
        return None
    units = simulation.sized.network.units
    return {
        kind: found and found._replace(value=found.value / (units.flow if kind == "flow" else units.length))
        for kind, found in simulation.residuals._asdict().items()
    }


def _heads(problem: Problem, simulation: Simulation) -> dict[str, list[float | None]]:
    ids = problem.network.junctions.ids
    heads = simulation.heads[simulation.is_period, : len(ids)].T / problem.network.units.length
    rows = heads if np.isfinite(heads).all() else np.where(np.isfinite(heads), heads, np.array(None))
    return dict(zip(ids, rows.tolist(), strict=True))


def _notes(
    problem: Problem, claim: Solution, simulation: Simulation, differences: tuple[Difference, ...]
) -> Iterator[str]:
    network, sized = problem.network, simulation.sized.network
    if differences:
        yield (
            f"the design's network differs from {problem.name} in {counted(len(differences), 'value')}; "
            f"the verdict is for its sizes on the true {problem.name}"
        )
    if any(difference.kind == "split" for difference in differences):
        yield "the pressures are for each split pipe laid whole in the size of its longest part"
    yield from claim.reading.notes if claim.reading else ()
    if network.needs_epanet:
        yield (
            f"the network has {listing(network.needs_epanet, 9)}, so the verdict is EPANET's, "
            "checked at every step, but with no proved error bound"
        )
    if problem.rules.limits.tanks_recover and not problem.tanks_recover:
        yield "no tank's recovery is checked, since the network has no tank or no duration"
    yield from (
        *problem.notes,
        *network.notes,
        *(claim.network.notes if claim.network else ()),
        *simulation.notes,
    )
    if _is_for_another(problem, claim):
        yield f"the solution says that it is for {claim.instance}, not {problem.name}"
    copy = problem.user_copy
    if copy and copy is not claim.network and copy.pipes.carries_flow.sum() > len(network.pipes.ids):
        yield "the duplicates in the network file are left out: the design says which there are"
    if claim.cost is not None and problem.catalog is None:
        yield "the claimed cost is not checked, because there is no catalogue"
    if claim.network_resilience is not None and (cause := why_undefined(problem)):
        yield f"the claimed network resilience is not checked, because {cause}"
    if sized.pipes.unbuilt.any():
        names = listing(sized.pipes.ids[pipe] for pipe in np.flatnonzero(sized.pipes.unbuilt).tolist())
        yield f"a placeholder diameter marks pipe {names} as not built"
    if (
        simulation.failure is None
        and (idle := (np.isnan(simulation.heads) & ~simulation.starved).any(axis=0)).any()
    ):
        names = listing(sized.junctions.ids[junction] for junction in np.flatnonzero(idle).tolist())
        yield f"no pressure is checked while a junction is cut off and draws nothing: {names}"
