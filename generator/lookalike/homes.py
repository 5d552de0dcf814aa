"""Where the people of a look-alike live: in a dense core, in hamlets, and ever further apart outside."""

import cmath
import math

from ..chance import Chance
from ..realism.character import Character

LAND = 1.5  # for each node, in squares of the median pipe length
FURTHEST = 2.2  # standard deviations of ln(spacing)
NODES_PER_HAMLET = 45
ROUNDNESS = 0.45  # the share of its disc that a town's outline holds, about


def contrast(like: Character) -> float:
    """The standard deviation of ln(spacing). Pipes that meet share their spacing, so they correlate."""
    shared = max(like.length_correlation, 0.0) + 0.16
    return min(like.log_length_deviation * math.sqrt(shared), 1.3)


def sprawl(like: Character) -> float:
    """The radius of a town's disc, in median pipe lengths, over the root of its nodes."""
    return math.sqrt(LAND * _land_within(FURTHEST, contrast(like)) / (ROUNDNESS * math.pi))


def _land_within(level: float, contrast: float) -> float:
    """The mean of spacing² over the nodes whose ln(spacing) is below `level`, if that is normal."""
    return math.exp(2 * contrast**2) * math.erfc((2 * contrast - level) / math.sqrt(2)) / 2


class Homes:
    """Draws points within the unit disc."""

    def __init__(self, like: Character, nodes: int, chance: Chance) -> None:
        self.chance, self.contrast = chance, contrast(like)
        # A network with few dead ends is a compact town; one with many serves the countryside.
        self.rural = min(like.dead_end_share / 0.25, 1.0)
        self.axis = chance.heading()
        count = 4 + chance.below(2) + round(math.sqrt(nodes) / 25)
        self.valleys = [
            (math.tau * (valley + chance.between(-0.3, 0.3)) / count, chance.between(0.55, 1.0))
            for valley in range(count)
        ]
        self.swirl = 0.2 * chance.bell()
        spacing = 1 / (sprawl(like) * math.sqrt(nodes))
        self.hamlets = [
            (0.9 * self._scattered(0.6), spacing * math.exp(0.3 * chance.bell()))
            for _ in range(nodes // NODES_PER_HAMLET)
        ]

    def draw(self) -> complex:
        chance = self.chance
        if self.hamlets and chance.unit() < 0.4 * self.rural:
            centre, spacing = self.hamlets[int(len(self.hamlets) * chance.unit() ** 1.5)]
            point = centre + 1.6 * spacing * complex(chance.bell(), chance.bell())
            if abs(point) < 1:
                return point
        return self._scattered(0.0)

    def _scattered(self, outward: float) -> complex:
        while (level := self.chance.bell() + outward) > FURTHEST:
            pass
        radius = math.sqrt(_land_within(level, self.contrast) / _land_within(FURTHEST, self.contrast))
        angle = self.chance.between(0, math.tau)
        # Further out, homes gather along the valleys that lead away, with empty land between.
        aside, reach = min(
            (((angle - way + math.pi) % math.tau - math.pi, far) for way, far in self.valleys),
            key=lambda v: abs(v[0]),
        )
        angle -= aside * min((0.3 + 1.2 * self.rural) * radius, 1.0) * self.chance.unit()
        point = cmath.rect(radius * (1 - (1 - reach) * math.sqrt(radius)), angle + self.swirl * radius)
        return self.axis * complex(point.real, point.imag * (0.85 - 0.2 * self.rural))
