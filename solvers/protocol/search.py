"""The protocol: a solver is a function of one `Search`, which counts, records and stops it."""

import math
import sys
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import msgspec
import numpy as np
from numpy.typing import ArrayLike

from ...core.base.arrays import Floats, Ints
from ...core.base.errors import InputError, listing
from ...core.base.meter import Meter
from ...core.model.problem import Problem
from ...evaluator.compiling.clock import Clock
from ...evaluator.evaluation import Evaluation
from ...evaluator.evaluator import Evaluator
from .improvements import Improvements
from .parameters import Record, as_written, fill
from .pump_heads import no_pump_heads
from .run import Found, Improvement, Run, StopReason, with_best
from .stopping import Limits

if TYPE_CHECKING:
    from .archive import Kept

Progress = Callable[[int, float, float | None], object]  # evaluations, seconds, best cost

_PROGRESS_EVERY = 0.1  # seconds
_START_BATCH = 64
# Sums of the same prices in another order differ by less than this share, and are no improvement.
_ROUNDING = 1e-12


class Stop(BaseException):
    """Unwinds a solver when a limit is reached. `except Exception` in the solver does not swallow it."""


class Search:
    """One run, as its solver sees it. Any evaluation may end the run, so a solver may loop forever."""

    wants_front = False  # of cost against network resilience, and not only the cheapest design

    def __init__(
        self,
        problem: Problem,
        evaluator: Evaluator,
        solver: str,
        seed: int,
        limits: Limits,
        chosen: Mapping[str, Any],
        clock: Clock,
        meter: Meter,
        progress: Progress | None,
        is_ours: bool,
    ) -> None:
        self.problem, self._limits = problem, limits
        self.rng = np.random.default_rng(seed)
        self.evaluations = 0
        self.best_cost = math.inf
        self.evaluator = evaluator  # what a solver looks at here, it reports with `spend`
        self._solver, self._seed, self._clock, self._meter = solver, seed, clock, meter
        self._unread, self._chosen = bool(chosen), chosen
        self._parameters: dict[str, Any] = {}
        self._found, self._is_ours = Improvements(), is_ours
        self._best_at = self._last_found_at = 0  # by the solver's word, and by the count
        self._progress, self._next_progress = progress, 0.0
        self._stop_reason: StopReason | None = None

    @property
    def limits(self) -> Limits:
        return self._limits

    @property
    def seed(self) -> int:
        """For a library that has a generator of its own."""
        return self._seed

    @property
    def seconds(self) -> float:
        """Time since the start, without compilation."""
        return self._clock.seconds()

    @property
    def evaluations_left(self) -> int:
        """What remains of `max_evals`; a huge number if there is none."""
        return (self.limits.max_evals or sys.maxsize) - self.evaluations

    @property
    def seconds_left(self) -> float:
        """What remains of `time_limit`; infinite if there is none."""
        return (self.limits.time_limit or math.inf) - self.seconds

    @property
    def best_x(self) -> Ints | None:
        """The cheapest feasible design so far."""
        return self._found.latest[-1].x.copy() if self._found.latest else None

    @property
    def front(self) -> "Kept":
        """The feasible designs so far that no other beats in both cost and network resilience."""
        raise InputError(
            "this run seeks the cheapest design; `wdnbench front` and `bench --front` seek fronts"
        )

    def parameters(self, record: type[Record], /, **defaults: Any) -> Record:
        """The solver's dataclass, filled from the user's settings, then `defaults`, then its own defaults."""
        filled = fill(record, defaults, self._chosen, self._solver)
        self._parameters, self._unread = msgspec.to_builtins(filled), False
        return filled

    def _free_parameters(self) -> dict[str, Any]:
        """All that the user set, for a solver that has no record to declare them in."""
        self._parameters, self._unread = as_written(self._chosen, self._solver), False
        return self._parameters

    def evaluate(self, x: ArrayLike, pump_heads: ArrayLike | None = None, **wanted: bool) -> Evaluation:
        """As `Evaluator.evaluate`. A batch that would pass `max_evals` is cut there, and ends the run."""
        self._before_evaluating(pump_heads)
        designs, left = np.atleast_2d(x), self._room
        heads = None if pump_heads is None else np.atleast_2d(np.asarray(pump_heads, dtype=np.float64))
        if len(designs) > left:
            designs, heads = designs[:left], None if heads is None else heads[:left]
        result = self.evaluator.evaluate(designs, heads, **wanted)
        self._keep(designs, heads, result)
        self._spend_own(len(designs))
        return result

    def walk(self, x: ArrayLike) -> "CountedWalk":
        """As `Evaluator.walk`: moves of one or two pipes from the design `x`. Starting is one evaluation."""
        self._before_evaluating(None)
        return CountedWalk(self, x)

    def record(
        self, x: ArrayLike, cost: float, pump_heads: ArrayLike | None = None, *, after: int = 0
    ) -> None:
        """Offers a feasible design that the solver evaluated itself, `after` evaluations not yet spent.

        It is ignored if it was found past the budget, by the count of all designs or by the clock.
        """
        self._keep_if_cheapest(x, cost, pump_heads, after)

    @property
    def _worth_recording_below(self) -> float:
        return self.best_cost

    def _keep(self, designs: Ints, heads: Floats | None, result: Evaluation) -> None:
        for row in np.flatnonzero(result.feasible & (result.cost < self.best_cost)).tolist():
            lifts = None if heads is None else heads[row % len(heads)]
            self._keep_if_cheapest(designs[row], result.cost[row], lifts, row + 1)

    def _keep_if_cheapest(self, x: ArrayLike, cost: float, pump_heads: ArrayLike | None, after: int) -> None:
        if not cost < self.best_cost * (1 - _ROUNDING):
            return
        claimed = self.evaluations + int(after)
        self._meter.pass_on(claimed, cost)
        self._meter.collect()
        seen_at = self._meter.first_count_at(cost)
        self._last_found_at = max(claimed, seen_at or self._meter.count, self._last_found_at)
        step = Improvement(self._last_found_at, self.seconds, float(cost))
        if self.limits.allow(step.evaluations, step.seconds):
            heads = None if pump_heads is None else np.array(pump_heads, dtype=np.float64)
            is_hearsay = seen_at is None and not self._is_ours
            self._found.add(Found(step, np.array(x, dtype=np.int64), heads, is_hearsay))
            self.best_cost, self._best_at = step.cost, claimed

    def spend(self, evaluations: int = 0) -> None:
        """Counts evaluations that the solver made itself, and ends the run if a limit is reached."""
        if not 0 <= evaluations <= self.evaluations_left:
            raise ValueError(f"{evaluations} evaluations were spent with {self.evaluations_left} left")
        self.evaluations += int(evaluations)
        self._meter.pass_on(self.evaluations)
        # A piece that just fills the budget may be yet to be recorded, so only one more ends the run.
        self._check_limits(self._meter.count - 1)

    @property
    def _room(self) -> int:
        """What remains of `max_evals` when the designs that the solver has not reported are counted too."""
        return max(self.evaluations_left - max(self._meter.count - self.evaluations, 0), 0)

    def _spend_own(self, evaluations: int) -> None:
        self.evaluations += evaluations
        self._check_limits(self._meter.count)

    def _check_limits(self, metered: int) -> None:
        seconds, used = self._clock.seconds(), max(self.evaluations, metered)
        if seconds >= self._next_progress:
            self._next_progress = seconds + _PROGRESS_EVERY
            self._meter.collect()
            if self._progress:
                self._progress(used, seconds, self.best_cost if self._found.latest else None)
        reason = self._limits.reached(used, seconds, self.evaluations - self._best_at, self.best_cost)
        self._stop_reason = self._stop_reason or reason
        if self._stop_reason:
            raise Stop

    def _begin_with(self, designs: Ints) -> None:
        """Evaluates designs before the solver has had the chance to read its parameters."""
        unread, self._unread = self._unread, False
        for first in range(0, len(designs), _START_BATCH):
            self.evaluate(designs[first : first + _START_BATCH])
        self._unread = unread

    def _before_evaluating(self, pump_heads: ArrayLike | None) -> None:
        if self._stop_reason:
            raise Stop
        self._refuse_unread_parameters()
        if pump_heads is None and self.problem.stations:
            raise InputError(no_pump_heads(self._solver, self.problem))

    def _refuse_unread_parameters(self) -> None:
        if self._unread:
            raise InputError(f"{self._solver} reads no parameters, so {listing(self._chosen)} can't be set")

    def _run(self) -> Run:
        """For a search that has ended, and whose meter has stopped."""
        seconds, reason, found = self.seconds, self._stop_reason or "finished", self._found
        counted = max(self.evaluations, self._meter.count, self._last_found_at)
        found.drop_false_steps(self.evaluator)
        effort = self.evaluations, seconds, reason, self._parameters
        run = Run(self._solver, self._seed, *effort, trace=tuple(found.trace), counted=counted)
        return with_best(run, self.problem, tuple(found.latest))


