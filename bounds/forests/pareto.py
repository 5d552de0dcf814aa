"""Exact sizing of a forest: a dynamic programme over Pareto fronts of (head needed, cost).

A front that grows too long is thinned optimistically, so each pass gives a lower bound. A pass also bounds
what the rest of the network costs for each head at each node, and the next pass drops every point that can't
lead to a cheaper design. Once nothing needs thinning, the bound is the optimum. Maximum heads only cut the
fronts short, so a design may still break them.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...core.base.arrays import Floats, Ints
from .forest import Forest


class Front(NamedTuple):
    """A staircase: `need` rises and `cost` falls."""

    need: Floats
    cost: Floats

    def at(self, offered: Floats) -> Floats:
        """The least cost among the points that need no more than is offered."""
        return np.append(np.inf, self.cost)[np.searchsorted(self.need, offered, side="right")]

    def where(self, keep: np.ndarray) -> "Front":
        return Front(self.need[keep], self.cost[keep])


class Pass(NamedTuple):
    lower_bound: float  # inf if no design costs as little as the cutoff
    options: Ints | None
    exact: bool


def _pareto(need: Floats, cost: Floats) -> Front:
    order = np.argsort(need, kind="stable")  # quick on rows that are sorted already
    need, cost = need[order], cost[order]
    keep = cost < np.append(np.inf, np.minimum.accumulate(cost)[:-1])
    return Front(need[keep], cost[keep])


def _through(front: Front, drop: Floats, cost: Floats) -> Front:
    return _pareto((drop[:, None] + front.need).ravel(), (cost[:, None] + front.cost).ravel())


def _both(one: Front, other: Front) -> Front:
    need = np.append(one.need, other.need)
    return _pareto(need, one.at(need) + other.at(need))


class FrontSearch:
    def __init__(self, forest: Forest) -> None:
        self._forest = forest
        self._below: dict[int, Front] = {}  # by the head at the node
        self._branch: dict[int, Front] = {}  # with the node's feed, by the head at its parent
        self._rest: dict[int, Front] = {}  # all else, by minus the head that it leaves at the node
        self._thinned = False

    @property
    def size(self) -> int:
        """How many points are held."""
        return sum(
            len(front.need) for held in (self._below, self._branch, self._rest) for front in held.values()
        )

    def climb(self, points: int, cutoff: float, expired: Callable[[], bool]) -> Pass | None:
        """One pass from the leaves up, with fronts of at most `points`. None if time ran out."""
        forest, self._thinned = self._forest, False
        below = {node: Front(forest.low[node : node + 1], np.zeros(1)) for node in forest.nodes}
        for node in reversed(forest.fed):
            if expired():
                return None
            front, parent = below[node], forest.parent[node]
            if node in self._rest:
                front = front.where(front.cost + self._rest[node].at(-front.need) <= cutoff)
            below[node] = front = self._thin(front, points)
            _, drop, cost = forest.choices[node]
            front = _through(front, drop, cost)
            self._branch[node] = front = front.where(front.need <= forest.high[parent])
            below[parent] = _both(below[parent], front)
            if len(below[parent].need) > 4 * points:
                below[parent] = self._thin(below[parent], 4 * points)
        self._below = below
        least = forest.idle_cost + sum(float(below[root].cost.min(initial=np.inf)) for root in forest.roots)
        return Pass(least, self._design() if least < np.inf else None, not self._thinned)

    def descend(self, points: int, cutoff: float, expired: Callable[[], bool]) -> None:
        """Bounds the cost of all that is not below each node, for the next `climb` to prune with."""
        forest = self._forest
        shares = {root: float(self._below[root].cost.min()) for root in forest.roots}
        total = forest.idle_cost + sum(shares.values())
        for root, share in shares.items():
            self._rest[root] = Front(-forest.high[root : root + 1], np.array([total - share]))
        for parent in forest.nodes:
            if expired():
                return
            above, children = self._rest[parent], forest.children[parent]
            branches = [self._branch[child].at(-above.need) for child in children]
            whole = above.cost + sum(branches)
            useful = (whole <= cutoff) & (-above.need >= forest.low[parent])
            for child, branch in zip(children, branches, strict=True):
                _, drop, cost = forest.choices[child]
                rest = _through(_pareto(above.need[useful], whole[useful] - branch[useful]), drop, cost)
                rest = rest.where(rest.cost + self._below[child].at(-rest.need) <= cutoff)
                self._rest[child] = self._thin(rest, points)

    def _thin(self, front: Front, points: int) -> Front:
        """Merges points of nearly one cost into one that has the least need and the least cost of them."""
        if len(front.need) <= points:
            return front
        self._thinned = True
        band = np.floor((front.cost - front.cost[-1]) * (points / (front.cost[0] - front.cost[-1])))
        steps = np.flatnonzero(np.diff(band))
        return Front(front.need[np.append(0, steps + 1)], front.cost[np.append(steps, -1)])

    def _design(self) -> Ints:
        forest = self._forest
        options, head = np.zeros(forest.link_count, dtype=np.int64), forest.high.copy()
        for node in forest.fed:
            option, drop, cost = forest.choices[node]
            left = head[forest.parent[node]] - drop
            # Subtracting a drop may not give back exactly the head to which it was added.
            best = np.argmin(cost + self._below[node].at(left + 1e-11))
            options[forest.feed[node]], head[node] = option[best], left[best]
        return options
