"""The leaderboard as one document, in any of its formats."""

import json
from collections.abc import Sequence
from dataclasses import asdict

from ..results.contest import Contest
from . import presentation
from .factorial import experiments
from .options import Format, Section
from .overall import comparisons
from .standings import STANDINGS_FORMAT, standings
from .tables import Table, as_csv, as_latex, as_markdown, as_text, with_distinct_labels

_WRITERS = {Format.text: as_text, Format.markdown: as_markdown, Format.latex: as_latex}
_WHOLE = (Section.instances, Section.ranks, Section.tests, Section.effects)
_LATER = ("over_budget", "missing_seeds", "networks")


def report(contests: Sequence[Contest], form: Format, section: Section | None, target: float) -> str:
    """CSV and JSON hold one table, by default the one by instance."""
    if form in _WRITERS:
        found = with_distinct_labels(tables(contests, [section] if section else _WHOLE, target))
        text = "\n\n".join(map(_WRITERS[form], found))
        return text and f"{text}\n"
    records = _records(contests, section or Section.instances, target)
    if form == Format.json:
        return json.dumps(records, indent=2, allow_nan=False) + "\n"
    return as_csv(list(records[0]), records) if records else ""


def tables(contests: Sequence[Contest], sections: Sequence[Section], target: float) -> list[Table]:
    rows = standings(contests, target)
    found = presentation.instance_tables(rows, target) if Section.instances in sections else []
    if Section.summary in sections:
        found += presentation.summary_tables(rows)
    for comparison in comparisons(rows) if {Section.ranks, Section.tests} & {*sections} else ():
        if Section.ranks in sections:
            found.append(presentation.rank_table(comparison))
        if Section.tests in sections and comparison.pairs:
            found.append(presentation.pair_table(comparison))
    for experiment in experiments(contests) if Section.effects in sections else ():
        found += presentation.effect_tables(experiment)
    return found


def _records(contests: Sequence[Contest], section: Section, target: float) -> list[dict[str, object]]:
    rows = standings(contests, target)
    if section in (Section.instances, Section.summary):
        return [asdict(row) for row in rows]
    records: list[dict[str, object]] = []
    if section == Section.effects:
        for experiment in experiments(contests):
            for effect in experiment.effects:
                cost, time = effect.on_cost, effect.on_time
                scope = {"solver": experiment.solver, "budget": experiment.budget}
                tests = {"df": cost.degrees, "error_df": cost.error_degrees, "cost_f": cost.f}
                tests |= {"cost_p": cost.p, "time_f": time.f, "time_p": time.p}
                records += [
                    {**scope, "parameter": effect.parameter, **asdict(level), **tests}
                    for level in effect.levels
                ]
    else:
        for comparison in comparisons(rows):
            field = {
                "budget": comparison.budget,
                "solvers": len(comparison.places),
                "instances": len(comparison.instances),
                "friedman_statistic": comparison.friedman_statistic,
                "friedman_p": comparison.friedman_p,
            }
            lines = comparison.places if section == Section.ranks else comparison.pairs
            records += [{**asdict(line), **field, "networks": comparison.networks} for line in lines]
    # The columns that came later follow `format`, so that the others keep their places.
    return [
        {key: value for key, value in record.items() if key not in _LATER}
        | {"format": STANDINGS_FORMAT}
        | record
        for record in records
    ]
