"""Which folders and which instances and solvers a command is to look at."""

from collections.abc import Callable, Sequence
from fnmatch import fnmatchcase
from pathlib import Path

from ...core.base.errors import InputError, listing, suggestion
from ...instances.library import entries, matching
from .checked import Contest
from .folder import BASELINE, ResultsFolder


def choose_results(
    path: Path | None, patterns: Sequence[str], with_baseline: bool = False, with_library: bool = False
) -> tuple[list[ResultsFolder], Callable[[str], bool]]:
    """The folders to read, and a test of an instance's name."""
    folder = ResultsFolder(path or BASELINE)
    results, notes = folder.read()
    names = {result.instance for result in results} | (entries().keys() if with_library else set())
    if not names and not notes:
        raise InputError("this folder holds no results; bench and submit write them", folder.path)
    chosen = set() if patterns else names
    for pattern in patterns:
        found = {name for name in names if name == pattern or fnmatchcase(name, pattern)}
        found |= names.intersection(matching(pattern))
        if not found:
            raise InputError(f"there are no results on {pattern}{suggestion(pattern, names)}")
        chosen |= found
    return [folder, *[ResultsFolder(BASELINE)] * (with_baseline and path is not None)], chosen.__contains__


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
