"""The `Search` of a run that seeks a front: it also keeps the designs that no other beats."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...core.base.arrays import Floats, Ints
from ...core.base.meter import counted_already
from ...evaluator.evaluation import Evaluation
from .archive import Archive, Kept
from .run import Run
from .search import Search

_SPARE = 3  # times the designs that the run may return: thinning early would hide what they lead to
_RECORDS_AT_ONCE = 256


class FrontSearch(Search):
    wants_front = True

    def __init__(self, *given: Any, most_designs: int) -> None:
        super().__init__(*given)
        self._most = most_designs
        self._archive = Archive(len(self.problem.option_counts), max(_SPARE * most_designs, 2000))
        self._recorded: list[Ints] = []  # their index is yet to be found
        self._offers = 0

    @property
    def front(self) -> Kept:
        self._shelve_recorded()
        return self._archive.kept()

    def evaluate(self, x: ArrayLike, pump_heads: ArrayLike | None = None, **wanted: bool) -> Evaluation:
        return super().evaluate(x, pump_heads, **wanted | {"network_resilience": True})

    def record(
        self, x: ArrayLike, cost: float, pump_heads: ArrayLike | None = None, *, after: int = 0
    ) -> None:
        """Finding the index is free, so no more designs can be offered than the budget allows."""
        self.problem.sizes_of(x)  # refuses what is no design
        self._offers += 1
        super().record(x, cost, pump_heads, after=after)
        if self._is_in_time(max(self.evaluations + after, self._offers)):
            self._recorded.append(np.array(x, dtype=np.int64))
            if len(self._recorded) >= _RECORDS_AT_ONCE:
                self._shelve_recorded()

    @property
    def _worth_recording_below(self) -> float:
        return math.inf

    def _keep(self, designs: Ints, heads: Floats | None, result: Evaluation) -> None:
        self._offers += len(designs)
        if self._is_in_time(0):
            self._archive.offer(designs, result)
        super()._keep(designs, heads, result)

    def _is_in_time(self, claimed: int) -> bool:
        self._meter.collect()
        return self.limits.allow(max(claimed, self._meter.count), self.seconds)

    def _shelve_recorded(self) -> None:
        if self._recorded:
            designs = np.array(self._recorded)
            with counted_already():
                self._archive.offer(designs, self.evaluator.evaluate(designs, network_resilience=True))
            self._recorded = []

    def _run(self) -> Run:
        run = super()._run()
        self._shelve_recorded()
        return replace(run, _kept=self._archive.kept(self._most).x)
