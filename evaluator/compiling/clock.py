"""A clock that stands still while numba compiles."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from time import perf_counter

from numba.core import event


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
    clock = Clock()
    with event.install_listener("numba:compiler_lock", clock):
        yield clock
