"""What `validate` and `audit` share: the flags for tables, the exit status, and the page for a review."""

import os
import shlex
import subprocess
import sys
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from ..core.base.errors import InputError
from .output import BAD_INPUT, FAILED, UNDECIDED, note

if TYPE_CHECKING:
    from ..core.model.problem import Problem
    from ..validate.fronts import Published
    from ..validate.report import Report
    from ..validate.review import Review

Sheet = Annotated[str | None, Option(metavar="NAME", help="Read only this sheet of a workbook.")]
OptionsFrom = Annotated[
    int | None,
    Option(min=0, max=1, metavar="0|1", help="The numbers count each pipe's options, the cheapest first."),
]
ReportFile = Annotated[
    Path | None, Option("--report", metavar="FILE", help="Write a page for a review, as .html or .md.")
]


def status_of(report: "Report", is_dominated: bool = False) -> int:
    is_misstated = False in (report.cost_matches, report.network_resilience_matches)
    if report.verdict in ("infeasible", "invalid", "impossible") or is_misstated or is_dominated:
        return FAILED
    return UNDECIDED if report.verdict == "undecided" else 0


def worst(statuses: Iterable[int]) -> int:
    return min(statuses, key=(BAD_INPUT, FAILED, UNDECIDED, 0).index, default=0)


def new_review(problem: "Problem") -> "Review":
    from ..instances.records import record_for
    from ..validate.review import Proved, Review

    record = record_for(problem)
    proved = Proved(record.lower_bound, record.optimal) if record else Proved()
    return Review(problem, proved, published=cache(lambda: _published(problem)))


def _published(problem: "Problem") -> "Published | None":
    """The library keeps its corner and hypervolume, so only the count of points met needs its file."""
    from ..core.model.tradeoff import corner_of, hypervolume
    from ..instances.published_fronts import published_front
    from ..instances.stored_fronts import stored_front
    from ..validate.fronts import Published

    try:
        points = published_front(problem)
    except InputError as error:
        note(f"note: {error}")
        stored = stored_front(problem)
        return Published(stored.published.corner, stored.published.hypervolume) if stored else None
    if points is None:
        return None
    return Published(corner_of(points), hypervolume(points, corner_of(points)), points)


def command_line(name: str) -> str:
    """This run of the command `name`, as it would be typed."""
    words = ["wdnbench", name, *sys.argv[2 if sys.argv[1:2] == [name] else 1 :]]
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)
