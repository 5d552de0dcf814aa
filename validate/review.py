"""Audits the claims in a reviewer's files, and sets each against the best that is proved."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from ..core.base.errors import InputError, listing
from ..core.base.files import PathLike
from ..core.base.text import counted, money
from ..core.formats.solution_files import read_claims
from ..core.formats.tables.claims.claim import Found, Hints
from ..core.model.headloss import CONVENTIONS
from ..core.model.problem import Problem
from ..core.model.solution import Solution
from .audit import AuditedClaim, bare_cost_report
from .second_opinions import under_own_constants
from .verdict import Examination, examine

COLUMNS = (
    "Design",
    "Claimed cost",
    "True cost",
    "Verdict",
    "Margin",
    "Critical ω",
    "Own constants",
    "Passes under",
)


class Proved(NamedTuple):
    """What is known of the least cost under the rules in force."""

    lower_bound: float | None = None
    is_optimum: bool = False

    @property
    def name(self) -> str:
        return "optimum" if self.is_optimum else "bound"


@dataclass(frozen=True)
class ReviewedClaim(AuditedClaim):
    is_optimum_proved: bool = False
    passes_under: tuple[str, ...] | None = None  # named conventions; None where they don't apply
    examination: Examination | None = field(default=None, repr=False)

    @property
    def above_bound(self) -> float | None:
        """As a share of the bound: the true cost, or without a design the claimed one."""
        cost = self.report.cost if self.examination else self.report.claimed_cost
        return cost / self.lower_bound - 1 if cost is not None and self.lower_bound else None

    def to_dict(self) -> dict[str, Any]:
        return {
            **super().to_dict(),
            "bound_is_optimum": self.is_optimum_proved,
            "above_bound": self.above_bound,
            "passes_under": None if self.passes_under is None else list(self.passes_under),
        }

    def cells(self) -> tuple[str, ...]:
        """A row under COLUMNS, and then the distance from the bound."""
        name, _, claimed, cost, verdict, margin, own, _ = super().cells()
        omega, passes, above = self.report.critical_omega, self.passes_under, self.above_bound
        named = "all" if passes == tuple(CONVENTIONS) else ", ".join(passes or ["none"])
        return (
            *(name, claimed, cost, verdict, margin, "" if omega is None else f"{omega:.4f}", own),
            "" if passes is None else named,
            "" if above is None else f"{round(above, 4) + 0.0:+.2%}",
        )


@dataclass
class Review:
    problem: Problem
    proved: Proved
    claims: list[ReviewedClaim] = field(default_factory=list)
    errors: list[InputError] = field(default_factory=list)  # of the files and columns that can't be read

    def add_file(self, path: PathLike, hints: Hints, prefix: str = "") -> None:
        try:
            for found in read_claims(path, self.problem, hints):
                self._add_found(found, path, prefix)
        except InputError as error:
            self.errors.append(error)

    def _add_found(self, found: Found, path: PathLike, prefix: str) -> None:
        try:
            if isinstance(found.claim, InputError):
                raise found.claim
            self.add(prefix + found.name, found.claim)
        except InputError as error:
            cause = f"{found.name}: {error.cause}" if found.heading else error.cause
            self.errors.append(InputError(cause, path, error.line))

    def add(self, name: str, claim: Solution, examination: Examination | None = None) -> None:
        problem, (bound, is_optimum) = self.problem, self.proved
        if examination is None and not (claim.diameters or claim.network) and claim.cost is not None:
            report = bare_cost_report(claim, problem, bound)
            self.claims.append(ReviewedClaim(name, claim, report, bound, is_optimum))
            return
        examination = examination or examine(problem, claim)
        passes = _passes_under(problem, examination)
        self.claims.append(
            ReviewedClaim(name, claim, examination.report, bound, is_optimum, passes, examination)
        )

    def table(self) -> tuple[list[str], list[list[str]]]:
        """The header and the rows, without the columns that are empty throughout."""
        header, rows = (*COLUMNS, f"From {self.proved.name}"), [claim.cells() for claim in self.claims]
        shown = [at for at in range(len(header)) if any(row[at] for row in rows)]
        return [header[at] for at in shown], [[row[at] for at in shown] for row in rows]

    def summary(self) -> str:
        designs = [claim.report for claim in self.claims if claim.examination]
        bare = [claim.report.verdict for claim in self.claims if not claim.examination]
        verdicts = [report.verdict for report in designs]
        counts = [f"{verdicts.count(verdict)} {verdict}" for verdict in dict.fromkeys(sorted(verdicts))]
        if wrong := sum(report.cost_matches is False for report in designs):
            counts.append(f"{wrong} with a wrong cost")
        sentences = [
            f"{counted(len(designs), 'design')} for {self.problem.name}: {', '.join(counts)}."
        ] * bool(designs)
        if bare:
            sentences.append(
                f"{counted(len(bare), 'cost')} without a design: {bare.count('impossible')} below the bound."
            )
        if self.proved.lower_bound is None:
            return " ".join([*sentences, "No bound is stored for these rules."])
        return " ".join(
            [*sentences, f"The proved {self.proved.name} is {money(round(self.proved.lower_bound))}."]
        )

    def remarks(self) -> list[str]:
        """How the file was read, and what else the table does not show. What holds for all is said once."""
        whose: dict[str, list[str]] = {}
        for claim in self.claims:
            for remark in dict.fromkeys(_remarks(claim)):
                whose.setdefault(remark, []).append(claim.id)
        designs = sum(claim.examination is not None for claim in self.claims)
        return [
            f"{remark[0].upper()}{remark[1:]}."
            if len(ids) in (len(self.claims), max(designs, 2)) and designs
            else f"{listing(ids, 8)}: {remark}."
            for remark, ids in whose.items()
        ]


def _remarks(claim: ReviewedClaim) -> Iterator[str]:
    report = claim.report
    if report.reading and (how := str(replace(report.reading, column=None))):
        yield f"read as: {how}"
    if (
        report.verdict in ("invalid", "undecided", "impossible")
        or report.differences
        or (report.violations and report.violations[0].kind != "min_pressure")
    ):
        yield report.reason
    yield from report.notes


def _passes_under(problem: Problem, examination: Examination) -> tuple[str, ...] | None:
    report = examination.report
    if problem.network.formula != "H-W" or report.verdict == "invalid":
        return None
    problem, slack = examination.problem, report.tolerance * problem.network.units.length
    passed = []
    for name, constants in CONVENTIONS.items():
        if constants == problem.headloss:
            verdict: str | None = report.verdict
        else:
            own, _ = under_own_constants(problem, examination.design, constants, slack)
            verdict = own.verdict if own else None
        passed += [name] * (verdict == "feasible")
    return tuple(passed)
