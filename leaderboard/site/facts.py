"""What an instance's page says about the problem and about its best design."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...core.base.arrays import Floats
from ...core.base.text import counted, money
from ...core.model.design import Design, resolve
from ...core.model.problem import CLEANED, LEFT, Problem
from ...core.model.solution import Solution
from ...validate.audit import COLUMNS, AuditedClaim
from ...validate.verdict import check
from ..ranking.presentation import cost_text
from ..ranking.tables import Table
from ..results.contest import Contest

Facts = list[tuple[str, str]]

_MOST_PIPES_LISTED = 600
_RAISED = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
_FORMULAS = {"H-W": "Hazen-Williams", "D-W": "Darcy-Weisbach", "C-M": "Chezy-Manning"}


@dataclass(frozen=True)
class BestDesign:
    solution: Solution
    design: Design
    facts: Facts
    sizes: Table
    stations: Table | None
    pipes: Table | None


def problem_facts(problem: Problem) -> Facts:
    network, catalog, cases, loss = (
        problem.network,
        problem.require_catalog(),
        problem.cases,
        problem.headloss,
    )
    metre, unit = network.units.length, network.units.length_unit
    existing = int(problem.decisions.existing.sum())
    decisions = {
        "new pipe": len(problem.decision_ids) - existing,
        "existing pipe": existing,
        "pumping head": len(problem.station_ids),
    }
    formula = _FORMULAS[network.formula]
    if network.formula == "H-W":
        formula += f", ω = {loss.omega:.6g}, exponents {loss.flow_exponent:g} and {loss.diameter_exponent:g}"
    sizes = f"{catalog.nominal[0]:g} to {catalog.nominal[-1]:g} {catalog.diameter_unit}"
    digits = f"{np.log10(problem.option_counts).sum():.0f}"
    facts = [
        ("Decisions", ", ".join(counted(count, what) for what, count in decisions.items() if count)),
        ("Catalogue", f"{counted(len(catalog.nominal), 'size')}, {sizes}"),
        ("Search space", f"about 10{digits.translate(_RAISED)} choices of pipes"),
        ("Sources", f"{len(network.sources.ids):,}"),
        ("Length", f"{network.pipes.length.sum() / 1000:,.1f} km"),
        ("Loading cases", f"{len(cases.names):,}"),
        ("Least pressure", _span(cases.min_pressure / metre, unit)),
        ("Greatest pressure", _span(cases.max_pressure / metre, unit)),
        ("Least velocity", _span(np.array([problem.min_velocity or math.inf]) / metre, f"{unit}/s")),
        ("Greatest velocity", _span(np.array([problem.max_velocity]) / metre, f"{unit}/s")),
        ("Head loss", formula),
        ("Costs in", catalog.currency + " a year" * bool(catalog.currency and problem.stations)),
        ("Checksum", problem.checksum[:16]),
    ]
    return [(label, value) for label, value in facts if value]


def _span(limits: Floats, unit: str) -> str:
    given = limits[np.isfinite(limits)]
    if not given.size:
        return ""
    return f"{' to '.join(dict.fromkeys(f'{value:.5g}' for value in (given.min(), given.max())))} {unit}"


def provenance_facts(provenance: Mapping[str, object]) -> Facts:
    def text(value: object) -> str:
        return " ".join(map(text, value)) if isinstance(value, list) else str(value)

    return [(key.replace("_", " ").capitalize(), text(value)) for key, value in provenance.items()]


def claims_table(claims: Sequence[AuditedClaim]) -> Table:
    words, numbers = (
        ["Authors", "Method", "Verdict"],
        ["Claimed cost", "True cost", "Margin", "Own constants"],
    )
    rows = []
    for audited in claims:
        cells = dict(zip(COLUMNS, audited.cells(), strict=True), Authors=audited.claim.authors or audited.id)
        if not audited.printed_in:
            cells["Authors"] += "†"
        rows.append([audited.report.instance, *(cells[column] for column in (*words, *numbers))])
    sources = "; ".join(sorted({audited.printed_in for audited in claims if audited.printed_in}))
    footnotes = [f"As printed in {sources}."] * bool(sources)
    if not all(audited.printed_in for audited in claims):
        footnotes.append("† The source gives only the cost; the design is ours.")
    return Table("Published results", ["Instance", *words, *numbers], rows, 1 + len(words), footnotes)


def best_design(contest: Contest) -> BestDesign | None:
    """The library's record or the best result, whichever is cheaper, with a fresh verdict."""
    problem, record = contest.problem, contest.record
    if record and record.solution and record.cost == contest.best_known:
        solution, finder = record.solution, record.found_by
    elif contest.best:
        solution, result = contest.solution(contest.best), contest.best.result
        seed = None if result.seed is None else f"seed {result.seed}, under {result.budget}"
        finder = ", ".join(filter(None, (contest.best.label, result.authors, seed)))
    else:
        return None
    report = check(problem, solution, cross_check=False)
    unit = problem.network.units.length_unit
    facts = [
        ("Cost", money(report.cost or 0)),
        ("Found by", finder or "unknown"),
        ("Verdict", report.verdict),
    ]
    if report.margin is not None and math.isfinite(report.margin):
        facts.append(("Least margin", f"{report.margin:.4f} {unit}, at junction {report.critical_node}"))
    if report.critical_omega is not None:
        facts.append(("Critical ω", f"{report.critical_omega:.4f}"))
    if record and record.bound_method:
        facts.append(("Bound proven by", record.bound_method))

    design = resolve(problem, solution)
    heads = (design.pump_heads / problem.network.units.length).tolist()
    built = [[node, f"{head:.3f}"] for node, head in zip(problem.station_ids, heads, strict=True) if head]
    stations = Table("Pumping stations", ["Node", f"Head ({unit})"], built) if built else None
    return BestDesign(solution, design, facts, _sizes(problem, design), stations, _pipes(problem, design))


def _size_name(problem: Problem, size: int) -> str:
    catalog = problem.require_catalog()
    names = {LEFT: "left as it is", CLEANED: "cleaned"}
    return names.get(size) or f"{catalog.nominal[size]:g} {catalog.diameter_unit}"


def _sizes(problem: Problem, design: Design) -> Table:
    units, length = problem.network.units, problem.network.pipes.length[problem.decisions.pipe]
    cost = problem.unit_cost_of(design.size) * length * problem.pipe_cost_factor
    rows = []
    for size in np.unique(design.size).tolist():
        used = design.size == size
        totals = f"{length[used].sum() / units.length:,.0f}", cost_text(cost[used].sum(), cost.sum())
        rows.append([_size_name(problem, size), f"{used.sum():,}", *totals])
    if problem.fixed_cost:
        rows.append(["fixed cost", "", "", cost_text(problem.fixed_cost, cost.sum())])
    return Table("Sizes", ["Size", "Pipes", f"Length ({units.length_unit})", "Cost"], rows)


def _pipes(problem: Problem, design: Design) -> Table | None:
    if len(design.size) > _MOST_PIPES_LISTED:
        return None
    chosen = zip(problem.decision_ids, design.size.tolist(), strict=True)
    return Table("Pipes", ["Pipe", "Size"], [[pipe, _size_name(problem, size)] for pipe, size in chosen])
