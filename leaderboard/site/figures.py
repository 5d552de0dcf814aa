"""The site's plots as figures for a paper: PDF and SVG, each with its title and legend."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from ...core.base.files import write_file
from ..ranking import presentation
from ..ranking.overall import comparisons
from ..ranking.standings import median_fronts, standings
from ..ranking.tables import distinct_names
from ..results.contest import Contest
from .curves import Curves, curves_of
from .front_plots import front_figure, published_if_at_hand
from .plots import PLOTS, Draw, add_legend, plot, saved

MOST_IN_A_FIGURE = 16  # solvers, the best first
_FORMS = ("pdf", "svg")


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
        if instances[0].is_front:
            figures = {"front": _front_figure(instances[0], budget, title)}
        else:
            curves = curves_of(instances, budget, solvers[:MOST_IN_A_FIGURE])
            figures = {kind: _figure(draw, curves, title) for kind, draw in PLOTS.items() if curves}
        for kind, forms in figures.items():
            for form, content in forms.items():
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
        if len(field.instances) > 1 and field.networks != "fronts"
    ]
    ranked = defaultdict(list)
    for row in rows:
        ranked[row.instance, row.budget].append(row.solver)
    return overall + [
        _Subject(f"{name} {budget}", f"{name}, under {budget}", [by_name[name]], budget, solvers)
        for (name, budget), solvers in ranked.items()
    ]


def _figure(draw: Draw, curves: Curves, title: str) -> dict[str, bytes]:
    with plot(draw, curves, for_print=True) as (figure, axes):
        add_legend(axes, title, curves.gaps)
        return {form: saved(figure, form, bbox_inches="tight") for form in _FORMS}


def _front_figure(contest: Contest, budget: str, title: str) -> dict[str, bytes]:
    problem, fronts = contest.problem, dict(list(median_fronts(contest, budget).items())[:MOST_IN_A_FIGURE])
    currency, published = problem.require_catalog().currency, published_if_at_hand(problem)
    return {
        form: front_figure(f"{title}: median runs", currency, fronts, published, form)
        for form in _FORMS
        if fronts
    }
