"""Compiles the steps of a kernel once, as part of it.

numba optimises each function and makes its machine code, and then does both again inside every caller. A
step is only ever called by compiled code, so its own machine code would go unused.
"""

from typing import Any

import llvmlite.binding as llvm
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _StepLibrary(JITCodeLibrary):
    """Keeps LLVM's code for its callers. If numba renames these methods, steps just compile as others do."""

    _final_module: Any

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._final_module.data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True
        self._get_module_for_linking()
        # numba still writes the address of the function's environment into a variable of this name.
        variables = (each for each in self._final_module.global_variables if "NumbaEnv" in each.name)
        self._final_module = llvm.parse_assembly("\n".join(map(str, variables)))
        super()._finalize_final_module()


class _StepCompiler(Compiler):
    def compile_extra(self, func: Any) -> Any:
        self.state.library = _StepLibrary(self.state.targetctx.codegen(), func.__qualname__)
        return super().compile_extra(func)


# Options of `numba.njit`. Such a function can't be called from Python.
STEP_OPTIONS: dict[str, Any] = {
    "pipeline_class": _StepCompiler,
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
}
