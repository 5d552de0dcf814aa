"""The statistical tests, on plain arrays."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from ...core.base.arrays import Floats


@dataclass(frozen=True)
class FTest:
    degrees: int
    error_degrees: int
    sum_of_squares: float
    f: float | None  # None where the data leave nothing to test
    p: float | None


def mean_ranks(scores: Floats) -> Floats:
    """Of the columns, over the rows. The least score has rank 1, and ties share their ranks."""
    return np.asarray(stats.rankdata(scores, axis=1).mean(axis=0), dtype=np.float64)


def friedman(scores: Floats) -> tuple[float, float] | None:
    """The statistic and its p-value; None with too few rows or columns, or if every row is one tie."""
    if scores.shape[0] < 2 or scores.shape[1] < 3 or (scores == scores[:, :1]).all():
        return None
    test = stats.friedmanchisquare(*scores.T)
    return float(test.statistic), float(test.pvalue)


def wilcoxon(differences: Floats) -> float:
    """The two-sided p-value of the signed-rank test. Differences of zero are dropped."""
    unequal = differences[differences != 0]
    return float(stats.wilcoxon(unequal).pvalue) if len(unequal) > 1 else 1.0


def holm(p_values: ArrayLike) -> Floats:
    """The p-values adjusted by Holm's step-down method, in the order given."""
    raw = np.asarray(p_values, dtype=np.float64)
    order = np.argsort(raw)
    adjusted = np.empty_like(raw)
    adjusted[order] = np.minimum(np.maximum.accumulate(raw[order] * np.arange(len(raw), 0, -1)), 1)
    return adjusted


def blocked_anova(response: Floats, blocks: Sequence[str], factors: Sequence[Sequence[str]]) -> list[FTest]:
    """An F-test for each factor in the model `response = block + factor + factor + ...`.

    A factor's sum of squares is what the fit loses without it, so missing observations do no harm.
    """
    response = response - response.mean()
    terms = [_indicators(labels) for labels in (blocks, *factors)]
    error, rank = _fit(terms, response)
    error_degrees = len(response) - rank
    noise = 1e-20 * float(response @ response) + 1e-24  # what rounding leaves of a perfect fit
    tests = []
    for position in range(1, len(terms)):
        without, reduced_rank = _fit(terms[:position] + terms[position + 1 :], response)
        degrees, explained = rank - reduced_rank, max(without - error, 0.0)
        f = p = None
        if degrees and error_degrees and error > noise:
            f = (explained / degrees) / (error / error_degrees)
            p = float(stats.f.sf(f, degrees, error_degrees))
        tests.append(FTest(degrees, error_degrees, explained, f, p))
    return tests


def _indicators(labels: Sequence[str]) -> Floats:
    levels, level = np.unique(labels, return_inverse=True)
    return np.eye(len(levels))[level]


def _fit(terms: list[Floats], response: Floats) -> tuple[float, int]:
    """The residual sum of squares, and the number of free parameters."""
    model = np.hstack(terms)
    coefficients, _, rank, _ = np.linalg.lstsq(model, response, rcond=1e-9)
    residual = response - model @ coefficients
    return float(residual @ residual), int(rank)