class CountedWalk:
    """A `Walk` whose every look is counted, and recorded if it is the best so far, accepted or not."""

    def __init__(self, search: Search, x: ArrayLike) -> None:
        self._search, self._walk = search, search.evaluator.walk(x)
        self._count_current()

    @property
    def x(self) -> Ints:
        return self._walk.x

    @property
    def cost(self) -> float:
        return self._walk.cost

    @property
    def feasible(self) -> bool:
        return self._walk.feasible

    @property
    def margin(self) -> float:
        return self._walk.margin

    def heads(self) -> Floats:
        return self._walk.heads()

    def try_move(self, pipe: int, option: int, pipe2: int | None = None, option2: int | None = None) -> bool:
        """Whether the design is feasible with `option` for decision `pipe`, and `option2` for `pipe2`."""
        search, walk = self._search, self._walk
        if search._stop_reason:
            raise Stop
        feasible = walk.try_move(pipe, option, pipe2, option2)
        if feasible and walk._tried_cost < search._worth_recording_below:
            moved = walk.x.copy()
            moved[pipe] = option
            if pipe2 is not None and option2 is not None:
                moved[pipe2] = option2
            search.record(moved, walk._tried_cost, after=1)
        search._spend_own(1)
        return feasible

    def accept(self) -> None:
        """Makes the last move that was tried the current design."""
        self._walk.accept()

    def reset(self, x: ArrayLike) -> None:
        """Jumps to another design, for one evaluation."""
        self._search._before_evaluating(None)
        self._walk.reset(x)
        self._count_current()

    def _count_current(self) -> None:
        if self.feasible:
            self._search.record(self.x, self.cost, after=1)
        self._search._spend_own(1)
