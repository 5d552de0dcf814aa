"""Designs and traces in few enough bytes that thousands of runs fit in a repository."""

import math
import string
from collections.abc import Sequence
from decimal import ROUND_CEILING, Context

import numpy as np

from ...core.base.arrays import Ints
from ...core.base.errors import InputError
from .result import Point

_DIGITS = string.digits + string.ascii_lowercase + string.ascii_uppercase
_OPTION = {digit: option for option, digit in enumerate(_DIGITS)}

WHOLE_UP_TO = 30  # improvements
NEAR_FINAL = 1.05
FINE_STEPS, COARSE_STEPS = 20, 5  # in a decade of evaluations
_ROUND_UP = Context(prec=7, rounding=ROUND_CEILING)


def pack_design(options: Ints) -> str | tuple[int, ...]:
    """One character for each decision, or a plain list where a catalogue has too many sizes for that."""
    numbers: list[int] = options.tolist()
    if max(numbers, default=0) >= len(_DIGITS):
        return tuple(numbers)
    return "".join(_DIGITS[option] for option in numbers)


def unpack_design(packed: str | tuple[int, ...]) -> Ints:
    try:
        return np.array([_OPTION[digit] for digit in packed] if isinstance(packed, str) else packed, np.int64)
    except KeyError as error:
        raise InputError(f"{error} stands for no option") from None


def pack_trace(trace: Sequence[Point], thin: bool = True) -> tuple[Point, ...]:
    """The improvements to store. Rounding and thinning can only make a run look worse than it was.

    A long trace keeps its first point, and the last one in each step of a logarithmic grid of evaluations.
    The grid is fine within 5% of the final cost, so a target that near is seen at most 12.3% late.
    """
    if thin and len(trace) > WHOLE_UP_TO:
        near = trace[-1][2] * NEAR_FINAL
        trace = [
            point
            for position, point in enumerate(trace)
            if position in (0, len(trace) - 1)
            or _ends_step(point[0], trace[position + 1][0], FINE_STEPS if point[2] <= near else COARSE_STEPS)
        ]
    return tuple(
        (int(evaluations), round(float(seconds), 3), _short(cost)) for evaluations, seconds, cost in trace
    )


def _ends_step(evaluations: int, following: int, steps: int) -> bool:
    this, later = (math.ceil(steps * math.log10(max(count, 1))) for count in (evaluations, following))
    return this < later


def _short(cost: float) -> float:
    rounded = float(_ROUND_UP.create_decimal(repr(float(cost))))
    return int(rounded) if rounded.is_integer() and rounded < 1e15 else rounded
