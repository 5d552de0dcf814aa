"""Where the towns lie, and which of them are neighbours."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import Delaunay

from ..core.base.arrays import Floats, Ints
from .chance import Chance
from .recipe import Density

Points = NDArray[np.complex128]

# The usual distance between parallel streets, in metres.
BLOCK: dict[Density, float] = {"urban": 125.0, "suburban": 250.0, "rural": 450.0}


@dataclass(frozen=True)
class Place:
    """A town stays within `radius` of its centre, and no two of these discs overlap."""

    centre: complex
    radius: float
    nodes: range


def place_towns(sizes: Sequence[int], block: float, chance: Chance) -> list[Place]:
    """Packs the towns in staggered rows, largest first, and shakes each within its own berth."""
    radii = [block * (0.85 * math.sqrt(size) + 0.7) for size in sizes]
    # Many towns need more room to be shaken in, or their rows would show.
    berths = [radius * (2.12 + min(0.04 * len(sizes), 0.6) * chance.unit()) for radius in radii]
    width = 1.25 * math.sqrt(sum(berth**2 for berth in berths))
    turn, centres = chance.heading(), [0j] * len(sizes)
    x = y = height = 0.0
    row = 0
    for town in sorted(range(len(sizes)), key=lambda town: -sizes[town]):
        berth = berths[town]
        if height and x + 0.6 * berth > width:
            row += 1
            x, y, height = row % 2 * berth * chance.between(0.3, 0.7), y + height, 0.0
        height = max(height, berth)
        shake = chance.heading() * (berth / 2 - radii[town]) * chance.between(0.3, 0.95)
        centres[town] = (complex(x + berth / 2, y + height / 2) + shake) * turn
        x += berth * chance.between(1.0, 1.1)
    firsts = np.cumsum([0, *sizes]).tolist()
    return [Place(centres[t], radii[t], range(firsts[t], firsts[t + 1])) for t in range(len(sizes))]


def as_plane(points: Points) -> Floats:
    return np.column_stack([points.real, points.imag])


def neighbours(points: Sequence[complex]) -> Ints:
    """The pairs of a Delaunay triangulation, shortest first. No two of them cross."""
    at = np.array(points)
    if len(at) <= 3:
        pairs = np.array(list(combinations(range(len(at)), 2)), dtype=np.int64).reshape(-1, 2)
    else:
        corners = np.sort(Delaunay(as_plane(at - at.mean())).simplices).astype(np.int64)
        codes = np.unique(corners[:, [0, 0, 1]] * len(at) + corners[:, [1, 2, 2]])
        pairs = np.column_stack(np.divmod(codes, len(at)))
    return pairs[np.argsort(np.round(np.abs(at[pairs[:, 0]] - at[pairs[:, 1]]), 3), kind="stable")]
