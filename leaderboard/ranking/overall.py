"""The leaderboard overall: mean ranks over instances, and whether the differences are more than chance."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import combinations
from typing import Literal

import numpy as np

from ...core.base.arrays import Floats
from .significance import friedman, holm, mean_ranks, wilcoxon
from .standings import Standing

ALL_PAIRS_UP_TO = 10  # solvers; beyond that, only the leader is tested against each of the others
_MOST_FIELDS = 5
_INFEASIBLE = 1e6  # in place of a gap: one more run without a design outweighs any difference in cost

Networks = Literal["looped", "trees", "fronts"]


@dataclass(frozen=True)
class Place:
    solver: str
    mean_rank: float
    firsts: int  # shared ones included
    mean_gap: float | None  # over the instances on which it found a feasible design
    feasible_share: float
    success_rate: float
    seconds: float  # of a run
    over_budget: int = 0  # runs, as is the next
    missing_seeds: int = 0


@dataclass(frozen=True)
class Pair:
    solver: str  # the one with the better mean rank
    other: str
    wins: int
    ties: int
    losses: int
    p: float
    holm_p: float


@dataclass(frozen=True)
class Comparison:
    """Solvers that all ran on all these instances, under one budget."""

    budget: str
    instances: tuple[str, ...]
    places: tuple[Place, ...]
    friedman_statistic: float | None
    friedman_p: float | None
    pairs: tuple[Pair, ...]
    networks: Networks = "looped"


def comparisons(rows: Iterable[Standing]) -> list[Comparison]:
    """One for each set of solvers that met on some instance, so that no rank rests on a missing result.

    Trees come apart, and last: a method that knows them sizes one exactly, which says nothing of its search.
    """
    groups: dict[tuple[Networks, str], dict[str, dict[str, Standing]]] = defaultdict(
        lambda: defaultdict(dict)
    )
    for row in sorted(rows, key=lambda row: row.is_tree):
        if not row.self_reported:
            groups[_networks(row), row.budget][row.instance][row.solver] = row
    found = []
    for (_, budget), instances in groups.items():
        fields = {tuple(sorted(solvers)) for solvers in instances.values() if len(solvers) > 1}
        met = {
            solvers: [name for name, present in instances.items() if present.keys() >= set(solvers)]
            for solvers in sorted(fields)
        }
        for solvers in sorted(met, key=lambda solvers: -len(solvers) * len(met[solvers]))[:_MOST_FIELDS]:
            found.append(_compare(budget, [[instances[name][s] for s in solvers] for name in met[solvers]]))
    return found


def _compare(budget: str, grid: list[list[Standing]]) -> Comparison:
    scores = np.array([[_score(row) for row in instance] for instance in grid])
    ranks = np.array([[row.rank for row in instance] for instance in grid], dtype=np.float64)
    means = mean_ranks(ranks)
    order: list[int] = np.argsort(means, kind="stable").tolist()
    places = []
    for column in order:
        rows = [instance[column] for instance in grid]
        gaps = [row.mean_gap for row in rows if row.mean_gap is not None]
        places.append(
            Place(
                rows[0].solver,
                float(means[column]),
                int((ranks[:, column] == ranks.min(axis=1)).sum()),
                float(np.mean(gaps)) if gaps else None,
                float(np.mean([row.feasible_share for row in rows])),
                float(np.mean([row.success_rate for row in rows])),
                float(np.mean([row.seconds or 0 for row in rows])),
                sum(row.over_budget for row in rows),
                sum(row.missing_seeds for row in rows),
            )
        )
    statistic, p = friedman(ranks) or (None, None)
    pairs = _pairs([place.solver for place in places], scores[:, order]) if len(grid) > 1 else ()
    instances = tuple(row[0].instance for row in grid)
    return Comparison(budget, instances, tuple(places), statistic, p, pairs, _networks(grid[0][0]))


def _networks(row: Standing) -> Networks:
    return "fronts" if row.is_front else "trees" if row.is_tree else "looped"


def _score(row: Standing) -> float:
    """In the order of the ranks, on a scale that all instances share."""
    excess = row.mean_gap if row.mean_gap is not None else float(row.mean is not None)
    return (1 - row.feasible_share) * _INFEASIBLE + excess


def _pairs(solvers: list[str], scores: Floats) -> tuple[Pair, ...]:
    tested = list(combinations(range(len(solvers)), 2))
    if len(solvers) > ALL_PAIRS_UP_TO:
        tested = tested[: len(solvers) - 1]
    leads = [np.round(scores[:, second] - scores[:, first], 9) for first, second in tested]
    raw = [wilcoxon(lead) for lead in leads]
    return tuple(
        Pair(solvers[a], solvers[b], int(sum(lead > 0)), int(sum(lead == 0)), int(sum(lead < 0)), p, adjusted)
        for (a, b), lead, p, adjusted in zip(tested, leads, raw, holm(raw).tolist(), strict=True)
    )
