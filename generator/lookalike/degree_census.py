"""Counts the degrees and bridges of a growing town, and prices a change by how it leads to the model's."""

from collections.abc import Iterable

from ..realism.character import Character
from ..realism.indices import INDICES

DEGREES = ("dead_end_share", "degree_2_share", "degree_3_share", "degree_4_share")
WEIGHTS = tuple(0.0008 / INDICES[key].tolerance ** 2 for key in DEGREES)
BRIDGE_WEIGHT, DEAREST_BRIDGE = 0.01, 0.5


class DegreeCensus:
    """A spanning tree is kept beside the town. A loop turns the bridges on its way round into other pipes."""

    def __init__(self, like: Character, root: int, care: float) -> None:
        """`care` weighs the counts against the shapes of the streets."""
        self.care = care
        shares = [getattr(like, key) for key in DEGREES]
        self.wanted = [share / (sum(shares) or 1) for share in shares]
        self.bridge_share = like.bridge_share
        self.counts = [0] * len(DEGREES)
        self.parent = {root: root}
        self.bridges: set[int] = set()  # the nodes whose pipe to their parent is one

    def recounted(self, raised: Iterable[int], added: Iterable[int]) -> list[int]:
        """The counts once nodes of the `raised` degrees gain a pipe, and nodes of the `added` ones exist."""
        counts = self.counts.copy()
        for degree in raised:
            if degree < len(counts):
                counts[degree - 1] -= degree > 0
                counts[degree] += 1
        for degree in added:
            counts[degree - 1] += 1
        return counts

    def misfit(self, counts: list[int]) -> float:
        nodes = sum(counts)
        return self.care * sum(
            weight * (count - share * nodes) ** 2
            for weight, count, share in zip(WEIGHTS, counts, self.wanted, strict=True)
        )

    def bridge_price(self, pipes: int) -> float:
        """Capped, since a tree has nothing but bridges whatever they cost."""
        excess = len(self.bridges) - self.bridge_share * pipes
        return self.care * max(-DEAREST_BRIDGE, min(BRIDGE_WEIGHT * excess, DEAREST_BRIDGE))

    def is_bridge(self, first: int, second: int) -> bool:
        return any(self.parent[a] == b and a in self.bridges for a, b in ((first, second), (second, first)))

    def hang(self, node: int, parent: int) -> None:
        self.parent[node] = parent
        self.bridges.add(node)

    def insert(self, node: int, first: int, second: int) -> None:
        if self.is_bridge(first, second):
            self.bridges.add(node)
        if self.parent[first] == second:
            first, second = second, first
        self.parent[node] = first
        if self.parent[second] == first:
            self.parent[second] = node

    def bridges_between(self, first: int, second: int) -> set[int]:
        """Climbs from both nodes in turn, until one way reaches the other."""
        way, other_way = {first}, {second}
        while first not in other_way and second not in way:
            way.add(first := self.parent[first])
            other_way.add(second := self.parent[second])
        meeting = first if first in other_way else second
        between = way ^ other_way
        while (meeting := self.parent[meeting]) in between:  # one way may have climbed past it
            between.remove(meeting)
        return between & self.bridges
