"""A map of streets that can still be changed: it knows what meets at each node, and lets nodes move."""

import cmath
import math

from ..streets import GRAZE, StreetMap, to_centimetres

LEAST_ANGLE = 0.35  # radians; pipes of 1 m then part by far more than their ends are rounded


class MovableMap(StreetMap):
    def __init__(self, cell: float) -> None:
        super().__init__(cell)
        self.links: list[dict[int, int]] = []  # for each node, the street to each of its neighbours
        self.taken: set[complex] = set()  # where nodes are, or were

    def add_node(self, point: complex) -> int:
        self.links.append({})
        self.taken.add(to_centimetres(point))
        return super().add_node(point)

    def join(self, first: int, second: int, rank: int) -> None:
        self.links[first][second] = self.links[second][first] = len(self.ends)
        super().join(first, second, rank)

    def split(self, street: int, point: complex) -> int:
        """`point` may lie beside the street, which then bends."""
        first, second = self.ends[street]
        self._unfile(street)
        del self.links[first][second], self.links[second][first]
        node = super().split(street, point)
        self.links[first][node] = self.links[node][first] = street
        self._file(street)
        return node

    def may_split(self, street: int, point: complex, sharpest: float) -> bool:
        ends = self.ends[street]
        return point not in self.taken and all(self.is_clear(end, point, sharpest, (street,)) for end in ends)

    def may_branch(self, street: int, point: complex, target: complex, sharpest: float) -> bool:
        """Whether, once the street is split at `point`, a new one can run from there to `target`."""
        arms = [self.points[end] - point for end in self.ends[street]]
        return self._is_clear(point, target, sharpest, (street,)) and all(
            abs(cmath.phase((target - point) / arm)) > max(sharpest, LEAST_ANGLE) for arm in arms
        )

    def move(self, node: int, point: complex) -> bool:
        """Moves a node, unless its streets would touch others. The angles between them are not checked."""
        links = self.links[node]
        if point in self.taken or not all(
            self.is_clear(o, point, LEAST_ANGLE, links.values()) for o in links
        ):
            return False
        for street in links.values():
            self._unfile(street)
        self.points[node] = point
        self.taken.add(point)
        for street in links.values():
            self._file(street)
        return True

    def nearest(self, point: complex, first_street: int) -> tuple[float, int, complex]:
        """The distance to the nearest street from `first_street` on, that street, and its nearest point."""
        points, reach = self.points, self._cell / 4
        while True:
            best = (math.inf, 0, 0j)
            for street in self._near(point, point, reach):
                if street >= first_street:
                    first, second = self.ends[street]
                    a, b = points[first], points[second]
                    along = ((point - a) / (b - a)).real
                    # Streets that share their nearest point tie exactly, on any processor.
                    foot = a if along <= 0 else b if along >= 1 else a + along * (b - a)
                    best = min(best, (abs(point - foot), street, foot))
            if best[0] <= reach:
                return best
            reach = min(best[0], 2.5 * reach)

    def _unfile(self, street: int) -> None:
        first, second = self.ends[street]
        for cell in self._cells(self.points[first], self.points[second], GRAZE):
            self._streets_in[cell].remove(street)
