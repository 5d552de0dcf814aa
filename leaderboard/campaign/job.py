"""One run of a campaign, with all that a process on another machine needs for it."""

from dataclasses import dataclass
from typing import Any

from msgspec.structs import asdict

from ...solvers.protocol.stopping import DEFAULT_TIMEOUT
from ...solvers.registry import EXTERNAL
from ..results.machine import machine, versions
from ..results.result import Identity, Result

_GRACE = 10.0  # seconds past a time limit, and a tenth of the limit on top
_TO_END_A_PROGRAM = 5.0  # seconds; the run itself notices that its program hangs, and can say more


@dataclass(frozen=True)
class Job:
    identity: Identity
    solver: str  # as `find_solver` takes it; the identity has the name without any path
    problem: bytes  # pickled, so that workers need no disk and keep it unpacked between jobs
    timeout: float | None = None
    thin: bool = True
    seeds: int | None = None  # of this solver on this instance, so that a missing one shows
    instances: int | None = None  # of this solver, likewise

    def patience(self, seconds_used: float) -> float:
        """How long the solver may now go without an evaluation before it counts as hanging."""
        limit = self.identity.budget.time_limit if self.identity.budget else None
        if limit is None:
            due = self.timeout or DEFAULT_TIMEOUT
        else:
            until_overdue = max(limit - seconds_used, 0) + limit / 10 + _GRACE
            due = min(until_overdue, self.timeout or until_overdue)
        return due + _TO_END_A_PROGRAM * self.solver.startswith(EXTERNAL)

    def result(self, **outcome: Any) -> Result:
        outcome |= {"seeds": self.seeds, "instances": self.instances}
        return Result(**asdict(self.identity), **outcome, versions=versions(), machine=machine())
