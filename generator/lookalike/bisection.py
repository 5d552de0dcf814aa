"""Finds the setting at which a measure has the model's value."""

from collections.abc import Callable

HALVINGS = 12  # so few that the last digits of a platform's arithmetic decide none of them


def tuned(measure: Callable[[float], float], goal: float, low: float, high: float) -> float:
    """By bisection, for a measure that rises with the setting. An end, if the goal is out of reach."""
    for _ in range(HALVINGS):
        middle = (low + high) / 2
        low, high = (middle, high) if measure(middle) < goal - 1e-9 else (low, middle)
    return (low + high) / 2
