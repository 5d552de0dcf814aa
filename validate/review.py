"""Audits the claims in a reviewer's files, and sets each against the best that is proved."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from ..core.base.errors import InputError, listing
from ..core.base.files import PathLike
from ..core.base.text import counted, money
from ..core.formats.solution_files import read_claims
from ..core.formats.tables.claims.claim import Found, FrontName, Hints
from ..core.model.headloss import CONVENTIONS
from ..core.model.problem import Problem
from ..core.model.solution import Solution
from .audit import AuditedClaim, bare_cost_report
from .front_claims import with_fronts_settled
from .fronts import DOMINATED, FrontAudit, Published, audit_front, flags_of
from .second_opinions import under_own_constants
from .verdict import Examination, check, examine

COLUMNS = (
    "Design",
    "Claimed cost",
    "True cost",
    "Claimed index",
    "True index",
    "Verdict",
    "Margin",
    "Critical ω",
    "Own constants",
    "Passes under",
    "Flags",
)
_MOST_ROWS = 50  # of a longer front, only the flagged designs are listed
_MOST_EXPLAINED = 50  # failing designs of a front that get a critical ω, the conventions and a map
_MOST_ERRORS = 10  # of one file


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
    front: FrontAudit | None = None
    flags: tuple[str, ...] = ()
    dominated_by: str | None = None

    @property
    def has_design(self) -> bool:
        return self.report.engine is not None

    @property
    def above_bound(self) -> float | None:
        """As a share of the bound: the true cost, or without a design the claimed one."""
        cost = self.report.cost if self.has_design else self.report.claimed_cost
        return cost / self.lower_bound - 1 if cost is not None and self.lower_bound else None

    def to_dict(self) -> dict[str, Any]:
        return {
            **super().to_dict(),
            "bound_is_optimum": self.is_optimum_proved,
            "above_bound": self.above_bound,
            "passes_under": None if self.passes_under is None else list(self.passes_under),
            "flags": list(self.flags),
            "dominated": DOMINATED in self.flags if self.front else None,
            "dominated_by": self.dominated_by,
            "front": self.front.to_dict() if self.front else None,
        }

    def cells(self) -> tuple[str, ...]:
        """A row under COLUMNS, and then the distance from the bound."""
        name, _, claimed, cost, verdict, margin, own, _ = super().cells()
        omega, passes, above = self.report.critical_omega, self.passes_under, self.above_bound
        named = "all" if passes == tuple(CONVENTIONS) else ", ".join(passes or ["none"])
        stated, true = self.report.claimed_network_resilience, self.report.network_resilience
        index = "" if true is None or (stated is None and not self.front) else f"{true:.5f}"
        index += " (differs)" * (self.report.network_resilience_matches is False)
        flags = ", ".join(self.flags) + (f" by {self.dominated_by}" if self.dominated_by else "")
        return (
            *(name, claimed, cost, "" if stated is None else f"{round(stated, 5):g}", index, verdict, margin),
            *("" if omega is None else f"{omega:.4f}", own, "" if passes is None else named),
            flags if self.front else "",
            "" if above is None or self.front else f"{round(above, 4) + 0.0:+.2%}",
        )


@dataclass
class Review:
    problem: Problem
    proved: Proved
    claims: list[ReviewedClaim] = field(default_factory=list)
    errors: list[InputError] = field(default_factory=list)  # of the files and columns that can't be read
    published: Callable[[], Published | None] = lambda: None  # asked only if there is a front
    progress: Callable[[float, str], None] = lambda share, state: None

    def add_file(self, path: PathLike, hints: Hints, prefix: str = "") -> None:
        errors: list[InputError] = []
        try:
            found = with_fronts_settled(self.problem, read_claims(path, self.problem, hints), hints.is_front)
            self.claims += self._with_fronts(self._checked(found, prefix, errors), prefix)
        except InputError as error:
            errors.append(error)
        if len(errors) > _MOST_ERRORS + 1:
            errors[_MOST_ERRORS:] = [InputError(f"{len(errors) - _MOST_ERRORS:,} more designs can't be read")]
        self.errors += [InputError(error.cause, path, error.line) for error in errors]

    def _checked(
        self, found: list[Found], prefix: str, errors: list[InputError]
    ) -> list[tuple[ReviewedClaim, FrontName | None]]:
        claims, explained = [], 0
        for number, each in enumerate(found):
            front = each.front
            self.progress(number / len(found), each.name)
            try:
                if isinstance(each.claim, InputError):
                    raise each.claim
                claim = self._reviewed(prefix + each.name, each.claim, is_brief=front is not None)
                if front and claim.report.verdict != "feasible" and explained < _MOST_EXPLAINED:
                    claim, explained = self._reviewed(claim.id, each.claim), explained + 1
                claims.append((claim, front))
            except InputError as error:
                cause = f"{each.name}: {error.cause}" if each.heading else error.cause
                errors.append(InputError(cause, line=error.line))
        return claims

    def _with_fronts(
        self, claims: list[tuple[ReviewedClaim, FrontName | None]], prefix: str
    ) -> list[ReviewedClaim]:
        judged = [claim for claim, _ in claims]
        for front in filter(None, dict.fromkeys(front for _, front in claims)):
            members = [at for at, (_, own) in enumerate(claims) if own == front]
            name = (prefix + front.name).removesuffix(": ")
            audit = audit_front(name, [judged[at].report for at in members], self.published())
            for at, flags, rival in zip(members, audit.flags, audit.rivals, strict=True):
                by = judged[members[rival]].id if rival >= 0 else None
                judged[at] = replace(judged[at], front=audit, flags=flags, dominated_by=by)
        return judged

    def add(self, name: str, claim: Solution, examination: Examination) -> None:
        self.claims.append(self._reviewed(name, claim, examination))

    def _reviewed(
        self, name: str, claim: Solution, examination: Examination | None = None, is_brief: bool = False
    ) -> ReviewedClaim:
        """A brief review has no second opinions, and keeps no heads."""
        problem, (bound, is_optimum) = self.problem, self.proved
        passes = None
        if examination is None and not (claim.diameters or claim.network) and claim.cost is not None:
            report = bare_cost_report(claim, problem, bound)
        elif is_brief:
            report = replace(check(problem, claim, cross_check=False, explain=False), heads={})
        else:
            examination = examination or examine(problem, claim)
            report, passes = examination.report, _passes_under(problem, examination)
        return ReviewedClaim(
            name, claim, report, bound, is_optimum, passes, examination, flags=flags_of(report)
        )

    @property
    def fronts(self) -> list[FrontAudit]:
        return list(dict.fromkeys(claim.front for claim in self.claims if claim.front))

    def table(self) -> tuple[list[str], list[list[str]]]:
        """The header and the rows, without the columns that are empty throughout."""
        listed = (c for c in self.claims if c.flags or not (c.front and len(c.front.flags) > _MOST_ROWS))
        header, rows = (*COLUMNS, f"From {self.proved.name}"), [claim.cells() for claim in listed]
        shown = [at for at in range(len(header)) if any(row[at] for row in rows)]
        return [header[at] for at in shown], [[row[at] for at in shown] for row in rows]

    def summary(self) -> str:
        single = [claim for claim in self.claims if not claim.front]
        fronts = [front.summary(self.problem.name) for front in self.fronts]
        if not single:
            return " ".join(fronts)
        designs = [claim.report for claim in single if claim.has_design]
        bare = [claim.report.verdict for claim in single if not claim.has_design]
        verdicts = [report.verdict for report in designs]
        counts = [f"{verdicts.count(verdict)} {verdict}" for verdict in dict.fromkeys(sorted(verdicts))]
        if wrong := sum(report.cost_matches is False for report in designs):
            counts.append(f"{wrong} with a wrong cost")
        if wrong := sum(report.network_resilience_matches is False for report in designs):
            counts.append(f"{wrong} with a wrong index")
        sentences = fronts + [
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
        designs = sum(claim.has_design for claim in self.claims)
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
