"""Turns stored results into checked ones: each design is validated again and priced afresh."""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from dataclasses import replace

from ...core.base.errors import InputError
from ...core.base.text import counted, money
from ...instances.library import entries
from .contest import ROUNDING, Checked, Contest
from .copies import find_instance
from .folder import ResultsFolder
from .missing import missing_instances_notes, missing_seeds_note
from .result import Budget, Result
from .validator_pool import StoredDesign, Verdict, judge_designs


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
        found.append(
            (Contest(shown, problem, in_library, is_front=homes[name, checksum].front), by_key.values())
        )

    designs = [
        (contest.problem, {design for result in stored for design in StoredDesign.all_of(result)})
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
        if result.front:
            kept.append(replace(checked, front=_true_front(result, verdicts, who, notes)))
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
    cost, fault, _ = verdicts[StoredDesign.of(result)]
    if result.found_too_late:
        cost, fault = None, "its design was found past the budget"
    if cost is None:
        notes.append(f"{who}: not ranked: {fault}")
    elif result.cost is None or abs(result.cost - cost) > ROUNDING * cost:
        claim = "no cost" if result.cost is None else money(result.cost)
        notes.append(f"{who}: claims {claim}, and is ranked at its true cost of {money(cost)}")
    return cost


def _true_front(
    result: Result, verdicts: dict[StoredDesign, Verdict], who: str, notes: list[str]
) -> dict[StoredDesign, Verdict]:
    judged = {} if result.failure else {design: verdicts[design] for design in StoredDesign.all_of(result)}
    sound = {design: verdict for design, verdict in judged.items() if verdict.network_resilience is not None}
    if faults := [verdict.fault for design, verdict in judged.items() if design not in sound]:
        cause = faults[0] or "its design has no network resilience"
        notes.append(f"{who}: {counted(len(faults), 'design')} of its front left out; for the first, {cause}")
    return sound
