"""What the evaluator says about a batch of designs."""

from dataclasses import dataclass

from ..core.base.arrays import Bools, Floats


@dataclass(eq=False, slots=True)
class Evaluation:
    """One row a design, in metres and seconds. What was not asked for is None.

    A design whose hydraulics could not be solved is infeasible, with margin -inf and infinite violations.
    """

    cost: Floats
    margin: Floats  # the least pressure above the minimum, over all junctions and cases; inf if none has one
    feasible: Bools  # whether every limit is kept
    violation: Floats | None = None  # the sum of the amounts by which limits are broken, in m and m/s
    squared_violation: Floats | None = None  # the sum of the squares of those amounts, each over its limit
    resilience: Floats | None = None  # Todini's index in the case where it is least
    heads: Floats | None = None  # designs × cases × junctions; NaN where a junction is cut off
    velocities: Floats | None = None  # designs × cases × (pipes, then duplicates); NaN where closed or absent
    network_resilience: Floats | None = None  # Prasad and Park's index, in the case where it is least
