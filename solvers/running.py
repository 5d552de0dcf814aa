"""Runs one solver on one problem. The result is the fast evaluator's; `wdnbench.solve` adds the validator."""

import signal
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from functools import partial
from types import FrameType
from typing import Any, NamedTuple

from ..core.base.arrays import Ints
from ..core.base.errors import InputError
from ..core.base.meter import metering
from ..core.model.problem import Problem
from ..evaluator.compiling.clock import running_clock
from ..evaluator.evaluator import LazyEvaluator
from .external.solver import ExternalSolver
from .protocol.run import Interrupted, Run
from .protocol.search import Progress, Search, Stop
from .protocol.stopping import Limits, positive_seconds, whole_number
from .registry import DEFAULT_SOLVER, Solver, find_solver, is_built_in, refusal, solver_name, users_error


class FrontTerms(NamedTuple):
    most_designs: int
    start: Ints | None = None  # designs to evaluate before the solver begins


def run_solver(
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
    front: FrontTerms | None = None,
) -> Run:
    """Ctrl-C raises `Interrupted`, a KeyboardInterrupt that carries the run so far."""
    if not isinstance(problem, Problem):
        raise InputError(f"solve takes a problem from wdnbench.load, not a {type(problem).__name__}")
    if not isinstance(solver, str) and not callable(solver):
        raise InputError(f"a solver is a name or a function, not {solver!r}")
    limits, seed = Limits(max_evals, time_limit, stagnation, target), whole_number("seed", seed, least=0)
    name = solver_name(solver)
    function = find_solver(solver, bool(front)) if isinstance(solver, str) else solver
    if reason := refusal(name, problem, bool(front)):
        raise InputError(reason)

    if timeout is not None:
        positive_seconds("timeout", timeout)

    is_ours, kind = is_built_in(name), _kind_of_search(front)
    with ExitStack() as outside_the_clock:
        if isinstance(function, ExternalSolver):
            function = outside_the_clock.enter_context(function.session(problem, timeout))
        with running_clock() as clock, metering(problem, is_ours) as meter:
            evaluator, chosen = LazyEvaluator(problem), parameters or {}
            search = kind(problem, evaluator, name, seed, limits, chosen, clock, meter, progress, is_ours)
            with _noting_ctrl_c(search):
                _call(function, name, search, front.start if front else None)
        run = search._run()
    if run.stop_reason == "interrupted":
        raise Interrupted(run)
    search._refuse_unread_parameters()
    return run


def _kind_of_search(front: FrontTerms | None) -> Callable[..., Search]:
    if front is None:
        return Search
    from .protocol.front_search import FrontSearch  # its archive is compiled code, which others need not load

    return partial(FrontSearch, most_designs=front.most_designs)


def _call(solver: Solver, name: str, search: Search, start: Ints | None) -> None:
    try:
        if start is not None:
            search._begin_with(start)
        returned = solver(search)
    except Stop:
        return
    except KeyboardInterrupt:
        search._stop_reason = "interrupted"
        return
    except (Exception, SystemExit) as error:
        if search._stop_reason == "interrupted":
            return
        if is_built_in(name) or isinstance(error, InputError | MemoryError):
            raise
        raise users_error(f"solver {name}", error) from error
    if returned is not None and not search.evaluations and search.best_x is None:
        raise InputError(f"{name} evaluated nothing: a solver hands its designs to search.evaluate")


@contextmanager
def _noting_ctrl_c(search: Search) -> Iterator[None]:
    """Compiled code may swallow a KeyboardInterrupt or raise another error for it, so the search is told."""

    def interrupt(number: int, frame: FrameType | None) -> None:
        search._stop_reason = "interrupted"
        raise KeyboardInterrupt

    in_main_thread = threading.current_thread() is threading.main_thread()
    if not in_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
