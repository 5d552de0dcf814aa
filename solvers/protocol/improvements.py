"""The designs with which a run has improved on itself."""

import math
from collections import deque

import numpy as np

from ...core.base.errors import InputError
from ...evaluator.evaluator import Evaluator
from .run import Found, Improvement

_DESIGNS_KEPT = 32
_COST_AGREEMENT = 1e-9


class Improvements:
    def __init__(self) -> None:
        self.trace: list[Improvement] = []
        self.latest: deque[Found] = deque(maxlen=_DESIGNS_KEPT)
        self._hearsay: list[Found] = []

    def add(self, found: Found) -> None:
        self.trace.append(found.improvement)
        self.latest.append(found)
        if found.is_hearsay:
            self._hearsay.append(found._replace(x=found.x.astype(np.int16)))

    def drop_false_steps(self, evaluator: Evaluator) -> None:
        """Only the last design goes to the validator, so a false earlier one would improve the trace."""
        earlier = [found for found in self._hearsay if found.improvement is not self.trace[-1]]
        false = {found.improvement for found in earlier if not _holds(found, evaluator)}
        self.trace = [step for step in self.trace if step not in false]


def _holds(found: Found, evaluator: Evaluator) -> bool:
    try:
        result = evaluator.evaluate(found.x, found.pump_heads)
    except InputError:
        return False
    is_priced = math.isclose(result.cost[0], found.improvement.cost, rel_tol=_COST_AGREEMENT)
    return bool(result.feasible[0]) and is_priced
