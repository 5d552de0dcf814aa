"""Least-cost design of water distribution networks.

The names in `__all__` are the public interface. Each is imported on first use, so start-up stays quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .core.base.errors import InputError
    from .core.formats.front_files import read_front, write_front
    from .core.formats.instance_files import save_instance
    from .core.formats.solution_files import read_solution, write_solution
    from .core.model.front import Front
    from .core.model.problem import Problem
    from .core.model.solution import Solution
    from .evaluator.evaluation import Evaluation
    from .evaluator.evaluator import Evaluator
    from .generator.generate import generate
    from .instances.exchange import from_wntr, to_wntr
    from .instances.loading import load
    from .library_bound import bound
    from .solvers.bound import Bound, BoundInterrupted
    from .solvers.front import front
    from .solvers.protocol.run import Interrupted, Run
    from .solvers.protocol.search import Search
    from .solvers.solve import solve
    from .validate.report import Report
    from .validate.verdict import check

_HOMES = {
    "Bound": "solvers.bound",
    "BoundInterrupted": "solvers.bound",
    "Evaluation": "evaluator.evaluation",
    "Evaluator": "evaluator.evaluator",
    "Front": "core.model.front",
    "InputError": "core.base.errors",
    "Interrupted": "solvers.protocol.run",
    "Problem": "core.model.problem",
    "Report": "validate.report",
    "Run": "solvers.protocol.run",
    "Search": "solvers.protocol.search",
    "Solution": "core.model.solution",
    "bound": "library_bound",
    "check": "validate.verdict",
    "from_wntr": "instances.exchange",
    "front": "solvers.front",
    "generate": "library_generate",
    "load": "instances.loading",
    "read_front": "core.formats.front_files",
    "read_solution": "core.formats.solution_files",
    "save_instance": "core.formats.instance_files",
    "solve": "solvers.solve",
    "to_wntr": "instances.exchange",
    "write_front": "core.formats.front_files",
    "write_solution": "core.formats.solution_files",
}

__all__ = [
    "Bound", "BoundInterrupted", "Evaluation", "Evaluator", "Front", "InputError", "Interrupted", "Problem",
    "Report", "Run", "Search", "Solution", "bound", "check", "from_wntr", "front", "generate", "load",
    "read_front", "read_solution", "save_instance", "solve", "to_wntr", "write_front", "write_solution",
]  # fmt: skip


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module(".core.base.version", __name__).version()
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = value = getattr(import_module(f".{_HOMES[name]}", __name__), name)
    return value


def __dir__() -> list[str]:
    return list(__all__)
