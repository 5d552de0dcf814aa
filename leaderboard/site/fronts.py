"""A front as the site shows it: the library's, the runs on its instance, or both."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ...core.base.arrays import Floats
from ...core.base.files import read_bytes
from ...core.formats.front_files import front_text
from ...instances.library import entries
from ...instances.stored_fronts import StoredFront, front_paths, stored_front
from ..ranking.presentation import NONE, cost_text, percent
from ..ranking.standings import median_fronts
from ..ranking.tables import Table
from ..results.contest import Contest
from ..results.folder import slug
from .front_plots import front_figure, published_if_at_hand
from .plots import MOST_CURVES


@dataclass(frozen=True)
class ListedFront:
    name: str
    currency: str
    points: Floats  # of the best front
    stored: StoredFront | None
    contest: Contest | None

    @property
    def folder(self) -> str:
        return f"fronts/{slug(self.name)}"

    @property
    def page(self) -> str:
        return f"{self.folder}.html"

    @property
    def figures(self) -> dict[str, str]:
        (least, lowest), (most, highest) = self.points[0], self.points[-1]
        published = self.stored.published if self.stored else None
        return {
            "Designs": f"{len(self.points):,}",
            "Cost": f"{cost_text(least)} to {cost_text(most, least)}",
            "Network resilience": f"{lowest:.4f} to {highest:.4f}",
            "Hypervolume over 2015's": f"{self.stored.hypervolume_ratio:.4f}" if self.stored else NONE,
            "Points of 2015 met": percent(published.points_met / published.points, 1) if published else NONE,
        }

    def content(self) -> str | bytes:
        """Of the front's file."""
        if self.stored:
            return read_bytes(front_paths()[self.stored.instance])
        assert self.contest is not None
        return front_text(self.contest.best_front())

    def plot(self, budget: str | None = None) -> bytes:
        """The best front, or under a budget each solver's median one."""
        published = published_if_at_hand(self.stored.instance) if self.stored else None
        fronts, title = {"Best known": self.points}, self.name
        if budget and self.contest:
            fronts = dict(list(median_fronts(self.contest, budget).items())[:MOST_CURVES])
            title += f", under {budget}: median runs"
        return front_figure(title, self.currency, fronts, published, "svg")


def list_fronts(contests: Sequence[Contest], wanted: Callable[[str], bool]) -> list[ListedFront]:
    """The library's in its order, and then those that only runs have found."""
    with_runs = {contest.name: contest for contest in contests}
    listed = []
    for name in filter(wanted, entries()):
        if stored := stored_front(name):
            currency = catalog.currency if (catalog := entries()[name].rules.catalog) else ""
            listed.append(ListedFront(name, currency, stored.points, stored, with_runs.pop(name, None)))
    for name, contest in with_runs.items():
        if (best := contest.best_front()).designs:
            listed.append(
                ListedFront(name, contest.problem.require_catalog().currency, best.points, None, contest)
            )
    return listed


def fronts_table(fronts: Sequence[ListedFront]) -> Table:
    rows = [[front.name, *front.figures.values()] for front in fronts]
    return Table("Best-known fronts", ["Instance", *fronts[0].figures], rows)
