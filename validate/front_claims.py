"""Settles which of a file's designs form a front, before any is judged."""

from contextlib import suppress
from dataclasses import replace
from statistics import median_high

from ..core.base.errors import InputError
from ..core.formats.tables.claims.claim import Found, FrontName
from ..core.model.problem import Problem
from ..core.model.resilience import require_index, why_undefined
from ..core.model.solution import Solution
from .verdict import check

_TRIED = 9  # designs that show which index a table gives


def with_fronts_settled(problem: Problem, found: list[Found], is_front: bool) -> list[Found]:
    """Under a heading such as `Resilience`, the figures show which index is meant."""
    found = [each._replace(front=each.front or FrontName()) if is_front else each for each in found]
    for front in filter(None, dict.fromkeys(each.front for each in found)):
        members = [at for at, each in enumerate(found) if each.front == front]
        if front.vague_heading:
            reason = _why_no_front(problem, [found[at].claim for at in members[:_TRIED]])
            note = f"the column {front.vague_heading!r} is {reason or 'taken as the network resilience'}"
            for at in members:
                found[at] = _noted(found[at], note, bool(reason))
                found[at] = found[at]._replace(front=None if reason and not is_front else front)
        if found[members[0]].front:
            require_index(problem)
            problem.require_catalog()
            _share_digits(found, members)
    return found


def _why_no_front(problem: Problem, claims: list[Solution | InputError]) -> str | None:
    if cause := why_undefined(problem):
        return f"not checked: the network resilience is undefined, since {cause}"
    reports = []
    for claim in claims:
        with suppress(InputError):
            if isinstance(claim, Solution):
                reports.append(check(problem, claim, cross_check=False, explain=False))
    ours = sum(bool(report.network_resilience_matches) for report in reports)
    is_todinis = sum(bool(report.claims_index(report.todini_index)) for report in reports) > ours
    return "Todini's index, and no claim of the network resilience" if is_todinis else None


def _noted(found: Found, note: str, drops_index: bool) -> Found:
    if isinstance(claim := found.claim, InputError) or claim.reading is None:
        return found
    index = None if drops_index else claim.network_resilience
    reading = replace(claim.reading, notes=(*claim.reading.notes, note))
    return found._replace(claim=replace(claim, network_resilience=index, reading=reading))


def _share_digits(found: list[Found], members: list[int]) -> None:
    """Programs drop the zeros at the end of a number, so 6.1 among such as 6.083 stands for 6.100."""
    claims = {at: claim for at in members if isinstance(claim := found[at].claim, Solution)}
    cost = median_high([claim.cost_step for claim in claims.values() if claim.cost_step] or [0.0])
    index = median_high([claim.index_step for claim in claims.values() if claim.index_step] or [0.0])
    for at, claim in claims.items():
        # A fixed number of significant digits leaves one decimal fewer past each power of ten.
        steps = min(claim.cost_step, 10 * cost), min(claim.index_step, index)
        found[at] = found[at]._replace(claim=replace(claim, cost_step=steps[0], index_step=steps[1]))
