"""pymoo's NSGA-II (Deb et al. 2002), with simulated binary crossover and polynomial mutation, rounded."""

from typing import Annotated

from msgspec import Meta
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.config import Config
from pymoo.core.termination import NoTermination
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.pm import PM
from pymoo.operators.repair.rounding import RoundingRepair
from pymoo.operators.sampling.rnd import IntegerRandomSampling
from pymoo.optimize import minimize

from ..protocol.parameters import Count, Mutations, Parameters, Share
from ..protocol.search import Search
from ..pymoo_adapter import PymooProblem

Spread = Annotated[float, Meta(ge=0, le=1000)]  # a distribution index: the less, the wider the steps


class Nsga2Parameters(Parameters, frozen=True):
    population: Annotated[int, Meta(ge=4, le=10_000)] = 100
    generations: Count = 1000  # of a run without a budget
    crossover: Share = 0.9
    crossover_eta: Spread = 3.0
    mutations: Mutations = 1.0
    mutation_eta: Spread = 3.0


def nsga2(search: Search) -> None:
    p, problem = search.parameters(Nsga2Parameters), PymooProblem(search)
    Config.warnings["not_compiled"] = False  # it would print among the results
    whole = {"vtype": float, "repair": RoundingRepair()}
    algorithm = NSGA2(
        pop_size=p.population,
        sampling=IntegerRandomSampling(),
        crossover=SBX(prob=p.crossover, eta=p.crossover_eta, **whole),
        mutation=PM(prob=1.0, prob_var=min(p.mutations / problem.n_var, 0.5), eta=p.mutation_eta, **whole),
    )
    end = NoTermination() if search.limits.bounded else ("n_gen", p.generations)
    minimize(problem, algorithm, end, seed=search.seed, copy_algorithm=False)
