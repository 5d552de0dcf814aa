"""The three mixed-integer test problems of Madadgar and Afshar's table 2, and their way of running them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...core.base.arrays import Floats
from .archive import AcorParameters, Archive

# The paper's equation 9: a run ends when 50 iterations have gained less than this.
_CONVERGED, _WINDOW = 1e-5, 50


@dataclass(frozen=True)
class MixedProblem:
    """`model` maps one row a variable to the objective and to constraints that must not be positive."""

    model: Callable[[Floats], tuple[Floats, list[Floats]]]
    lower: tuple[float, ...]  # of the continuous variables, which come first
    upper: tuple[float, ...]
    binaries: int
    optimum: float
    parameters: AcorParameters


class Outcome(NamedTuple):
    value: float  # of the best feasible point; infinite if there was none
    evaluations: int


def _process_synthesis(variables: Floats) -> tuple[Floats, list[Floats]]:
    """Kocis and Grossmann; the equality gives x2."""
    x1, y = variables
    x2 = -np.log(x1 / 2)
    return 2 * x1 + x2 - y, [x2 + y - x1]


def _two_reactors(variables: Floats) -> tuple[Floats, list[Floats]]:
    """Kocis and Grossmann. The equalities give the feed of the one reactor; the other has no volume."""
    v1, v2, y1 = variables
    conversion = np.where(y1, -0.9 * np.expm1(-0.5 * v1), -0.8 * np.expm1(-0.4 * v2))
    feed = 10 / np.maximum(conversion, 1e-9)
    return np.where(y1, 7.5 + 7 * v1, 5.5 + 6 * v2) + 5 * feed, [feed - 20]


def _yuan(variables: Floats) -> tuple[Floats, list[Floats]]:
    x1, x2, x3, y1, y2, y3, y4 = variables
    binary_part = (y1 - 1) ** 2 + (y2 - 2) ** 2 + (y3 - 1) ** 2 - np.log(y4 + 1)
    return binary_part + (x1 - 1) ** 2 + (x2 - 2) ** 2 + (x3 - 3) ** 2, [
        y1 + y2 + y3 + x1 + x2 + x3 - 5,
        y3**2 + x1**2 + x2**2 + x3**2 - 5.5,
        *(y1 + x1 - 1.2, y2 + x2 - 1.8, y3 + x3 - 2.5, y4 + x1 - 1.2),
        *(y2**2 + x2**2 - 1.64, y3**2 + x3**2 - 4.25, y2**2 + x3**2 - 4.64),
    ]


_SMALL = AcorParameters(ants=3, archive_size=10, q=0.1, xi=1.0, explorers=1)
_LARGER = AcorParameters(ants=5, archive_size=20, q=0.1, xi=1.0, explorers=2)
MIXED_PROBLEMS = (
    MixedProblem(_process_synthesis, (0.5,), (1.4,), 1, 2.124, _SMALL),
    MixedProblem(_two_reactors, (0, 0), (10, 10), 1, 99.2396, _LARGER),
    MixedProblem(_yuan, (0, 0, 0), (1.2, 1.8, 2.5), 4, 4.579582, _LARGER),
)


def minimise(problem: MixedProblem, seed: int) -> Outcome:
    continuous, p = len(problem.lower), problem.parameters
    best, evaluations = np.inf, 0

    def fitness(values: Floats) -> Floats:
        nonlocal best, evaluations
        variables = values.T.copy()
        variables[continuous:] = variables[continuous:] >= 1
        objective, constraints = problem.model(variables)
        breach = p.penalised(np.maximum(constraints, 0)).sum(axis=0)
        best, evaluations = objective[breach == 0].min(initial=best), evaluations + len(values)
        return np.asarray(objective + p.penalty * breach)

    lower, upper = (
        np.array([*problem.lower, *[0.0] * problem.binaries]),
        np.array([*problem.upper, *[2.0] * problem.binaries]),
    )
    archive = Archive(fitness, lower, upper, 0, p, np.random.default_rng(seed))
    history = [archive.fitness[0]]
    while len(history) <= _WINDOW or history[-1 - _WINDOW] - history[-1] >= _CONVERGED:
        archive.iterate()
        history.append(archive.fitness[0])
    return Outcome(float(best), evaluations)
