"""Ant System and Max-Min Ant System, after Moeini and Moulaei, who call them ACOA1 and ACOA2."""

from typing import Annotated, Literal

import numpy as np
from msgspec import Meta

from ...core.base.arrays import Floats, Ints
from ...core.model.problem import Problem
from ...core.model.rules import NonNegative, Positive
from ..protocol.parameters import Count, Exponent, Parameters, Persistence, Population
from ..protocol.search import Search
from .colony import Colony, above_zero, default_virtual_cost
from .common import dearest_cost, finite, runs
from .population import Leader, deb_fitness


class AntSystemParameters(Parameters, frozen=True, kw_only=True):
    """The first five are the paper's table 5. It gives no value for those without a default here."""

    iterations: Count = 1000
    ants: Population = 100
    alpha: Exponent = 2.0
    beta: Exponent = 0.2
    rho: Persistence = 0.95
    initial_pheromone: Positive = 1.0
    reward: Positive
    penalty: NonNegative
    virtual_cost: Positive
    restart: bool = True


class MaxMinParameters(AntSystemParameters, frozen=True, kw_only=True):
    p_best: Annotated[float, Meta(gt=0, le=1)] = 0.2
    bounds_from: Literal["iteration_best", "best_so_far"] = "iteration_best"


class TunedMaxMinParameters(Parameters, frozen=True, kw_only=True):
    ants: Population = 16
    alpha: Exponent = 1.0
    beta: Exponent
    rho: Persistence = 0.98
    p_best: Annotated[float, Meta(gt=0, le=1)] = 0.05
    virtual_cost: Positive
    patience: Count = 5000
    restart: bool = True


def _unstated(problem: Problem) -> dict[str, float]:
    return {
        "reward": 1.0,
        "penalty": 1e6 * dearest_cost(problem),
        "virtual_cost": default_virtual_cost(problem),
    }


def _deposits(search: Search, designs: Ints, p: AntSystemParameters) -> Floats:
    """The reward over the penalised cost of the paper's equation 14."""
    result = search.evaluate(designs, violation=True)
    return p.reward / above_zero(result.cost + p.penalty * finite(result.squared_violation))


def ant_system(search: Search) -> None:
    p = search.parameters(AntSystemParameters, **_unstated(search.problem))
    colony = Colony(search, p.ants, p.alpha, p.beta, p.virtual_cost)
    for _ in runs(search, p.restart):
        colony.pheromone.fill(p.initial_pheromone)
        for _ in range(p.iterations):
            designs = colony.build()
            colony.update(p.rho, designs, _deposits(search, designs, p))


def max_min_ant_system(search: Search) -> None:
    p, counts = search.parameters(MaxMinParameters, **_unstated(search.problem)), search.problem.option_counts
    colony = Colony(search, p.ants, p.alpha, p.beta, p.virtual_cost)
    floor = trail_floor(p.p_best, len(counts), counts.mean())
    for _ in runs(search, p.restart):
        colony.pheromone.fill(p.initial_pheromone)
        ceiling = 0.0
        for _ in range(p.iterations):
            designs = colony.build()
            deposits = _deposits(search, designs, p)
            best = int(deposits.argmax())
            colony.update(p.rho, designs[best : best + 1], deposits[best : best + 1])
            ceiling = max(deposits[best] / (1 - p.rho), ceiling if p.bounds_from == "best_so_far" else 0.0)
            np.clip(colony.pheromone, floor * ceiling, ceiling, out=colony.pheromone)


def max_min_tuned(search: Search) -> None:
    """`mmas` with Deb's rules for the penalty, equal deposits, and the best so far laying too.

    The paper's α = 2 squares the least trail, and its deposit is next to nothing until a design is feasible.
    """
    problem, counts = search.problem, search.problem.option_counts
    scaled = {"beta": min(0.25, 30 / len(counts)), "virtual_cost": default_virtual_cost(problem)}
    p = search.parameters(TunedMaxMinParameters, **scaled)
    colony, fitness = Colony(search, p.ants, p.alpha, p.beta, p.virtual_cost), deb_fitness(search)
    ceiling, deposits = 1 / (1 - p.rho), np.ones(2)
    floor = ceiling * trail_floor(p.p_best, len(counts), max(counts.mean() - 1, 1))
    for _ in runs(search, p.restart):
        colony.pheromone.fill(ceiling)
        leader = Leader(p.patience)
        while leader.is_fresh:
            designs = colony.build()
            best = leader.review(designs, fitness(designs))
            colony.update(p.rho, np.array([designs[best], leader.design]), deposits)
            colony.pheromone.clip(floor, ceiling, out=colony.pheromone)


def trail_floor(p_best: float, decisions: int, mean_options: float) -> float:
    """The least trail as a share of the greatest: the paper's equation 5."""
    each = p_best ** (1 / decisions)
    return min(float((1 - each) / (mean_options * each)), 1.0)
