"""Evaluates every design that a bound leaves open, where there are few enough."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..core.base.arrays import Bools, Floats, Ints
from ..core.base.kernel_cache import cached
from ..evaluator.evaluator import Evaluator
from .model import Model
from .proof import Proof

Options = NDArray[np.uint8]

_MOST_WORK = 10_000_000  # links × cases × designs in one box
_BATCH = 500_000  # likewise, between looks at the clock
_CLEAR_BREACH = 1e-3  # in m and m/s, ten times the evaluator's accuracy
_MOST_HALVINGS = 16
_BINS = 128


def plain_surcharge(model: Model, allowed: Bools) -> tuple[float, Floats]:
    """The cost of the cheapest allowed options, and what each other option adds. Each link must have one."""
    cost = np.where(allowed, model.links.cost, np.inf)
    least = cost.min(axis=1, keepdims=True)
    return model.idle_cost + float(least.sum()), cost - least


class Enumerator:
    def __init__(self, proof: Proof) -> None:
        self._proof = proof

    @cached_property
    def _evaluator(self) -> Evaluator:
        return Evaluator(self._proof.model.problem)

    def settle(self, floor: float, surcharge: Floats, method: str) -> bool:
        """Tries each design for which `floor` plus its surcharges is below the cutoff. False if it can't."""
        proof, model = self._proof, self._proof.model
        if model.problem.stations:
            return False
        size = len(surcharge) * len(model.problem.cases.names)
        budget, room = proof.cutoff - model.idle_cost, proof.cutoff - floor
        options = designs_within(model.links.cost, budget, surcharge, room, _MOST_WORK // size + 1)
        if options is None:
            return False
        rows = _BATCH // size + 1
        return all(
            self._judge(model.designs(options[at : at + rows]), method) for at in range(0, len(options), rows)
        )

    def probe(self, floor: float, surcharge: Floats, method: str) -> None:
        """Looks for a better design among those with the least surcharges. It proves nothing."""
        room = self._proof.cutoff - floor
        for halvings in range(1, _MOST_HALVINGS):
            if self._proof.expired() or self.settle(
                self._proof.cutoff - room / 2**halvings, surcharge, method
            ):
                return

    def _judge(self, x: Ints, method: str) -> bool:
        proof = self._proof
        if proof.expired():
            return False
        result = self._evaluator.evaluate(x, violation=True)
        assert result.violation is not None
        # The evaluator also rejects a design that it can't solve, or that is too near a limit to tell.
        possible = (result.violation < _CLEAR_BREACH) | ~np.isfinite(result.violation)
        rows = np.flatnonzero(possible & (result.cost < proof.cutoff))
        for row in rows[np.argsort(result.cost[rows])]:
            cost = float(result.cost[row])
            if cost >= proof.cutoff:
                break
            if cost < proof.unsettled or result.feasible[row]:
                if proof.expired():
                    return False
                if proof.offer(x[row], None, method) not in ("feasible", "infeasible"):
                    proof.leave_open(cost)
        return True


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
    if min(_rough_count(surcharge, room, 4.0 * most), _rough_count(extra, spare, 4.0 * most)) > 4 * most:
        return None
    order = np.argsort(surcharge, axis=1)
    surcharge, extra = (np.take_along_axis(table, order, axis=1) for table in (surcharge, extra))
    designs = np.empty((most, len(cost)), dtype=np.uint8)
    count = _list(order, surcharge, room, extra, spare, designs)
    return designs[:count] if count >= 0 else None


@cached(error_model="numpy")
def _rough_count(amounts: Floats, room: float, enough: float) -> float:
    """About how many designs sum to less than `room`. Each link must have an option of amount 0."""
    ways = np.zeros(_BINS)
    ways[0] = 1
    for row in amounts:
        more = np.zeros(_BINS)
        for amount in row:
            if amount < room:
                shift = int(amount / room * _BINS + 0.5)
                for at in range(shift, _BINS):
                    more[at] += ways[at - shift]
        ways = more
        if ways.sum() > enough:
            break
    return float(ways.sum())


@cached(error_model="numpy")
def _list(order: Ints, surcharge: Floats, room: float, extra: Floats, spare: float, designs: Options) -> int:
    """Depth first, with each link's options in rising order of surcharge. Returns -1 if it gives up."""
    links, options = order.shape
    rank, rooms, spares = (
        np.full(links, -1),
        np.full(links + 1, float(room)),
        np.full(links + 1, float(spare)),
    )
    count = link = 0
    for _ in range(4 * designs.size + 100 * options * links):
        if link < 0:
            return count
        if link == links:
            if count == len(designs):
                return -1
            for each in range(links):
                designs[count, each] = order[each, rank[each]]
            count, link = count + 1, link - 1
            continue
        rank[link] += 1
        if rank[link] == options or surcharge[link, rank[link]] >= rooms[link]:
            rank[link], link = -1, link - 1
        elif extra[link, rank[link]] < spares[link]:
            rooms[link + 1] = rooms[link] - surcharge[link, rank[link]]
            spares[link + 1] = spares[link] - extra[link, rank[link]]
            link += 1
    return -1
