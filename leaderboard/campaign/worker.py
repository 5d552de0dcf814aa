"""The process that runs solvers. It reads jobs from standard input and answers on standard output.

An answer is a `Result`, or a number: the seconds within which the next answer is due.
"""

import ctypes
import faulthandler
import os
import pickle
import queue
import random
import re
import signal
import sys
import tempfile
import threading
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numba.core import event

from ...core.base.errors import InputError
from ...core.base.ledger import Ledger
from ...core.base.meter import dedicate_process
from ...core.model.problem import Problem
from ...solvers.front import front_run
from ...solvers.registry import find_solver
from ...solvers.solve import solve
from ..results.packing import pack_design, pack_trace
from ..results.result import FRONT_DESIGNS, Result
from .job import Job
from .supervisor import SETUP_SECONDS

_PR_SET_PDEATHSIG = 1
_FOLDERS = re.compile(r"""(?<![\w.)\]])(?:[A-Za-z]:)?(?:[/\\]+[^/\\\s'"]+)+[/\\]+(?=[^/\\\s])""")


class _Pulse(event.Listener):
    """Tells the supervisor that the run is getting on. Compilation does not count as hanging."""

    def __init__(self, job: Job, answer: Callable[[object], None]) -> None:
        self._job, self._answer = job, answer
        self._evaluations, self._seconds, self._depth = -1, 0.0, 0

    def progress(self, evaluations: int, seconds: float, cost: float | None = None) -> None:
        if evaluations > self._evaluations:
            self._evaluations, self._seconds = evaluations, seconds
            self._answer(self._job.patience(seconds))

    def checking(self, share: float) -> None:
        self._answer(SETUP_SECONDS)

    def on_start(self, started: event.Event) -> None:
        self._depth += 1
        if self._depth == 1:
            self._answer(SETUP_SECONDS)

    def on_end(self, ended: event.Event) -> None:
        self._depth -= 1
        if self._depth == 0:
            self._answer(self._job.patience(self._seconds))


@lru_cache(maxsize=1)
def _unpickled(problem: bytes) -> Problem:
    unpickled: Problem = pickle.loads(problem)
    return unpickled


def _run(job: Job, pulse: _Pulse) -> Result:
    identity, problem = job.identity, _unpickled(job.problem)
    assert identity.budget is not None and identity.seed is not None
    find_solver(job.solver, identity.front)  # a slow import is no hang either
    # A solver that draws from the global generators must not depend on what this process ran before.
    random.seed(identity.seed)
    np.random.seed(identity.seed)  # noqa: NPY002
    pulse.progress(0, 0.0)
    options: dict[str, Any] = {
        "seed": identity.seed,
        "max_evals": identity.budget.max_evals,
        "time_limit": identity.budget.time_limit,
        "parameters": identity.settings,
        "progress": pulse.progress,
        "timeout": job.timeout,
    }
    with event.install_listener("numba:compiler_lock", pulse):
        if identity.front:
            run = front_run(problem, job.solver, FRONT_DESIGNS, checking=pulse.checking, **options)
        else:
            run = solve(problem, job.solver, **options)
    return job.result(
        cost=run.cost,
        evaluations=run.evaluations,
        counted=run.counted,
        seconds=round(run.seconds, 4),
        stop_reason=run.stop_reason,
        parameters=dict(run.parameters),
        improvements=len(run.trace),
        trace=pack_trace(run.trace, job.thin),
        pump_heads=() if run.pump_heads is None else tuple(run.pump_heads.tolist()),
        design=None if run.x is None else pack_design(run.x),
        designs=() if run._kept is None else tuple(map(pack_design, run._kept)),
    )


def _failure(error: BaseException) -> str:
    """Results get published, so the message loses the folders of any path in it."""
    if isinstance(error, InputError):
        text = str(InputError(error.cause, error.file and Path(error.file).name, error.line))
    else:
        text = f"{type(error).__name__}: {error}"
    return _FOLDERS.sub("", text[:500]).encode(errors="replace").decode()


def _read_jobs(stream: BinaryIO, jobs: queue.SimpleQueue[Job]) -> None:
    try:
        while True:
            jobs.put(pickle.load(stream))
    finally:
        os._exit(0)  # the supervisor has gone


def main() -> None:
    if sys.platform == "linux":
        # The thread that notices the end of input can't act while compiled code holds the interpreter.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    faulthandler.enable()
    tempfile.tempdir = sys.argv[1]  # the supervisor removes it, however this process ends
    dedicate_process(Ledger(Path(sys.argv[1])))
    # The pipes move aside, so that a solver that prints or reads does not disturb them.
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    jobs: queue.SimpleQueue[Job] = queue.SimpleQueue()
    threading.Thread(target=_read_jobs, args=(incoming, jobs), daemon=True).start()

    def answer(message: object) -> None:
        outgoing.write(pickle.dumps(message))
        outgoing.flush()

    while True:
        job = jobs.get()
        answer(SETUP_SECONDS)
        try:
            answer(_run(job, _Pulse(job, answer)))
        except BaseException as error:
            answer(job.result(failure=_failure(error)))


if __name__ == "__main__":
    main()
