"""The ant colony of Maier et al. (2003), Journal of Water Resources Planning and Management 129(3)."""

from typing import Any, Literal

import numpy as np

from ...core.model.problem import Problem
from ...core.model.rules import NonNegative, Positive
from ..protocol.parameters import Count, Exponent, Parameters, Persistence, Population
from ..protocol.search import Search
from .colony import Colony, above_zero, default_virtual_cost
from .common import dearest_cost, finite, runs


class AcoParameters(Parameters, frozen=True, kw_only=True):
    """The paper's values for New York, and our first trail. Deficits and virtual costs go by the metre."""

    update: Literal["iteration_best", "all_ants"] = "iteration_best"
    iterations: Count = 500
    ants: Population = 100
    alpha: Exponent = 3.5
    beta: Exponent = 0.5
    rho: Persistence = 0.95
    reward: Positive = 15e6
    pheromone_penalty: NonNegative = 0.1
    penalty: NonNegative = 500e6
    virtual_cost: Positive = 70.0
    initial_pheromone: Positive = 1000.0
    restart: bool = True


def _defaults(problem: Problem, update: str) -> dict[str, Any]:
    if problem.name == "nyt":
        return {}
    if problem.name == "fourteen-pipe":
        beta, pheromone_penalty = (3.5, 0.005) if update == "all_ants" else (1.5, 0.01)
        tuned = {"alpha": 5, "beta": beta, "rho": 0.8, "pheromone_penalty": pheromone_penalty}
        return {**tuned, "reward": 200_000, "penalty": 70_000, "virtual_cost": 20}
    # The paper's own values were tuned where random designs are nearly feasible. Where they are not, its
    # exponents freeze the colony before it finds a feasible design, and its pheromone penalty punishes
    # every iteration's best ant. Cheapness must also count for less the more pipes it can spoil.
    scale = dearest_cost(problem)
    return {
        "alpha": 1,
        "beta": min(0.5, 10 / len(problem.option_counts)),
        "pheromone_penalty": 0,
        "initial_pheromone": 10,
        "reward": scale / 20,
        "penalty": 2 * scale,
        "virtual_cost": default_virtual_cost(problem),
    }


def aco(search: Search) -> None:
    p = search.parameters(AcoParameters, **_defaults(search.problem, search.parameters(AcoParameters).update))
    colony = Colony(search, p.ants, p.alpha, p.beta, p.virtual_cost)
    for _ in runs(search, p.restart):
        colony.pheromone.fill(p.initial_pheromone)
        for _ in range(p.iterations):
            designs = colony.build()
            result = search.evaluate(designs, violation=True)
            # The paper knows only minimum pressures; a design that breaks only other limits pays for those.
            deficit = finite(np.where(result.margin < 0, -result.margin, finite(result.violation)))
            penalised = result.cost + p.penalty * deficit
            deposits = p.reward / above_zero(result.cost) - p.pheromone_penalty * deficit
            best = int(penalised.argmin())
            laying = slice(best, best + 1) if p.update == "iteration_best" else slice(None)
            colony.update(p.rho, designs[laying], deposits[laying])
