"""Holds published results against the validator and against proven bounds."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ..core.base.text import counted, money
from ..core.model.headloss import REFERENCE
from ..core.model.problem import Problem
from ..core.model.solution import Solution
from . import reasons
from .report import Report, costs_match
from .verdict import blank_report, check

COLUMNS = ("Claim", "Method", "Claimed cost", "True cost", "Verdict", "Margin", "Own constants", "Printed in")


@dataclass(frozen=True)
class AuditedClaim:
    id: str
    claim: Solution
    report: Report
    lower_bound: float | None

    @property
    def printed_in(self) -> str | None:
        """None for a design that we found ourselves, to match a published cost."""
        source = self.claim.extra.get("printed_in")
        return None if source is None else str(source)

    @property
    def is_printed_design(self) -> bool:
        return self.printed_in is not None and self.report.engine is not None

    def to_dict(self) -> dict[str, Any]:
        about = {"authors": self.claim.authors, "method": self.claim.method, "printed_in": self.printed_in}
        return {"id": self.id, **about, "lower_bound": self.lower_bound, **self.report.to_dict()}

    def cells(self) -> tuple[str, ...]:
        """A row under COLUMNS."""
        report, own = self.report, self.report.own_constants
        cost = "" if report.cost is None else money(round(report.cost))
        margin = "" if report.margin is None else f"{reasons.amount(report.margin)} {report.length_unit}"
        constants = f"ω = {self.claim.headloss.omega:g}" if self.claim.headloss else ""
        return (
            self.id,
            self.claim.method or "",
            "" if report.claimed_cost is None else money(report.claimed_cost),
            cost + (" (differs)" if report.cost_matches is False else ""),
            report.verdict,
            margin and f"{margin} at {report.critical_node}",
            constants + (f": {own.verdict}" if own else ""),
            self.printed_in or "cost only; the design is ours",
        )


def audit_claim(name: str, claim: Solution, problem: Problem, lower_bound: float | None) -> AuditedClaim:
    """A claim with a design is simulated. One with only a cost can at most be refuted by the bound."""
    report = check(problem, claim) if claim.diameters else bare_cost_report(claim, problem, lower_bound)
    return AuditedClaim(name, claim, report, lower_bound)


def bare_cost_report(claim: Solution, problem: Problem, lower_bound: float | None) -> Report:
    """A cost is below the bound only if no cost that would match it reaches the bound."""
    cost = claim.cost
    if (
        lower_bound is None
        or cost is None
        or cost >= lower_bound
        or costs_match(cost, claim.cost_step, lower_bound)
    ):
        return blank_report(problem, "unverifiable", "a cost was given, and no design", claim)
    constants = "the reference constants" if problem.headloss == REFERENCE else str(problem.headloss)
    reason = f"no feasible design costs less than {money(round(lower_bound))} under {constants}"
    return blank_report(problem, "impossible", reason, claim)


def audit_summary(claims: Sequence[AuditedClaim]) -> str:
    printed = [claim.report for claim in claims if claim.is_printed_design]
    bare = [claim.report.verdict for claim in claims if claim.report.engine is None]
    infeasible = sum(report.verdict == "infeasible" for report in printed)
    mismatched = sum(report.cost_matches is False for report in printed)
    return (
        f"{infeasible} of the {counted(len(printed), 'printed design')} are infeasible under the reference "
        f"constants, and {mismatched} costs don't match. Of the {counted(len(bare), 'cost')} given without a "
        f"design, {bare.count('impossible')} are below a proven bound."
    )


def audit_table(claims: Sequence[AuditedClaim], markdown: bool = False) -> str:
    from tabulate import tabulate

    align = ["right" if "cost" in column else "left" for column in COLUMNS]
    rows = [claim.cells() for claim in claims]
    return tabulate(rows, COLUMNS, "pipe" if markdown else "simple", disable_numparse=True, colalign=align)
