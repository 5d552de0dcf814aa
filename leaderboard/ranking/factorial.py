"""Main effects of a grid of parameters on cost and on time, with instances as blocks."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...core.base.text import plain_number
from ..results.contest import Contest
from ..results.result import Result, setting_text
from .significance import FTest, blocked_anova


@dataclass(frozen=True)
class Level:
    value: str
    runs: int
    mean_gap: float
    seconds: float


@dataclass(frozen=True)
class Effect:
    parameter: str
    levels: tuple[Level, ...]
    on_cost: FTest
    on_time: FTest


@dataclass(frozen=True)
class Experiment:
    solver: str
    budget: str
    instances: int
    runs: int
    left_out: int  # runs without a feasible design, which have no cost to analyse
    effects: tuple[Effect, ...]


class _Observation(NamedTuple):
    instance: str
    result: Result
    gap: float | None


def experiments(contests: Iterable[Contest]) -> list[Experiment]:
    """One for each solver whose runs under one budget cover every combination of some settings."""
    groups: dict[tuple[str, str, tuple[str, ...]], list[_Observation]] = defaultdict(list)
    for contest in contests:
        for checked in contest.results:
            result = checked.result
            if result.budget and result.settings:
                seen = _Observation(contest.name, result, contest.gap(contest.score(checked)))
                groups[checked.solver, str(result.budget), tuple(sorted(result.settings))].append(seen)
    found = (_analyse(solver, budget, names, seen) for (solver, budget, names), seen in groups.items())
    return [experiment for experiment in found if experiment]


def _analyse(solver: str, budget: str, names: tuple[str, ...], runs: list[_Observation]) -> Experiment | None:
    def values(name: str, among: list[_Observation]) -> list[str]:
        return [setting_text(run.result.settings[name]) for run in among]

    counts = {name: len(set(values(name, runs))) for name in names}
    factors = [name for name in names if counts[name] > 1]
    usable = [run for run in runs if run.gap is not None]
    if not factors or not usable or len({run.result.label for run in runs}) < math.prod(counts.values()):
        return None
    blocks = [run.instance for run in usable]
    columns = [values(name, usable) for name in factors]
    gaps = np.array([run.gap for run in usable], dtype=np.float64)
    seconds = np.array([run.result.seconds or 0 for run in usable], dtype=np.float64)
    on_cost, on_time = (blocked_anova(response, blocks, columns) for response in (gaps, seconds))
    effects = []
    for name, column, cost_test, time_test in zip(factors, columns, on_cost, on_time, strict=True):
        levels = []
        for value in sorted(set(column), key=lambda text: (plain_number(text) or 0, text)):
            at = np.array(column) == value
            levels.append(Level(value, int(at.sum()), float(gaps[at].mean()), float(seconds[at].mean())))
        effects.append(Effect(name, tuple(levels), cost_test, time_test))
    return Experiment(solver, budget, len(set(blocks)), len(usable), len(runs) - len(usable), tuple(effects))
