"""Solving with the validator's word on the result: what `wdnbench.solve`, the command and campaigns use."""

import warnings
from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import replace
from typing import Any

from ..core.base.meter import counted_already
from ..core.base.text import money
from ..core.model.problem import Problem
from ..validate.verdict import check
from . import running
from .protocol.run import Interrupted, Run, with_best
from .protocol.search import Progress
from .registry import DEFAULT_SOLVER, Solver

_COST_AGREEMENT = 1e-9


def solve(
    problem: Problem,
    solver: str | Solver = DEFAULT_SOLVER,
    *,
    seed: int = 0,
    max_evals: int | None = None,
    time_limit: float | None = None,
    stagnation: int | None = None,
    target: float | None = None,
    parameters: Mapping[str, Any] | None = None,
    progress: Progress | None = None,
    timeout: float | None = None,
) -> Run:
    """Runs a solver, and returns the cheapest of its designs that the validator finds feasible.

    `solver` is a name, "module:callable", "exec:COMMAND" or a function of a `Search`. The run ends at the
    first limit that is reached, or by the solver's own rule; `stagnation` counts evaluations without an
    improvement. A command that writes no design for `timeout` seconds has hung.
    `progress(evaluations, seconds, best_cost)` is called about ten times a second. Ctrl-C raises a
    KeyboardInterrupt whose `run` is the confirmed run so far.
    """
    try:
        run = running.run_solver(
            problem,
            solver,
            seed=seed,
            max_evals=max_evals,
            time_limit=time_limit,
            stagnation=stagnation,
            target=target,
            parameters=parameters,
            progress=progress,
            timeout=timeout,
        )
    except Interrupted as interrupted:
        raise Interrupted(_confirmed(problem, interrupted.run)) from None
    return _confirmed(problem, run)


def _confirmed(problem: Problem, run: Run) -> Run:
    first_doubt = None
    while run.solution is not None and (claimed := run.cost) is not None:
        with nullcontext() if run._latest[-1].is_hearsay else counted_already():
            report = check(problem, run.solution, cross_check=False, explain=False)
        if report.verdict != "feasible" or report.cost is None:
            doubt = f"is {report.verdict}"
        elif abs(report.cost - claimed) > _COST_AGREEMENT * report.cost:
            doubt = f"costs {money(report.cost)}"
        else:
            run = _priced(problem, run, report.cost)
            break
        first_doubt = first_doubt or f"the design that {run.solver} found for {money(claimed)} {doubt}"
        run = with_best(run, problem, run._latest[:-1])
    if first_doubt:
        outcome = "an earlier one is reported" if run.solution else "none is reported"
        warnings.warn(f"by the validator, {first_doubt}; {outcome}", RuntimeWarning, stacklevel=3)
    return run


def _priced(problem: Problem, run: Run, cost: float) -> Run:
    """With the validator's sum as the cost, so that one design has one cost whichever solver found it."""
    best = run._latest[-1]
    best = best._replace(improvement=best.improvement._replace(cost=cost))
    earlier = tuple(step for step in run.trace[:-1] if step.cost > cost)
    return with_best(replace(run, trace=(*earlier, best.improvement)), problem, (best,))
