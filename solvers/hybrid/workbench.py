"""The design in hand, and the loading cases that the stages heed.

Of many loading cases few decide anything, so the stages work on those that have been seen to be the tightest.
No design is recorded before it has passed them all.
"""

import numpy as np

from ...core.base.arrays import Floats, Ints
from ...evaluator.compiling.packing import entry
from ...evaluator.model import Model
from ...evaluator.walks.moves import least_slack, restart
from ...evaluator.walks.state import State, new_state
from ..protocol.search import Search
from .dice import new_dice
from .graph import build_graph

_FEW_CASES = 3
_CLEARANCE = 1e-6  # m; well beyond the error of a solved state, and of the validator


@entry
def _slack_in_case(state: State, case: int) -> float:
    return float(least_slack(state, case) - state.trial.rounding[case])


class Workbench:
    """`state` heeds the cases in `heeded`, and is replaced when another one joins them."""

    def __init__(self, search: Search, model: Model) -> None:
        self.search, self._model = search, model
        self._whole = self.state = new_state(search.problem, model)
        by_demand = np.argsort(-search.problem.cases.demand.sum(axis=1), kind="stable").tolist()
        self.heeded: list[int] = by_demand if len(by_demand) <= _FEW_CASES else by_demand[:1]
        if len(by_demand) > 1:
            self.state = new_state(search.problem, model, self.heeded)
        self.graph = build_graph(self.state.layout, model.reduction)
        self.dice = new_dice(search.rng)

    def take_up(self, x: Ints) -> bool:
        """Makes `x` the current design, for one evaluation. False if it can't be solved."""
        is_solved = _solve(self.state, x)
        if is_solved and _slacks(self.state).min() > _CLEARANCE:
            self.offer(x, self.state.cost, after=1)
        self.search.spend(1)
        return is_solved

    def offer(self, x: Ints, cost: float, after: int) -> None:
        """Records a design that is feasible in the heeded cases, if it is the best and passes the others."""
        if cost < self.search.best_cost and self.passes_the_rest(x):
            self.search.record(x, self.cost_of(x), after=after)

    def cost_of(self, x: Ints) -> float:
        return float(self.search.problem.options.cost[np.arange(len(x)), x].sum())

    def passes_the_rest(self, x: Ints) -> bool:
        """Whether a design that is feasible in the heeded cases is so in all."""
        return self._heeds_all or self._check(x)

    def review_cases(self) -> None:
        """Heeds the case in which the current design does worst, if it fails there."""
        if not self._heeds_all:
            self._check(self.state.x)

    @property
    def _heeds_all(self) -> bool:
        return len(self.heeded) == self._whole.loading.cases

    def _check(self, x: Ints) -> bool:
        if not _solve(self._whole, x):
            return False
        slacks = _slacks(self._whole)
        worst = int(slacks.argmin())
        if slacks[worst] < 0 and worst not in self.heeded:
            widened = new_state(self.search.problem, self._model, [*self.heeded, worst])
            if _solve(widened, self.state.x):
                self.state, self.heeded = widened, [*self.heeded, worst]
        return bool(slacks[worst] > _CLEARANCE)


def _solve(state: State, x: Ints) -> bool:
    state.x[:] = x
    return restart(state)


def _slacks(state: State) -> Floats:
    """For a state that has just been solved."""
    return np.array([_slack_in_case(state, case) for case in range(state.loading.cases)])
