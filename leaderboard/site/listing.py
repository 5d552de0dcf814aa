"""An instance as the site lists it, whether or not its network is at hand."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ...core.base.errors import InputError
from ...core.model.rules import Rules
from ...core.model.solution import relative_gap
from ...instances.library import entries
from ...instances.loading import load_entry
from ...instances.records import Record, record
from ..results.contest import Contest
from ..results.folder import slug


@dataclass(frozen=True)
class Listed:
    name: str
    family: str
    in_library: bool
    rules: Rules
    junctions: int
    pipes: int
    best_known: float | None
    lower_bound: float | None
    contest: Contest | None  # None for a network that has not been fetched

    @property
    def folder(self) -> str:
        return f"instances/{slug(self.name)}"

    @property
    def page(self) -> str:
        return f"{self.folder}.html"

    @property
    def results(self) -> int:
        return len(self.contest.results) if self.contest else 0

    @property
    def gap(self) -> float | None:
        return relative_gap(self.lower_bound, self.best_known)

    @property
    def status(self) -> str:
        return "optimal" if self.gap == 0 else "open"


def list_instances(contests: Sequence[Contest], wanted: Callable[[str], bool]) -> list[Listed]:
    """The wanted instances of the library in its order, with results or without, and then users' own."""
    by_name = {contest.name: contest for contest in contests}
    listed = []
    for name in filter(wanted, entries()):
        if name not in by_name and any(contest.problem.name == name for contest in contests):
            continue  # the results under this name are on a version of the user's
        try:
            listed.append(_at_hand(by_name.get(name) or Contest(name, load_entry(entries()[name]), True)))
        except InputError:
            listed.append(_not_fetched(name, record(name)))
    return listed + [_at_hand(contest) for contest in contests if not contest.in_library]


def _at_hand(contest: Contest) -> Listed:
    network = contest.problem.network
    return Listed(
        contest.name,
        entries()[contest.name].family if contest.in_library else "–",
        contest.in_library,
        contest.problem.rules,
        len(network.junctions.ids),
        len(network.pipes.ids),
        contest.best_known,
        contest.lower_bound,
        contest,
    )


def _not_fetched(name: str, stored: Record | None) -> Listed:
    entry = entries()[name]
    file = entry.rules.network_file
    counts = (file.junctions, file.pipes) if file else (0, 0)
    costs = (stored.cost, stored.lower_bound) if stored else (None, None)
    return Listed(name, entry.family, True, entry.rules, *counts, *costs, None)
