"""Linear programmes, solved by HiGHS through scipy."""

from typing import Any, NamedTuple, cast

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import csc_array

from ..core.base.arrays import Floats


class Solved(NamedTuple):
    x: Floats
    duals: Floats


def solve_lp(cost: Floats, matrix: csc_array, right: Floats, bounds: Floats, seconds: float) -> Solved | None:
    """Least `cost @ x` with `matrix @ x = right`. None for any outcome but an optimum, whatever the cause."""
    if seconds <= 0 or not all(np.isfinite(numbers).all() for numbers in (cost, matrix.data, right)):
        return None
    sparse: Any = matrix  # scipy's type stubs are narrower than what it takes
    options: Any = {"presolve": False, "time_limit": min(seconds, 1e6)}
    result = linprog(
        cost, A_eq=sparse, b_eq=right, bounds=cast(Any, bounds), method="highs-ds", options=options
    )
    if result.status != 0 or result.x is None:
        return None
    return Solved(result.x, result.eqlin.marginals)
