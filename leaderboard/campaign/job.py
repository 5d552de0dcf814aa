"""One run of a campaign, with all that a process on another machine needs for it."""

from dataclasses import dataclass
from typing import Any

from msgspec.structs import asdict

from ..results.machine import machine, versions
from ..results.result import Identity, Result

DEFAULT_TIMEOUT = 120.0
_GRACE = 10.0  # seconds past a time limit, and a tenth of the limit on top


@dataclass(frozen=True)
class Job:
    identity: Identity
    solver: str  # as `find_solver` takes it; the identity has the name without any path
    problem: bytes  # pickled, so that workers need no disk and keep it unpacked between jobs
    timeout: float | None = None
    thin: bool = True
    seeds: int | None = None  # of this solver on this instance, so that a missing one shows

    def patience(self, seconds_used: float) -> float:
        """How long the solver may now go without an evaluation before it counts as hanging."""
        limit = self.identity.budget.time_limit if self.identity.budget else None
        if limit is None:
            return self.timeout or DEFAULT_TIMEOUT
        until_overdue = max(limit - seconds_used, 0) + limit / 10 + _GRACE
        return min(until_overdue, self.timeout or until_overdue)

    def result(self, **outcome: Any) -> Result:
        return Result(
            **asdict(self.identity), **outcome, seeds=self.seeds, versions=versions(), machine=machine()
        )
