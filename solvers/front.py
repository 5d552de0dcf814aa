"""Fronts of cost against network resilience, with the validator's word on each design."""

import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..core.base.arrays import Ints
from ..core.base.errors import InputError
from ..core.base.meter import counted_already
from ..core.base.text import counted
from ..core.formats.front_files import MAX_DESIGNS
from ..core.model.design import options_of, resolve
from ..core.model.front import Front
from ..core.model.problem import Problem
from ..core.model.tradeoff import non_dominated
from ..validate.verdict import check
from . import running
from .protocol.run import Interrupted, Run
from .protocol.search import Progress
from .protocol.stopping import whole_number
from .registry import DEFAULT_SOLVER, Solver

DEFAULT_DESIGNS = 2000


def front(
    problem: Problem,
    solver: str | Solver = DEFAULT_SOLVER,
    *,
    seed: int = 0,
    max_evals: int | None = None,
    time_limit: float | None = None,
    parameters: Mapping[str, Any] | None = None,
    designs: int = DEFAULT_DESIGNS,
    start: Front | None = None,
    progress: Progress | None = None,
    timeout: float | None = None,
) -> Front:
    """Runs a solver, and returns the non-dominated designs that the validator confirms, cheapest first.

    Of more than `designs`, those that add the least hypervolume are dropped. The designs of `start` are
    evaluated first. The rest is as for `solve`; after Ctrl-C, the front is the exception's `run.front`.
    """
    limits: dict[str, Any] = {"max_evals": max_evals, "time_limit": time_limit, "timeout": timeout}
    found = front_run(
        problem, solver, designs, start, seed=seed, parameters=parameters, progress=progress, **limits
    )
    assert found.front is not None
    return found.front


def front_run(
    problem: Problem,
    solver: str | Solver,
    designs: int = DEFAULT_DESIGNS,
    start: Front | None = None,
    checking: Callable[[float], None] = lambda share: None,
    **options: Any,
) -> Run:
    """`options` are those of `run_solver`. `checking` hears how far the validator has come."""
    if (designs := whole_number("designs", designs, least=2)) > MAX_DESIGNS:
        raise InputError(f"a front may have at most {MAX_DESIGNS:,} designs")
    if start is not None and not isinstance(start, Front):
        raise InputError(f"start is a front, as from wdnbench.read_front, not a {type(start).__name__}")
    first = option_rows(problem, start) if start and isinstance(problem, Problem) else None
    try:
        run = running.run_solver(problem, solver, front=running.FrontTerms(designs, first), **options)
    except Interrupted as interrupted:
        run = interrupted.run
    run = _confirmed(problem, run, checking)
    if run.stop_reason == "interrupted":
        raise Interrupted(run)
    return run


def option_rows(problem: Problem, given: Front) -> Ints:
    """The option numbers of each design."""
    rows = np.empty((len(given.designs), len(problem.option_counts)), dtype=np.int64)
    for row, design in enumerate(given.designs):
        try:
            rows[row] = options_of(problem, resolve(problem, design))
        except InputError as error:
            raise InputError(f"design {row + 1} of the front: {error.cause}") from None
    return rows


def _confirmed(problem: Problem, run: Run, checking: Callable[[float], None]) -> Run:
    assert run._kept is not None
    x, points, doubted = run._kept, np.full((len(run._kept), 2), np.nan), 0
    with counted_already():
        for row in _coarse_to_fine(len(x)):
            try:
                report = check(problem, problem.solution(x[row]), cross_check=False, explain=False)
                if report.verdict == "feasible" and report.network_resilience is not None:
                    points[row] = report.cost, report.network_resilience
                else:
                    doubted += 1
                checking(float(np.isfinite(points[:, 0]).mean()))
            except KeyboardInterrupt:  # what has been confirmed so far spans the whole front
                run = replace(run, stop_reason="interrupted")
                break
    if doubted:
        message = f"the validator doubts {counted(doubted, 'design')} of {run.solver}, left out of the front"
        warnings.warn(message, RuntimeWarning, stacklevel=4)
    # Two sums of the same prices may differ in their last bits, which must not keep a design on the front.
    rows = non_dominated([(float(f"{cost:.11g}"), round(index, 10)) for cost, index in points.tolist()])
    solutions = tuple(
        replace(problem.solution(x[row]), cost=cost, network_resilience=index)
        for row, (cost, index) in zip(rows, points[rows].tolist(), strict=True)
    )
    extra = {"seed": run.seed, "parameters": dict(run.parameters)}
    found = Front(solutions, problem.name, run.solver, evaluations=run.counted, extra=extra)
    return replace(run, cost=None, solution=None, trace=(), _latest=(), front=found, _kept=x[rows])


def _coarse_to_fine(count: int) -> Iterable[int]:
    """Both ends, and then ever more of the rows between them."""
    return sorted(range(count), key=lambda row: -count if row in (0, count - 1) else -(row & -row))
