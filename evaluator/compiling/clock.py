"""A clock that stands still while numba compiles, and the note that says why the user is waiting."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from time import perf_counter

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


def announce_compilation() -> None:
    """From now on, the first compilation of any of our kernels is announced on standard error."""
    global _announcer
    if _announcer is None:
        _announcer = _Announcer()
        event.register("numba:compile", _announcer)


_announcer: _Announcer | None = None


class Clock(event.Listener):
    """Wall time, less the time for which this thread held or awaited numba's compiler lock."""

    def __init__(self) -> None:
        self._thread = threading.get_ident()
        self._origin = self._paused_at = perf_counter()
        self._depth = 0

    def seconds(self) -> float:
        return perf_counter() - self._origin

    def on_start(self, started: event.Event) -> None:
        if threading.get_ident() == self._thread:
            self._depth += 1
            if self._depth == 1:
                self._paused_at = perf_counter()

    def on_end(self, ended: event.Event) -> None:
        if threading.get_ident() == self._thread:
            self._depth -= 1
            if self._depth == 0:
                self._origin += perf_counter() - self._paused_at


@contextmanager
def running_clock() -> Iterator[Clock]:
    announce_compilation()
    clock = Clock()
    with event.install_listener("numba:compiler_lock", clock):
        yield clock
