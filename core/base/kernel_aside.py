"""Has a second core compile kernels into the cache, while this process compiles those that it needs first.

Nothing waits for it or depends on it: a kernel that is not on disk in time is compiled here as usual.
"""

import atexit
import multiprocessing
import pickle
import subprocess
import sys
from contextlib import suppress
from importlib import import_module
from typing import Any

import numba

from .cores import usable_cores

# The working folder must not shadow a module, so the path is set before anything is imported.
_PROGRAM = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import _serve; _serve()"


def compile_aside(*calls: tuple[Any, ...]) -> None:
    """Each call is a function from `cached`, followed by examples of its arguments."""
    if usable_cores() < 2 or multiprocessing.parent_process() or getattr(sys, "frozen", False):
        return
    wanted = [(each.__module__, each.__name__, tuple(map(numba.typeof, given))) for each, *given in calls]
    with suppress(OSError):
        command, nowhere = [sys.executable, "-c", _PROGRAM, *map(str, sys.path)], subprocess.DEVNULL
        helper = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=nowhere, stderr=nowhere)
        atexit.register(helper.wait)
        atexit.register(helper.kill)
        assert helper.stdin is not None
        with helper.stdin:
            pickle.dump(wanted, helper.stdin)


def _serve() -> None:
    for module, name, signature in pickle.load(sys.stdin.buffer):
        getattr(import_module(module), name).compile(signature)
