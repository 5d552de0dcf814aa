"""What the tuned population methods share: Deb's rules, the test for a fresh start, and mutation."""

import math
from collections.abc import Callable

import numpy as np

from ...core.base.arrays import Floats, Ints
from ...core.base.kernel_cache import cached
from ..protocol.search import Search
from .common import Ladder, dearest_cost, finite
from .random_bits import uniform

Fitness = Callable[[Ints], Floats]  # one row a design; less is better


def deb_fitness(search: Search, ladder: Ladder | None = None) -> Fitness:
    """Feasible designs by cost, then the others by violation (Deb 2000), so that there is no penalty to tune.

    With a ladder, the rows are its rungs.
    """
    beyond_any_cost = 2 * dearest_cost(search.problem)

    def fitness(rows: Ints) -> Floats:
        result = search.evaluate(ladder.design(rows) if ladder else rows, violation=True)
        return np.where(result.feasible, result.cost, beyond_any_cost * (1 + finite(result.violation)))

    return fitness


def random_rungs(search: Search, ladder: Ladder, count: int) -> Ints:
    return search.rng.integers(ladder.top + 1, size=(count, len(ladder.top)))


class Leader:
    """The best design since a fresh start. It goes stale after `patience` evaluations with no better one."""

    design: Ints

    def __init__(self, patience: int) -> None:
        self._fitness, self._age, self._patience = math.inf, 0, patience

    @property
    def is_fresh(self) -> bool:
        return self._age < self._patience

    def review(self, designs: Ints, fitness: Floats) -> int:
        """Takes note of one generation, and gives the row of its best."""
        best = int(fitness.argmin())
        self._age += len(designs)
        if fitness[best] < self._fitness:
            self.design, self._fitness, self._age = designs[best].copy(), fitness[best], 0
        return best


@cached()
def nudge(rungs: Ints, top: Ints, mutations: float, jumps: float, key: np.uint64) -> None:
    """Shifts `mutations` pipes a row by one size, on average. The share `jumps` takes any size instead."""
    pipes, chance = len(top), min(mutations / len(top), 0.5)
    place, draws = -1.0, 0
    while chance > 0:
        # The gaps between mutations are geometric, so the pipes in between need no random number.
        place += 1 + np.floor(math.log1p(-uniform(key, draws)) / math.log1p(-chance))
        if place >= rungs.size:
            return
        row, pipe = divmod(int(place), pipes)
        kind, size = uniform(key, draws + 1), uniform(key, draws + 2)
        if kind < jumps:
            rungs[row, pipe] = int(size * (top[pipe] + 1))
        else:
            rungs[row, pipe] = min(max(rungs[row, pipe] + (1 if size < 0.5 else -1), 0), top[pipe])
        draws += 3
