"""Turns stored results into checked ones: each design is validated again and priced afresh."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from ...core.base.errors import InputError
from ...core.base.text import counted, money
from ...core.model.problem import Problem
from ...core.model.solution import Solution
from ...instances.library import entries
from ...instances.records import Record, record_for
from .copies import find_instance
from .folder import ResultsFolder
from .result import Point, Result
from .validator_pool import StoredDesign, Verdict, judge_designs

ROUNDING = 1e-9  # the share by which two sums of the same prices may differ


@dataclass(frozen=True)
class Checked:
    result: Result
    cost: float | None  # the validator's; None without a feasible design

    @cached_property
    def trace(self) -> tuple[Point, ...]:
        """The stored trace, ending at the validator's cost."""
        if self.cost is None or not self.result.trace:
            return ()
        *earlier, (evaluations, seconds, _) = self.result.trace
        return (*(point for point in earlier if point[2] > self.cost), (evaluations, seconds, self.cost))

    def evaluations_to(self, target: float) -> int | None:
        reached = (evaluations for evaluations, _, cost in self.trace if reaches(cost, target))
        return next(reached, None)


@dataclass(frozen=True)
class Contest:
    """One version of one instance, and all the results on it."""

    name: str  # unique among contests
    problem: Problem
    in_library: bool
    results: Sequence[Checked] = ()

    @cached_property
    def record(self) -> Record | None:
        return record_for(self.problem)

    @cached_property
    def best(self) -> Checked | None:
        feasible = [checked for checked in self.results if checked.cost is not None]
        return min(feasible, key=lambda checked: checked.cost or 0, default=None)

    @cached_property
    def best_known(self) -> float | None:
        """The library's record, unless a design here is cheaper."""
        costs = (holder.cost for holder in (self.record, self.best) if holder and holder.cost is not None)
        return min(costs, default=None)

    @property
    def lower_bound(self) -> float | None:
        return self.record.lower_bound if self.record else None

    def solution(self, checked: Checked) -> Solution:
        result = checked.result
        return replace(
            StoredDesign.of(result).solution(self.problem),
            cost=checked.cost,
            method=result.label,
            authors=result.authors,
            evaluations=result.evaluations,
            extra={} if result.seed is None else {"seed": result.seed},
        )


def reaches(cost: float, target: float) -> bool:
    return cost <= target * (1 + ROUNDING)


def verify(
    folders: Iterable[ResultsFolder],
    wanted: Callable[[str], bool] = lambda instance: True,
    progress: Callable[[float, str], None] = lambda share, instance: None,
) -> tuple[list[Contest], list[str]]:
    """The results by instance, and a note on everything that was left out or corrected."""
    notes: list[str] = []
    versions: dict[tuple[str, str], dict[object, Result]] = defaultdict(dict)
    homes: dict[tuple[str, str], ResultsFolder] = {}
    for folder in folders:
        results, damage = folder.read()
        notes += damage
        for result in results:
            if wanted(result.instance):
                versions[result.instance, result.checksum].setdefault(result.key, result)
                homes.setdefault((result.instance, result.checksum), folder)

    found: list[tuple[Contest, Collection[Result]]] = []
    for (name, checksum), by_key in versions.items():
        try:
            problem, in_library = find_instance(homes[name, checksum], name, checksum)
        except InputError as error:
            notes.append(f"{name}: {counted(len(by_key), 'result')} left out: {error}")
            continue
        ambiguous = sum(other == name for other, _ in versions) > 1 or name in entries()
        shown = f"{name}@{checksum[:8]}" if ambiguous and not in_library else name
        found.append((Contest(shown, problem, in_library), by_key.values()))

    designs = [
        (contest.problem, {StoredDesign.of(result) for result in stored if result.design is not None})
        for contest, stored in found
    ]
    contests = [
        replace(contest, results=_checked(stored, verdicts, notes))
        for (contest, stored), verdicts in zip(found, judge_designs(designs, progress), strict=True)
    ]
    return in_order(contests), notes


def in_order(contests: Iterable[Contest]) -> list[Contest]:
    """The library's order, and then users' instances by name."""
    place = {name: position for position, name in enumerate(entries())}
    return sorted(contests, key=lambda contest: (place.get(contest.name, len(place)), contest.name))


def _checked(
    results: Iterable[Result], verdicts: dict[StoredDesign, Verdict], notes: list[str]
) -> list[Checked]:
    checked = []
    for result in results:
        who = f"{result.label} on {result.instance}" + f", seed {result.seed}" * (result.seed is not None)
        limit = result.budget.max_evals if result.budget else None
        if limit and (result.evaluations or 0) > limit:
            notes.append(f"{who}: left out: it made more evaluations than its budget allows")
            continue
        cost = None
        if result.design is not None and not result.failure:
            cost, fault = verdicts[StoredDesign.of(result)]
            if cost is None:
                notes.append(f"{who}: not ranked: {fault}")
            elif result.cost is None or abs(result.cost - cost) > ROUNDING * cost:
                claim = "no cost" if result.cost is None else money(result.cost)
                notes.append(f"{who}: claims {claim}, and is ranked at its true cost of {money(cost)}")
        if cost is not None or result.budget:
            checked.append(Checked(result, cost))
    return checked
