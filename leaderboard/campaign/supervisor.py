"""Keeps one worker process going for many runs, and replaces it when a solver hangs or takes it down."""

import os
import pickle
import queue
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import IO

from ...core.base.errors import InputError
from ...solvers.external.command import ending
from ..results.result import Result
from .job import Job

SETUP_SECONDS = 900.0  # for starting, importing or compiling
_ONE_THREAD = ("OMP", "OPENBLAS", "MKL", "NUMEXPR", "NUMBA")
_ENVIRONMENT = {
    **{f"{library}_NUM_THREADS": "1" for library in _ONE_THREAD},
    "VECLIB_MAXIMUM_THREADS": "1",
    "PYTHONHASHSEED": "0",
}

Answers = queue.SimpleQueue[Result | float | None]  # None once the process has gone


class ClosedError(Exception):
    """The campaign was stopped, so the run counts neither as finished nor as failed."""


class Supervisor:
    """One thread calls `run`, and should outlive the supervisor: Linux ends the worker with that thread."""

    def __init__(self, import_from: Sequence[str] = ()) -> None:
        self._import_path = os.pathsep.join([*import_from, *filter(None, sys.path)])
        self._process: subprocess.Popen[bytes] | None = None
        self._scratch = ""  # the worker's folder, which is removed here since the worker may be killed
        self._answers: Answers = queue.SimpleQueue()
        self._lock, self._closed, self._answered = threading.Lock(), False, False

    def run(self, job: Job) -> Result:
        # A solver's own crash happens again; a kill from outside, or an earlier run's damage, does not.
        for _ in range(2):
            if result := self._attempt(job):
                return result
            status = self._stop()
            if self._closed:
                raise ClosedError
        if not self._answered:
            raise InputError(f"the worker process could not start: it {ending(status)}")
        return job.result(failure=f"crashed: the process {ending(status)}")

    def close(self) -> None:
        """May be called from any thread."""
        self._closed = True
        self._stop()

    def _attempt(self, job: Job) -> Result | None:
        """None if the process died."""
        process = self._started()
        assert process.stdin
        with suppress(OSError, ValueError):
            process.stdin.write(pickle.dumps(job))
            process.stdin.flush()
        patience, since = SETUP_SECONDS, time.monotonic()
        while True:
            try:
                answer = self._answers.get(timeout=min(patience, 1.0))
            except queue.Empty:
                if process.poll() is not None:  # a child of the solver may be holding the pipe open
                    return None
                if time.monotonic() - since >= patience:
                    self._stop()
                    return job.result(failure=f"hung: it made no evaluation for {patience:.3g} s")
                continue
            if answer is None or isinstance(answer, Result):
                return answer
            patience, since, self._answered = answer, time.monotonic(), True

    def _started(self) -> subprocess.Popen[bytes]:
        with self._lock:
            if self._closed:
                raise ClosedError
            if self._process is None:
                self._scratch = tempfile.mkdtemp(prefix="wdnbench-")
                # Not multiprocessing: Dask's workers may have no such children, and it reruns the caller's
                # script. In a group of its own, the worker is spared the Ctrl-C that stops the campaign.
                self._process = subprocess.Popen(
                    [sys.executable, "-P", "-m", f"{__package__}.worker", self._scratch],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    env={**os.environ, **_ENVIRONMENT, "PYTHONPATH": self._import_path},
                    start_new_session=True,
                    creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
                )
                self._answers = queue.SimpleQueue()
                threading.Thread(
                    target=_relay, args=(self._process.stdout, self._answers), daemon=True
                ).start()
            return self._process

    def _stop(self) -> int:
        """Ends the process and whatever the solver started, and gives its exit status."""
        with self._lock:
            process, self._process = self._process, None
        if process is None:
            return 0
        with suppress(OSError):
            if sys.platform != "win32":
                os.killpg(process.pid, signal.SIGKILL)
        process.kill()
        with suppress(OSError):
            if process.stdin:
                process.stdin.close()
        status = process.wait()
        shutil.rmtree(self._scratch, ignore_errors=True)
        return status


def _relay(stream: IO[bytes], answers: Answers) -> None:
    with stream, suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            answers.put(pickle.load(stream))
    answers.put(None)
