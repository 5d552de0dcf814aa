"""The leaderboard's figures as tables for people to read."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from statistics import mean

from ...core.base.text import counted
from ..results.result import FRONT_DESIGNS
from .factorial import Experiment
from .overall import ALL_PAIRS_UP_TO, Comparison
from .standings import Standing
from .tables import Table

NONE = "–"


def cost_text(cost: float | None, scale: float | None = None) -> str:
    """With cents only where `scale`, a typical cost of the instance, is small."""
    return NONE if cost is None else f"{cost:,.{0 if (scale or cost) >= 1e5 else 2}f}"


def percent(share: float | None, digits: int = 2) -> str:
    return NONE if share is None else f"{share:,.{digits}%}"


def _number(value: float | None, digits: int = 0) -> str:
    return NONE if value is None else f"{value:,.{digits}f}"


def _p(p: float | None) -> str:
    return NONE if p is None else "<0.0001" if p < 1e-4 else f"{p:.4f}"


def _by_budget(rows: Iterable[Standing]) -> dict[str, list[Standing]]:
    groups = defaultdict(list)
    for row in rows:
        if not row.self_reported:
            groups[row.budget].append(row)
    return groups


def instance_tables(rows: Sequence[Standing], target: float) -> list[Table]:
    """A table for each budget, and one of the submitted designs."""
    tables = [
        (_fronts_table if runs[0].is_front else _runs_table)(budget, runs, target)
        for budget, runs in _by_budget(rows).items()
    ]
    submitted = [
        [
            *(row.instance, row.solver, row.authors or NONE, cost_text(row.best, row.best_known)),
            NONE if row.evaluations is None else f"{_number(row.evaluations)}†",
            *(percent(row.best_gap), percent(row.bound_gap)),
        ]
        for row in rows
        if row.self_reported
    ]
    if submitted:
        headers = ["Instance", "Method", "Authors", "Cost", "Evaluations", "Gap", "To bound"]
        footnote = "† Self-reported: the design was validated here, but the count can't be."
        tables.append(Table("Submitted designs", headers, submitted, 3, [footnote]))
    return tables


def _runs(row: Standing) -> str:
    counts = {"failed": row.failed, "over budget": row.over_budget, "missing": row.missing_seeds}
    remarks = ", ".join(f"{count} {what}" for what, count in counts.items() if count)
    return f"{row.runs} ({remarks})" if remarks else str(row.runs)


def _runs_table(budget: str, rows: list[Standing], target: float) -> Table:
    headers = ["Instance", "Solver", "Runs", "Best", "Mean", "SD", "Feasible", "Success", "To target"]
    cells = [
        [
            *(row.instance, row.solver, _runs(row)),
            *(cost_text(cost, row.best_known) for cost in (row.best, row.mean, row.std)),
            *(percent(row.feasible_share, 0), percent(row.success_rate, 0)),
            _number(row.evaluations_to_target),
            *(percent(row.best_gap), percent(row.mean_gap), percent(row.bound_gap)),
        ]
        for row in rows
    ]
    footnotes = [
        f"Success: a cost within {target:g}% of the best known. To target: mean evaluations of those runs.",
        "Gaps are to the best-known cost. To bound: the best run against the proven lower bound.",
    ]
    footnotes += _over_budget(rows)
    headers += ["Best gap", "Mean gap", "To bound"]
    return Table(f"Results under {budget}", headers, cells, 2, footnotes, f"results {budget}")


def _fronts_table(budget: str, rows: list[Standing], target: float) -> Table:
    headers = ["Instance", "Solver", "Runs", "Best", "Mean", "SD", "Feasible", "Success", "Mean gap"]
    cells = [
        [
            *(row.instance, row.solver, _runs(row)),
            *(_number(share, 4) for share in (row.best, row.mean, row.std)),
            *(percent(row.feasible_share, 0), percent(row.success_rate, 0), percent(row.mean_gap)),
        ]
        for row in rows
    ]
    footnotes = [
        f"Hypervolume of a run's best {FRONT_DESIGNS} designs, over that of the whole front published in "
        "2015, or where there is none, of all the runs together.",
        f"Gaps are to the best-known front, thinned alike. Success: a gap of at most {target:g}%.",
        *_over_budget(rows),
    ]
    return Table(f"Hypervolume under {budget}", headers, cells, 2, footnotes, f"hypervolume {budget}")


def _over_budget(rows: list[Standing]) -> list[str]:
    footnote = "Over budget: the run went on past it, and only what it found within it counts."
    return [footnote] * any(row.over_budget for row in rows)


def summary_tables(rows: Iterable[Standing]) -> list[Table]:
    """One line for each instance, with the solvers side by side."""

    def cell(row: Standing | None) -> str:
        if row is None:
            return ""
        feasible = f" ({round(row.feasible_share * row.runs)}/{row.runs})"
        return percent(row.mean_gap).removesuffix("%") + feasible * (row.feasible_share < 1)

    tables = []
    for budget, runs in _by_budget(rows).items():
        ranks = defaultdict(list)
        for row in runs:
            ranks[row.solver].append(row.rank)
        solvers = [solver for _, solver in sorted((mean(own), solver) for solver, own in ranks.items())]
        found = {(row.instance, row.solver): row for row in runs}
        is_front = runs[0].is_front
        best_known = {
            row.instance: _number(row.best_known, 4) if is_front else cost_text(row.best_known)
            for row in runs
        }
        cells = [
            [name, best, *(cell(found.get((name, solver))) for solver in solvers)]
            for name, best in best_known.items()
        ]
        footnotes = ["In brackets: how many runs found a feasible design, where not all did."]
        title = f"Mean gap to the best-known {'hypervolume' if is_front else 'cost'} in %, under {budget}"
        partial = any(row.feasible_share < 1 for row in runs)
        headers = ["Instance", "Best known", *solvers]
        tables.append(Table(title, headers, cells, 1, footnotes * partial, f"summary {budget}"))
    return tables


def scope(comparison: Comparison) -> str:
    noun = {"looped": "looped network", "trees": "tree", "fronts": "front"}[comparison.networks]
    networks = counted(len(comparison.instances), noun)
    return f"{len(comparison.places)} solvers on {networks}, under {comparison.budget}"


def short_scope(comparison: Comparison) -> str:
    return f"{comparison.networks} {comparison.budget}"


def rank_table(comparison: Comparison) -> Table:
    cells = [
        [
            *(place.solver, f"{place.mean_rank:.2f}", str(place.firsts), percent(place.mean_gap)),
            *(percent(place.feasible_share, 0), percent(place.success_rate, 0), f"{place.seconds:,.2f}"),
        ]
        for place in comparison.places
    ]
    footnotes = []
    if any(place.feasible_share < 1 for place in comparison.places):
        footnotes.append("A mean gap covers only the runs that found a feasible design.")
    over = [f"{place.over_budget} of {place.solver}" for place in comparison.places if place.over_budget]
    gone = [f"{place.missing_seeds} of {place.solver}" for place in comparison.places if place.missing_seeds]
    footnotes += [f"Runs over budget: {', '.join(over)}."] * bool(over)
    footnotes += [f"Missing seeds: {', '.join(gone)}."] * bool(gone)
    if comparison.friedman_p is not None:
        p = _p(comparison.friedman_p)
        footnotes.append(
            f"Friedman test: chi-squared = {comparison.friedman_statistic:.2f} on "
            f"{len(cells) - 1} degrees of freedom, p {p.replace('<', '< ') if '<' in p else f'= {p}'}."
        )
    headers = ["Solver", "Mean rank", "First", "Mean gap", "Feasible", "Success", "Seconds"]
    return Table(
        f"Mean ranks of {scope(comparison)}", headers, cells, 1, footnotes, f"ranks {short_scope(comparison)}"
    )


def pair_table(comparison: Comparison) -> Table:
    cells = [
        [pair.solver, pair.other, *map(str, (pair.wins, pair.ties, pair.losses)), _p(pair.p), _p(pair.holm_p)]
        for pair in comparison.pairs
    ]
    footnotes = [
        "Two-sided, on the instances' mean gaps. Holm p is corrected for all the tests in this table."
    ]
    if len(comparison.places) > ALL_PAIRS_UP_TO:
        footnotes.append("With so many solvers, only the leader is tested against each of the others.")
    headers = ["Solver", "Against", "Wins", "Ties", "Losses", "p", "Holm p"]
    title = f"Wilcoxon signed-rank tests of {scope(comparison)}"
    return Table(title, headers, cells, 2, footnotes, f"tests {short_scope(comparison)}")


def effect_tables(experiment: Experiment) -> list[Table]:
    runs = f"{experiment.solver} on {counted(experiment.instances, 'instance')}, under {experiment.budget}"
    label = f"{experiment.solver} {experiment.budget}"
    means = [
        [effect.parameter, level.value, str(level.runs), percent(level.mean_gap), f"{level.seconds:.3g}"]
        for effect in experiment.effects
        for level in effect.levels
    ]
    tests = [
        [
            *(effect.parameter, str(effect.on_cost.degrees)),
            *(text for test in (effect.on_cost, effect.on_time) for text in (_number(test.f, 2), _p(test.p))),
        ]
        for effect in experiment.effects
    ]
    footnotes = [
        f"Main effects, blocked by instance: {counted(experiment.runs, 'run')}, "
        f"{experiment.effects[0].on_cost.error_degrees:,} degrees of freedom for error."
    ]
    if experiment.left_out:
        footnotes.append(f"Left out for want of a feasible design: {counted(experiment.left_out, 'run')}.")
    headers = ["Parameter", "DF", "Cost F", "Cost p", "Time F", "Time p"]
    levels = ["Parameter", "Value", "Runs", "Mean gap", "Seconds"]
    return [
        Table(f"Main effects of {runs}", levels, means, 2, label=f"effects {label}"),
        Table(f"Analysis of variance of {runs}", headers, tests, 1, footnotes, f"variance {label}"),
    ]
