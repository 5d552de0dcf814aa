"""Grows the streets of a look-alike town, one home at a time, steering towards the model's degrees.

Each home is joined to the street that is nearest, so early streets become the long roads that later ones
branch from. Each step has a few offers, and takes the one that best combines a natural shape with the shares
of dead ends, bends, forks and bridges that are wanted.
"""

import cmath
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

from ..chance import Chance
from ..places import Place
from ..realism.character import Character
from ..streets import ARTERIAL, BLOCKED, COLLECTOR, GRAZE, LOCAL, to_centimetres
from ..towns import REPORT_EVERY
from .degree_census import DegreeCensus
from .homes import Homes, sprawl
from .movable_map import MovableMap

SHARPEST = 0.6  # radians between two streets; it shrinks where nothing fits
WINDING = (0.12, 0.11, 0.1)  # by rank: how far a street gives way at a new node
SCATTERED_LENGTHS = 0.9  # the deviation of ln(length) that homes give by chance; less takes an effort
NONE = -1
HOMES, LOOP_STARTS = 2, 8  # tried for each step


class Offer(NamedTuple):
    """A new street from `start` to the node `end`, or else to a new node on `street`, at `point`."""

    awkwardness: float
    start: int | complex | None  # a node, a new home, or nothing if the street only gains a bend
    end: int
    street: int = NONE
    point: complex = 0j


