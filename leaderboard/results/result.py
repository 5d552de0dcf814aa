"""One run or one submitted design, as a line of a results file holds it."""

import hashlib
import json
import math
from typing import Annotated, Any

import msgspec
from msgspec import Meta, Struct, field

from ...core.base.errors import InputError
from ...core.base.text import counted
from ...solvers.protocol.stopping import is_overdue

# 2 added `revision`, `counted`, `seeds`, `instances` and fronts. A reader of 1 would pool revisions.
RESULT_FORMAT = 2
MAX_RUNS = 1_000_000  # of a campaign
FRONT_DESIGNS = 100  # that a run keeps of its front

Key = tuple[str, str, str, str, int, int, str]

Count = Annotated[int, Meta(ge=0, le=10**18)]
Seconds = Annotated[float, Meta(ge=0, le=1e12)]
Point = tuple[Count, Seconds, float]  # evaluations, seconds, and the least cost so far


class NewerFormatError(InputError):
    """A later release wrote the result, so it is neither damaged nor readable."""


class Budget(Struct, frozen=True, omit_defaults=True):
    max_evals: Annotated[int, Meta(ge=1, le=10**18)] | None = None
    time_limit: Annotated[float, Meta(gt=0, le=1e9)] | None = None

    def __str__(self) -> str:
        limits = [counted(self.max_evals, "evaluation")] if self.max_evals else []
        limits += [f"{self.time_limit:.12g} s"] if self.time_limit else []
        return " or ".join(limits) or "each solver's own stopping rule"


class Identity(Struct, frozen=True, omit_defaults=True, kw_only=True):
    """What tells one result from another. A folder holds each at most once."""

    format: int
    instance: str
    solver: str
    revision: Annotated[int, Meta(ge=1, le=10**6)] | None = None  # of a built-in solver; none counts as 1
    settings: dict[str, Any] = field(default_factory=dict)  # the parameters that the campaign changed
    seed: Count | None = None
    budget: Budget | None = None  # None for a submitted design, whose effort nobody counted here
    front: bool = False  # the run sought one
    checksum: str
    submission: str | None = None  # a digest of the submitted design

    @property
    def key(self) -> Key:
        seed = -1 if self.seed is None else self.seed
        entry = self.instance, self.checksum, repr(self.budget), self.label
        return *entry, self.revision or 1, seed, self.submission or ""

    @property
    def label(self) -> str:
        """The solver's name in a table, with the settings that make it a variant."""
        return self.label_as(self.solver)

    def label_as(self, solver: str) -> str:
        settings = ", ".join(f"{name}={setting_text(value)}" for name, value in sorted(self.settings.items()))
        return f"{solver}({settings})" if settings else solver


class Result(Identity, frozen=True, kw_only=True):
    """Nothing here is trusted until `verification` has checked it."""

    cost: float | None = None
    evaluations: Count | None = None
    counted: Count | None = None  # every design that was seen during the run, reported by the solver or not
    seeds: Annotated[int, Meta(ge=1, le=MAX_RUNS)] | None = None  # how many its campaign was to run
    instances: Annotated[int, Meta(ge=1, le=MAX_RUNS)] | None = None  # and on how many, with this solver
    seconds: Seconds | None = None
    stop_reason: str | None = None
    failure: str | None = None
    authors: str | None = None
    notes: str | None = None
    parameters: dict[str, Any] = field(default_factory=dict)  # all of them, defaults included
    versions: dict[str, str] = field(default_factory=dict)
    machine: str | None = None
    improvements: Count | None = None  # how long the trace was before it was thinned
    trace: tuple[Point, ...] = ()
    pump_heads: tuple[float, ...] = ()  # in metres
    design: str | tuple[Count, ...] | None = None  # see `packing`
    designs: Annotated[tuple[str | tuple[Count, ...], ...], Meta(max_length=FRONT_DESIGNS)] = ()  # of a front

    @property
    def effort(self) -> int | None:
        """The evaluations to go by."""
        return self.evaluations if self.counted is None else self.counted

    @property
    def is_over_budget(self) -> bool:
        budget = self.budget or Budget()
        too_many = (self.effort or 0) > (budget.max_evals or math.inf)
        return too_many or is_overdue(self.seconds or 0, budget.time_limit) or self.found_too_late

    @property
    def found_too_late(self) -> bool:
        """Format 1 was written when the batch that passed a time limit still counted, and stays as it was."""
        if self.format < 2 or not self.budget or self.front:  # a front has no trace to say when
            return False
        evaluations, seconds, _ = self.trace[-1] if self.trace else (self.effort or 0, self.seconds or 0, 0)
        too_many = evaluations > (self.budget.max_evals or math.inf)
        return too_many or seconds > (self.budget.time_limit or math.inf) + 0.0005  # a trace's are rounded


def setting_text(value: object) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return value if isinstance(value, str) else json.dumps(value, sort_keys=True)


def result_line(result: Result) -> bytes:
    content = msgspec.json.decode(msgspec.json.encode(result))
    return msgspec.json.encode({**content, "seal": _seal(content)})


def parse_result(line: bytes) -> Result:
    """Raises InputError for a line that is damaged, or that was changed after it was written."""
    try:
        content = msgspec.json.decode(line, type=dict[str, Any])
        version = content.get("format")
        if isinstance(version, int) and version > RESULT_FORMAT:
            raise NewerFormatError(
                f"this result has format {version}, and this wdnbench reads up to {RESULT_FORMAT}; upgrade it"
            )
        result = msgspec.convert(content, Result)
    except (msgspec.MsgspecError, UnicodeDecodeError, RecursionError) as error:
        raise InputError(f"the line is damaged ({error})") from None
    if content.pop("seal", None) != _seal(content):
        raise InputError("the result was edited after it was written")
    return result


def _seal(content: dict[str, Any]) -> str:
    """Shows up edits, though it would not stop a forger. It omits the final cost, which is recomputed."""
    sealed = {**content, "cost": None}
    if trace := content.get("trace"):
        sealed["trace"] = [*trace[:-1], trace[-1][:2]]
    return digest(json.dumps(sealed, sort_keys=True))


def digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()[:8]
