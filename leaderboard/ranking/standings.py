"""The leaderboard by instance: one row for each solver under each budget."""

import math
import statistics
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from ...core.base.arrays import Floats
from ...solvers.registry import is_built_in
from ..results.contest import Checked, Contest, gap, reaches
from ..results.missing import planned_seeds
from ..results.result import Budget
from .options import DEFAULT_TARGET

STANDINGS_FORMAT = 1
SUBMITTED = "submitted"


@dataclass(frozen=True)
class Standing:
    """The fields are the keys of the JSON and CSV output. Shares and gaps are fractions of 1.

    Costs are over the runs that found a feasible design; shares are over all runs, failed ones included.
    For fronts, hypervolumes stand in place of costs.
    """

    instance: str
    solver: str
    budget: str
    rank: int
    runs: int
    best: float | None
    mean: float | None
    std: float | None
    worst: float | None
    feasible_share: float
    failed: int
    success_rate: float
    target: float | None
    evaluations_to_target: float | None  # the mean over the runs that reached it
    evaluations: float | None
    self_reported: bool  # `evaluations` is the authors' word
    seconds: float | None
    best_known: float | None
    best_gap: float | None
    mean_gap: float | None
    lower_bound: float | None
    bound_gap: float | None  # of the best run
    authors: str | None
    max_evals: int | None
    time_limit: float | None
    checksum: str
    format: int = STANDINGS_FORMAT
    over_budget: int = 0  # runs that went past it; what they found there does not count
    missing_seeds: int = 0
    revision: int | None = None
    is_tree: bool = False
    is_front: bool = False
    hypervolume: float | None = None  # the mean over all runs, of which those without a design have none


def by_budget(contest: Contest) -> dict[Budget | None, dict[str, list[Checked]]]:
    """Each solver's results under each budget; None holds the submitted designs."""
    groups: dict[Budget | None, dict[str, list[Checked]]] = defaultdict(lambda: defaultdict(list))
    for checked in contest.results:
        groups[checked.result.budget][checked.label].append(checked)
    return {budget: dict(groups[budget]) for budget in sorted(groups, key=budget_order)}


def budget_order(budget: Budget | None) -> tuple[bool, float, float]:
    if budget is None:
        return True, 0, 0
    return False, budget.max_evals or math.inf, budget.time_limit or math.inf


def standings(contests: Iterable[Contest], target: float = DEFAULT_TARGET) -> list[Standing]:
    """By budget, then by instance, then best first."""
    rows = []
    for contest in contests:
        for budget, solvers in by_budget(contest).items():
            entrants = list(solvers.values())
            if budget is None:  # a submitted design stands alone, whatever its authors call their method
                entrants = [[checked] for designs in entrants for checked in designs]
            merits = [_merit(contest, results) for results in entrants]
            ranked = [
                _standing(contest, results, 1 + sum(other < merit for other in merits), target)
                for results, merit in zip(entrants, merits, strict=True)
            ]
            rows += [(budget_order(budget), row) for row in sorted(ranked, key=lambda r: (r.rank, r.solver))]
    return [row for _, row in sorted(rows, key=lambda pair: pair[0])]


def median_fronts(contest: Contest, budget: str) -> dict[str, Floats]:
    """Of each solver that has a feasible run, best first, the points of the median one."""
    solvers = next(runs for each, runs in by_budget(contest).items() if str(each) == budget)
    found = {}
    for solver in sorted(solvers, key=lambda solver: _merit(contest, solvers[solver])):
        if runs := [checked for checked in solvers[solver] if checked.front]:
            found[solver] = sorted(runs, key=lambda run: contest.score(run) or 0)[(len(runs) - 1) // 2].points
    return found


def _scores(contest: Contest, results: Sequence[Checked]) -> list[float]:
    """Of the runs with a feasible design, best first."""
    scores = (score for score in map(contest.score, results) if score is not None)
    return sorted(scores, reverse=contest.is_front)


def _merit(contest: Contest, results: Sequence[Checked]) -> tuple[float, float]:
    """Reliability comes first, or a solver could lead with the mean of its one lucky run."""
    scores = _scores(contest, results)
    return -len(scores) / len(results), (-1 if contest.is_front else 1) * float(f"{_mean(scores) or 0:.10g}")


def _standing(contest: Contest, results: Sequence[Checked], rank: int, percent: float) -> Standing:
    first, budget = results[0].result, results[0].result.budget
    scores, sign = _scores(contest, results), -1 if contest.is_front else 1
    target = None if contest.best_known is None else contest.best_known * (1 + sign * percent / 100)
    pairs = ((target or 0, score)[::-sign] for score in scores)  # the one that should be less comes first
    best, mean = scores[0] if scores else None, _mean(scores)
    return Standing(
        instance=contest.name,
        solver=results[0].label,
        budget=str(budget) if budget else SUBMITTED,
        rank=rank,
        runs=len(results),
        best=best,
        mean=mean,
        std=statistics.stdev(scores) if len(scores) > 1 else None,
        worst=scores[-1] if scores else None,
        feasible_share=len(scores) / len(results),
        failed=sum(bool(checked.result.failure) for checked in results),
        success_rate=sum(reaches(*pair) for pair in pairs) / len(results),
        target=target,
        evaluations_to_target=_mean(checked.evaluations_to(target or 0) for checked in results),
        evaluations=_mean(checked.result.effort for checked in results),
        self_reported=budget is None,
        seconds=_mean(checked.result.seconds for checked in results),
        best_known=contest.best_known,
        best_gap=contest.gap(best),
        mean_gap=contest.gap(mean),
        lower_bound=contest.lower_bound,
        bound_gap=gap(best, contest.lower_bound),
        authors=first.authors,
        max_evals=budget.max_evals if budget else None,
        time_limit=budget.time_limit if budget else None,
        checksum=first.checksum,
        over_budget=sum(checked.result.is_over_budget for checked in results),
        missing_seeds=max(planned_seeds(checked.result for checked in results) - len(results), 0),
        revision=(first.revision or 1) if budget and (first.revision or is_built_in(first.solver)) else None,
        is_tree=contest.is_tree,
        is_front=contest.is_front,
        hypervolume=sum(scores) / len(results) if contest.is_front else None,
    )


def _mean(values: Iterable[float | None]) -> float | None:
    """Exact, so that the mean of equal costs is that cost."""
    given = [value for value in values if value is not None]
    return float(statistics.mean(given)) if given else None