class Growth:
    def __init__(
        self, draft: MovableMap, place: Place, like: Character, loops: int, care: int, chance: Chance
    ) -> None:
        """`care` multiplies the offers of each step."""
        self.draft, self.place, self.like, self.loops_wanted, self.chance = draft, place, like, loops, chance
        self.care = care
        self.homes, self.census = (
            Homes(like, len(place.nodes), chance),
            DegreeCensus(like, place.nodes.start, care**2),
        )
        self.first_street, self.loops, self.loops_behind = len(draft.ends), 0, 0
        self.usual = place.radius / (sprawl(like) * math.sqrt(len(place.nodes)))  # a pipe's length
        self.dead_ends: list[int] = []  # and nodes that once were
        self.crookedness = min(max((0.6 - like.square_share) / 0.35, 0.1), 1.3)
        self.evenness = 4 * max(SCATTERED_LENGTHS - like.log_length_deviation, 0.0)

    @property
    def grown(self) -> int:
        return len(self.draft.points) - self.place.nodes.start

    def grow(self, report: Callable[[int], None]) -> None:
        """Adds exactly the town's nodes, and at most its loops."""
        size, failures, reported = len(self.place.nodes), 0, 0
        self.draft.add_node(self.place.centre)
        while self.grown < size:
            homes = [offer for _ in range(HOMES * self.care) for offer in self._ways_home()]
            failures = 0 if self._take_best(homes, SHARPEST / (1 + failures)) else failures + 1
            self._close_loops(round(self.loops_wanted * (self.grown / size) ** 1.3))
            if self.grown >= reported + REPORT_EVERY:
                reported = self.grown
                report(len(self.draft.points))
        report(len(self.draft.points))

    def _close_loops(self, wanted: int) -> None:
        while self.loops < wanted and self.grown > 3:
            self.loops_behind = wanted - self.loops
            offers = [
                offer for turn in range(LOOP_STARTS * self.care) for offer in self._ways_round(turn % 2 == 0)
            ]
            if not self._take_best(offers, SHARPEST * (0.75 if wanted - self.loops < 4 else 0.5)):
                return

    def _ways_home(self) -> Iterator[Offer]:
        draft, chance = self.draft, self.chance
        home = to_centimetres(self.place.centre + self.place.radius * self.homes.draw())
        if home in draft.taken:
            return
        if self.grown == 1:
            yield Offer(0.0, home, self.place.nodes.start)
            return
        distance, street, foot = draft.nearest(home, self.first_street)
        first, second = draft.ends[street]
        a, b = draft.points[first], draft.points[second]
        for end in (first, second):
            detour = math.log((abs(home - draft.points[end]) + 1) / (distance + 1))
            yield Offer(2 * detour + self._skew(end, home), home, end)
        winding = WINDING[draft.rank[street]]
        along = ((foot - a) / (b - a)).real + 0.15 * self.crookedness * chance.bell() * distance / abs(b - a)
        if 0.02 < along < 0.98:
            kink = winding * self.crookedness * chance.bell() * min(along, 1 - along)
            yield Offer(0.0, home, NONE, street, to_centimetres(a + (b - a) * complex(along, kink)))
        along = chance.between(0.15, 0.85)
        turn = 0.08 if chance.unit() < self.like.straight_share else 3 * winding
        kink = turn * chance.bell() * min(along, 1 - along)
        yield Offer(1.0, None, NONE, street, to_centimetres(a + (b - a) * complex(along, kink)))

    def _ways_round(self, from_dead_end: bool) -> Iterator[Offer]:
        """A street runs on from a node, or turns off there, until it meets another."""
        draft, chance = self.draft, self.chance
        node = self._some_dead_end() if from_dead_end else self.place.nodes.start + chance.below(self.grown)
        origin, others = draft.points[node], list(draft.links[node])
        behind = origin - draft.points[others[chance.below(len(others))]]
        heading = behind / abs(behind) * (1, 1, 1j, -1j)[chance.below(4)]
        heading *= cmath.rect(1, 0.12 * self.crookedness * chance.bell())
        reach = self.usual * (5 + self.loops_behind)
        usual = max(abs(origin - draft.points[other]) for other in others)
        _, distance, street = draft.look(node, heading, min(3 * usual, reach), 2 * GRAZE)
        if street == BLOCKED or street < self.first_street or distance == math.inf:
            return
        meeting = origin + heading * distance
        # Loops are mostly blocks in town: few are worth a long pipe through the countryside.
        stretch = 0.3 * distance / usual + 0.8 * math.sqrt(distance / self.usual)
        stretch += 4 * self.homes.rural * abs(origin - self.place.centre) / self.place.radius
        yield Offer(stretch, node, NONE, street, to_centimetres(meeting))
        for end in draft.ends[street]:
            if end not in draft.links[node]:
                is_sliver = not draft.links[end].keys().isdisjoint(others)
                skew = self._skew(end, origin) + self._skew(node, draft.points[end])
                yield Offer(stretch + skew + 1.5 * is_sliver, node, end)

    def _skew(self, node: int, target: complex) -> float:
        """0 for a street to `target` that runs straight on from the node, or square, and 1 at worst."""
        at = self.draft.points[node]
        turns = [cmath.phase((target - at) / (self.draft.points[o] - at)) for o in self.draft.links[node]]
        return sum(math.sin(2 * turn) ** 2 for turn in turns) / len(turns)

    def _some_dead_end(self) -> int:
        dead_ends = self.dead_ends
        while dead_ends:
            place = self.chance.below(len(dead_ends))
            if len(self.draft.links[dead_ends[place]]) == 1:
                return dead_ends[place]
            dead_ends[place] = dead_ends[-1]
            dead_ends.pop()
        return self.place.nodes.start + self.chance.below(self.grown)

    def _take_best(self, offers: list[Offer], sharpest: float) -> bool:
        for offer in sorted(offers, key=self._price):
            if self._fits(offer, sharpest):
                self._build(offer)
                return True
        return False

    def _price(self, offer: Offer) -> float:
        census, ends = self.census, self.draft.ends[offer.street] if offer.end == NONE else None
        bridges = isinstance(offer.start, complex) + (ends is not None and census.is_bridge(*ends))
        if isinstance(offer.start, int):
            bridges = -len(census.bridges_between(offer.start, ends[0] if ends else offer.end))
        price = census.bridge_price(len(self.draft.ends) - self.first_street) * bridges
        if self.evenness:
            price += self.evenness * self._unevenness(offer)
        return round(offer.awkwardness + census.misfit(self._counts(offer)) + price, 6)

    def _unevenness(self, offer: Offer) -> float:
        """How much further from the usual length the pipes would be."""
        points = self.draft.points
        meeting = offer.point if offer.end == NONE else points[offer.end]
        others = [points[end] for end in self.draft.ends[offer.street]] if offer.end == NONE else []
        gone = self._oddness(others[0] - others[1]) if others else 0.0
        if offer.start is not None:
            others.append(points[offer.start] if isinstance(offer.start, int) else offer.start)
        return sum(self._oddness(other - meeting) for other in others) - gone

    def _oddness(self, pipe: complex) -> float:
        return math.log((abs(pipe) + 1) / self.usual) ** 2

    def _counts(self, offer: Offer) -> list[int]:
        joined = [node for node in (offer.start, offer.end) if isinstance(node, int) and node != NONE]
        added = [1] * isinstance(offer.start, complex)
        if offer.end == NONE:
            added.append(2 if offer.start is None else 3)
        return self.census.recounted((len(self.draft.links[node]) for node in joined), added)

    def _fits(self, offer: Offer, sharpest: float) -> bool:
        draft, start = self.draft, offer.start
        if self.grown + isinstance(start, complex) + (offer.end == NONE) > len(self.place.nodes):
            return False
        if start is None:
            return draft.may_split(offer.street, offer.point, sharpest)
        origin = draft.points[start] if isinstance(start, int) else start
        if offer.end != NONE:
            return draft.is_clear(offer.end, origin, sharpest)
        return draft.may_split(offer.street, offer.point, sharpest) and draft.may_branch(
            offer.street, offer.point, origin, sharpest
        )

    def _build(self, offer: Offer) -> None:
        draft, census, start, end = self.draft, self.census, offer.start, offer.end
        census.counts = self._counts(offer)
        if end == NONE:
            ends = draft.ends[offer.street]
            end = draft.split(offer.street, offer.point)
            census.insert(end, *ends)
        if isinstance(start, complex):
            start = draft.add_node(start)
            census.hang(start, end)
            self.dead_ends.append(start)
        elif start is not None:
            census.bridges -= census.bridges_between(start, end)
            self.loops += 1
        if start is not None:
            age = self.grown / len(self.place.nodes)
            draft.join(end, start, ARTERIAL if age < 0.03 else COLLECTOR if age < 0.15 else LOCAL)
