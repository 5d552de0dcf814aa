"""The note that says why the user is waiting while numba compiles."""

import sys
from functools import cache

from numba.core import event

_NOTE = "Compiling for this machine. It takes under a minute, is done once, and counts toward no time limit."


class _Announcer(event.Listener):
    """Speaks once in a process, and only of our own code. Loading from the cache sends no event."""

    spoken = False

    def on_start(self, started: event.Event) -> None:
        module = getattr(started.data["dispatcher"].py_func, "__module__", None) or ""
        if module.startswith("wdnbench.") and not _Announcer.spoken:
            _Announcer.spoken = True
            print(_NOTE, file=sys.stderr, flush=True)

    def on_end(self, ended: event.Event) -> None:
        pass


@cache
def announce_compilation() -> None:
    """From now on, the first compilation of any of our kernels is announced on standard error."""
    event.register("numba:compile", _Announcer())
