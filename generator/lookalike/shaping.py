"""Nudges the nodes of a look-alike until its lengths and angles are the model's. No streets ever cross."""

import cmath
import math
from collections.abc import Callable
from statistics import median

from ..chance import Chance
from ..realism.character import Character
from ..realism.indices import INDICES, SHORT_PIPE, SQUARE, STRAIGHT
from ..streets import to_centimetres
from .movable_map import LEAST_ANGLE, MovableMap

SHAPED = ("log_length_deviation", "short_pipe_share", "length_correlation", "straight_share", "square_share")
SWEEPS = 24
CLOSE_ENOUGH = 0.12  # of a measure's tolerance
# What a move must gain for the change that it makes to the map, and how that falls with each sweep.
RELUCTANCE, RELENTING = 14.0, 0.8
LONGEST = 60  # median lengths, as grown; no pipe is stretched beyond that
STIFFNESS = (3.0, 1.6, 1.0)  # by rank
_STRAIGHT, _SQUARE = math.radians(STRAIGHT), tuple(map(math.radians, SQUARE))

# Sums over pipes of x = ln(length), x² and being short; over pairs that meet of x + y, x² + y² and xy;
# and the counts of straight bends and square forks.
Sums = list[float]


class Shaper:
    def __init__(self, draft: MovableMap, like: Character, care: int, chance: Chance) -> None:
        self.draft, self.like, self.sweeps, self.chance = draft, like, care * SWEEPS, chance
        self.goals = [(getattr(like, key), INDICES[key].tolerance) for key in SHAPED]
        degrees = [len(links) for links in draft.links]
        self.pairs = sum(degree * (degree - 1) // 2 for degree in degrees)
        self.bends = degrees.count(2)
        self.usual = self._median_length()  # on the draft, which is later scaled to the model's median
        self.longest = LONGEST * self.usual

    def _median_length(self) -> float:
        points = self.draft.points
        return median([abs(points[a] - points[b]) for a, b in self.draft.ends] or [1.0])

    def shape(self, report: Callable[[float], None]) -> None:
        draft = self.draft
        for sweep in range(self.sweeps if self.pairs else 0):
            report(sweep / self.sweeps)
            self.usual = self._median_length()
            sums = self._totals()
            if not (misfit := self._misfit(sums)):
                return
            # Nodes in the order of their numbers lie all over a town, so no part of it takes all the change.
            for node in range(len(draft.points)):
                sums, misfit = self._nudge(node, sums, misfit, RELUCTANCE * RELENTING**sweep)

    def _nudge(self, node: int, sums: Sums, misfit: float, reluctance: float) -> tuple[Sums, float]:
        draft, old = self.draft, self.draft.points[node]
        if not misfit or not draft.links[node]:
            return sums, misfit
        new = to_centimetres(self._proposal(node))
        if self._overstretches(node, new):
            return sums, misfit
        after = self._around(node, new)
        if after is None or (before := self._around(node, old, 0.0)) is None:
            return sums, misfit
        changed = [total + gain - loss for total, gain, loss in zip(sums, after, before, strict=True)]
        better = self._misfit(changed)
        gain = (misfit - better) * len(draft.points)
        if gain > reluctance * self._upheaval(node, new) and draft.move(node, new):
            return changed, better
        return sums, misfit

    def _overstretches(self, node: int, new: complex) -> bool:
        points, longest = self.draft.points, self.longest
        return any(
            (length := abs(new - points[other])) > longest and length > abs(points[node] - points[other])
            for other in self.draft.links[node]
        )

    def _upheaval(self, node: int, new: complex) -> float:
        """How far a move turns and stretches the node's pipes. Long ones and main roads show most."""
        draft, old = self.draft, self.draft.points[node]
        upheaval = 0.3
        for other, street in draft.links[node].items():
            arm = old - draft.points[other]
            change = cmath.log((new - draft.points[other]) / arm)
            upheaval += (
                (abs(change.imag) + 0.4 * abs(change.real))
                * STIFFNESS[draft.rank[street]]
                * math.sqrt(abs(arm) / self.usual)
            )
        return upheaval

    def _proposal(self, node: int) -> complex:
        """Along one of the node's pipes, or about its far end, or anywhere nearby."""
        chance, at = self.chance, self.draft.points[node]
        others = [self.draft.points[other] for other in self.draft.links[node]]
        pivot, kind = others[chance.below(len(others))], chance.unit()
        if kind < 0.5:
            return pivot + (at - pivot) * math.exp(0.7 * chance.bell() - 0.3)
        room = min(abs(at - other) for other in others)
        return at + 0.3 * room * complex(chance.bell(), chance.bell())

    def _around(self, node: int, at: complex, sharpest: float = LEAST_ANGLE) -> Sums | None:
        """The terms that depend on where a node is, or None if its pipes would be too close there."""
        points, links = self.draft.points, self.draft.links
        sums = [0.0] * 8
        arms: list[tuple[complex, float]] = []
        for other in links[node]:
            arm = points[other] - at
            if (length := abs(arm)) < 0.999:
                return None
            x = self._add_pipe(sums, length)
            for earlier, y in arms:
                if _add_pair(sums, arm / earlier, x, y, len(links[node])) < sharpest:
                    return None
            arms.append((arm, x))
            for beyond in links[other]:
                if beyond != node:
                    onward = points[other] - points[beyond]
                    _add_pair(sums, arm / onward, x, math.log(abs(onward)), len(links[other]))
        return sums

    def _totals(self) -> Sums:
        points, sums = self.draft.points, [0.0] * 8
        for first, second in self.draft.ends:
            self._add_pipe(sums, abs(points[first] - points[second]))
        for at, links in zip(points, self.draft.links, strict=True):
            arms = [(arm := points[other] - at, math.log(abs(arm))) for other in links]
            for count, (arm, x) in enumerate(arms):
                for earlier, y in arms[:count]:
                    _add_pair(sums, arm / earlier, x, y, len(arms))
        return sums

    def _add_pipe(self, sums: Sums, length: float) -> float:
        x = math.log(length)
        sums[0] += x
        sums[1] += x * x
        sums[2] += length * self.like.median_length < (SHORT_PIPE - 1e-6) * self.usual
        return x

    def _misfit(self, sums: Sums) -> float:
        logs, squares, short, pair_logs, pair_squares, products, straight, square = sums
        pipes, pairs, forks = len(self.draft.ends), self.pairs, self.pairs - self.bends
        mean = pair_logs / (2 * pairs)
        values = (
            math.sqrt(max(squares / pipes - (logs / pipes) ** 2, 0.0)),
            short / pipes,
            (products / pairs - mean**2) / max(pair_squares / (2 * pairs) - mean**2, 1e-9),
            straight / self.bends if self.bends else self.like.straight_share,
            square / forks if forks else self.like.square_share,
        )
        misfit = 0.0
        for value, (goal, tolerance) in zip(values, self.goals, strict=True):
            misfit += max(abs(value - goal) / tolerance - CLOSE_ENOUGH, 0.0)
        return misfit


def _add_pair(sums: Sums, turn: complex, x: float, y: float, degree: int) -> float:
    """Adds two pipes that meet, and returns their angle."""
    angle = abs(cmath.phase(turn))
    sums[3] += x + y
    sums[4] += x * x + y * y
    sums[5] += x * y
    if degree == 2:
        sums[6] += angle > _STRAIGHT
    else:
        sums[7] += _SQUARE[0] <= angle <= _SQUARE[1]
    return angle
