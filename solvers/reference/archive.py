"""The search of M-IACOR, on any box of numbers: a ranked archive of Gaussian kernels."""

from collections.abc import Callable
from typing import Annotated, Literal

import numpy as np
from msgspec import Meta

from ...core.base.arrays import Floats
from ...core.base.kernel_cache import cached
from ...core.model.rules import NonNegative, Positive
from ..protocol.parameters import Count, Parameters, Population, Share

# Maps one row of continuous values an ant to penalised costs. It rounds the discrete ones down itself.
Fitness = Callable[[Floats], Floats]


class AcorParameters(Parameters, frozen=True):
    """The first six are the paper's table 6. Our text of it has no values for the next five."""

    iterations: Count = 300
    ants: Population = 20
    explorers: Annotated[int, Meta(ge=0)] = 5
    archive_size: Annotated[int, Meta(ge=2, le=10_000)] = 20
    xi: Positive = 1.1
    q: Positive = 0.3
    elite: Population = 1
    least_adaptation: Share = 0.99
    mutations: NonNegative = 3.0
    mutation_range: NonNegative = 1.0
    zero_rank: Annotated[int, Meta(ge=0)] = 1
    penalty: NonNegative = 1e5
    restart: bool = True
    # The second of each makes the reading that matches the paper's success on its test problems.
    penalty_form: Literal["squared", "linear"] = "squared"
    exploration: Literal["shift", "redraw"] = "shift"
    bounds: Literal["clip", "reflect"] = "clip"
    redraw_chance: Share = 0.5

    def __post_init__(self) -> None:
        if self.explorers > self.ants:
            raise ValueError("there are more explorers than ants")
        if self.elite > self.archive_size or self.zero_rank > self.archive_size + 1:
            raise ValueError("elite and zero_rank must lie within the archive")

    def penalised(self, breaches: Floats) -> Floats:
        """What each breach of a limit adds to the sum that `penalty` multiplies."""
        return breaches * breaches if self.penalty_form == "squared" else np.abs(breaches)


class Archive:
    """The best solutions so far, best first. The last `optional` variables may also be exactly zero."""

    def __init__(
        self,
        fitness: Fitness,
        lower: Floats,
        upper: Floats,
        optional: int,
        parameters: AcorParameters,
        rng: np.random.Generator,
    ) -> None:
        self._evaluate, self._lower, self._upper, self._optional = fitness, lower, upper, optional
        self._parameters, self._rng = parameters, rng
        self.q = parameters.q
        first = rng.uniform(lower, upper, (parameters.archive_size, len(lower)))
        self._keep_best(first, fitness(first))

    def iterate(self) -> None:
        p = self._parameters
        before = self.fitness[: p.elite].sum()
        trial = self._sample()
        self._keep_best(
            np.vstack([self.values, trial]), np.concatenate([self.fitness, self._evaluate(trial)])
        )
        elite = self.fitness[: p.elite]
        if elite.sum() < before and elite[0] > 0:
            # The adaptation operator: the further the leaders are ahead, the more the ants follow them.
            # Unchecked, the penalties of the first random designs would end all exploration at once.
            self.q = max(self.q * max(elite.mean() / self.fitness.mean(), p.least_adaptation), 1e-9)

    def _keep_best(self, values: Floats, fitness: Floats) -> None:
        kept = fitness.argsort(kind="stable")[: self._parameters.archive_size]
        self.values, self.fitness = values[kept], fitness[kept]

    def _sample(self) -> Floats:
        p, rng = self._parameters, self._rng
        chances = rank_chances(p.archive_size, self.q)
        guides = chances[:-1].cumsum().searchsorted(rng.random(p.ants))
        sigma = p.xi * mean_distances(self.values)
        trial: Floats = self.values[guides] + sigma[guides] * rng.standard_normal((p.ants, len(self._lower)))

        self._explore(trial[: p.explorers], sigma)
        if p.bounds == "reflect":
            trial = reflected(trial, self._lower, self._upper)
        np.clip(trial, self._lower, self._upper, out=trial)

        if self._optional and p.zero_rank:
            zero_chance = rank_chances(p.archive_size + 1, p.q)[p.zero_rank - 1]
            trial[:, -self._optional :] *= rng.random((p.ants, self._optional)) >= zero_chance
        return trial

    def _explore(self, explorers: Floats, sigma: Floats) -> None:
        p, rng, shape = self._parameters, self._rng, explorers.shape
        if p.exploration == "redraw":
            redrawn = rng.random(shape) < p.redraw_chance
            np.copyto(explorers, rng.uniform(self._lower, self._upper, shape), where=redrawn)
        else:
            mutated = rng.random(shape) < p.mutations / len(self._lower)
            explorers += mutated * rng.uniform(-1, 1, shape) * (p.mutation_range * sigma.sum(axis=0))


def reflected(values: Floats, lower: Floats, upper: Floats) -> Floats:
    """Mirrors a value at the bounds, as often as it takes to bring it between them."""
    width = np.maximum(upper - lower, 1e-300)
    return np.asarray(upper - np.abs((values - lower) % (2 * width) - width))


def rank_chances(count: int, q: float) -> Floats:
    """The chance of each rank to guide an ant: half a bell curve whose deviation is q × count."""
    weight: Floats = np.exp(-0.5 * (np.arange(count) / (q * count)) ** 2)
    return weight / float(weight.sum())


@cached()
def mean_distances(values: Floats) -> Floats:
    """For each solution and variable, the mean distance to the other solutions."""
    total = np.zeros(values.shape)
    for one in range(len(values)):
        for other in range(len(values)):
            for variable in range(values.shape[1]):
                total[one, variable] += abs(values[other, variable] - values[one, variable]) / (
                    len(values) - 1
                )
    return total
