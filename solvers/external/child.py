"""A user's program as a process that can't block us, and that does not outlive us."""

import os
import queue
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from typing import IO

from ...core.base.errors import InputError
from .lines import LONGEST_LINE

_GRACE = 1.0  # seconds in which to end by itself, once its input is closed
# It leads the program's process group, and ends the group when we go, even by `kill -9`.
_GUARD = ["/bin/sh", "-c", "read -r line; kill -s KILL 0"]


class Child:
    """A thread does the writing and reading, either of which the program could hold up for ever."""

    def __init__(self, words: list[str]) -> None:
        self._words = words
        self._guard: subprocess.Popen[bytes] | None = None
        self._process: subprocess.Popen[bytes] | None = None
        self._outgoing: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        self._incoming: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def start(self) -> None:
        try:
            if sys.platform != "win32":
                self._guard = subprocess.Popen(
                    _GUARD, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, process_group=0
                )
            self._process = process = subprocess.Popen(
                self._words,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                process_group=self._guard.pid if self._guard else None,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
        except OSError as error:
            raise InputError(f"the program could not be started: {error.strerror}") from None
        threading.Thread(target=self._relay, args=(process.stdin, process.stdout), daemon=True).start()

    def send(self, line: bytes) -> None:
        """Each line that is sent asks for one in return."""
        self._outgoing.put(line)

    def receive(self, seconds: float) -> bytes | None:
        """None if the line has not come yet, and empty at the end of the program's output."""
        try:
            return self._incoming.get(timeout=seconds)
        except queue.Empty:
            return None

    def status(self, seconds: float = 0.0) -> int | None:
        """The exit status, if the program ends within this time."""
        with suppress(subprocess.TimeoutExpired):
            return self._process.wait(seconds) if self._process else None
        return None

    def close(self) -> None:
        """Closes the program's input, and then ends it and whatever it has started."""
        try:
            self._outgoing.put(None)
            self.status(_GRACE)
        finally:
            self._kill()

    def _kill(self) -> None:
        if sys.platform == "win32":
            if self._process and self._process.poll() is None:
                subprocess.run(["taskkill", "/F", "/T", "/PID", str(self._process.pid)], capture_output=True)
        elif self._guard:
            with suppress(OSError):
                os.killpg(self._guard.pid, signal.SIGKILL)
            self._guard.communicate()
        if self._process:
            self._process.kill()  # it may have left the group
            self._process.wait()

    def _relay(self, to_program: IO[bytes], from_program: IO[bytes]) -> None:
        with from_program:
            while (line := self._outgoing.get()) is not None:
                with suppress(OSError):  # it need not read an answer before it ends
                    to_program.write(line)
                    to_program.flush()
                while (reply := from_program.readline(LONGEST_LINE + 1)).isspace():
                    pass
                self._incoming.put(reply)
            with suppress(OSError):
                to_program.close()
            while from_program.read(2**16):  # so that last words don't kill it before it has tidied up
                pass
