"""A plane map of streets that can say what lies ahead, so that no two of them ever cross.

Points are complex numbers in metres: one product then turns a point into the frame of a street.
"""

import math
from collections import defaultdict
from collections.abc import Container, Iterable

ARTERIAL, COLLECTOR, LOCAL, SPUR = range(4)
BLOCKED = -1
# No street passes closer than this to a node. It is far above the centimetre to which points are rounded.
GRAZE = 0.5


def to_centimetres(point: complex) -> complex:
    return complex(round(point.real * 100) / 100, round(point.imag * 100) / 100)


class StreetMap:
    def __init__(self, cell: float) -> None:
        self.points: list[complex] = []
        self.ends: list[tuple[int, int]] = []
        self.rank: list[int] = []
        self._cell = cell
        self._streets_in: defaultdict[int, list[int]] = defaultdict(list)

    def add_node(self, point: complex) -> int:
        self.points.append(to_centimetres(point))
        return len(self.points) - 1

    def join(self, first: int, second: int, rank: int) -> None:
        self.ends.append((first, second))
        self.rank.append(rank)
        self._file(len(self.ends) - 1)

    def _file(self, street: int) -> None:
        first, second = self.ends[street]
        for cell in self._cells(self.points[first], self.points[second], GRAZE):
            self._streets_in[cell].append(street)

    def split(self, street: int, point: complex) -> int:
        """Puts a new node on a street."""
        node, (first, second) = self.add_node(point), self.ends[street]
        self.ends[street] = (first, node)
        self.join(node, second, self.rank[street])
        return node

    def look(self, node: int, heading: complex, reach: float, width: float) -> tuple[float, float, int]:
        """What a new street from `node` would meet within `reach`.

        Returns how far it runs before any street comes within `width` of either side (or, near its start,
        within 45°), how far until it meets one, and which that is: BLOCKED if it runs into a node.
        """
        points, ends, origin, turn = self.points, self.ends, self.points[node], heading.conjugate()
        free, distance, met = math.inf, math.inf, BLOCKED
        for street in self._near(origin, origin + heading * reach, width):
            first, second = ends[street]
            a, b = (points[first] - origin) * turn, (points[second] - origin) * turn
            ax, ay, bx, by = a.real, a.imag, b.real, b.imag
            if (ay > width and by > width) or (ay < -width and by < -width) or (ax <= 0 and bx <= 0):
                continue
            for x, y in ((ax, abs(ay)), (bx, abs(by))):
                if y < width and y < x < free:
                    free = x
                if y < GRAZE and x > 0 and x - GRAZE < distance:
                    distance, met = x - GRAZE, BLOCKED
            for side in (width, -width):
                if (ay > side) != (by > side) and width < (
                    x := ax + (bx - ax) * (side - ay) / (by - ay)
                ) < free:
                    free = x
            if (ay > 0) != (by > 0) and first != node != second:
                x = ax - (bx - ax) * ay / (by - ay)
                if 0 < x < distance:
                    distance, met = x, street
        return min(free, distance), distance if distance <= reach else math.inf, met

    def is_clear(
        self, node: int, target: complex, sharpest: float = 0.0, ignored: Container[int] = ()
    ) -> bool:
        """Whether a straight street from `node` to `target`, which may be a node, touches no other.

        It must also make an angle of at least `sharpest` radians with the streets at both of its ends.
        """
        return self._is_clear(self.points[node], target, sharpest, ignored)

    def _is_clear(self, origin: complex, target: complex, sharpest: float, ignored: Container[int]) -> bool:
        points, length = self.points, abs(target - origin)
        if length < 2 * GRAZE:
            return False
        turn, slope = (target - origin).conjugate() / length, math.tan(sharpest)
        for street in self._near(origin, target, GRAZE):
            if street in ignored:
                continue
            first, second = points[self.ends[street][0]], points[self.ends[street][1]]
            if first in (origin, target) and second in (origin, target):
                return False
            if second in (origin, target):
                first, second = second, first
            a, b = (first - origin) * turn, (second - origin) * turn
            if first in (origin, target):
                along = b.real if first == origin else length - b.real
                if along > 0 and abs(b.imag) < max(GRAZE, slope * along, GRAZE * along / length):
                    return False
            elif _touches(a, b, length):
                return False
        return True

    def _near(self, start: complex, end: complex, margin: float) -> set[int]:
        streets: set[int] = set()
        for cell in self._cells(start, end, margin):
            streets.update(self._streets_in.get(cell, ()))
        return streets

    def _cells(self, start: complex, end: complex, margin: float) -> Iterable[int]:
        """The cells that come within `margin` of a segment, and some more."""
        size = self._cell
        if abs(end - start) > 4 * size:
            middle = (start + end) / 2
            return {*self._cells(start, middle, margin), *self._cells(middle, end, margin)}
        left, right = (start.real, end.real) if start.real < end.real else (end.real, start.real)
        low, high = (start.imag, end.imag) if start.imag < end.imag else (end.imag, start.imag)
        rows = range(int((low - margin) // size), int((high + margin) // size) + 1)
        columns = range(int((left - margin) // size), int((right + margin) // size) + 1)
        return [column * 1_000_003 + row for column in columns for row in rows]


def _touches(a: complex, b: complex, length: float) -> bool:
    """Whether the segment from a to b enters the strip within GRAZE of the real axis from 0 to `length`."""
    if min(a.imag, b.imag) > GRAZE or max(a.imag, b.imag) < -GRAZE:
        return False
    inside = [point.real for point in (a, b) if abs(point.imag) <= GRAZE]
    inside += [
        a.real + (b.real - a.real) * (side - a.imag) / (b.imag - a.imag)
        for side in (GRAZE, -GRAZE)
        if (a.imag > side) != (b.imag > side)
    ]
    # A street that already passes the start at a distance does not count, so the strip begins at 0.
    return max(inside) > 0 and min(inside) < length + GRAZE
