"""The replication page: runs every experiment, and sets the results beside the papers' in Markdown."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from importlib.resources import files
from statistics import fmean
from string import Template

from msgspec import structs
from tabulate import tabulate

from ...instances.loading import load
from ...solvers.bound import confirmed_bound
from ...solvers.reference.mixed_problems import MIXED_PROBLEMS
from .replication import Experiment, Measured, measure, measure_mixed
from .replication_papers import (
    ILS_HYDROGEN,
    MADADGAR_TESTS,
    SECOND_READING,
    SECOND_READING_OF_TESTS,
    TABLES,
    Row,
)

Measure = Callable[[Experiment], Measured]

_MIXED_RUNS_A_SEED = 10  # their paper makes 100 runs, and the others 10


def replication_page(seeds: int, progress: Callable[[float, str], object] = lambda share, state: None) -> str:
    total = sum(map(len, TABLES.values())) + 2 * sum(map(len, ILS_HYDROGEN.values())) + 2
    done = iter(range(total))

    def measured(experiment: Experiment) -> Measured:
        progress(next(done) / total, f"{experiment.solver} on {experiment.instance}")
        return measure(experiment, seeds)

    tables = {name: _paper_table(rows, measured) for name, rows in TABLES.items()}
    text = files(__package__).joinpath("templates/replication.md").read_text(encoding="utf-8")
    return Template(text).substitute(
        tables,
        hydrogen=_settings_table(measured),
        main=_main_table(measured),
        mixed=_mixed_table(seeds * _MIXED_RUNS_A_SEED),
        seeds=seeds,
    )


def _table(header: Sequence[str], rows: Iterable[Sequence[object]], labels: int) -> str:
    alignment = ["left"] * labels + ["right"] * (len(header) - labels)
    return tabulate(list(rows), header, tablefmt="pipe", disable_numparse=True, colalign=alignment)


def _whole(value: float | None) -> str:
    return "–" if value is None else f"{value:,.0f}"


def _paper_table(rows: list[Row], measured: Measure) -> str:
    lines = []
    for experiment, *printed in rows:
        ours = measured(experiment)
        command = " ".join(
            [experiment.solver, *(f"{key}={value}" for key, value in experiment.settings.items())]
        )
        mean = _whole(ours.mean) + (f" ({ours.feasible} feasible)" if ours.feasible < ours.runs else "")
        figures = [_whole(ours.best), mean, f"{ours.successes}/{ours.runs}", _whole(ours.evaluations_to_goal)]
        paired = [cell for pair in zip(printed, figures, strict=True) for cell in pair]
        lines.append([experiment.instance, f"`{command}`", *paired, _whole(ours.evaluations)])
    paired = [
        cell for name in ("Best", "Mean", "Success", "Evaluations") for cell in (f"{name}: paper", "ours")
    ]
    return _table(["Instance", "Solver", *paired, "Run length"], lines, labels=2)


def _settings_table(measured: Measure) -> str:
    lines = []
    for kind, printed in ILS_HYDROGEN.items():
        names = [f"small-100-{kind}-{number + 1}" for number in range(len(printed))]
        pairs = [
            (measured(Experiment("ils", name)), measured(Experiment("ils-time", name))) for name in names
        ]
        ours = fmean(time.mean / cost.mean for cost, time in pairs if cost.mean and time.mean)
        effort = fmean(cost.evaluations / time.evaluations for cost, time in pairs)
        theirs = fmean(time / cost for cost, time in printed)
        lines.append([f"100 nodes, {kind}", f"{theirs - 1:.1%}", f"{ours - 1:.1%}", f"{effort:.1f}×"])
    return _table(
        ["Networks", "`ils-time` dearer by: paper", "ours", "Evaluations of `ils`"], lines, labels=1
    )


def _main_table(measured: Measure) -> str:
    floor, lines = confirmed_bound(load("forced-main")).lower_bound, []
    for reading, settings in (("default", {}), ("second", SECOND_READING)):
        ours = measured(Experiment("acor", "forced-main", settings=settings))
        gaps = [f"{cost / floor - 1:.2%}" if cost and floor else "–" for cost in (ours.best, ours.mean)]
        lines.append([reading, *gaps, f"{ours.feasible}/{ours.runs}", _whole(ours.evaluations)])
    return _table(["Reading", "Best", "Mean", "Feasible", "Run length"], lines, labels=1)


def _mixed_table(runs: int) -> str:
    lines = []
    for number, (problem, (evaluations, wins)) in enumerate(zip(MIXED_PROBLEMS, MADADGAR_TESTS, strict=True)):
        second = replace(problem, parameters=structs.replace(problem.parameters, **SECOND_READING_OF_TESTS))
        ours = [measure_mixed(reading, runs) for reading in (problem, second)]
        successes = [f"{wins}/100", *(f"{each.successes}/{runs}" for each in ours)]
        lengths = map(_whole, (evaluations, *(each.evaluations for each in ours)))
        lines.append([number + 1, problem.optimum, *successes, *lengths])
    triples = [cell for name in ("Success", "Run length") for cell in (f"{name}: paper", "default", "second")]
    return _table(["Problem", "Optimum", *triples], lines, labels=1)
