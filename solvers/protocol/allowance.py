"""How the stages of a solver share a budget of evaluations, of time, or of both."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from .search import Search

STEPS = 40  # of a cooling schedule


class Allowance(NamedTuple):
    """Whichever runs out first ends a stage. Time that does not run out has no effect on the result."""

    evaluations: float
    seconds: float

    def part(self, share: float) -> "Allowance":
        return Allowance(share * self.evaluations, share * self.seconds)

    def less(self, evaluations: float, seconds: float) -> "Allowance":
        return Allowance(self.evaluations - evaluations, self.seconds - seconds)


def what_is_left(search: Search, default: float) -> Allowance:
    """`default` is the number of evaluations for a run that has no limit of its own."""
    limits = search.limits
    total = limits.max_evals or (math.inf if limits.bounded else default)
    return Allowance(total - search.evaluations, search.seconds_left)


def affordable(search: Search, allowance: Allowance) -> float:
    """About how many evaluations an allowance holds, at the pace of the run so far."""
    return min(allowance.evaluations, allowance.seconds * search.evaluations / max(search.seconds, 1e-9))


def schedule(
    search: Search, allowance: Allowance, chunk: int, steps: int = STEPS
) -> Iterator[tuple[float, int]]:
    """Progress from 0 to 1 in even steps, each time with a number of evaluations to spend, up to `chunk`."""
    spent_before, started = search.evaluations, search.seconds
    for step in range(steps):
        search.spend(0)
        due = allowance.part((step + 1) / steps)
        while search.seconds - started < due.seconds:
            owed = int(
                min(due.evaluations - (search.evaluations - spent_before), chunk, search.evaluations_left)
            )
            if owed < 1:
                break
            yield step / (steps - 1), owed


def between(first: float, last: float, progress: float) -> float:
    """A geometric progression."""
    return float(first * (last / first) ** progress)
