"""Joins the towns by trunk mains, and brings the number of loops to exactly what was asked."""

import cmath
import math
from collections.abc import Sequence
from itertools import product

import numpy as np
from scipy.cluster.hierarchy import DisjointSet
from scipy.spatial import KDTree

from ..core.base.arrays import Ints
from .places import Place, Points, as_plane, neighbours
from .streets import ARTERIAL, LOCAL, SPUR, StreetMap

GATES = 5  # the nodes of a town that are tried as the end of a trunk main


def plan_trunks(places: Sequence[Place], loops: int) -> list[tuple[int, int]]:
    """The pairs of towns to join: the shortest tree, and the shortest others that close up to `loops`."""
    joined, trunks = DisjointSet(range(len(places))), []
    for first, second in neighbours([place.centre for place in places]).tolist():
        if joined.merge(first, second) or (loops := loops - 1) >= 0:
            trunks.append((first, second))
    return trunks


def lay_trunks(streets: StreetMap, places: Sequence[Place], trunks: Sequence[tuple[int, int]]) -> bool:
    """Lays each by the shortest clear line between the two towns. Says whether all towns are now joined."""
    points, joined = streets.points, DisjointSet(range(len(places)))
    at = np.array(points)
    for first, second in trunks:
        lines = product(_gates(at, places[first], places[second]), _gates(at, places[second], places[first]))
        for start, end in sorted(lines, key=lambda line: abs(points[line[0]] - points[line[1]])):
            if streets.is_clear(start, points[end]):
                streets.join(start, end, ARTERIAL)
                joined.merge(first, second)
                break
    return joined.n_subsets == 1


def _gates(at: Points, town: Place, other: Place) -> list[int]:
    distance = np.abs(at[town.nodes.start : town.nodes.stop] - other.centre)
    return [town.nodes[gate] for gate in np.argsort(distance, kind="stable")[:GATES].tolist()]


def close_loops(streets: StreetMap, junctions: int, loops: int) -> bool:
    """Adds `loops` short pipes between junctions, from dead ends first. Says whether all found room."""
    if loops == 0 or junctions < 3:
        return loops == 0
    at = np.array(streets.points[:junctions])
    plane = as_plane(at)
    near = KDTree(plane).query(plane, k=list(range(2, min(junctions, 10) + 1)))[1]
    codes = np.unique(
        np.minimum(near, (own := np.arange(junctions)[:, None])) * junctions + np.maximum(near, own)
    )
    start, end = np.divmod(codes, junctions)
    degree = np.bincount(np.ravel(streets.ends))
    degree[np.array(streets.ends)[np.array(streets.rank) == SPUR, 1]] = 4  # spurs stay spurs
    effort = np.round(np.abs(at[start] - at[end]), 3) * (degree[start] * degree[end])
    order = np.argsort(effort, kind="stable")
    start, end = start[order], end[order]  # only the first few are tried, so they stay arrays
    for sharpest in (1.1, 0.7, 0.3):
        for first, second in zip(map(int, start), map(int, end), strict=True):
            if streets.is_clear(first, streets.points[second], sharpest):
                streets.join(first, second, LOCAL)
                if (loops := loops - 1) == 0:
                    return True
    return False


def triangulated(points: list[complex], junctions: int, loops: int) -> tuple[list[complex], Ints]:
    """A mesh denser than streets allow: the shortest tree of a triangulation, and its next shortest."""
    pairs = neighbours(points)
    if len(pairs) < len(points) - 1 + loops:
        points = _with_three_corners(points)
        pairs = neighbours(points)
    # A source gets a second pipe only when the junctions have no room for more.
    pairs = pairs[np.argsort((pairs >= junctions).sum(axis=1), kind="stable")]
    joined = DisjointSet(range(len(points)))
    return points, pairs[[joined.merge(a, b) or (loops := loops - 1) >= 0 for a, b in pairs.tolist()]]


def _with_three_corners(points: list[complex]) -> list[complex]:
    """Moves the last three nodes out around the rest: only a triangular outline holds 3n - 6 pipes."""
    inner = points[:-3]
    middle = sum(inner) / len(inner)
    radius = 2.5 * max(abs(point - middle) for point in inner) + 200
    corners = (middle + cmath.rect(radius, 0.1 + math.tau * corner / 3) for corner in range(3))
    return [*inner, *(complex(round(corner.real), round(corner.imag)) for corner in corners)]
