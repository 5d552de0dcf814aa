"""Iterated local search, after De Corte and Sörensen (2014), University of Antwerp paper 2014-018."""

import math
from typing import Annotated, Literal, NamedTuple

import numpy as np
from msgspec import Meta

from ...core.base.arrays import Ints
from ..protocol.parameters import Count, Parameters
from ..protocol.search import Search
from .common import Ladder, runs


class IlsParameters(Parameters, frozen=True):
    """The five factors of the paper's table 3, at its cost setting, and the order of its sorting step."""

    initial_solution: Literal["low_cost", "highest_cost"] = "low_cost"
    local_search: Literal["memory", "no_memory"] = "memory"
    acceptance: Literal["best_cost", "current_cost"] = "best_cost"
    perturbation_rate: Annotated[float, Meta(gt=0, le=1)] = 0.05
    no_improvement: Count = 100
    order: Literal["length", "random"] = "length"
    restart: bool = True


class TunedIlsParameters(IlsParameters, frozen=True):
    """On a small network 5% is one or two pipes, which the next descent simply narrows again."""

    least_perturbed: Count = 10  # pipes, but no more than 30% of them


def ils(search: Search) -> None:
    _LocalSearch(search, search.parameters(IlsParameters)).iterate()


def ils_time(search: Search) -> None:
    time_setting = {"acceptance": "current_cost", "perturbation_rate": 0.3, "no_improvement": 10}
    _LocalSearch(search, search.parameters(IlsParameters, **time_setting)).iterate()


def ils_tuned(search: Search) -> None:
    """`ils` with a larger move on small networks, which the descent may not undo at first."""
    _HoldingSearch(search, search.parameters(TunedIlsParameters)).iterate()


class _Optimum(NamedTuple):
    rungs: Ints
    cost: float  # infinite if it is not feasible


class _LocalSearch:
    """Lists stand in for arrays here, because the inner loop reads them one item at a time."""

    def __init__(self, search: Search, parameters: IlsParameters) -> None:
        problem = search.problem
        self.search, self.parameters, self.ladder = search, parameters, Ladder(problem)
        self.option: list[list[int]] = self.ladder.option.tolist()
        self.below: list[list[int]] = _cheaper_rungs(self.ladder).tolist()
        length = problem.network.pipes.length[problem.decisions.pipe]
        by_length = parameters.order == "length"
        order = np.argsort(-length, kind="stable") if by_length else search.rng.permutation(len(length))
        self.order: list[int] = order.tolist()
        self.start = self.ladder.top * (parameters.initial_solution == "highest_cost")
        self.walk = search.walk(self.ladder.design(self.start))

    def iterate(self) -> None:
        # Up to its first local optimum the method draws no random number, so restarts begin there.
        first = self._descend(self._raised_until_feasible(self.start), self.order)
        if math.isinf(first.cost):
            return
        for _ in runs(self.search, self.parameters.restart):
            best, current, failures = first, first, 0
            while failures < self.parameters.no_improvement:
                found = self._next_optimum(current.rungs)
                best, failures = (found, 0) if found.cost < best.cost * (1 - 1e-12) else (best, failures + 1)
                if self.parameters.acceptance == "best_cost":
                    current = best
                elif math.isfinite(found.cost):
                    current = found

    def _next_optimum(self, start: Ints) -> _Optimum:
        count = _share_of(len(start), self.parameters.perturbation_rate)
        return self._descend(self._perturbed(start, count), self.order)

    def _raised_until_feasible(self, start: Ints) -> Ints:
        """Goes round the pipes, widening each by one size, and stops at the first feasible design."""
        rungs = start.copy()
        while not self.walk.feasible and len(narrow := np.flatnonzero(rungs < self.ladder.top)):
            for pipe in narrow.tolist():
                rungs[pipe] += 1
                feasible = self.walk.try_move(pipe, self.option[pipe][rungs[pipe]])
                self.walk.accept()
                if feasible:
                    break
        return rungs

    def _descend(self, start: Ints, order: list[int]) -> _Optimum:
        """Goes round the pipes, narrowing each by one size where that is feasible, until none gives way."""
        rungs: list[int] = start.tolist()
        option, below, try_move, accept = self.option, self.below, self.walk.try_move, self.walk.accept
        remember, candidates = self.parameters.local_search == "memory", order
        while candidates:
            narrowed = []
            for pipe in candidates:
                rung = below[pipe][rungs[pipe]]
                if rung >= 0 and try_move(pipe, option[pipe][rung]):
                    accept()
                    rungs[pipe] = rung
                    narrowed.append(pipe)
            candidates = narrowed if remember or not narrowed else order
        return _Optimum(np.array(rungs), self.walk.cost if self.walk.feasible else math.inf)

    def _perturbed(self, start: Ints, count: int) -> Ints:
        rungs = start.copy()
        rungs[self.search.rng.choice(len(rungs), count, replace=False)] += 1
        rungs = np.minimum(rungs, self.ladder.top)
        self.walk.reset(self.ladder.design(rungs))
        return rungs


class _HoldingSearch(_LocalSearch):
    parameters: TunedIlsParameters

    def _next_optimum(self, start: Ints) -> _Optimum:
        """The other pipes get the first chance to use the pressure that the widened ones have gained."""
        p, pipes = self.parameters, len(start)
        count = max(_share_of(pipes, p.perturbation_rate), min(_share_of(pipes, 0.3), p.least_perturbed))
        rungs = self._perturbed(start, count)
        held = set(np.flatnonzero(rungs != start).tolist())
        rungs = self._descend(rungs, [pipe for pipe in self.order if pipe not in held]).rungs
        return self._descend(rungs, [pipe for pipe in self.order if pipe in held])


def _share_of(pipes: int, share: float) -> int:
    return math.ceil(round(share * pipes, 9))


def _cheaper_rungs(ladder: Ladder) -> Ints:
    """For each decision and rung, the nearest rung below that costs less; -1 where there is none."""
    option = ladder.option
    below = np.full(option.shape, -1)
    for rung in range(option.shape[1] - 1):
        below[:, rung + 1 :][option[:, rung + 1 :] > option[:, rung, None]] = rung
    return below
