"""Which folders and which instances and solvers a command is to look at."""

from collections.abc import Callable, Sequence
from fnmatch import fnmatchcase
from pathlib import Path

from ...core.base.errors import InputError, listing, suggestion
from ...instances.library import entries, matching
from .contest import Contest
from .folder import BASELINE, ResultsFolder


def choose_results(
    path: Path | None,
    patterns: Sequence[str],
    with_baseline: bool = False,
    with_library: bool = False,
    kinds: Sequence[bool] = (False,),
) -> tuple[list[ResultsFolder], Callable[[str], bool]]:
    """The folders to read, and a test of an instance's name. `kinds` has True for the runs on fronts."""
    home = path or BASELINE
    read = [ResultsFolder(home, front).read() for front in kinds]
    names = {result.instance for results, _ in read for result in results}
    names |= entries().keys() if with_library else set()
    if not names and not any(notes for _, notes in read):
        lack = "fronts; bench --front writes them" if all(kinds) else "results; bench and submit write them"
        raise InputError(f"this folder holds no {lack}", home)
    chosen = set() if patterns else names
    for pattern in patterns:
        found = {name for name in names if name == pattern or fnmatchcase(name, pattern)}
        found |= names.intersection(matching(pattern))
        if not found:
            raise InputError(f"there are no results on {pattern}{suggestion(pattern, names)}")
        chosen |= found
    homes = [home, *[BASELINE] * (with_baseline and path is not None)]
    return [ResultsFolder(each, front) for front in kinds for each in homes], chosen.__contains__


def only_solvers(contests: Sequence[Contest], patterns: Sequence[str]) -> list[Contest]:
    """A solver's name covers its variants, and a variant's name from a table only that one."""
    names = {name for contest in contests for run in contest.results for name in (run.solver, run.label)}
    chosen: set[str] = set()
    for pattern in patterns:
        found = {name for name in names if name == pattern or fnmatchcase(name, pattern)}
        if not found:
            hint = suggestion(pattern, names) or f"; the solvers are {listing(sorted(names), most=20)}"
            raise InputError(f"there are no results of {pattern}{hint}")
        chosen |= found
    narrowed = (contest.only(lambda run: run.solver in chosen or run.label in chosen) for contest in contests)
    return [contest for contest in narrowed if contest.results]
