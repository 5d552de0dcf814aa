"""A report for people: the verdict and its reason first."""

from collections.abc import Iterator, Sequence

from ..core.base.text import counted, money
from ..core.model.problem import Problem
from . import reasons
from .report import COST_TOLERANCE, Report, costs_match

_MOST_VIOLATIONS, _MOST_DIFFERENCES = 10, 200


def report_text(report: Report, problem: Problem) -> str:
    headline = f"{report.verdict}, {report.reason}"
    claims = {"cost": report.cost_matches, "network resilience": report.network_resilience_matches}
    if wrong := [name for name, matches in claims.items() if matches is False]:
        headline += f"; {'and' if report.violations else 'but'} the claimed {' and '.join(wrong)} "
        headline += "is wrong" if len(wrong) == 1 else "are wrong"
    blocks = (
        [headline],
        [f"{label:<20}{text}" for label, text in _facts(report, problem)],
        _tightest(report),
        _violations(report, problem),
        _differences(report),
        [f"Note: {note}." for note in report.notes],
    )
    return "\n\n".join("\n".join(block) for block in blocks if block)


def _facts(report: Report, problem: Problem) -> Iterator[tuple[str, str]]:
    unit = report.length_unit
    yield "Cost", _cost(report, problem)
    if report.reading and str(report.reading):
        yield "Read as", str(report.reading)
    yield "Rules", report.rules + (f"; tolerance {report.tolerance:g} {unit}" if report.tolerance else "")
    yield "Head loss", reasons.law_of(problem)
    if own := report.own_constants:
        margin = "" if own.margin is None else f", margin {reasons.amount(own.margin)} {unit}"
        yield "Authors' constants", f"{own.verdict}{margin} ({own.headloss})"
    if report.critical_omega is not None:
        yield "Critical ω", f"{report.critical_omega:.4f}"
    if report.todini_index is not None:
        network = "" if report.network_resilience is None else f"network {report.network_resilience:.5f}, "
        claimed = ""
        if (matches := report.network_resilience_matches) is not None:
            claimed = f"; claimed {report.claimed_network_resilience:.6g}, which "
            claimed += "matches" if matches else "does not match"
        yield "Resilience", f"{network}Todini {report.todini_index:.5f}{claimed}"
    if report.error_bound is not None:
        yield (
            "Error bound",
            f"{report.error_bound:.1e} {unit} on every head, in {counted(len(report.cases), 'case')}",
        )
    if report.epanet and report.epanet.max_head_difference is not None:
        yield (
            f"EPANET {report.epanet.version}",
            f"heads differ by at most {report.epanet.max_head_difference:.1e} {unit}",
        )
    elif report.epanet:
        yield (
            f"EPANET {report.epanet.version}",
            f"gave the verdict, over {counted(len(report.cases), 'period')}",
        )
    if report.residuals and (residuals := [item for item in report.residuals.items() if item[1]]):
        units = {"flow": report.flow_unit, "head": unit, "level": unit}
        shown = (f"{kind} {found.value:.1e} {units[kind]}" for kind, found in residuals if found)
        yield "Largest residuals", ", ".join(shown)


def _cost(report: Report, problem: Problem) -> str:
    claimed = report.claimed_cost
    if report.cost is None:
        why = "a size is not in the catalogue" if problem.catalog else "there is no catalogue"
        why = "a pipe is split" if report.violations and report.violations[0].kind == "split" else why
        return f"unknown, since {why}" + ("" if claimed is None else f"; claimed {money(claimed)}")
    cost = " ".join(filter(None, (money(report.cost), problem.require_catalog().currency)))
    cost += " a year" if problem.stations else ""
    if claimed is None:
        return cost
    if report.cost_matches:
        how = (
            f"within {COST_TOLERANCE:.2%}"
            if costs_match(claimed, 0, report.cost)
            else "at the digits printed"
        )
        return f"{cost}; claimed {money(claimed)}, which matches {how}"
    share = f" ({claimed / report.cost - 1:+.2%})" if report.cost else ""
    return f"{cost}; claimed {money(claimed)}{share}, which does not match"


def _table(title: str, header: Sequence[str], rows: Sequence[Sequence[str]], numbers_from: int) -> list[str]:
    from tabulate import tabulate

    align = ["left" if column < numbers_from else "right" for column in range(len(header))]
    table = tabulate(rows, header, tablefmt="plain", disable_numparse=True, colalign=align)
    return [title, *(f"  {line}".rstrip() for line in table.split("\n"))]


def _tightest(report: Report) -> list[str]:
    rows = [
        (
            node.id,
            node.case,
            *map(reasons.amount, (node.pressure, node.minimum, node.pressure - node.minimum)),
        )
        for node in report.tightest
    ]
    header = ("node", "case", "pressure", "minimum", "margin")
    return _table(f"Tightest nodes ({report.length_unit})", header, rows, 2) if rows else []


def _violations(report: Report, problem: Problem) -> list[str]:
    shown, several = report.violations[:_MOST_VIOLATIONS], len(report.cases) > 1
    lines = [f"  {reasons.describe(violation, problem, several)}" for violation in shown]
    return (
        [counted(len(report.violations), "violation"), *lines, *_rest(report.violations, shown)]
        if shown
        else []
    )


def _differences(report: Report) -> list[str]:
    def cell(value: float | str | None) -> str:
        return "absent" if value is None else value if isinstance(value, str) else f"{value:.10g}"

    shown = report.differences[:_MOST_DIFFERENCES]
    rows = [(d.kind.replace("_", " "), d.id, cell(d.instance), cell(d.file)) for d in shown]
    header = ("what", "of", "instance", "file")
    title = f"The design's network differs from {report.instance}"
    return [*_table(title, header, rows, 2), *_rest(report.differences, shown)] if rows else []


def _rest(whole: Sequence[object], shown: Sequence[object]) -> list[str]:
    return [f"  and {len(whole) - len(shown):,} more, which --json lists"] if len(whole) > len(shown) else []
