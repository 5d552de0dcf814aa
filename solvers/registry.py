"""Finds a solver by its name, importing nothing until one is asked for."""

import sys
import traceback
from collections.abc import Callable
from functools import reduce
from importlib import import_module, invalidate_caches
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from ..core.base.errors import InputError, listing, suggestion
from ..core.model.problem import NO_CATALOG, Problem
from ..core.model.resilience import why_undefined
from .protocol.pump_heads import CHOOSE_PUMP_HEADS, no_pump_heads

if TYPE_CHECKING:
    from .protocol.search import Search

Solver = Callable[["Search"], object]

EXTERNAL = "exec:"  # followed by a command
DEFAULT_SOLVER = "hybrid"
SOLVERS = {
    "ils": ".reference.ils:ils",
    "ils-time": ".reference.ils:ils_time",
    "as": ".reference.ant_system:ant_system",
    "mmas": ".reference.ant_system:max_min_ant_system",
    "aco": ".reference.aco:aco",
    "pso": ".reference.pso:pso",
    "acor": ".reference.acor:acor",
    "ils-tuned": ".reference.ils:ils_tuned",
    "mmas-tuned": ".reference.ant_system:max_min_tuned",
    "pso-tuned": ".reference.pso:pso_tuned",
    "sa": ".reference.sa:simulated_annealing",
    "de": ".reference.de:differential_evolution",
    "ga": ".reference.ga:genetic_algorithm",
    "hybrid": ".hybrid.solver:hybrid",
}
FRONT_SOLVERS = {"hybrid": ".fronts.hybrid:hybrid", "nsga2": ".fronts.nsga2:nsga2"}
# Raise a solver's number with any change that alters its result for a seed. One that is not here has 1.
REVISIONS = {"hybrid": 2}
FRONT_REVISIONS: dict[str, int] = {}  # a front's solver also rises with its namesake, which it calls
# Those that keep their papers' settings, and what to try in their place.
TUNED_SIBLINGS = {
    **dict.fromkeys(("ils", "ils-time"), "ils-tuned"),
    **dict.fromkeys(("as", "mmas", "aco", "acor"), "mmas-tuned"),
    "pso": "pso-tuned",
}
TUNED = ("ils-tuned", "mmas-tuned", "pso-tuned", "sa", "de", "ga")


def is_built_in(solver: str) -> bool:
    return solver in SOLVERS or solver in FRONT_SOLVERS


def revision_of(solver: str, front: bool = False) -> int | None:
    """None for a solver that is not built in."""
    own = FRONT_REVISIONS.get(solver, 1) if front else 1
    return REVISIONS.get(solver, 1) + own - 1 if is_built_in(solver) else None


def advice_after_nothing_feasible(solver: str, problem: Problem) -> str | None:
    if solver not in TUNED_SIBLINGS:
        return None
    sibling = DEFAULT_SOLVER if problem.stations else TUNED_SIBLINGS[solver]
    return f"{solver} keeps its paper's settings, which may not suit this network; try {sibling}"


def find_solver(name: str, front: bool = False) -> Solver:
    """A built-in solver, `exec:COMMAND`, or `module:callable` with the module here or at a .py path."""
    if name.startswith(EXTERNAL):
        from .external.solver import ExternalSolver

        return ExternalSolver(name.removeprefix(EXTERNAL))
    built_in = FRONT_SOLVERS if front else SOLVERS
    if is_built_in(name):
        if name not in built_in:
            raise InputError(_other_task(name, front))
        if name == "nsga2" and not find_spec("pymoo"):
            raise InputError('nsga2 needs pymoo: in your clone of wdnbench, run pip install ".[pymoo]"')
        module, _, function = built_in[name].partition(":")
        solver: Solver = getattr(import_module(module, __package__), function)
        return solver
    module, _, function = name.rpartition(":")
    if not module or not function or module.startswith(".") != module.startswith(("./", "../", ".\\")):
        choices = f"{listing(built_in, most=20)}, module:callable or exec:COMMAND"
        hint = suggestion(name, built_in) or f"; choose {choices}"
        raise InputError(f"there is no solver {name!r}{hint}")
    try:
        solver = reduce(getattr, function.split("."), _import_users(module))  # type: ignore[assignment]
    except AttributeError:
        raise InputError(f"module {module} has no {function!r}") from None
    if not callable(solver):
        raise InputError(f"{name} is not a function: a solver is called with one argument, the search")
    return solver


def _other_task(solver: str, front: bool) -> str:
    if front:
        return f"{solver} seeks only the cheapest design; for a front use {' or '.join(FRONT_SOLVERS)}"
    return f"{solver} seeks only fronts; use it with `wdnbench front` or `bench --front`"


def _import_users(module: str) -> object:
    folder = Path.cwd()
    if module.endswith(".py"):
        if not Path(module).is_file():
            raise InputError("no such file", module)
        folder, module = Path(module).resolve().parent, Path(module).stem
    # First only for this import, so that the user's other files hide no library that we load later.
    sys.path.insert(0, str(folder))
    invalidate_caches()
    try:
        return import_module(module)
    except (Exception, SystemExit) as error:
        if isinstance(error, ModuleNotFoundError) and f"{module}.".startswith(f"{error.name}."):
            raise InputError(f"there is no module {module!r}, installed or in the current folder") from None
        raise users_error(f"importing {module}", error) from error
    finally:
        sys.path.remove(str(folder))
        if str(folder) not in sys.path:
            sys.path.append(str(folder))


def users_error(doing: str, error: BaseException) -> InputError:
    """An exception in a user's code, placed at the last line of the first file of theirs that it passed."""
    cause = f"{doing} raised {type(error).__name__}: {error}".removesuffix(": ")
    ours = Path(__file__).parent
    frames = [
        frame
        for frame in traceback.extract_tb(error.__traceback__)
        if Path(frame.filename).parent != ours and "importlib" not in frame.filename
    ]
    theirs = [frame for frame in frames if frame.filename == frames[0].filename]
    return InputError(cause, theirs[-1].filename, theirs[-1].lineno) if theirs else InputError(cause)


def solver_name(solver: str | Solver) -> str:
    if isinstance(solver, str):
        return solver
    named = solver if hasattr(solver, "__qualname__") else getattr(solver, "func", type(solver))
    return f"{named.__module__}:{getattr(named, '__qualname__', 'solver')}"


def refusal(solver: str, problem: Problem, front: bool = False) -> str | None:
    """Why the solver can't handle the problem, as far as that is known without running it."""
    if problem.catalog is None:
        return f"{problem.name} {NO_CATALOG}"
    if not len(problem.option_counts) and not problem.stations:
        return f"every pipe of {problem.name} is fixed, so there is nothing to choose"
    if front and (cause := why_undefined(problem)):
        return f"the network resilience is undefined for {problem.name}: {cause}"
    is_known = solver in SOLVERS or solver.startswith(EXTERNAL)
    if problem.stations and is_known and solver not in CHOOSE_PUMP_HEADS:
        return no_pump_heads(solver, problem)
    return None
