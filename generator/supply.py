"""The tree along which the reservoirs supply every node, on which a first design is based."""

from collections.abc import Callable
from operator import add

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from ..core.base.arrays import Floats
from .chance import Chance
from .layout import Layout
from .recipe import Recipe

DETOUR = (0.5, 0.75, 1.0, 1.0)  # by rank: mains follow the larger streets
TANK_DETOUR = 1e6  # no route runs through a tank


class SupplyTree:
    """Shortest routes from the nearest reservoir. Arrays run over nodes; a node stands for its inlet pipe."""

    def __init__(self, recipe: Recipe, layout: Layout) -> None:
        count, start, end = len(layout.points), layout.start, layout.end
        self.roots = np.arange(recipe.nodes, recipe.nodes + recipe.reservoirs)
        # The noise leaves no two routes equally long, so no library's tie-breaking plays a part.
        effort = layout.length * np.array(DETOUR)[layout.rank] + Chance(recipe.seed, "routes").units(
            len(start)
        )
        effort += TANK_DETOUR * (np.maximum(start, end) > self.roots[-1])
        graph = coo_array((effort, (start, end)), shape=(count, count)).tocsr()
        reach, parent, root = dijkstra(
            graph, directed=False, indices=self.roots, min_only=True, return_predecessors=True
        )
        self.zone = root - recipe.nodes
        # Parents come first. Going zone by zone keeps a large network's sweeps within the processor's cache.
        order = np.lexsort((reach, root))
        fed = order[parent[order] >= 0]
        self.steps: list[tuple[int, int]] = list(zip(parent[fed].tolist(), fed.tolist(), strict=True))
        self.pipes = np.flatnonzero((parent[end] == start) | (parent[start] == end))
        self.outlets = np.where(parent[end] == start, end, start)[self.pipes]
        self.length = np.zeros(count)
        self.length[self.outlets] = layout.length[self.pipes]
        self.distance = self.from_root(self.length)

    def from_root(self, values: Floats) -> Floats:
        """The sum over the route to each node."""
        total = values.tolist()
        for parent, node in self.steps:
            total[node] += total[parent]
        return np.array(total)

    def beyond(self, values: Floats, combine: Callable[[float, float], float] = add) -> Floats:
        """The sum, or whatever `combine` gives, over each node and all that it supplies."""
        total = values.tolist()
        for parent, node in reversed(self.steps):
            total[parent] = combine(total[parent], total[node])
        return np.array(total)
