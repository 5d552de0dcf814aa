"""Holds the designs of a front against each other, and measures those that pass."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..core.base.arrays import Floats
from ..core.base.text import counted, money
from ..core.model.tradeoff import (
    Corner,
    as_points,
    corner_of,
    dominators,
    hypervolume,
    non_dominated,
    points_met,
)
from .report import Report

MISPRICED, WRONG_INDEX, DOMINATED = "mispriced", "wrong index", "dominated"


class Published(NamedTuple):
    """The front that others are measured against. Its points are None where their file is not at hand."""

    corner: Corner
    hypervolume: float
    points: Floats | None = None


@dataclass(frozen=True, eq=False)
class FrontAudit:
    name: str
    flags: list[tuple[str, ...]]  # for each design
    rivals: list[int]  # for each design, one that dominates it, or -1
    points: Floats  # the true cost and index of each design
    published: Published | None
    corner: Corner | None  # None if there is nothing to measure
    hypervolume: float
    points_met: int | None

    @property
    def passing(self) -> Floats:
        return self.points[[not flags for flags in self.flags]]

    @property
    def ratio(self) -> float | None:
        return self.hypervolume / self.published.hypervolume if self.published else None

    def to_dict(self) -> dict[str, Any]:
        points = self.published.points if self.published else None
        return {
            "name": self.name,
            "designs": len(self.flags),
            "passing": self.flags.count(()),
            "hypervolume": self.hypervolume,
            "corner": self.corner._asdict() if self.corner else None,
            "hypervolume_ratio": self.ratio,
            "published_points": None if points is None else len(points),
            "points_met": self.points_met,
        }

    def summary(self, instance: str) -> str:
        named = [flag for flags in self.flags for flag in flags]
        counts = [f"{named.count(flag):,} {flag}" for flag in sorted(set(named), key=_order)]
        counts = [count.replace(WRONG_INDEX, "with a wrong index") for count in counts]
        passing, whose = self.flags.count(()), f"{self.name}: a" if self.name else "A"
        text = f"{whose} front of {counted(len(self.flags), 'design')} for {instance}: "
        text += f"{', '.join(counts)}; {passing:,} pass." if counts else "all pass."
        if not (passing and self.corner):
            return f"{text} Its hypervolume is 0."
        cost, index = self.corner
        text += f" Their hypervolume is {self.hypervolume:,.7g}, "
        text += f"from the corner at cost {money(cost)} and index {index:.5f}"
        if self.published is None:
            return f"{text}, which they set themselves."
        text += f": {self.ratio:.4f} of that of the front published in 2015"
        if self.published.points is not None:
            text += f", with {self.points_met:,} of its {len(self.published.points):,} points met"
        return f"{text}."


def flags_of(report: Report) -> tuple[str, ...]:
    """What is wrong with a design by itself."""
    faults = (
        (report.verdict, report.verdict != "feasible"),
        (MISPRICED, report.cost_matches is False),
        (WRONG_INDEX, report.network_resilience_matches is False),
    )
    return tuple(flag for flag, is_so in faults if is_so)


def audit_front(name: str, reports: Sequence[Report], published: Published | None) -> FrontAudit:
    """Dominance goes by the true figures, and only a feasible design can dominate."""
    points = as_points(np.array([(report.cost, report.network_resilience) for report in reports], float))
    # Two sums of the same prices may differ in their last bits.
    rounded = as_points([(float(f"{cost:.11g}"), round(index, 10)) for cost, index in points.tolist()])
    rounded[[report.verdict != "feasible" for report in reports]] = np.nan
    rivals = dominators(rounded).tolist()
    flags = [
        flags_of(report) + (DOMINATED,) * (rival >= 0) for report, rival in zip(reports, rivals, strict=True)
    ]
    passing = points[[not each for each in flags]]
    corner = published.corner if published else corner_of(passing) if len(non_dominated(passing)) else None
    theirs = published.points if published else None
    return FrontAudit(
        *(name, flags, rivals, points, published, corner),
        hypervolume=hypervolume(passing, corner) if corner else 0.0,
        points_met=None if theirs is None else int(points_met(passing, theirs).sum()),
    )


def _order(flag: str) -> int:
    return {MISPRICED: 1, WRONG_INDEX: 2, DOMINATED: 3}.get(flag, 0)
