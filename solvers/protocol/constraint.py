"""All the limits as one number, for solvers that are told nothing else about feasibility."""

import numpy as np

from ...core.base.arrays import Floats
from ...evaluator.evaluation import Evaluation

_LEAST = 1e-9  # for a design so near a limit that it can't be proved to keep it


def constraint(result: Evaluation) -> Floats:
    """The total violation, which is 0 exactly where the design is feasible."""
    assert result.violation is not None
    return np.where(result.feasible, 0.0, np.maximum(result.violation, _LEAST))
