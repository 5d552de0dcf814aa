"""A generational genetic algorithm on whole sizes, with tournaments, uniform crossover and creep mutation."""

from typing import Annotated

import numpy as np
from msgspec import Meta

from ...core.base.arrays import Floats, Ints
from ...core.base.kernel_cache import cached
from ..protocol.parameters import Count, Mutations, Parameters, Population, Share
from ..protocol.search import Search
from .common import Ladder, runs
from .population import Leader, deb_fitness, nudge, random_rungs
from .random_bits import new_key, random_bits, uniform


class GaParameters(Parameters, frozen=True):
    population: Population = 96
    tournament: Annotated[int, Meta(ge=1, le=100)] = 3
    crossover: Share = 0.9
    mutations: Mutations = 2.0
    jumps: Share = 0.1
    patience: Count = 5000
    restart: bool = True


def genetic_algorithm(search: Search) -> None:
    p, ladder, rng = search.parameters(GaParameters), Ladder(search.problem), search.rng
    evaluate = deb_fitness(search, ladder)
    for _ in runs(search, p.restart):
        designs, leader = random_rungs(search, ladder, p.population), Leader(p.patience)
        fitness, children = evaluate(designs), np.empty_like(designs)
        while leader.is_fresh:
            elite = leader.review(designs, fitness)
            breed(designs, fitness, p.tournament, p.crossover, new_key(rng), children)
            nudge(children, ladder.top, p.mutations, p.jumps, new_key(rng))
            latest = evaluate(children)
            worst = latest.argmax()
            children[worst], latest[worst] = designs[elite], fitness[elite]
            designs, children, fitness = children, designs, latest


@cached()
def breed(
    parents: Ints, fitness: Floats, tournament: int, crossover: float, key: np.uint64, children: Ints
) -> None:
    """Each child takes every pipe from one of two winners, or else is a copy of the first."""
    pipes = parents.shape[1]
    for child in range(len(children)):
        own = random_bits(key, child)
        mother = parents[_winner(fitness, tournament, random_bits(own, pipes))]
        father = parents[_winner(fitness, tournament, random_bits(own, pipes + 1))]
        if uniform(own, pipes + 2) >= crossover:
            father = mother
        for pipe in range(pipes):
            is_fathers = np.int64(random_bits(own, pipe) >> np.uint64(63))
            children[child, pipe] = mother[pipe] + is_fathers * (father[pipe] - mother[pipe])


@cached()
def _winner(fitness: Floats, entrants: int, key: np.uint64) -> int:
    winner = int(uniform(key, 0) * len(fitness))
    for draw in range(1, entrants):
        rival = int(uniform(key, draw) * len(fitness))
        if fitness[rival] < fitness[winner]:
            winner = rival
    return winner
