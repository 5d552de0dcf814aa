"""Simulated annealing among feasible designs, by moves of one pipe and one size."""

import math

import numpy as np

from ...core.model.rules import Positive
from ..protocol.allowance import Allowance, between, schedule, what_is_left
from ..protocol.parameters import Count, Parameters
from ..protocol.search import Search
from .common import Ladder, runs

_MOVES_AT_ONCE = 500


class SaParameters(Parameters, frozen=True):
    """Temperatures are shares of the current cost of an average pipe."""

    first_heat: Positive = 3.0
    last_heat: Positive = 0.01
    effort: Count = 500  # evaluations for each decision in one cooling, if the budget has as many
    restart: bool = True


def simulated_annealing(search: Search) -> None:
    p, ladder = search.parameters(SaParameters), Ladder(search.problem)
    for _ in runs(search, p.restart):
        chain, left = _Chain(search, ladder), what_is_left(search, math.inf)
        cooling = Allowance(min(p.effort * len(ladder.top), left.evaluations), left.seconds)
        for progress, moves in schedule(search, cooling, _MOVES_AT_ONCE):
            chain.advance(moves, between(p.first_heat, p.last_heat, progress))


class _Chain:
    """Starts from the largest sizes. Lists stand in for arrays, since the loop reads one item at a time."""

    def __init__(self, search: Search, ladder: Ladder) -> None:
        self._search, self._walk = search, search.walk(ladder.design(ladder.top))
        self._top: list[int] = ladder.top.tolist()
        self._rungs = self._top.copy()
        self._option: list[list[int]] = ladder.option.tolist()
        self._price = np.take_along_axis(search.problem.options.cost, ladder.option, axis=1).tolist()

    def advance(self, moves: int, heat: float) -> None:
        """Proposes moves, and evaluates those whose price passes Metropolis's test."""
        rng, walk, rungs, price = self._search.rng, self._walk, self._rungs, self._price
        temperature, before = heat * walk.cost / len(rungs), self._search.evaluations
        pipes, downs = np.divmod(rng.integers(2 * len(rungs), size=moves), 2)
        bearable = rng.exponential(temperature, moves)
        for pipe, down, most in zip(pipes.tolist(), downs.tolist(), bearable.tolist(), strict=True):
            rung = rungs[pipe] + 1 - 2 * down
            if not 0 <= rung <= self._top[pipe] or price[pipe][rung] - price[pipe][rungs[pipe]] > most:
                continue
            # Where the largest sizes break a limit, the chain wanders until it meets a feasible design.
            if walk.try_move(pipe, self._option[pipe][rung]) or not walk.feasible:
                walk.accept()
                rungs[pipe] = rung
        if self._search.evaluations == before:
            walk.reset(walk.x)  # a frozen chain must use up its budget too
