"""Lists the designs that stay within two budgets, or finds quickly that there are too many."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..core.base.arrays import Floats, Ints
from ..evaluator.compiling.packing import Packed, entry

Options = NDArray[np.uint8]

_BINS = 128


def designs_within(cost: Floats, budget: float, surcharge: Floats, room: float, most: int) -> Options | None:
    """Rows of options by link whose costs sum to less than `budget`, and surcharges to less than `room`.

    Both tables are links × options, and an infinite surcharge rules an option out. None if there seem to be
    more than `most`.
    """
    cost = np.where(surcharge < room, cost, np.inf)
    least = cost.min(axis=1)
    if not least.sum() < budget:
        return np.zeros((0, len(cost)), dtype=np.uint8)
    extra, spare = cost - least[:, None], budget - least.sum()
    if _seem_more(surcharge, room, 4 * most) and _seem_more(extra, spare, 4 * most):
        return None
    order, links = np.argsort(surcharge, axis=1), len(cost)
    surcharge, extra = (np.take_along_axis(table, order, axis=1) for table in (surcharge, extra))
    left, designs = np.full((links + 1, 2), [room, spare]), np.empty((most, links), dtype=np.uint8)
    count = _list(
        _Listing(most, links, order.shape[1], order, surcharge, extra, np.full(links, -1), left, designs)
    )
    return designs[:count] if count >= 0 else None


def _seem_more(amounts: Floats, room: float, enough: int) -> bool:
    """Than `enough` designs that sum to less than `room`. Each link must have an option of amount 0."""
    link, option = np.nonzero(amounts < room)
    bins = link * (_BINS + 1) + np.rint(amounts[link, option] / room * _BINS).astype(np.int64)
    options = np.bincount(bins, minlength=len(amounts) * (_BINS + 1)).reshape(len(amounts), -1)
    ways = np.ones(1)
    for first in range(0, len(options), 8):
        for row in options[first : first + 8].astype(np.float64):
            ways = np.convolve(ways, row)[:_BINS]
        if ways.sum() > enough:
            return True
    return False


@dataclass
class _Listing(Packed):
    most: int
    links: int
    options: int
    order: Ints  # each link's options, in rising order of surcharge
    surcharge: Floats  # in that order
    extra: Floats  # likewise, the cost above that of the cheapest option
    rank: Ints  # of the option that each link has at present
    left: Floats  # of the two budgets, before each link
    designs: Options


@entry
def _list(listing: _Listing) -> int:
    """Depth first. Returns the number of designs, or -1 if it gives up."""
    links, rank, count, link = listing.links, listing.rank, 0, 0
    for _ in range((4 * listing.most + 100 * listing.options) * links):
        if link < 0:
            return count
        if link == links:
            if count == listing.most:
                return -1
            for each in range(links):
                listing.designs[count][each] = listing.order[each][rank[each]]
            count, link = count + 1, link - 1
            continue
        rank[link] = tried = rank[link] + 1
        before, after = listing.left[link], listing.left[link + 1]
        if tried == listing.options or listing.surcharge[link][tried] >= before[0]:
            rank[link], link = -1, link - 1
        elif listing.extra[link][tried] < before[1]:
            after[0], after[1] = (
                before[0] - listing.surcharge[link][tried],
                before[1] - listing.extra[link][tried],
            )
            link += 1
    return -1
