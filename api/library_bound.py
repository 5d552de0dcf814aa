"""`wdnbench.bound`, which hands the proof the library's record of the problem."""

from collections.abc import Callable

from .core.model.problem import Problem
from .core.model.solution import Solution
from .instances.records import record_for
from .solvers.bound import Bound, confirmed_bound


def bound(
    problem: Problem,
    *,
    time_limit: float = 60.0,
    use_record: bool = True,
    progress: Callable[[float, float, float | None], None] | None = None,
) -> Bound:
    """Proves a lower bound on the cost, and stops early once it meets a design.

    With `use_record`, a library instance starts from its stored design; a stored bound is never used.
    `progress(seconds, lower_bound, upper_bound)` is called up to ten times a second. Ctrl-C raises a
    KeyboardInterrupt whose `bound` is the result so far.
    """

    def stored_design(problem: Problem) -> Solution | None:
        stored = record_for(problem) if use_record else None
        return stored.solution if stored else None

    return confirmed_bound(problem, time_limit, stored_design, progress)
