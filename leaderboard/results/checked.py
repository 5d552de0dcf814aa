"""Turns stored results into checked ones: each design is validated again and priced afresh."""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from ...core.base.errors import InputError
from ...core.base.text import counted, money
from ...core.model.problem import Problem
from ...core.model.solution import Solution
from ...core.model.topology import usable_links
from ...instances.library import entries
from ...instances.records import Record, record_for
from .copies import find_instance
from .folder import ResultsFolder
from .missing import missing_instances_notes, missing_seeds_note
from .result import Budget, Point, Result
from .validator_pool import StoredDesign, Verdict, judge_designs

ROUNDING = 1e-9  # the share by which two sums of the same prices may differ


@dataclass(frozen=True)
class Checked:
    result: Result
    cost: float | None  # the validator's; None without a feasible design
    is_superseded: bool = False  # the results that it was read with have a later revision of its solver

    @property
    def solver(self) -> str:
        return self.result.solver + f"@r{self.result.revision or 1}" * self.is_superseded

    @property
    def label(self) -> str:
        """Runs are pooled by this name."""
        return self.result.label_as(self.solver)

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
    unranked: Sequence[Checked] = ()  # left out on request, though they still bear on the best-known cost

    @cached_property
    def is_tree(self) -> bool:
        """Whether the demands alone fix every flow: no loop, and no path from one source to another."""
        network = self.problem.network
        return int(usable_links(network, self.problem.decisions.pipe).sum()) <= len(network.junctions.ids)

    @cached_property
    def record(self) -> Record | None:
        return record_for(self.problem)

    @cached_property
    def best(self) -> Checked | None:
        feasible = [checked for checked in (*self.results, *self.unranked) if checked.cost is not None]
        return min(feasible, key=lambda checked: checked.cost or 0, default=None)

    @cached_property
    def best_known(self) -> float | None:
        """The library's record, unless a design here is cheaper."""
        costs = (holder.cost for holder in (self.record, self.best) if holder and holder.cost is not None)
        return min(costs, default=None)

    @property
    def lower_bound(self) -> float | None:
        return self.record.lower_bound if self.record else None

    def only(self, is_ranked: Callable[[Checked], bool]) -> "Contest":
        others = [checked for checked in self.results if not is_ranked(checked)]
        return replace(self, results=[*filter(is_ranked, self.results)], unranked=[*self.unranked, *others])

    def solution(self, checked: Checked) -> Solution:
        result = checked.result
        return replace(
            StoredDesign.of(result).solution(self.problem),
            cost=checked.cost,
            method=checked.label,
            authors=result.authors,
            evaluations=result.effort,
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
    newest: dict[str, int] = defaultdict(int)  # each solver's revision
    for folder in folders:
        results, damage = folder.read()
        notes += damage + missing_instances_notes(results)
        for result in results:
            newest[result.solver] = max(newest[result.solver], result.revision or 1)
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
        replace(contest, results=_checked(stored, verdicts, newest, notes))
        for (contest, stored), verdicts in zip(found, judge_designs(designs, progress), strict=True)
    ]
    return in_order(contests), notes


def in_order(contests: Iterable[Contest]) -> list[Contest]:
    """The library's order, and then users' instances by name."""
    place = {name: position for position, name in enumerate(entries())}
    return sorted(contests, key=lambda contest: (place.get(contest.name, len(place)), contest.name))


def _checked(
    results: Iterable[Result], verdicts: dict[StoredDesign, Verdict], newest: dict[str, int], notes: list[str]
) -> list[Checked]:
    kept = []
    entrants: dict[tuple[str, Budget], list[Result]] = defaultdict(list)
    for result in results:
        checked = Checked(
            result, None, bool(result.budget) and (result.revision or 1) < newest[result.solver]
        )
        entrant = f"{checked.label} on {result.instance}"
        who = entrant + f", seed {result.seed}" * (result.seed is not None)
        if result.budget:
            entrants[entrant, result.budget].append(result)
            # Since format 2 such a run stays, or a solver could be rid of a bad one by overspending.
            if result.format < 2 and (result.evaluations or 0) > (result.budget.max_evals or math.inf):
                notes.append(f"{who}: left out: it made more evaluations than its budget allows")
                continue
        cost = _true_cost(result, verdicts, who, notes)
        if cost is not None or result.budget:
            kept.append(replace(checked, cost=cost))
    for (entrant, budget), runs in entrants.items():
        if missing := missing_seeds_note(f"{entrant} under {budget}", runs):
            notes.append(missing)
    return kept


def _true_cost(
    result: Result, verdicts: dict[StoredDesign, Verdict], who: str, notes: list[str]
) -> float | None:
    if result.design is None or result.failure:
        return None
    cost, fault = verdicts[StoredDesign.of(result)]
    if result.found_too_late:
        cost, fault = None, "its design was found past the budget"
    if cost is None:
        notes.append(f"{who}: not ranked: {fault}")
    elif result.cost is None or abs(result.cost - cost) > ROUNDING * cost:
        claim = "no cost" if result.cost is None else money(result.cost)
        notes.append(f"{who}: claims {claim}, and is ranked at its true cost of {money(cost)}")
    return cost
