"""Which solvers lead the published baseline: the papers' settings step back where tuned ones stand in."""

from collections.abc import Sequence

from ...solvers.registry import TUNED, TUNED_SIBLINGS
from ..results.contest import Checked, Contest
from .overall import comparisons
from .standings import standings


def without_papers(contests: Sequence[Contest]) -> list[Contest] | None:
    """None if that would leave nobody out, or leave no tuned solver to compare."""
    if not any(_is_a_papers(checked) for contest in contests for checked in contest.results):
        return None
    rest = [contest.only(lambda checked: not _is_a_papers(checked)) for contest in contests]
    compared = {place.solver for field in comparisons(standings(rest)) for place in field.places}
    return rest if compared.intersection(TUNED) else None


def _is_a_papers(checked: Checked) -> bool:
    """With settings of the user's it is no longer the paper's."""
    return checked.result.budget is not None and checked.result.label in TUNED_SIBLINGS
