"""The ground of a look-alike: waves of many lengths, blended to give the model's heights and slopes."""

import math

import numpy as np

from ...core.base.arrays import Floats
from ..chance import Chance
from ..layout import Layout
from ..places import Points
from ..realism.character import Character
from ..realism.samples import SLOPED_PIPE
from ..terrain import LOWEST_GROUND, rise_towards, stretched
from .bisection import tuned

WAVES_PER_OCTAVE = 5
MOST_SKEW = 12.0
OVERSHOOT = 0.3  # how far summits and hollows lie beyond the middle 90% of elevations, as a share of it


def ground_like(
    layout: Layout, junctions: int, uplands: Points, like: Character, relief: float | None, chance: Chance
) -> Floats:
    """Ground with the model's range of elevations, and hills just so narrow that it has its slopes too."""
    points = layout.points
    longest = 3 * max(float(np.ptp(points.real)), float(np.ptp(points.imag)))
    count = max(4, int(math.log2(longest / like.median_length)))
    octaves = [_octave(points, longest / 2**octave, chance) for octave in range(count)]
    octaves[0] += 2 * rise_towards(points, uplands)
    sloped = (layout.length > SLOPED_PIPE) & (np.maximum(layout.start, layout.end) < junctions)
    start, end, length = layout.start[sloped], layout.end[sloped], layout.length[sloped]

    def ground(roughness: float) -> Floats:
        level = _blend(octaves, roughness)
        low, high = np.percentile(level[:junctions], [5, 95])
        level = (level - low) / (high - low or 1.0)
        middle = np.clip(level, 0, 1)
        return np.asarray(like.elevation_range * (middle + OVERSHOOT * np.tanh((level - middle) / OVERSHOOT)))

    def slope(roughness: float) -> float:
        level = ground(roughness)
        return float(np.median(np.abs(level[start] - level[end]) / length)) if len(length) else 0.0

    level = ground(tuned(slope, like.median_slope, -MOST_SKEW, count - 1))
    # The site of a source lies outside the town, where the hills may go on rising.
    level = np.clip(level, level[:junctions].min(), level[:junctions].max())
    return np.round(LOWEST_GROUND + (level - level.min() if relief is None else relief * stretched(level)), 2)


def _blend(octaves: list[Floats], roughness: float) -> Floats:
    """`roughness` is the octave of the highest hills. Below 0 the land is a plain that rises at one side."""
    peak, level = max(roughness, 0.0), np.zeros_like(octaves[0])
    for octave, waves in enumerate(octaves):
        level += waves * 2 ** (-0.4 * (peak - octave) if octave < peak else -1.15 * (octave - peak))
    level = stretched(level)
    return np.expm1(-roughness * level) / -roughness if roughness < 0 else level


def _octave(points: Points, wavelength: float, chance: Chance) -> Floats:
    level = np.zeros(len(points))
    for _ in range(WAVES_PER_OCTAVE):
        along = (points / chance.heading()).real / (wavelength * chance.between(0.7, 1.4))
        level += np.sin(math.tau * (along + chance.unit()))
    return level
