"""What the discrete ant algorithms share: trails on the options, and ants that choose by them."""

import numpy as np

from ...core.base.arrays import Floats, Ints
from ...core.base.kernel_cache import cached
from ...core.model.problem import Problem
from ..protocol.search import Search
from .random_bits import new_key, random_bits

# A trail that evaporation or a penalty has used up stays at this trace, so that every choice is defined.
_TRACE = 1e-200


def default_virtual_cost(problem: Problem) -> float:
    """A third of the lowest price of a metre. Maier et al. took 0.23 and 0.40 of it."""
    prices = problem.require_catalog().unit_cost
    return float(prices[prices > 0].min(initial=np.inf) / 3) if prices.any() else 1.0


def above_zero(cost: Floats) -> Floats:
    """Costs to divide by: building nothing is free, and may be feasible."""
    return np.maximum(cost, 1e-9)


class Colony:
    """Tables are options × decisions, so that the loops over decisions read memory in order."""

    def __init__(self, search: Search, ants: int, alpha: float, beta: float, virtual_cost: float) -> None:
        problem = search.problem
        price = np.ascontiguousarray(problem.unit_cost_of(problem.option_sizes.T))
        price[price <= 0] = virtual_cost
        self._offered = np.arange(len(price))[:, None] < problem.option_counts
        # The length of a pipe cancels from its probabilities, and so does any other factor.
        self._visibility = self._offered * (price.min(axis=0) / price) ** beta
        self._rng, self._alpha = search.rng, alpha
        self._designs = np.empty((ants, price.shape[1]), dtype=np.int64)
        self.pheromone: Floats = np.ones(price.shape)

    def build(self) -> Ints:
        """One design an ant. The array is used again by the next call."""
        weight = self.pheromone * self._offered
        weight /= weight.max(axis=0)
        np.maximum(weight, _TRACE ** (1 / max(self._alpha, 1)), out=weight)  # underflow is slow
        weight **= self._alpha
        weight *= self._visibility
        _choose(weight, new_key(self._rng), self._designs)
        return self._designs

    def update(self, persistence: float, designs: Ints, deposits: Floats) -> None:
        """Evaporates, and lays each design's deposit, which may be negative, on its options."""
        self.pheromone *= persistence
        _lay(self.pheromone, designs, deposits)
        np.maximum(self.pheromone, _TRACE, out=self.pheromone)


@cached(error_model="numpy")
def _choose(weight: Floats, key: np.uint64, designs: Ints) -> None:
    """A roulette wheel without branches: the option is the number of marks that a random number passes."""
    options, decisions = weight.shape
    for option in range(1, options):
        for decision in range(decisions):
            weight[option, decision] += weight[option - 1, decision]
    marks = np.empty((options - 1, decisions), dtype=np.int32)
    for option in range(options - 1):
        for decision in range(decisions):
            marks[option, decision] = np.int32(weight[option, decision] / weight[-1, decision] * 2.0**30)

    spin, passed = np.empty(decisions, dtype=np.int32), np.empty(decisions, dtype=np.int32)
    for ant in range(len(designs)):
        for decision in range(decisions):
            spin[decision] = random_bits(key, ant * decisions + decision) >> np.uint64(34)
            passed[decision] = 0
        for option in range(options - 1):
            for decision in range(decisions):
                passed[decision] += spin[decision] >= marks[option, decision]
        for decision in range(decisions):
            designs[ant, decision] = passed[decision]


@cached()
def _lay(pheromone: Floats, designs: Ints, deposits: Floats) -> None:
    for ant in range(len(designs)):
        for decision in range(designs.shape[1]):
            pheromone[designs[ant, decision], decision] += deposits[ant]
