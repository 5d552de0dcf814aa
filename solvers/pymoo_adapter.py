"""A design problem for pymoo, which is an extra: pip install ".[pymoo]" in a clone."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..core.base.arrays import Floats, Ints
from ..core.base.errors import InputError
from ..core.model.problem import Problem
from ..core.model.solution import Solution
from ..evaluator.evaluator import Evaluator

try:
    from pymoo.core.problem import Problem as _Base
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        'the adapter needs pymoo: in your clone of wdnbench, run pip install ".[pymoo]"', name="pymoo"
    ) from error

_LEAST_VIOLATION = 1e-9  # for a design so near a limit that it can't be proved to keep it


class PymooProblem(_Base):  # type: ignore[misc]
    """Minimises the cost, and with `resilience` also minus Todini's index, subject to no violation.

    There is one variable for each decision, rounded to an option number, so real-valued algorithms work too.
    One for each pumping station follows: its head in metres, where less than the least head builds none.
    """

    def __init__(self, problem: Problem, *, resilience: bool = False, threads: int = 1) -> None:
        self.evaluator = Evaluator(problem, threads)
        stations = problem.stations
        upper = np.append(
            problem.option_counts - 1, [stations.max_head] * len(stations.node) if stations else []
        )
        super().__init__(
            n_var=len(upper),
            n_obj=2 if resilience else 1,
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
        result = self.evaluator.evaluate(*self._decode(x), violation=True, resilience=self.n_obj == 2)
        assert result.violation is not None
        objectives = [result.cost]
        if result.resilience is not None:
            objectives.append(np.where(np.isnan(result.resilience), np.inf, -result.resilience))
        out["F"] = np.column_stack(objectives)
        out["G"] = np.where(result.feasible, 0.0, np.maximum(result.violation, _LEAST_VIOLATION))
