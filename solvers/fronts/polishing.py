"""Pareto local search: varies the designs of the front, and leaves it to the archive to keep what gains."""

import math

import numpy as np

from ...core.base.arrays import Ints
from ...evaluator.compiling.lanes import inlined
from ...evaluator.compiling.packing import entry
from ..hybrid.dice import below, uniform
from ..protocol.allowance import Allowance, schedule
from ..protocol.archive import Shelf
from ..protocol.front_search import FrontSearch
from .moves import Mover, batch_size, new_mover, vary

_ODDS, _PAIRS = (4, 3, 1, 2, 2, 3, 2, 6), 0.3  # see `new_mover`
_RIVALS, _RIVALS_WITHIN = 3, 10  # places


def polish(search: FrontSearch, allowance: Allowance) -> None:
    mover = new_mover(search.problem, search.rng, _ODDS, _PAIRS)
    children = np.empty((batch_size(search), mover.pipes), dtype=np.int64)
    for _, count in schedule(search, allowance, len(children)):
        _breed(mover, search._archive.shelf, children[:count])
        search.evaluate(children[:count])


@inlined
def place_along(shelf: Shelf, share: float) -> int:
    """The design this far along the front, where the index and the logarithm of cost count alike."""
    low, high = 0, shelf.count - 1
    least = shelf.cost[0] + 1e-3 * shelf.cost[high] + 1e-300  # the cheapest may cost nothing
    costs = math.log(1 + (shelf.cost[high] - shelf.cost[0]) / least)
    indices = shelf.index[high] - shelf.index[0]
    while low < high:
        middle = (low + high) // 2
        along = math.log(1 + (shelf.cost[middle] - shelf.cost[0]) / least) / costs
        along += (shelf.index[middle] - shelf.index[0]) / indices
        low, high = (middle + 1, high) if along < 2 * share else (low, middle)
    return low


@entry
def _breed(mover: Mover, shelf: Shelf, children: Ints) -> None:
    """Parents come evenly from along the front. Of a few that lie together, the least tried is taken."""
    dice = mover.dice
    for child in range(len(children)):
        if child % 4 == 0:
            centre = place_along(shelf, 1.02 * uniform(dice) - 0.01)
        place = centre
        for _ in range(_RIVALS):
            rival = min(
                max(centre + below(dice, 2 * _RIVALS_WITHIN + 1) - _RIVALS_WITHIN, 0), shelf.count - 1
            )
            if shelf.tries[shelf.row[rival]] < shelf.tries[shelf.row[place]]:
                place = rival
        row, x = shelf.row[place], children[child]
        shelf.tries[row] += 1
        for pipe in range(mover.pipes):
            x[pipe] = shelf.x[row][pipe]
        vary(mover, x, shelf, place)
