"""Branch and bound over boxes of flows and options, least bound first."""

import heapq
import itertools
import math
from typing import NamedTuple

import numpy as np

from ..boxes import Box, Conditions, tighten
from ..enumeration import Enumerator, plain_surcharge
from ..proof import Proof
from .ascent import Ascent, Cooling, Saved
from .pricing import Prices
from .splitting import Cut, Splitter, halve_options

BRANCHING = "branch and bound on flows and sizes"
_MEMORY = 400 * 2**20  # for the boxes that wait, and as much again for those on the way down
_LEAST_DEPTH = 30
_PASSES, _ROUNDS = 4, 20  # for one box, and in one pass
_COOLING = Cooling(0.8, 0.1, 0.1, 0.03)  # its heats are shares of the gap
_MOST_HEAT = 0.1
_BOXES_WITHOUT_KERNEL = 150  # a short proof ends sooner than the evaluator's kernel would compile
_WORTHWHILE = 0.15  # the share of the gap that a pass must close for another to follow


class _Node(NamedTuple):
    bound: float
    serial: int  # breaks ties, so that arrays are never compared
    box: Box
    start: Saved | None  # where the ascent of its parent left off
    cut: Cut | None = None


class Branching:
    """Without an ascent, boxes are bounded by their cheapest options alone."""

    def __init__(
        self, proof: Proof, conditions: Conditions, box: Box, ascent: Ascent | None, enumerator: Enumerator
    ) -> None:
        self._proof, self._conditions, self._ascent = proof, conditions, ascent
        self._enumerator, self._splitter = enumerator, Splitter(len(box.allowed))
        self._serials, self._explored = itertools.count(1), 0
        self._first = _Node(proof.lower_bound, 0, box, ascent.saved() if ascent else None)

    def run(self) -> None:
        """While the memory is full, the best box is taken apart depth first, which needs next to none."""
        proof, waiting, deep = self._proof, [self._first], list[_Node]()
        capacity = _MEMORY // sum(
            part.nbytes + 128 for part in (*self._first.box, *(self._first.start or ()))
        )
        while (
            (waiting or deep)
            and len(deep) <= capacity + _LEAST_DEPTH
            and not proof.finished
            and not proof.expired()
        ):
            node = deep.pop() if deep else heapq.heappop(waiting)
            halves = self._explore(node) if node.bound < min(proof.cutoff, proof.unsettled) else []
            if deep or len(waiting) > capacity:
                deep += halves
            else:
                for half in halves:
                    heapq.heappush(waiting, half)
            least = min((node.bound for node in (*waiting[:1], *deep)), default=math.inf)
            proof.raise_bound(min(least, proof.unsettled), BRANCHING)

    def _explore(self, node: _Node) -> list[_Node]:
        """Boxes that hold every feasible design of this one that costs less than the cutoff."""
        proof, box, ascent = self._proof, node.box, self._ascent
        bound, prices, gap = math.inf, None, proof.cutoff - node.bound
        if tighten(proof.model.links, self._conditions, box):
            bound, prices = self._relax(ascent, node) if ascent else (node.bound, None)
        if bound < proof.cutoff:
            plain = Prices(*plain_surcharge(proof.model, box.allowed))
            bound = max(bound, plain.bound)
        if node.cut:
            self._splitter.learn(node.cut, bound - node.bound, gap)
        if bound >= proof.cutoff:
            return []

        # Every design in the box costs at least `floor` plus its surcharges.
        floor, surcharge = prices or plain
        box.allowed[:] &= surcharge < proof.cutoff - floor
        surcharge = np.where(box.allowed, surcharge, np.inf)
        with_kernel = self._explored >= _BOXES_WITHOUT_KERNEL or proof.best is None
        if self._enumerator.settle(floor, surcharge, BRANCHING, with_kernel=with_kernel):
            return []
        # With a poor design no box is ever small enough to enumerate, so now and then look for a better one.
        self._explored += 1
        if with_kernel and self._explored.bit_count() == 1:
            self._enumerator.probe(floor, surcharge, BRANCHING)
        start = ascent.saved() if ascent else None
        if proof.expired():
            return [_Node(bound, node.serial, box, start)]
        chosen = self._splitter.split(ascent, proof.cutoff - bound) if ascent and prices else None
        if (halves := chosen or halve_options(box)) is None:
            proof.leave_open(bound)
            return []
        floors = [floor + np.where(half.allowed, surcharge, np.inf).min(axis=1).sum() for half in halves[:2]]
        return [
            _Node(max(bound, least), next(self._serials), half, start, halves[2])
            for least, half in zip(floors, halves[:2], strict=True)
        ]

    def _relax(self, ascent: Ascent, node: _Node) -> tuple[float, Prices | None]:
        """Climbs and narrows in turn, while that pays. Returns the best bound, and the last prices."""
        proof, bound, box = self._proof, node.bound, node.box
        ascent.enter(box, node.start)
        prices = ascent.price(bound)
        for _ in range(_PASSES):
            if prices is None or prices.bound >= proof.cutoff:
                break
            before, share = bound, min((proof.cutoff - bound) / ascent.size, _MOST_HEAT)
            cooling = _COOLING.scaled(share, 1.0)
            ascent.resample()
            for step in range(_ROUNDS):
                ascent.climb(*cooling.at(step / (_ROUNDS - 1)))
                if proof.expired():
                    return bound, None
            if (prices := ascent.price(bound)) is None or (bound := max(bound, prices.bound)) >= proof.cutoff:
                break
            ascent.pricer.trim(prices, ascent.tolls)
            if not tighten(proof.model.links, self._conditions, box):
                return math.inf, None
            if bound - before < _WORTHWHILE * (proof.cutoff - bound):
                break
        return max(bound, prices.bound) if prices else bound, prices
