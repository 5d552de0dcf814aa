"""Keeps compiled kernels on disk, under a key made from every source file that can go into them.

numba's own cache watches only the file of the function itself, so it would serve old machine code after a
change to a function that the kernel calls. It also refuses to compile where it can't write.
"""

import hashlib
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from importlib.util import resolve_name
from pathlib import Path
from sys import modules
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import CompileResultCacheImpl, FunctionCache

from .kernel_notice import announce_compilation

Function = TypeVar("Function", bound=Callable[..., Any])

# Only an import at the top level of a module can reach compiled code.
_IMPORT = re.compile(r"^from (\.[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


def cached(**options: Any) -> Callable[[Function], Function]:
    """`numba.njit`, with the result kept on disk if some folder can be written, and otherwise in memory."""

    def compiled(function: Function) -> Function:
        announce_compilation()
        dispatcher: Any = numba.njit(**options)(function)
        if dispatcher is not function:  # as it is under NUMBA_DISABLE_JIT
            with suppress(RuntimeError, OSError):  # no folder to write, or no source to read
                dispatcher._cache = _Cache(function)
        return cast(Function, dispatcher)

    return compiled


def awaits_caching(function: Any) -> bool:
    """Whether a function from `cached` has yet to be compiled, and would then be kept on disk."""
    files = getattr(function, "_cache", None)
    if not isinstance(files, _Cache) or function.signatures:
        return False
    return not any(Path(files.cache_path).glob(f"{files._impl.stem}*{files._impl.key}.nbi"))


def sources_digest(module: str) -> str:
    """Of a module that is being imported, and of all that it imports from its own package, however far."""
    found, pending = {module}, [module]
    while pending:
        new = set(_imports(pending.pop())) - found
        found |= new
        pending += new
    return hashlib.sha256("\0".join(map(_source, sorted(found))).encode()).hexdigest()[:16]


@cache
def _source(module: str) -> str:
    return Path(modules[module].__file__ or "").read_text("utf-8")


def _imports(module: str) -> Iterator[str]:
    for written, names in _IMPORT.findall(_source(module)):
        origin = resolve_name(written, modules[module].__package__)
        candidates = (origin, *(f"{origin}.{name}" for name in re.findall(r"\w+", names)))
        yield from (name for name in candidates if getattr(modules.get(name), "__file__", None))


_digest = cache(sources_digest)


class _Files(CompileResultCacheImpl):
    """The key is in the files' names, since an old index may hold types that can't be unpickled any more."""

    def __init__(self, function: Any) -> None:
        self.key = _digest(function.__module__)
        self.stem = f"{function.__module__.rpartition('.')[2]}.{function.__name__}-"
        super().__init__(function)

    def get_filename_base(self, fullname: str, abiflags: str) -> str:
        return f"{super().get_filename_base(fullname, abiflags)}.{self.key}"


class _Cache(FunctionCache):
    _impl_class = _Files
    _impl: _Files

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # a damaged file costs a compilation, and is then replaced
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):  # a full disk, or a file that another process holds
            super().save_overload(sig, data)
            for file in Path(self.cache_path).glob(f"{self._impl.stem}*.nb[ic]"):
                if self._impl.key not in file.name:
                    file.unlink()
