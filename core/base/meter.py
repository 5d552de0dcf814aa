"""Counts every design that is evaluated or checked while a solver runs, whoever asked for it."""

import math
import os
import threading
from bisect import bisect_left
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Protocol
from weakref import WeakSet

import numpy as np

from .arrays import Floats
from .ledger import Ledger, report_to_ledger

_ROUNDING = 1e-9  # the share by which two sums of the same prices may differ


class Subject(Protocol):
    """A problem, as far as a meter needs to know it."""

    @property
    def checksum(self) -> str: ...


class Meter:
    """One run's count, and when each cheaper feasible design of its problem came by.

    Our own solvers start no threads, so their meters hear one. A user's solver is heard on every thread of a
    campaign's worker, and in the processes that it starts there. In a user's program other runs may go on
    beside it. A run on the main thread then leaves out the older threads that make runs of their own, and a
    run on another thread hears only that one.
    """

    def __init__(self, subject: Subject, ledger: Ledger | None, is_ours: bool) -> None:
        self.count = self._elsewhere = 0  # all, and the part of it that other processes made
        self._subject, self._ledger, self._thread = subject, ledger, threading.get_ident()
        is_main = threading.current_thread() is threading.main_thread()
        self._older = set(threading.enumerate()) if is_main and not is_ours else None
        self._is_ours, self._passed_on = is_ours, 0
        self._lowest = math.inf
        self._savings: list[float] = []  # minus each lowest cost, so that they ascend
        self._counts: list[int] = []

    def first_count_at(self, cost: float) -> int | None:
        """The count at the first feasible design that cost no more than this, if there was one."""
        position = bisect_left(self._savings, -cost * (1 + _ROUNDING))
        # When other processes did their work is not known, so all of it is taken to have come first.
        return self._counts[position] + self._elsewhere if position < len(self._counts) else None

    def collect(self) -> None:
        """Adds what other processes have evaluated."""
        if self._ledger and (designs := self._ledger.new_designs()):
            with _lock:
                self.count, self._elsewhere = self.count + designs, self._elsewhere + designs

    def pass_on(self, claimed: int, cost: float = math.inf) -> None:
        """Tells the runs around this one that it has `claimed` evaluations, the last a design of `cost`.

        They have heard those that our evaluators saw, but not a solver's own compiled loops.
        """
        if len(_meters) < 2 and not Ledger.is_inherited():
            return
        unheard = max(claimed - self.count - self._passed_on, 0)
        self._passed_on += unheard
        report_to_ledger(unheard)
        with _lock:
            for outer in _meters[: _meters.index(self)] if self in _meters else ():
                if outer._hears_this_thread():
                    outer.count += unheard
                    if self._is_ours and cost < outer._lowest and _is_same(self._subject, outer._subject):
                        outer._note_one(cost, outer.count)

    def _hears_this_thread(self) -> bool:
        if threading.get_ident() == self._thread or self._ledger:
            return True
        thread = threading.current_thread()
        return self._older is not None and not (thread in self._older and thread in _solving)

    def _note_one(self, cost: float, count: int) -> None:
        self._counts.append(count - self._elsewhere)
        self._savings.append(-cost)
        self._lowest = cost

    def _note(self, costs: Floats | float) -> None:
        if isinstance(costs, float):  # a walk's move, for which arrays would be slow
            return self._note_one(costs, self.count + 1)
        lowest = np.minimum.accumulate(np.append(self._lowest, costs))
        rows = np.flatnonzero(lowest[1:] < lowest[:-1]) + 1
        self._counts += (self.count - self._elsewhere + rows).tolist()
        self._savings += (-lowest[rows]).tolist()
        self._lowest = float(lowest[-1])


_lock = threading.Lock()
_meters: tuple[Meter, ...] = ()
_ledger: Ledger | None = None
_solving: WeakSet[threading.Thread] = WeakSet()  # the threads that have made a run
_repeating: set[int] = set()  # the threads that are looking again at a design which has been counted


def count_designs(designs: int, subject: Subject | None = None, costs: Floats | float = math.inf) -> None:
    """`costs` has the cost of each design that is feasible, and infinity for the others."""
    if _repeating and threading.get_ident() in _repeating:
        return
    report_to_ledger(designs)
    if not _meters or not designs:
        return
    least = costs if isinstance(costs, float) else costs.min()
    with _lock:
        for meter in _meters:
            if meter._hears_this_thread():
                if least < meter._lowest and subject and _is_same(subject, meter._subject):
                    meter._note(costs)
                meter.count += designs


def is_counting() -> bool:
    """False if `count_designs` would do nothing."""
    return bool(_meters) or Ledger.is_inherited()


def _is_same(one: Subject, other: Subject) -> bool:
    return one is other or one.checksum == other.checksum


def is_metered() -> bool:
    """Whether the caller is part of some solver's run."""
    return Ledger.is_inherited() or any(meter._hears_this_thread() for meter in _meters)


def dedicate_process(ledger: Ledger) -> None:
    """From now on this process does nothing but one run after another."""
    global _ledger
    _ledger = ledger


@contextmanager
def counted_already() -> Iterator[None]:
    """For the validator's word on a run's result, which is no new design to a run around it."""
    _repeating.add(thread := threading.get_ident())
    try:
        yield
    finally:
        _repeating.discard(thread)


@contextmanager
def metering(subject: Subject, is_ours: bool) -> Iterator[Meter]:
    global _meters
    with _lock:
        ledger = None if _meters or is_ours else _ledger  # a nested run may have others beside it
        if ledger:
            ledger.new_designs()  # what came before is not this run's
        meter = Meter(subject, ledger, is_ours)
        _meters = (*_meters, meter)
        _solving.add(threading.current_thread())
    try:
        yield meter
    finally:
        meter.collect()
        with _lock:
            _meters = tuple(other for other in _meters if other is not meter)


def _after_fork() -> None:
    """The child has none of its parent's runs, and may have a lock that nobody will release."""
    global _lock, _meters, _ledger
    _lock, _meters, _ledger = threading.Lock(), (), None


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)
