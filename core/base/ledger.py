"""A folder in which the processes that a solver starts report how many designs they have evaluated."""

import os
import threading
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

_VARIABLE = "WDNBENCH_LEDGER"  # every descendant inherits it, in whatever language those in between are


class Ledger:
    """Each other process keeps its total in a file of its own, so that none needs a lock."""

    def __init__(self, folder: Path) -> None:
        global _account
        self._folder, self._totals = folder, dict[str, int]()
        os.environ[_VARIABLE], _account = str(folder), None

    @staticmethod
    def is_inherited() -> bool:
        """Whether this process was started by a solver in a campaign."""
        return _account is not None

    def new_designs(self) -> int:
        """How many were reported since the last call."""
        before = sum(self._totals.values())
        with suppress(OSError):
            for file in self._folder.iterdir():
                if file.suffix != ".count":
                    continue
                total = int.from_bytes(file.read_bytes(), "little")
                self._totals[file.name] = max(total, self._totals.get(file.name, 0))
        return sum(self._totals.values()) - before


class _Account:
    def __init__(self, folder: str) -> None:
        self._path = Path(folder, f"{os.urandom(8).hex()}.count")
        self._file: BinaryIO | None = None
        self._total, self._lock = 0, threading.Lock()

    def add(self, designs: int) -> None:
        with self._lock, suppress(OSError):  # the campaign may be over, and its folder gone
            self._total += designs
            self._file = self._file or self._path.open("wb", buffering=0)
            self._file.seek(0)
            self._file.write(self._total.to_bytes(8, "little"))


def report_to_ledger(designs: int) -> None:
    if _account:
        _account.add(designs)


def _open_account() -> None:
    global _account
    _account = _Account(folder) if (folder := os.environ.get(_VARIABLE)) else None


_account: _Account | None
_open_account()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_open_account)
