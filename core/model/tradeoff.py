"""Cost against network resilience: dominance, and the measures of a front.

Points are the rows (cost, index) of an array. Less cost and more index are better.
"""

import heapq
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..base.arrays import Bools, Floats, Ints

CORNER_BEYOND = 0.1  # of a front's ranges
MET_COST, MET_INDEX = 1e-4, 1e-5  # a share, and a difference; published points have about these digits


class Corner(NamedTuple):
    """Hypervolume counts what is cheaper than this cost and above this index."""

    cost: float
    network_resilience: float


def as_points(points: ArrayLike) -> Floats:
    return np.asarray(points, dtype=np.float64).reshape(-1, 2)


def non_dominated(points: ArrayLike) -> Ints:
    """The rows that no other beats, cheapest first. Of equal points the first stays; none with a NaN does."""
    points = as_points(points)
    rows = np.flatnonzero(np.isfinite(points).all(axis=1))
    rows = rows[np.lexsort((-points[rows, 1], points[rows, 0]))]
    index = points[rows, 1]
    return np.compress(index > np.maximum.accumulate(np.append(-np.inf, index))[:-1], rows)


def dominators(points: ArrayLike) -> Ints:
    """For each row, one of the front that is no worse in either figure and better in one; or else -1."""
    points = as_points(points)
    front = non_dominated(points)
    if not len(front):
        return np.full(len(points), -1)
    rival = front[np.maximum(np.searchsorted(points[front, 0], points[:, 0], side="right") - 1, 0)]
    is_beaten = np.isfinite(points).all(axis=1) & (points[rival] != points).any(axis=1)
    return np.where(is_beaten, rival, -1)


def corner_of(reference: ArrayLike) -> Corner:
    """A tenth of the front's ranges beyond its dearest cost and its least index.

    A front of one point has no ranges, and its own figures stand in for them.
    """
    points = as_points(reference)
    front = points[non_dominated(points)]
    if not len(front):
        raise ValueError("an empty front has no corner")
    cost, index = CORNER_BEYOND * (front[-1] - front[0] if len(front) > 1 else np.abs(front[0]))
    return Corner(float(front[-1, 0] + (cost or 1)), float(front[0, 1] - (index or 1)))


def hypervolume(points: ArrayLike, corner: Corner) -> float:
    """The area, in cost × index, that the points dominate within the corner."""
    points = as_points(points)
    cost, index = points[non_dominated(points)].T
    widths = np.diff(np.minimum(cost, corner.cost), append=corner.cost)
    return float((widths * np.maximum(index - corner.network_resilience, 0)).sum())


def points_met(points: ArrayLike, reference: ArrayLike) -> Bools:
    """For each reference point, whether some point costs at most 0.01% more and is at most 1e-5 lower."""
    points, (cost, index) = as_points(points), as_points(reference).T
    front = points[non_dominated(points)]
    affordable = np.searchsorted(front[:, 0], cost * (1 + MET_COST), side="right")
    return np.asarray(np.append(-np.inf, front[:, 1])[affordable] >= index - MET_INDEX)


def thinned(points: ArrayLike, most: int) -> Ints:
    """The non-dominated rows, less those that add the least hypervolume. Both ends always stay."""
    points = as_points(points)
    rows = non_dominated(points)
    cost, index = points[rows].T.tolist()
    last = len(rows) - 1
    before, after = list(range(-1, last)), list(range(1, last + 2))

    def share(at: int) -> float:
        return float((cost[after[at]] - cost[at]) * (index[at] - index[before[at]]))

    heap = [(share(at), at) for at in range(1, last)]
    heapq.heapify(heap)
    is_kept = np.ones(len(rows), dtype=bool)
    for _ in range(len(rows) - max(most, 2)):
        # A share only grows as neighbours go, so an entry that is out of date comes up too early.
        while heap[0][0] != share(at := heap[0][1]):
            heapq.heapreplace(heap, (share(at), at))
        heapq.heappop(heap)
        is_kept[at] = False
        after[before[at]], before[after[at]] = after[at], before[at]
    return rows[is_kept]
