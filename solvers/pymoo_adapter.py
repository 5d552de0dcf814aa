"""A design problem for pymoo, which is an extra: pip install ".[pymoo]" in a clone."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..core.base.arrays import Floats, Ints
from ..core.base.errors import InputError
from ..core.model.problem import Problem
from ..core.model.solution import Solution
from ..evaluator.evaluation import Evaluation
from ..evaluator.evaluator import Evaluator
from .protocol.constraint import constraint
from .protocol.search import Search

try:
    from pymoo.core.problem import Problem as _Base
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        'the adapter needs pymoo: in your clone of wdnbench, run pip install ".[pymoo]"', name="pymoo"
    ) from error


class PymooProblem(_Base):  # type: ignore[misc]
    """Minimises the cost, and with `resilience` also minus Todini's index, subject to no violation.

    There is one variable for each decision, rounded to an option number, so real-valued algorithms work too.
    One for each pumping station follows: its head in metres, where less than the least head builds none.
    Given a run's `Search` in place of a problem, it evaluates through that, which may end the run. If that
    run seeks a front, the second objective is minus the network resilience.
    """

    def __init__(self, problem: Problem | Search, *, resilience: bool = False, threads: int = 1) -> None:
        wants_front = isinstance(problem, Search) and problem.wants_front
        self._index = "network_resilience" if wants_front else "resilience" if resilience else None
        if isinstance(problem, Search):
            if threads != 1:
                raise InputError("a run evaluates on one thread, so threads can't be set with a search")
            search, problem = problem, problem.problem
            self.evaluator = search.evaluator
            # pymoo copies the problem to keep a history. A copy of a function still calls the one search.
            self._through: Callable[..., Evaluation] | None = lambda *x, **asked: search.evaluate(*x, **asked)
        else:
            self.evaluator, self._through = Evaluator(problem, threads), None
        stations = problem.stations
        upper = np.append(
            problem.option_counts - 1, [stations.max_head] * len(stations.node) if stations else []
        )
        super().__init__(
            n_var=len(upper),
            n_obj=2 if self._index else 1,
            n_ieq_constr=1,
            xl=np.zeros(len(upper)),
            xu=upper,
            vtype=float if stations else int,
        )

    def name(self) -> str:
        return self.evaluator.problem.name

    def solution(self, variables: ArrayLike) -> Solution:
        """The design that one row of variables stands for, such as `result.X`."""
        return self.evaluator.problem.solution(*self._decode(variables))

    def _decode(self, variables: ArrayLike) -> tuple[Ints, Floats]:
        problem, values = self.evaluator.problem, np.asarray(variables, dtype=np.float64)
        if values.shape[-1:] != (self.n_var,) or not np.isfinite(values).all():
            raise InputError(f"a design of {problem.name} is {self.n_var} finite numbers")
        options, heads = np.split(values, [len(problem.option_counts)], axis=-1)
        least = problem.stations.min_head if problem.stations else 0.0
        return np.rint(options).astype(np.int64), np.where(heads < least, 0.0, heads)

    def _evaluate(self, x: ArrayLike, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        evaluate, (options, heads) = self._through or self.evaluator.evaluate, self._decode(x)
        wanted = {self._index: True} if self._index else {}
        result = evaluate(options, heads if heads.size else None, violation=True, **wanted)
        objectives = [result.cost]
        if self._index:
            index = getattr(result, self._index)
            objectives.append(np.where(np.isnan(index), np.inf, -index))
        out["F"] = np.column_stack(objectives)
        out["G"] = constraint(result)
