"""When a run ends."""

import math
from dataclasses import dataclass
from numbers import Integral, Real
from typing import cast

from ...core.base.errors import InputError
from .run import StopReason

DEFAULT_TIMEOUT = 120.0  # seconds without an evaluation, after which a solver has hung
# A target is met by a cost that differs from it only by the order of a sum.
_ROUNDING = 1e-12


@dataclass(frozen=True)
class Limits:
    """The first limit that is reached ends the run. `stagnation` counts evaluations with no improvement."""

    max_evals: int | None = None
    time_limit: float | None = None
    stagnation: int | None = None
    target: float | None = None

    def __post_init__(self) -> None:
        for name in ("max_evals", "stagnation"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, whole_number(name, getattr(self, name), least=1))
        if self.time_limit is not None:
            positive_seconds("time_limit", self.time_limit)
        if self.target is not None and not _finite(self.target):
            raise InputError(f"target must be a finite cost, not {self.target!r}")

    @property
    def bounded(self) -> bool:
        """Whether a limit is sure to end the run. A target alone may never be met."""
        return (self.max_evals, self.time_limit, self.stagnation) != (None, None, None)

    def reached(self, evaluations: int, seconds: float, since_best: int, cost: float) -> StopReason | None:
        if self.target is not None and cost <= self.target * (1 + _ROUNDING):
            return "target"
        if self.max_evals is not None and evaluations >= self.max_evals:
            return "max_evals"
        if self.stagnation is not None and since_best >= self.stagnation:
            return "stagnation"
        if self.time_limit is not None and seconds >= self.time_limit:
            return "time_limit"
        return None

    def allow(self, evaluations: int, seconds: float) -> bool:
        """Whether a design that was found after this much is within the budget."""
        return evaluations <= (self.max_evals or math.inf) and seconds <= (self.time_limit or math.inf)

    def share_used(self, evaluations: int, seconds: float) -> float:
        """How much of the evaluations or of the time is gone, whichever is more; 0 if neither is limited."""
        shares = evaluations / (self.max_evals or math.inf), seconds / (self.time_limit or math.inf)
        return min(max(shares), 1.0)


def is_overdue(seconds: float, time_limit: float | None) -> bool:
    """A run can only be stopped between batches, so it may take a tenth more, and 0.1 s."""
    return seconds > 1.1 * (time_limit or math.inf) + 0.1


def whole_number(name: str, value: object, least: int) -> int:
    """`value` as an int; 1e5 will do."""
    if isinstance(value, Integral | float) and _finite(value) and least <= int(value) == value:
        return int(value)
    raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")


def positive_seconds(name: str, value: float) -> None:
    if not (_finite(value) and value > 0):
        raise InputError(f"{name} must be a positive number of seconds, not {value!r}")


def _finite(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and -1e300 < cast(float, value) < 1e300
