"""The ground: a sum of waves, on a slope that falls away from the reservoirs."""

import math

import numpy as np
from scipy.spatial import KDTree

from ..core.base.arrays import Floats
from .chance import Chance
from .places import Points, as_plane

LOWEST_GROUND = 50.0
WAVES = 9


def ground_levels(points: Points, uplands: Points, relief: float, chance: Chance) -> Floats:
    """Hills and valleys that rise towards the `uplands`. The highest point is `relief` above the lowest."""
    hills = stretched(_waves(points, chance))
    return np.round(LOWEST_GROUND + relief * stretched(hills + rise_towards(points, uplands)), 2)


def rise_towards(points: Points, uplands: Points) -> Floats:
    return stretched(-np.asarray(KDTree(as_plane(uplands)).query(as_plane(points))[0]))


def stretched(level: Floats) -> Floats:
    """To run from 0 to 1."""
    return np.asarray((level - level.min()) / max(float(np.ptp(level)), 1e-9))


def _waves(points: Points, chance: Chance) -> Floats:
    extent = max(float(np.ptp(points.real)), float(np.ptp(points.imag)), 3000.0)
    longest, level = min(1.2 * extent, 15_000.0), np.zeros(len(points))
    for wave in range(WAVES):
        wavelength = longest * 0.8**wave
        along = (points / chance.heading()).real
        level += math.sqrt(wavelength) * np.sin(math.tau * (along / wavelength + chance.unit()))
    return level
