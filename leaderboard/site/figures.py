"""The site's plots as figures for a paper: PDF and SVG, each with its title and legend."""

import textwrap
import warnings
from collections import defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ...core.base.files import write_file
from ..ranking import presentation
from ..ranking.overall import comparisons
from ..ranking.standings import standings
from ..ranking.tables import distinct_names, one_line
from ..results.checked import Contest
from .curves import Curves, curves_of
from .plots import PLOTS, Draw, plot, saved

MOST_IN_A_FIGURE = 16  # solvers, the best first


class _Subject(NamedTuple):
    name: str
    title: str
    contests: list[Contest]
    budget: str
    solvers: list[str]


def write_figures(contests: Sequence[Contest], folder: Path, progress: Callable[[float, str], None]) -> int:
    """Of each table of ranks, and of each instance under each budget. Gives the number of files."""
    subjects, written = _subjects(contests), 0
    for position, name in enumerate(distinct_names(subject.name for subject in subjects)):
        progress(position / len(subjects), name)
        _, title, instances, budget, solvers = subjects[position]
        if len(solvers) > MOST_IN_A_FIGURE:
            title += f"; the best {MOST_IN_A_FIGURE} of {len(solvers)}"
        curves = curves_of(instances, budget, solvers[:MOST_IN_A_FIGURE])
        for kind, draw in PLOTS.items():
            for form, content in _figure(draw, curves, title).items() if curves else ():
                write_file(folder / f"{kind}-{name}.{form}", content)
                written += 1
    return written


def _subjects(contests: Sequence[Contest]) -> list[_Subject]:
    rows, by_name = standings(contests), {contest.name: contest for contest in contests}
    overall = [
        _Subject(
            presentation.short_scope(field),
            presentation.scope(field),
            [by_name[name] for name in field.instances],
            field.budget,
            [place.solver for place in field.places],
        )
        for field in comparisons(rows)
        if len(field.instances) > 1
    ]
    ranked = defaultdict(list)
    for row in rows:
        ranked[row.instance, row.budget].append(row.solver)
    return overall + [
        _Subject(f"{name} {budget}", f"{name}, under {budget}", [by_name[name]], budget, solvers)
        for (name, budget), solvers in ranked.items()
    ]


def _figure(draw: Draw, curves: Curves, title: str) -> dict[str, bytes]:
    with plot(draw, curves, for_print=True) as (figure, axes), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the SVG still has the name as text
        axes.set_title(textwrap.fill(one_line(title), 70, max_lines=3), fontsize=10, loc="left")
        place: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1.01, 1), "borderaxespad": 0}
        legend = axes.legend(
            axes.lines, ["-"] * len(axes.lines), frameon=False, fontsize=9, handlelength=3.5, **place
        )
        for text, name in zip(legend.get_texts(), curves.gaps, strict=True):  # it would drop a name like _x
            text.set_text(textwrap.fill(one_line(name), 45, max_lines=4))
        return {form: saved(figure, form, bbox_inches="tight") for form in ("pdf", "svg")}
