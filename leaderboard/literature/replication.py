"""Runs the reference solvers as their papers did, and measures what the papers report."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from statistics import fmean
from typing import Any, NamedTuple

from ...instances.loading import load
from ...solvers.reference.mixed_problems import MixedProblem, minimise
from ...solvers.solve import solve

# A test problem counts as solved within this share of its optimum. Its paper states no tolerance.
MIXED_TOLERANCE = 1e-3


@dataclass(frozen=True)
class Experiment:
    """A solver on an instance, ending by its own rule. A run succeeds at `goal` or below."""

    solver: str
    instance: str
    goal: float = 0.0
    settings: Mapping[str, Any] = field(default_factory=dict)


class Measured(NamedTuple):
    """Costs are over the runs that found a feasible design; None stands for a figure of no runs."""

    runs: int
    feasible: int
    successes: int
    best: float | None
    mean: float | None
    evaluations_to_goal: float | None  # mean over the successful runs
    evaluations: float  # mean length of a run


def measure(experiment: Experiment, seeds: int) -> Measured:
    """Over the seeds 1 to `seeds`. No run is told the goal."""
    problem = load(experiment.instance)
    runs = [
        solve(problem, experiment.solver, seed=s + 1, parameters=experiment.settings) for s in range(seeds)
    ]
    hits = [[step.evaluations for step in run.trace if step.cost <= experiment.goal] for run in runs]
    costs = [run.cost for run in runs if run.cost is not None]
    return _summary(costs, [hit[0] for hit in hits if hit], [run.evaluations for run in runs])


def measure_mixed(problem: MixedProblem, seeds: int) -> Measured:
    outcomes = [minimise(problem, seed + 1) for seed in range(seeds)]
    values = [outcome.value for outcome in outcomes if math.isfinite(outcome.value)]
    hits = [each.evaluations for each in outcomes if each.value <= problem.optimum * (1 + MIXED_TOLERANCE)]
    return _summary(values, hits, [outcome.evaluations for outcome in outcomes])


def _summary(costs: list[float], hits: list[int], lengths: list[int]) -> Measured:
    best, mean = (min(costs), fmean(costs)) if costs else (None, None)
    to_goal = fmean(hits) if hits else None
    return Measured(len(lengths), len(costs), len(hits), best, mean, to_goal, fmean(lengths))
