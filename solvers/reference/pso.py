"""The particle swarm SMPSO of Moghaddam et al. (2018). With `damping` 1 it is the plain particle swarm."""

from typing import Annotated, Literal, NamedTuple

import numpy as np
from msgspec import Meta

from ...core.base.arrays import Floats, Ints
from ...core.base.kernel_cache import cached
from ...core.model.rules import NonNegative
from ..protocol.parameters import Count, Mutations, Parameters, Population, Share
from ..protocol.search import Search
from .common import Ladder, finite, runs
from .population import Leader, deb_fitness, nudge, random_rungs
from .random_bits import new_key, random_bits

Factor = Annotated[float, Meta(ge=0, le=100)]


class PsoParameters(Parameters, frozen=True):
    """The defaults are the paper's for Kadu's network, its hardest."""

    particles: Population = 150
    iterations: Count = 300
    inertia: Factor = 0.4
    damping: Share = 0.998
    c1: Factor = 2.05
    c2: Factor = 2.05
    velocity_limit: Share = 0.5
    penalty: NonNegative = 9e9
    rounding: Literal["nearest", "toward_zero"] = "nearest"
    restart: bool = True


class TunedPsoParameters(Parameters, frozen=True):
    particles: Population = 48
    inertia: Factor = 0.4
    c1: Factor = 2.05
    c2: Factor = 2.05
    velocity_limit: Share = 0.2
    mutations: Mutations = 2.0
    patience: Count = 5000
    restart: bool = True


_BY_INSTANCE = {
    "two-loop": {"particles": 100, "iterations": 30, "inertia": 0.4, "damping": 0.98},
    "hanoi": {"particles": 300, "iterations": 100, "inertia": 0.6, "damping": 0.998},
}


class Swarm(NamedTuple):
    """One row a particle, in steps of one size."""

    position: Ints
    velocity: Ints
    best: Ints


class Pull(NamedTuple):
    inertia: float
    c1: float
    c2: float
    half: float  # added to a velocity's size before its fraction is dropped


def pso(search: Search) -> None:
    p = search.parameters(PsoParameters, **_BY_INSTANCE.get(search.problem.name, {}))
    ladder = Ladder(search.problem)
    fastest = _fastest(ladder, p.velocity_limit)

    def fitness(position: Ints) -> Floats:
        result = search.evaluate(ladder.design(position), violation=True)
        return result.cost + p.penalty * finite(result.violation)

    for _ in runs(search, p.restart):
        position = random_rungs(search, ladder, p.particles)
        swarm, best_fitness = Swarm(position, np.zeros_like(position), position.copy()), fitness(position)
        for iteration in range(p.iterations):
            pull = Pull(p.inertia * p.damping**iteration, p.c1, p.c2, 0.5 * (p.rounding == "nearest"))
            fly(swarm, int(best_fitness.argmin()), pull, fastest, ladder.top, new_key(search.rng))
            _remember(swarm, best_fitness, fitness(position))


def pso_tuned(search: Search) -> None:
    """`pso` with Deb's rules for the penalty, slower particles, and random shifts that keep them apart."""
    p, ladder, rng = search.parameters(TunedPsoParameters), Ladder(search.problem), search.rng
    fitness, fastest = deb_fitness(search, ladder), _fastest(ladder, p.velocity_limit)
    pull = Pull(p.inertia, p.c1, p.c2, half=0.0)
    for _ in runs(search, p.restart):
        position = random_rungs(search, ladder, p.particles)
        velocity = rng.integers(-fastest, fastest + 1, size=position.shape)
        swarm, best_fitness = Swarm(position, velocity, position.copy()), fitness(position)
        leader = Leader(p.patience)
        while leader.is_fresh:
            fly(swarm, leader.review(swarm.best, best_fitness), pull, fastest, ladder.top, new_key(rng))
            nudge(position, ladder.top, p.mutations, 0.0, new_key(rng))
            _remember(swarm, best_fitness, fitness(position))


def _fastest(ladder: Ladder, velocity_limit: float) -> Ints:
    return np.maximum((velocity_limit * ladder.top).astype(np.int64), 1)


def _remember(swarm: Swarm, best_fitness: Floats, latest: Floats) -> None:
    better = np.flatnonzero(latest < best_fitness)
    swarm.best[better], best_fitness[better] = swarm.position[better], latest[better]


@cached()
def fly(swarm: Swarm, leader: int, pull: Pull, fastest: Ints, top: Ints, key: np.uint64) -> None:
    """The paper's equations 12, 13 and 10. One random word gives both r1 and r2."""
    goal = swarm.best[leader]
    for particle in range(len(swarm.position)):
        position, velocity, best = swarm.position[particle], swarm.velocity[particle], swarm.best[particle]
        for pipe in range(len(top)):
            bits = random_bits(key, particle * len(top) + pipe)
            r1, r2 = (
                np.int64(bits >> np.uint64(32)) * 2.0**-32,
                np.int64(bits & np.uint64(2**32 - 1)) * 2.0**-32,
            )
            speed = pull.inertia * velocity[pipe]
            speed += pull.c1 * r1 * (best[pipe] - position[pipe]) + pull.c2 * r2 * (
                goal[pipe] - position[pipe]
            )
            steps = int(speed + (pull.half if speed > 0 else -pull.half))
            velocity[pipe] = min(max(steps, -fastest[pipe]), fastest[pipe])
            position[pipe] = min(max(position[pipe] + velocity[pipe], 0), top[pipe])
