"""Which loading cases a bound looks at. Leaving one out can only lower the bound, so any choice is safe."""

import numpy as np

from ..core.model.problem import Problem


def demanding_cases(problem: Problem, most: int) -> list[int]:
    """The cases that draw the most, without those that another one outdoes at every node."""
    cases, chosen = problem.cases, list[int]()
    for case in np.argsort(-cases.demand.sum(axis=1), kind="stable").tolist():
        outdone = any(
            (cases.demand[other] >= cases.demand[case]).all()
            and (cases.min_pressure[other] >= cases.min_pressure[case]).all()
            and (cases.source_head[other] <= cases.source_head[case]).all()
            for other in chosen
        )
        if not outdone:
            chosen.append(case)
        if len(chosen) == most:
            break
    return chosen
