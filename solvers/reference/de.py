"""Differential evolution, rand/1/bin (Storn and Price 1997), in which each vector has its own F and CR."""

from typing import Annotated, NamedTuple

import numpy as np
from msgspec import Meta

from ...core.base.arrays import Floats, Ints
from ...core.base.kernel_cache import cached
from ..protocol.parameters import Count, Parameters, Share
from ..protocol.search import Search
from .common import Ladder, runs
from .population import Leader, deb_fitness
from .random_bits import new_key, random_bits, uniform


class DeParameters(Parameters, frozen=True):
    population: Annotated[int, Meta(ge=4, le=100_000)] = 40
    least_f: Share = 0.1
    most_f: Share = 0.9
    least_cr: Share = 0.1
    most_cr: Share = 0.9
    patience: Count = 5000
    restart: bool = True

    def __post_init__(self) -> None:
        if self.least_f > self.most_f or self.least_cr > self.most_cr:
            raise ValueError("the least of a range is above its most")


class Vectors(NamedTuple):
    """One row a vector. A value is a place on a pipe's ladder, and stands for the nearest rung."""

    values: Floats
    rungs: Ints


def differential_evolution(search: Search) -> None:
    p, ladder, rng = search.parameters(DeParameters), Ladder(search.problem), search.rng
    evaluate, top = deb_fitness(search, ladder), ladder.top.astype(np.float64)
    least, most = np.array([p.least_f, p.least_cr]), np.array([p.most_f, p.most_cr])
    for _ in runs(search, p.restart):
        values, leader = rng.random((p.population, len(top))) * top, Leader(p.patience)
        trial = Vectors(np.empty_like(values), np.rint(values).astype(np.int64))
        fitness, factors = evaluate(trial.rungs), rng.uniform(least, most, (p.population, 2))
        while leader.is_fresh:
            propose(values, factors, top, new_key(rng), trial)
            latest = evaluate(trial.rungs)
            leader.review(trial.rungs, latest)
            wins = latest <= fitness
            values[wins], fitness[wins] = trial.values[wins], latest[wins]
            factors = np.where(wins[:, None], factors, least + (most - least) * rng.random(factors.shape))


@cached()
def propose(values: Floats, factors: Floats, top: Floats, key: np.uint64, trial: Vectors) -> None:
    """Crosses each vector with a + F (b − c) of three others, at the rate CR and in one pipe at least."""
    count, pipes = values.shape
    for row in range(count):
        own, f, cr = random_bits(key, row), factors[row, 0], factors[row, 1]
        a, b, c = _three_others(row, count, random_bits(own, pipes))
        certain = int(uniform(own, pipes + 1) * pipes)
        for pipe in range(pipes):
            mutant = min(max(values[a, pipe] + f * (values[b, pipe] - values[c, pipe]), 0.0), top[pipe])
            value = mutant if (uniform(own, pipe) < cr) | (pipe == certain) else values[row, pipe]
            trial.values[row, pipe], trial.rungs[row, pipe] = value, int(value + 0.5)


@cached()
def _three_others(row: int, count: int, key: np.uint64) -> tuple[int, int, int]:
    a, b, c, draws = row, row, row, 0
    while a == row or b in (row, a) or c in (row, a, b):
        a = int(uniform(key, draws) * count)
        b, c = int(uniform(key, draws + 1) * count), int(uniform(key, draws + 2) * count)
        draws += 3
    return a, b, c
