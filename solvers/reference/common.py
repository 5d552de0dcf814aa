"""What the reference solvers share: repeated runs, a scale for costs, and options in order of capacity."""

from collections.abc import Iterator

import numpy as np

from ...core.base.arrays import Floats, Ints
from ...core.model.problem import Problem
from ..protocol.search import Search


def runs(search: Search, restart: bool) -> Iterator[None]:
    """One pass for the paper's run, and more for as long as the user's budget lasts."""
    yield
    while restart and search.limits.bounded:
        yield


def dearest_cost(problem: Problem) -> float:
    """What the dearest pipes cost in all: a scale that needs no knowledge of good designs."""
    return float(problem.options.cost[:, -1].sum()) or 1.0


def finite(violation: Floats | None) -> Floats:
    """Gives a design whose hydraulics have no solution a violation that is the worst, yet can be priced."""
    assert violation is not None
    return np.fmin(violation, 1e30)


class Ladder:
    """Each decision's options from the least capacity to the most, which is what the papers mean by size.

    Options are numbered by cost, and cleaning a pipe may cost more than a duplicate that carries more.
    """

    def __init__(self, problem: Problem) -> None:
        options, formula = problem.options, problem.network.formula
        self.top: Ints = problem.option_counts - 1
        capacity = _conveyance(formula, options.diameter, options.roughness)
        capacity += _conveyance(formula, options.parallel_diameter, options.parallel_roughness)
        capacity[np.arange(capacity.shape[1]) > self.top[:, None]] = np.inf
        self.option: Ints = np.argsort(capacity, axis=1, kind="stable")  # decisions × rungs
        self._in_order = bool((np.diff(self.option, axis=1) > 0).all())

    def design(self, rungs: Ints) -> Ints:
        """The option numbers of one design, or of one design a row."""
        return rungs if self._in_order else self.option[np.arange(len(self.top)), rungs]


def _conveyance(formula: str, diameter: Floats, roughness: Floats) -> Floats:
    """In proportion to the flow under a given hydraulic gradient."""
    if formula == "H-W":
        return roughness * diameter**2.63
    if formula == "D-W":
        relative = np.maximum(diameter / np.maximum(roughness, 1e-7), 1)
        return np.asarray(diameter**2.5 * np.log10(3.7 * relative))
    return diameter ** (8 / 3) / roughness
