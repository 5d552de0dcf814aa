"""`exec:COMMAND`: a run that evaluates the designs which a program writes."""

import math
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np

from ...core.base.errors import InputError
from ...core.formats.instance_files import save_instance
from ...core.model.problem import Problem
from ..protocol.constraint import constraint
from ..protocol.search import Search, Stop
from ..protocol.stopping import DEFAULT_TIMEOUT
from .child import Child
from .command import ending, runnable
from .lines import answer_line, opening_line, read_designs

_LOOK_EVERY = 0.02  # seconds between looks at the limits, while the program thinks
_FLUSH = "; does it flush its output after each line?"


class ExternalSolver:
    def __init__(self, command: str) -> None:
        self._words = runnable(command)

    def __call__(self, search: Search) -> None:
        with self.session(search.problem, None) as solver:
            solver(search)

    @contextmanager
    def session(self, problem: Problem, timeout: float | None) -> Iterator[Callable[[Search], None]]:
        """Copying the instance and ending the program are our work, which a run can keep off its clock."""
        with (
            tempfile.TemporaryDirectory(prefix="wdnbench-", ignore_cleanup_errors=True) as folder,
            closing(Child(self._words)) as child,
        ):
            network = Path(folder, "instance.inp")
            save_instance(problem, network)
            yield lambda search: _converse(search, child, network, timeout)


def _converse(search: Search, child: Child, network: Path, timeout: float | None) -> None:
    patience = timeout or (math.inf if search.limits.time_limit else DEFAULT_TIMEOUT)
    child.send(opening_line(search, network))
    child.start()
    lines = 0
    while line := _next_line(search, child, patience):
        lines += 1
        try:
            designs = read_designs(line, search.problem.option_counts)
        except InputError as error:
            raise InputError(f"line {lines:,} from the program is no design: {error.cause}") from None
        result = search.evaluate(designs, violation=True)
        index = [] if result.network_resilience is None else [np.fmax(result.network_resilience, -np.inf)]
        child.send(answer_line(result.cost, constraint(result), *index))
    if not lines:
        raise InputError("the program ended without writing a design")


def _next_line(search: Search, child: Child, patience: float) -> bytes:
    """Empty once the program has ended well."""
    since, is_closed, status = time.monotonic(), False, None
    while True:
        had_ended = status is not None  # before this wait, so all that it wrote has had time to come
        line = None if is_closed else child.receive(0.5 if had_ended else _LOOK_EVERY)
        if line:
            return line
        is_closed = is_closed or line is not None
        status = child.status(_LOOK_EVERY * is_closed)
        if status is None:
            _check_waiting(search, time.monotonic() - since, patience)
        elif is_closed or had_ended:  # a process that it left behind may hold its output open
            if status:
                raise InputError(f"crashed: the program {ending(status)}")
            return b""


def _check_waiting(search: Search, waited: float, patience: float) -> None:
    hint = _FLUSH * (not search.evaluations)
    if waited >= patience:
        raise InputError(f"hung: the program wrote no design for {patience:g} s{hint}")
    try:
        search.spend(0)
    except Stop:
        if search.evaluations or search.seconds_left > 0:
            raise
        raise InputError(f"hung: the program wrote no design within the time limit{hint}") from None
