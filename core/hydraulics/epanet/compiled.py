"""The loop of `stepping` as machine code, which calls the toolkit directly and releases the GIL."""

import ctypes
from collections.abc import Callable
from inspect import isfunction
from typing import Any

import llvmlite.binding as llvm
import numba
from numba.core import types
from numba.extending import overload, register_jitable

from ...base.kernel_cache import cached
from ...base.kernel_steps import STEP_OPTIONS
from ...model.headloss import friction_factor
from . import calls, stepping
from .checks import controls, links, step, supply, tanks
from .library import load_library

# Nothing is allocated, and counting references to the many arrays would cost more than the checks.
_OPTIONS: Any = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_STEP = _OPTIONS | STEP_OPTIONS
_INT, _WORD = types.intc, types.intp


def _external(name: str, *arguments: types.Type) -> Any:
    """Under a name of our own, since another EPANET may be loaded too."""
    llvm.add_symbol(f"wdnbench_{name}", ctypes.cast(getattr(load_library(), name), ctypes.c_void_p).value)
    return types.ExternalFunction(f"wdnbench_{name}", _INT(_WORD, *arguments))


_run, _next = _external("EN_runH", _WORD), _external("EN_nextH", _WORD)
_time, _statistic = _external("EN_settimeparam", _INT, _WORD), _external("EN_getstatistic", _INT, _WORD)
_node, _link = (_external(f"EN_get{kind}value", _INT, _INT, _WORD) for kind in ("node", "link"))

_IN_MACHINE_CODE: dict[Any, Any] = {
    calls.run_step: lambda project, time: _run(project, time),
    calls.next_step: lambda project, seconds: _next(project, seconds),
    calls.set_time: lambda project, which, seconds: _time(project, which, seconds),
    calls.get_statistic: lambda project, which, value: _statistic(project, which, value),
    calls.get_node_value: lambda project, node, which, value: _node(project, node, which, value),
    calls.get_link_value: lambda project, link, which, value: _link(project, link, which, value),
}


def _register() -> None:
    for call, body in _IN_MACHINE_CODE.items():
        overload(call, jit_options=_STEP, strict=False)(lambda *_, body=body: body)
    register_jitable(**_STEP)(friction_factor)
    for module in (stepping, controls, links, step, supply, tanks):
        for function in vars(module).values():
            if isfunction(function) and function.__module__ == module.__name__:
                register_jitable(**_STEP)(function)


_register()
_drive: Any = cached(nogil=True, **_OPTIONS)(stepping.drive)


def compiled_drive(*arguments: object) -> Callable[..., int]:
    """Without numba's dispatch, which takes longer than a step. Later arguments must be of these types."""
    is_compiled = _drive is not stepping.drive  # not under NUMBA_DISABLE_JIT
    entry: Callable[..., int] = _drive.compile(tuple(map(numba.typeof, arguments))) if is_compiled else _drive
    return entry
