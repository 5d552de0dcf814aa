"""Evaluates every design that a bound leaves open, where there are few enough."""

from functools import cached_property, partial

import numpy as np

from ..core.base.arrays import Bools, Floats, Ints
from ..evaluator.evaluator import Evaluator
from .listing import designs_within
from .model import Model
from .proof import Proof

_MOST_WORK = 1_000_000  # links × cases × designs in one box
_BATCH = 500_000  # likewise, between looks at the clock
_CLEAR_BREACH = 1e-3  # in m and m/s, ten times the evaluator's accuracy
_MOST_HALVINGS = 16
_MOST_FOR_THE_VALIDATOR = 4  # designs in one box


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

    def settle(self, floor: float, surcharge: Floats, method: str, *, with_kernel: bool = True) -> bool:
        """Tries each design for which `floor` plus its surcharges is below the cutoff. False if it can't."""
        proof, model = self._proof, self._proof.model
        if model.problem.stations:
            return False
        size = len(surcharge) * len(model.problem.cases.names)
        budget, room = proof.cutoff - model.idle_cost, proof.cutoff - floor
        most = _MOST_WORK // size + 1 if with_kernel else _MOST_FOR_THE_VALIDATOR
        if (options := designs_within(model.links.cost, budget, surcharge, room, most)) is None:
            return False
        if not with_kernel:
            costs = model.idle_cost + model.links.cost[np.arange(len(surcharge)), options].sum(axis=1)
            return all(map(partial(self._confirm, method=method), model.designs(options), costs.tolist()))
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
            if (cost < proof.unsettled or result.feasible[row]) and not self._confirm(x[row], cost, method):
                return False
        return True

    def _confirm(self, x: Ints, cost: float, method: str) -> bool:
        """Has the validator judge a design. False if the time is up."""
        if self._proof.expired():
            return False
        if self._proof.offer(x, None, method) not in ("feasible", "infeasible"):
            self._proof.leave_open(cost)
        return True
