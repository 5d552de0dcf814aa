"""The state of a proof: the best bound, the best confirmed design, and the time that is left."""

import math
from collections.abc import Callable
from typing import NamedTuple

from ..core.base.arrays import Floats, Ints
from .model import Model

# Costs that differ by less than this share are one cost, summed in two orders.
SAME_COST = 1e-10

Confirm = Callable[[Ints, Floats | None], tuple[str, float]]  # the validator's verdict and cost
Progress = Callable[[float, float, float | None], None]  # seconds, lower bound, upper bound


class Incumbent(NamedTuple):
    cost: float
    x: Ints
    pump_heads: Floats | None
    found_by: str


class Proof:
    def __init__(
        self,
        model: Model,
        confirm: Confirm,
        seconds: Callable[[], float],
        time_limit: float,
        progress: Progress | None = None,
    ) -> None:
        self.model, self.seconds, self.time_limit = model, seconds, time_limit
        self.best: Incumbent | None = None
        self.lower_bound, self.method = model.cheapest, "the cheapest option of every pipe"
        self.unsettled = math.inf  # the least bound of the boxes and designs that had to be left open
        self._confirm, self._progress, self._shown = confirm, progress, -math.inf

    @property
    def seconds_left(self) -> float:
        now = self.seconds()
        if self._progress and now > self._shown + 0.1:
            self._shown = now
            self._progress(now, self.lower_bound, self.best.cost if self.best else None)
        return self.time_limit - now

    def expired(self) -> bool:
        return self.seconds_left <= 0

    @property
    def ceiling(self) -> float:
        """No bound needs to go higher. Without a design, it lies above the cost of every design."""
        return self.best.cost if self.best else self.model.dearest + 1e-3 * abs(self.model.dearest) + 1

    @property
    def cutoff(self) -> float:
        """Only a design below this cost is an improvement."""
        return self.ceiling - SAME_COST * abs(self.ceiling)

    @property
    def finished(self) -> bool:
        """Either the best design is optimal, or there is no feasible design."""
        return self.lower_bound >= self.cutoff

    def raise_bound(self, bound: float, method: str) -> None:
        """`bound` must hold for every feasible design that costs less than `cutoff`."""
        if (bound := min(bound, self.ceiling)) > self.lower_bound:
            self.lower_bound, self.method = float(bound), method

    def leave_open(self, bound: float) -> None:
        self.unsettled = min(self.unsettled, bound)

    def offer(self, x: Ints, pump_heads: Floats | None, found_by: str) -> str:
        """Keeps the design if it is feasible and the best so far. Returns the validator's verdict."""
        verdict, cost = self._confirm(x, pump_heads)
        if verdict == "feasible" and (self.best is None or cost < self.cutoff):
            if cost < self.lower_bound - 100 * SAME_COST * abs(cost):
                raise RuntimeError(
                    f"a design of {cost!r} refutes the bound of {self.lower_bound!r} from {self.method}; "
                    "this is a bug in wdnbench"
                )
            self.best = Incumbent(cost, x, pump_heads, found_by)
        return verdict
