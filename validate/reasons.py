"""The reason for a verdict, in a reviewer's words."""

import numpy as np

from ..core.base.errors import listing
from ..core.hydraulics.limits import Violation
from ..core.model.assemble import junctions_with_demand
from ..core.model.differences import Difference
from ..core.model.problem import Problem
from .report import TightNode


def amount(value: float) -> str:
    """Three decimals, or two digits of a value that would vanish in them."""
    return f"{value:,.3f}" if abs(value) >= 0.001 or value == 0 else f"{value:.2g}"


def in_case(case: str | None, several: bool) -> str:
    if not several or case is None:
        return ""
    return f" at {case}" if case.replace(":", "").isdigit() else f" in case '{case}'"


def describe(violation: Violation, problem: Problem, several_cases: bool) -> str:
    """One violation, whose numbers are in the report's units."""
    kind, name, value, limit = violation.kind, violation.id, violation.value or 0.0, violation.limit or 0.0
    unit, when = problem.network.units.length_unit, in_case(violation.case, several_cases)
    if kind == "split":
        return f"pipe {name} is laid in more than one size"
    if kind == "catalog" and value == 0:
        return f"pipe {name} must be laid, but has no diameter, or only a placeholder"
    if kind == "catalog":
        size = problem.require_catalog().diameter_unit
        return (
            f"pipe {name} has diameter {value:.8g} {size}, which is not in the catalogue (nearest: {limit:g})"
        )
    if kind == "pump_head":
        side = "above the most" if value > limit else "below the least"
        return f"the station at node {name} lifts {value:g} {unit}, {side} that is allowed, {limit:g}"
    if kind == "disconnected":
        return f"node {name} has demand but no open path to a source{when}"
    if kind == "valve_flow":
        return f"valve {name} is set to less than the demand that it alone can feed{when}"
    if kind == "tank_level":
        return f"tank {name} ends the run {amount(limit - value)} {unit} below its first level"
    if kind == "min_pressure":
        return f"node {name} is {amount(limit - value)} {unit} short{when}"
    if kind == "max_pressure":
        return f"node {name} is {amount(value - limit)} {unit} above its maximum pressure{when}"
    side = "above the maximum" if kind == "max_velocity" else "below the minimum"
    excess = amount(abs(value - limit))
    return f"pipe {name} runs at {amount(value)} {unit}/s{when}, {excess} {side} of {limit:g}"


def failure_reason(
    violations: tuple[Violation, ...], problem: Problem, several_cases: bool, omega: float | None
) -> str:
    reason = describe(violations[0], problem, several_cases)
    if _are_all_at_idle_junctions(violations, problem):
        return f"{reason}; only junctions with no demand fail, and --demand-nodes-only leaves those out"
    if omega is None or omega >= problem.headloss.omega or violations[0].kind != "min_pressure":
        return reason
    limits = problem.rules.limits
    only_minima = not (
        limits.max_pressure or limits.max_pressure_at or limits.max_velocity or limits.min_velocity
    )
    only_minima &= not any(case.max_pressure or case.max_pressure_at for case in problem.rules.cases)
    return f"{reason}; {'it would pass' if only_minima else 'the minima would hold'} with ω up to {omega:.4f}"


def _are_all_at_idle_junctions(violations: tuple[Violation, ...], problem: Problem) -> bool:
    network = problem.network
    if not all(violation.kind.endswith("_pressure") for violation in violations):
        return False
    drawing = junctions_with_demand(network, problem.cases.demand)
    idle = {network.junctions.ids[junction] for junction in np.flatnonzero(~drawing).tolist()}
    return bool(drawing.any()) and all(violation.id in idle for violation in violations)


def doubt_reason(doubt: Violation, problem: Problem, several_cases: bool, error_bound: float | None) -> str:
    if doubt.kind == "two_readings":
        return f"{doubt.id}, and the verdict depends on which is meant"
    if doubt.kind == "tank_level":
        return f"tank {doubt.id} ends the run too close to its first level for EPANET to settle"
    thing = "pipe" if doubt.kind.endswith("velocity") else "node"
    limit = doubt.kind.replace("min_", "minimum ").replace("max_", "maximum ")
    unit = problem.network.units.length_unit
    why = (
        "for EPANET to settle"
        if error_bound is None
        else f"to call within the error bound of {error_bound:.1e} {unit}"
    )
    return f"{thing} {doubt.id} is too close to its {limit}{in_case(doubt.case, several_cases)} {why}"


def success_reason(tightest: TightNode | None, problem: Problem, several_cases: bool) -> str:
    if tightest is None:
        return "every limit is kept"
    margin, unit = tightest.pressure - tightest.minimum, problem.network.units.length_unit
    node = f"node {tightest.id}{in_case(tightest.case, several_cases)}"
    if margin < 0:
        return f"but only by the tolerance: {node} is {amount(-margin)} {unit} short"
    return f"every limit is kept; the tightest is {node}, with {amount(margin)} {unit} to spare"


def with_differences(reason: str, differences: tuple[Difference, ...], problem: Problem) -> str:
    """Nobody should take a verdict on the instance for one on the file's own network."""
    if not differences:
        return reason
    if differences[0].kind == "split":
        return f"{reason}, as {differences[0].file}, so the file's network differs from {problem.name}"
    kinds = listing(dict.fromkeys(difference.kind.replace("_", " ") for difference in differences))
    return f"on the true {problem.name}, but the file's network differs from it ({kinds}); {reason}"


def law_of(problem: Problem) -> str:
    formula = {"D-W": "Darcy-Weisbach", "C-M": "Chezy-Manning"}.get(problem.network.formula)
    return formula or f"Hazen-Williams, {problem.headloss}"
