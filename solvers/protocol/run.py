"""What a run of a solver leaves behind."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple

from ...core.base.arrays import Floats, Ints
from ...core.model.front import Front
from ...core.model.problem import Problem
from ...core.model.solution import Solution

StopReason = Literal["finished", "max_evals", "time_limit", "stagnation", "target", "interrupted"]


class Improvement(NamedTuple):
    """A feasible design that was cheaper than all before it."""

    evaluations: int
    seconds: float
    cost: float


class Found(NamedTuple):
    """An improvement with its design."""

    improvement: Improvement
    x: Ints
    pump_heads: Floats | None
    is_hearsay: bool = False  # none of our evaluators has seen it


@dataclass(frozen=True)
class Run:
    """`solution` and `cost` are None if nothing feasible was found. `seconds` leaves out compilation.

    `evaluations` went through the search or were reported to it. `counted` includes those that were not.
    """

    solver: str
    seed: int
    evaluations: int
    seconds: float
    stop_reason: StopReason
    parameters: Mapping[str, Any]
    cost: float | None = None
    solution: Solution | None = field(default=None, repr=False)
    trace: tuple[Improvement, ...] = field(default=(), repr=False)
    counted: int = field(default=0, repr=False)
    front: Front | None = field(default=None, repr=False)  # in place of `solution`, if the run sought one
    _kept: Ints | None = field(default=None, repr=False, compare=False)  # the front's option numbers
    # The designs of the last improvements, to fall back on should the validator doubt the best.
    _latest: tuple[Found, ...] = field(default=(), repr=False, compare=False)

    @property
    def x(self) -> Ints | None:
        """The option number of each decision in `solution`."""
        return self._latest[-1].x if self._latest else None

    @property
    def pump_heads(self) -> Floats | None:
        """The head of each possible station in `solution`, in metres."""
        return self._latest[-1].pump_heads if self._latest else None


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a run. It ends the caller's loop like any other, and `run` holds the best so far."""

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        self.run = run


def with_best(run: Run, problem: Problem, latest: tuple[Found, ...]) -> Run:
    """The run with the last of `latest` as its result, and no cheaper design in its trace."""
    if not latest:
        return replace(run, cost=None, solution=None, trace=(), _latest=())
    best, x, pump_heads, _ = latest[-1]
    # No times here, so that a seed and an evaluation budget fix the file to the byte.
    solution = replace(
        problem.solution(x, pump_heads),
        cost=best.cost,
        method=run.solver,
        evaluations=run.counted,
        extra={"seed": run.seed, "parameters": dict(run.parameters)},
    )
    trace = tuple(step for step in run.trace if step.cost >= best.cost)
    return replace(run, cost=best.cost, solution=solution, trace=trace, _latest=latest)
