"""A town small enough that its true front comes from trying every design."""

from functools import cache

import numpy as np

import wdnbench as wb
from support.evaluator import problem_of


@cache
def town():
    return problem_of(
        "A 10 10, B 12 7, C 15 20, D 8 5",
        "R 60",
        "1 R A 800 200 120, 2 A B 310 200 120, 3 R B 930 200 120, 4 B C 470 200 120, 5 C D 290 200 120,"
        "6 A D 650 200 120",
    )


def unbeaten(points):
    """By the definition, in order of cost."""
    front = []
    for cost, index in sorted(map(tuple, points), key=lambda point: (point[0], -point[1])):
        if not front or index > front[-1][1]:
            front.append((cost, index))
    return np.array(front).reshape(-1, 2)


def front_of(problem, designs):
    result = wb.Evaluator(problem).evaluate(designs, network_resilience=True)
    return unbeaten(np.column_stack([result.cost, result.network_resilience])[result.feasible].round(9))


@cache
def true_front():
    return front_of(town(), np.indices(town().option_counts).reshape(6, -1).T)
