"""What the fronts on one instance are measured against."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...core.base.arrays import Floats
from ...core.model.problem import Problem
from ...core.model.tradeoff import Corner, corner_of, hypervolume, non_dominated, thinned
from ...instances.stored_fronts import stored_front
from .result import FRONT_DESIGNS


@dataclass(frozen=True)
class Yardstick:
    """The published front sets the corner and the unit. Without one, the best of all the runs does."""

    corner: Corner
    unit: float
    is_published: bool
    best: Floats  # the points that nothing beats, of the runs and of the library's front

    def measure(self, points: Floats) -> float:
        return hypervolume(points, self.corner) / self.unit

    @property
    def attainable(self) -> float:
        """The measure of the best front when it is thinned as a run's is."""
        return self.measure(self.best[thinned(self.best, FRONT_DESIGNS)])


def yardstick(problem: Problem, fronts: Sequence[Floats]) -> Yardstick | None:
    """None if there is neither a front of the library's nor a feasible design."""
    stored = stored_front(problem)
    pooled = np.vstack([np.empty((0, 2)), *fronts, *([stored.points] if stored else [])])
    best = pooled[non_dominated(pooled)]
    if stored:
        return Yardstick(stored.published.corner, stored.published.hypervolume, True, best)
    return Yardstick(corner_of(best), hypervolume(best, corner_of(best)), False, best) if len(best) else None
