"""The validator's word on many stored designs, on all cores where there are enough designs to pay."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

from ...core.base.cores import usable_cores
from ...core.base.errors import InputError
from ...core.model.problem import Problem
from ...core.model.solution import Solution
from ...validate.verdict import check
from .packing import unpack_design
from .result import Result

# Work is counted in pipes solved, with an allowance for each solve; these many take a few seconds.
PARALLEL_FROM = 200_000
_ALLOWANCE = 300
_BATCH = 20_000
_MOST_PROCESSES = 16


class StoredDesign(NamedTuple):
    packed: str | tuple[int, ...]
    pump_heads: tuple[float, ...]

    @classmethod
    def of(cls, result: Result) -> "StoredDesign":
        return cls(result.design or "", result.pump_heads)

    @classmethod
    def all_of(cls, result: Result) -> "list[StoredDesign]":
        return [cls(packed, ()) for packed in result.designs] + [cls.of(result)] * (result.design is not None)

    def solution(self, problem: Problem) -> Solution:
        return problem.solution(unpack_design(self.packed), self.pump_heads or None)


class Verdict(NamedTuple):
    cost: float | None  # None unless the design is feasible
    fault: str = ""
    network_resilience: float | None = None


def judge_designs(
    tasks: Sequence[tuple[Problem, set[StoredDesign]]], progress: Callable[[float, str], None]
) -> list[dict[StoredDesign, Verdict]]:
    """For each problem, the verdict on each of its designs."""
    owners, batches, work = [], [], 0
    for number, (problem, designs) in enumerate(tasks):
        each = (len(problem.network.pipes.ids) + _ALLOWANCE) * len(problem.cases.names)
        listed, size = list(designs), max(_BATCH // each, 1)
        work += each * len(listed)
        for start in range(0, len(listed), size):
            owners.append(number)
            batches.append((problem, listed[start : start + size]))
    parallel = work >= PARALLEL_FROM and usable_cores() > 1
    verdicts: list[dict[StoredDesign, Verdict]] = [{} for _ in tasks]
    for position, found in enumerate(_in_processes(batches) if parallel else map(_judge_batch, batches)):
        verdicts[owners[position]] |= found
        progress((position + 1) / len(batches), batches[position][0].name)
    return verdicts


def _judge_batch(batch: tuple[Problem, list[StoredDesign]]) -> dict[StoredDesign, Verdict]:
    problem, designs = batch
    return {design: _judge(problem, design) for design in designs}


def _judge(problem: Problem, design: StoredDesign) -> Verdict:
    try:
        report = check(problem, design.solution(problem), cross_check=False, explain=False)
    except InputError as error:
        return Verdict(None, f"its design does not fit the instance ({error})")
    if report.verdict != "feasible":
        return Verdict(None, f"its design is {report.verdict}")
    return Verdict(report.cost, "", report.network_resilience)


def _in_processes(batches: list[tuple[Problem, list[StoredDesign]]]) -> Iterator[dict[StoredDesign, Verdict]]:
    processes = min(usable_cores(), _MOST_PROCESSES)
    pool = ProcessPoolExecutor(processes, multiprocessing.get_context("spawn"), _follow_parent)
    try:
        yield from pool.map(_judge_batch, batches)
    finally:
        pool.shutdown(cancel_futures=True)


def _follow_parent() -> None:
    """Ctrl-C is the parent's business, and however the parent ends, this process ends too."""

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
