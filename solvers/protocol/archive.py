"""The non-dominated designs of a run, kept in order of cost by compiled code."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core.base.arrays import Bools, Floats, Ints
from ...core.model.tradeoff import thinned
from ...evaluator.compiling.lanes import inlined
from ...evaluator.compiling.packing import Packed, entry
from ...evaluator.evaluation import Evaluation


class Kept(NamedTuple):
    """One row a design, cheapest first."""

    x: Ints
    cost: Floats
    network_resilience: Floats


@dataclass(eq=False)
class Shelf(Packed):
    """The first `count` places are taken. A design stays in its row while the places shift."""

    count: int
    capacity: int
    cost: Floats  # by place, as are the next two
    index: Floats
    row: Ints  # beyond `count`, the rows that are free
    x: NDArray[np.uint16]  # by row, as is the next
    tries: Ints  # for a solver to count how often it has varied the design


class Archive:
    """On reaching twice `most` designs, it drops the half that adds the least hypervolume."""

    def __init__(self, decisions: int, most: int) -> None:
        self._most = most
        self.shelf = _empty_shelf(2 * most, decisions)

    @property
    def points(self) -> Floats:
        return np.column_stack([self.shelf.cost[: self.shelf.count], self.shelf.index[: self.shelf.count]])

    def kept(self, most: int | None = None) -> Kept:
        shelf = self.shelf
        places = thinned(self.points, most or shelf.count)
        return Kept(shelf.x[shelf.row[places]].astype(np.int64), shelf.cost[places], shelf.index[places])

    def offer(self, x: Ints, result: Evaluation) -> None:
        designs, done = np.require(x, np.int64, ["C", "W"]), 0
        assert result.network_resilience is not None
        figures = result.cost, result.network_resilience, result.feasible
        while (done := _shelve(self.shelf, designs, *figures, done)) < len(designs):
            self._thin()

    def _thin(self) -> None:
        """The shelf is replaced in one step, so Ctrl-C never finds it in disorder."""
        old, places = self.shelf, thinned(self.points, self._most)
        new, count = _empty_shelf(*old.x.shape), len(places)
        new.cost[:count], new.index[:count] = old.cost[places], old.index[places]
        new.x[:count], new.tries[:count] = old.x[old.row[places]], old.tries[old.row[places]]
        new.count = count
        self.shelf = new


def _empty_shelf(capacity: int, decisions: int) -> Shelf:
    x, tries = np.zeros((capacity, decisions), np.uint16), np.zeros(capacity, np.int64)
    return Shelf(0, capacity, np.zeros(capacity), np.zeros(capacity), np.arange(capacity), x, tries)


@inlined
def places_up_to(shelf: Shelf, cost: float) -> int:
    """How many designs cost no more than this."""
    low, high = 0, shelf.count
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if shelf.cost[middle] <= cost else (low, middle)
    return low


@inlined
def _swap(shelf: Shelf, one: int, other: int) -> None:
    shelf.cost[one], shelf.cost[other] = shelf.cost[other], shelf.cost[one]
    shelf.index[one], shelf.index[other] = shelf.index[other], shelf.index[one]
    shelf.row[one], shelf.row[other] = shelf.row[other], shelf.row[one]


@entry
def _shelve(shelf: Shelf, x: Ints, cost: Floats, index: Floats, feasible: Bools, start: int) -> int:
    """Gives the design at which it stopped for want of room, or else their number."""
    for design in range(start, len(x)):
        if not (feasible[design] and np.isfinite(index[design])):
            continue
        place = places_up_to(shelf, cost[design])
        if place and shelf.index[place - 1] >= index[design]:
            continue
        if shelf.count == shelf.capacity:
            return design
        if place and shelf.cost[place - 1] == cost[design]:
            place -= 1
        beaten = 0
        while place + beaten < shelf.count and shelf.index[place + beaten] <= index[design]:
            beaten += 1
        for later in range(shelf.count, place if beaten == 0 else shelf.count, -1):
            _swap(shelf, later, later - 1)
        for later in range(place + beaten, shelf.count if beaten > 1 else 0):
            _swap(shelf, later, later - beaten + 1)
        shelf.count += 1 - beaten
        shelf.cost[place], shelf.index[place], row = cost[design], index[design], shelf.row[place]
        shelf.tries[row] = 0
        for decision in range(x.shape[1]):
            shelf.x[row][decision] = x[design, decision]
    return len(x)
