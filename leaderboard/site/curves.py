"""What the plots show, as numbers: how the gap falls, and how many targets are reached, as effort grows."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...core.base.arrays import Floats
from ..ranking.standings import by_budget
from ..results.contest import ROUNDING, Checked, Contest
from ..results.packing import COARSE_STEPS
from ..results.result import Budget

TARGETS = (0, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50)  # per cent above the best-known cost


@dataclass(frozen=True)
class Curves:
    efforts: Floats
    gaps: Mapping[str, Floats]  # by solver, as from `gaps_at`
    timed: bool


def curves_of(contests: Sequence[Contest], budget: str, solvers: Sequence[str]) -> Curves | None:
    """For solvers that ran on all these instances under that budget. None if there is nothing to draw."""
    limits = next((each for each in by_budget(contests[0]) if each and str(each) == budget), None)
    if limits is None:
        return None
    groups, timed = (
        [(contest.best_known, by_budget(contest)[limits]) for contest in contests],
        is_timed(limits),
    )
    efforts = checkpoints((run for _, runs in groups for solver in solvers for run in runs[solver]), timed)
    gaps = {
        solver: np.vstack([gaps_at(runs[solver], best, efforts, timed) for best, runs in groups])
        for solver in solvers
    }
    return Curves(efforts, gaps, timed) if any(np.isfinite(gap).any() for gap in gaps.values()) else None


def is_timed(budget: Budget) -> bool:
    return budget.time_limit is not None and budget.max_evals is None


def checkpoints(runs: Iterable[Checked], timed: bool) -> Floats:
    """Efforts from the start to the end of the longest run. A thinned trace is exact at these counts."""
    first = 0.001 if timed else 1.0
    spent = [(run.result.seconds if timed else run.result.effort) or 0 for run in runs]
    last = max([10 * first, *spent]) + (0.001 if timed else 0)  # the trace's times are rounded
    steps = np.arange(round(COARSE_STEPS * math.log10(first)), COARSE_STEPS * math.log10(last) - 1e-9)
    return np.append(10 ** (steps / COARSE_STEPS), last)


def gaps_at(runs: Sequence[Checked], best_known: float | None, efforts: Floats, timed: bool) -> Floats:
    """Runs × efforts: per cent above the best-known cost, and infinite before the first feasible design."""
    gaps = np.full((len(runs), len(efforts)), np.inf)
    for row, run in zip(gaps, runs, strict=True):
        if run.trace and best_known:
            trace = np.array(run.trace)
            latest = np.searchsorted(trace[:, int(timed)], efforts * (1 + 1e-12), side="right") - 1
            excess = trace[latest, 2] / best_known - 1
            row[:] = np.where(latest < 0, np.inf, np.where(excess > ROUNDING, 100 * excess, 0))
    return gaps


def quartiles(gaps: Floats) -> Floats:
    """Three rows; NaN where so few runs have a design that the quartile is infinite."""
    with np.errstate(invalid="ignore"):
        below, above = (np.quantile(gaps, [0.25, 0.5, 0.75], axis=0, method=m) for m in ("lower", "higher"))
    return np.where(np.isfinite(above), (below + above) / 2, np.nan)


def reached_share(gaps: Floats) -> Floats:
    """The empirical distribution of the effort to reach a target, over all pairs of a run and a target."""
    return np.asarray((gaps[..., None] <= np.array(TARGETS)).mean(axis=(0, 2)), dtype=np.float64)
