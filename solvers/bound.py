"""Bounds with the validator's word on every design: what `wdnbench.bound` and the command use."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from ..bounds.model import build_model
from ..bounds.proof import Progress, Proof
from ..bounds.strategy import prove
from ..core.base.arrays import Floats, Ints
from ..core.base.errors import InputError
from ..core.base.meter import is_metered
from ..core.model.design import nearest_sizes, options_of, resolve
from ..core.model.problem import Problem
from ..core.model.solution import Solution, relative_gap
from ..evaluator.compiling.clock import running_clock
from ..validate.verdict import check
from .protocol.stopping import Limits
from .registry import DEFAULT_SOLVER, refusal
from .running import run_solver

BOUND_FORMAT = 1
_SEARCH_SHARE = 0.25  # of the time that is left
_SEARCH_SECONDS = 0.03  # for each decision


@dataclass(frozen=True)
class Bound:
    """No feasible design costs less than `lower_bound`, which is None if there is no feasible design.

    `upper_bound` is the cost of `solution`, which the validator confirmed. `seconds` leaves out compilation.
    """

    instance: str
    lower_bound: float | None
    upper_bound: float | None
    method: str
    found_by: str | None
    seconds: float
    solution: Solution | None = field(default=None, repr=False)

    @property
    def optimal(self) -> bool:
        return self.gap == 0

    @property
    def infeasible(self) -> bool:
        return self.lower_bound is None

    @property
    def gap(self) -> float | None:
        """The share of `upper_bound` that might still be saved."""
        return relative_gap(self.lower_bound, self.upper_bound)

    def to_dict(self) -> dict[str, Any]:
        keys = "instance lower_bound upper_bound gap optimal infeasible method found_by seconds"
        return {"format": BOUND_FORMAT, **{key: getattr(self, key) for key in keys.split()}}


class BoundInterrupted(KeyboardInterrupt):
    """Ctrl-C during a proof. `bound` holds what had been proved."""

    def __init__(self, bound: Bound) -> None:
        super().__init__(bound)
        self.bound = bound


def confirmed_bound(
    problem: Problem,
    time_limit: float = 60.0,
    find_record: Callable[[Problem], Solution | None] = lambda _: None,
    progress: Progress | None = None,
) -> Bound:
    """`find_record` gives the library's design of the problem, for the proof to start from."""
    if not isinstance(problem, Problem):
        raise InputError(f"bound takes a problem from wdnbench.load, not a {type(problem).__name__}")
    if Limits(time_limit=time_limit).time_limit is None:
        raise InputError("time_limit must be a positive number of seconds, not None")

    def confirm(x: Ints, pump_heads: Floats | None) -> tuple[str, float]:
        report = check(problem, problem.solution(x, pump_heads), cross_check=False, explain=False)
        return report.verdict, report.cost or 0.0

    def search() -> None:
        if (own := _own_design(problem)) is not None:
            proof.offer(own, None, "the network file")
        seconds = min(_SEARCH_SHARE * proof.seconds_left, _SEARCH_SECONDS * len(problem.decisions.pipe))
        if seconds > 0 and not refusal(DEFAULT_SOLVER, problem):
            run = run_solver(problem, DEFAULT_SOLVER, time_limit=seconds)
            if run.x is not None:
                proof.offer(run.x, run.pump_heads, f"{DEFAULT_SOLVER}, seed 0, {seconds:.2g} s")

    with running_clock() as clock:
        proof = Proof(build_model(problem), confirm, clock.seconds, time_limit, progress)
        try:
            # A solver that asks for a bound is not handed the answer.
            if not is_metered() and (stored := find_record(problem)):
                design = resolve(problem, stored)
                proof.offer(options_of(problem, design), design.pump_heads, f"the library ({stored.method})")
            prove(proof, search)
        except (KeyboardInterrupt, SystemError) as error:
            # Compiled code wraps a Ctrl-C in a SystemError.
            if isinstance(error, SystemError) and not isinstance(error.__cause__, KeyboardInterrupt):
                raise
            raise BoundInterrupted(_outcome(proof)) from None
        return _outcome(proof)


def _own_design(problem: Problem) -> Ints | None:
    """The catalogue's nearest sizes to those in the network file, where every decided pipe is a new one."""
    if problem.decisions.existing.any():
        return None
    sizes = nearest_sizes(problem.require_catalog(), problem.network.pipes.diameter[problem.decisions.pipe])
    own: Ints = (problem.option_sizes == sizes[:, None]).argmax(axis=1)
    return own


def _outcome(proof: Proof) -> Bound:
    problem, best, seconds = proof.model.problem, proof.best, round(proof.seconds(), 3)
    if best is None:
        return Bound(
            problem.name, None if proof.finished else proof.lower_bound, None, proof.method, None, seconds
        )
    solution = replace(problem.solution(best.x, best.pump_heads), cost=best.cost, method=best.found_by)
    lower_bound = best.cost if proof.finished else proof.lower_bound
    return Bound(problem.name, lower_bound, best.cost, proof.method, best.found_by, seconds, solution)
