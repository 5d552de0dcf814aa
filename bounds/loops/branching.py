"""Branch and bound over boxes of flows and options, least bound first."""

import heapq
import itertools
import math
import pickle
from typing import NamedTuple

import numpy as np

from ...core.base.arrays import Floats
from ..boxes import Box, tighten
from ..enumeration import Enumerator, plain_surcharge
from .ascent import Ascent
from .master import Points
from .pricing import Pricer
from .splitting import Cut, Splitter, halve_options
from .tolls import no_tolls

BRANCHING = "branch and bound on flows and sizes"
_PROGRAMMES = 3  # at most, for one box
_TOLL_STEPS, _TOLL_STEP = 100, 0.2
_MEMORY = 500 * 2**20  # for the boxes that wait


class _Start(NamedTuple):
    """Where the ascent of a box left off, for its halves to go on from."""

    multipliers: Floats
    rates: Floats | None
    points: Points
    radius: float


def _start_from(ascent: Ascent) -> _Start:
    return _Start(ascent.prices.multipliers, ascent.rates, ascent.points, ascent.radius)


class _Node(NamedTuple):
    bound: float
    serial: int  # breaks ties, so that arrays are never compared
    box: Box
    start: _Start | None
    cut: Cut | None = None


class Branching:
    """Without an ascent to start from, boxes are bounded by their cheapest options alone."""

    def __init__(self, pricer: Pricer, ascent: Ascent | None, enumerator: Enumerator) -> None:
        self._proof, self._conditions, box = pricer
        self._enumerator, self._splitter = enumerator, Splitter(len(box.allowed))
        self._districts = ascent.districts if ascent else None
        self._serials, self._explored = itertools.count(1), 0
        self._waiting = [_Node(self._proof.lower_bound, 0, box, _start_from(ascent) if ascent else None)]

    def run(self) -> None:
        proof, waiting = self._proof, self._waiting
        capacity = _MEMORY // len(pickle.dumps(waiting)) + 2
        while waiting and waiting[0].bound < min(proof.cutoff, proof.unsettled) and not proof.expired():
            for half in self._explore(heapq.heappop(waiting)):
                heapq.heappush(waiting, half)
            if len(waiting) > capacity:
                waiting.sort()
                proof.leave_open(waiting[capacity // 2].bound)
                del waiting[capacity // 2 :]
            proof.raise_bound(min(waiting[0].bound if waiting else math.inf, proof.unsettled), BRANCHING)

    def _explore(self, node: _Node) -> list[_Node]:
        """Boxes that hold every feasible design of this one that costs less than the cutoff."""
        proof, box = self._proof, node.box
        bound, ascent, gap = math.inf, None, proof.cutoff - node.bound
        if tighten(proof.model.links, self._conditions, box):
            floor, surcharge = plain_surcharge(proof.model, box.allowed)
            bound = max(node.bound, floor)
            if node.start and bound < proof.cutoff and (ascent := self._ascend(box, node.start, bound)):
                floor, surcharge = ascent.prices.bound, ascent.prices.surcharge
                bound = max(bound, floor)
        if node.cut:
            self._splitter.learn(node.cut, bound - node.bound, gap)
        if bound >= proof.cutoff:
            return []

        # Every design in the box costs at least `floor` plus its surcharges.
        box.allowed[:] &= surcharge < proof.cutoff - floor
        if self._enumerator.settle(floor, surcharge, BRANCHING):
            return []
        # With a poor design no box is ever small enough to enumerate, so now and then look for a better one.
        self._explored += 1
        if self._explored.bit_count() == 1:
            self._enumerator.probe(floor, surcharge, BRANCHING)
        start = _start_from(ascent) if ascent else node.start
        if proof.expired():
            return [_Node(bound, node.serial, box, start)]
        if (halves := (self._splitter.split(ascent) if ascent else None) or halve_options(box)) is None:
            proof.leave_open(bound)
            return []
        floors = [floor + np.where(half.allowed, surcharge, np.inf).min(axis=1).sum() for half in halves[:2]]
        return [
            _Node(max(bound, least), next(self._serials), half, start, halves[2])
            for least, half in zip(floors, halves[:2], strict=True)
        ]

    def _ascend(self, box: Box, start: _Start, expected: float) -> Ascent | None:
        pricer, districts, links = (
            Pricer(self._proof, self._conditions, box),
            self._districts,
            len(box.allowed),
        )
        tolls = no_tolls(links) if districts is None or start.rates is None else districts.tolls(start.rates)
        if (prices := pricer.price(start.multipliers, tolls, expected)) is None:
            return None
        ascent = Ascent(pricer, prices, districts, start.rates, start.points, start.radius)
        if ascent.gap > 0 and start.multipliers[0, -1] > 0:
            ascent.revise_tolls(_TOLL_STEPS, _TOLL_STEP)
        for _ in range(_PROGRAMMES):
            before = ascent.prices.bound
            if ascent.gap <= 0 or (proposal := ascent.step(np.arange(links))) is None:
                break
            unmet = before + proposal.promise - ascent.prices.bound
            if unmet < ascent.gap / 4 and not proposal.restrained:
                break
        return ascent
