"""What a campaign is to run, from a campaign file, from flags, or from both."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal

from msgspec import Meta, Struct, field

from ...core.base.errors import InputError, listing
from ...core.base.files import errors_in
from ...core.formats.toml_files import check_format, read_toml
from ...instances.library import select
from ...solvers.protocol.parameters import Setting, typed_setting
from ...solvers.protocol.stopping import Limits, whole_number
from ..results.result import MAX_RUNS, Budget, setting_text

CAMPAIGN_FORMAT = 1
MAX_SECONDS = 1e9

Grid = dict[str, tuple[Setting, ...]]
Seeds = Annotated[int, Meta(ge=1, le=MAX_RUNS)]


class Part(Struct, frozen=True, forbid_unknown_fields=True):
    """Every solver on every instance."""

    instances: tuple[str, ...] = ()
    solvers: tuple[str, ...] = ()
    seeds: Seeds | None = None


class Campaign(Part, frozen=True):
    """A campaign file. What a part leaves out, it takes from the top of the file."""

    format: int = CAMPAIGN_FORMAT
    front: bool = False
    max_evals: int | float | None = None
    time_limit: float | None = None
    timeout: float | None = None
    traces: Literal["thinned", "whole"] | None = None
    set: dict[str, dict[str, Setting]] = field(default_factory=dict)  # by solver
    grid: dict[str, Grid] = field(default_factory=dict)
    part: tuple[Part, ...] = ()


@dataclass(frozen=True)
class Plan:
    seeds: dict[tuple[str, str], int]  # how many, for each instance and solver
    variants: dict[str, list[dict[str, Setting]]]  # each solver's settings: more than one with a grid
    budget: Budget
    timeout: float | None = None
    thin: bool = True
    front: bool = False


def make_plan(
    file: Path | None, flags: Campaign, settings: Sequence[str] = (), grids: Sequence[str] = ()
) -> Plan:
    """Flags take the place of what the file says."""
    campaign = read_toml(file, Campaign) if file else Campaign()
    with errors_in(file):
        check_format(campaign.format, CAMPAIGN_FORMAT, "campaign")
    seeds = _pairs(campaign, file.parent if file else Path(), flags)
    solvers = list(dict.fromkeys(solver for _, solver in seeds))

    listed = {solver for part in (campaign, *campaign.part) for solver in part.solvers}
    for stray in sorted({*campaign.set, *campaign.grid} - listed - {*solvers}):
        raise InputError(f"it sets parameters of {stray}, which is not among its solvers", file)
    levels: dict[str, Grid] = {
        solver: {name: (value,) for name, value in campaign.set.get(solver, {}).items()}
        | campaign.grid.get(solver, {})
        for solver in solvers
    }
    for words, flag in ((settings, "--set"), (grids, "--grid")):
        for word in words:
            _apply(word, flag, levels)

    runs = sum(count * math.prod(map(len, levels[solver].values())) for (_, solver), count in seeds.items())
    if runs > MAX_RUNS:
        raise InputError(f"this campaign has {runs:,} runs, and the limit is {MAX_RUNS:,}")
    max_evals, time_limit, timeout = (
        getattr(campaign if getattr(flags, name) is None else flags, name)
        for name in ("max_evals", "time_limit", "timeout")
    )
    limits = Limits(max_evals, time_limit)
    for name, seconds in (("time_limit", time_limit), ("timeout", timeout)):
        if seconds is not None and not 0 < seconds <= MAX_SECONDS:
            raise InputError(f"{name} must be above 0 and at most {MAX_SECONDS:g} seconds, not {seconds}")
    if (limits.max_evals or 0) > 10**18:
        raise InputError("max_evals must be at most 1e18")
    return Plan(
        seeds,
        {solver: _variants(solver, grid) for solver, grid in levels.items()},
        Budget(limits.max_evals, limits.time_limit),
        timeout,
        (flags.traces or campaign.traces) != "whole",
        flags.front or campaign.front,
    )


def _pairs(campaign: Campaign, home: Path, flags: Campaign) -> dict[tuple[str, str], int]:
    """A name from the flags keeps the partners that the file gives it; a new name meets them all."""
    parts = [
        Part(
            _instances(part.instances or campaign.instances, home),
            part.solvers or campaign.solvers,
            part.seeds or campaign.seeds,
        )
        for part in campaign.part or (campaign,)
    ]
    known_instances = {name for part in parts for name in part.instances}
    known_solvers = {name for part in parts for name in part.solvers}
    asked = _instances(flags.instances, Path())
    for what, given in (("instances", asked or known_instances), ("solvers", flags.solvers or known_solvers)):
        if not given:
            raise InputError(f"say which {what} to run, with --{what} or in a campaign file")
    pairs: dict[tuple[str, str], int] = {}
    for part in parts:
        count = whole_number("seeds", part.seeds or 10 if flags.seeds is None else flags.seeds, least=1)
        for pair in itertools.product(
            _narrowed(part.instances, asked, known_instances),
            _narrowed(part.solvers, flags.solvers, known_solvers),
        ):
            pairs[pair] = max(count, pairs.get(pair, 0))
    if not pairs:
        raise InputError("the campaign file runs none of these solvers on these instances")
    return pairs


def _narrowed(own: Sequence[str], asked: Sequence[str], known: set[str]) -> Sequence[str]:
    return [name for name in asked if name in own or name not in known] if asked else own


def _instances(words: Sequence[str], home: Path) -> tuple[str, ...]:
    names: list[str] = []
    for word in words:
        is_path = word.lower().endswith((".inp", ".inp.xz", ".toml")) or Path(word).name != word
        names += [str(home / word)] if is_path else select([word])
    return tuple(dict.fromkeys(names))


def _apply(word: str, flag: str, levels: dict[str, Grid]) -> None:
    # A command may have "=" in it.
    start = max((len(solver) for solver in levels if word.startswith(f"{solver}:")), default=0)
    target, equals, text = word[start:].partition("=")
    solver, _, name = (word[:start] + target).strip().rpartition(":")
    if not equals or not name:
        raise InputError(f"{flag} takes [SOLVER:]KEY=VALUE{',VALUE...' * (flag == '--grid')}, not {word!r}")
    if solver and solver not in levels:
        raise InputError(f"{flag} {word}: {solver} is not among the solvers, which are {listing(levels)}")
    for chosen in [solver] if solver else levels:
        levels[chosen][name] = tuple(map(typed_setting, text.split(",") if flag == "--grid" else [text]))


def _variants(solver: str, grid: Grid) -> list[dict[str, Setting]]:
    distinct = []
    for name, values in grid.items():
        if not values:
            raise InputError(f"the grid gives no values for {name} of {solver}")
        # JSON has no infinity, and the solvers read it from text as well.
        storable = (str(v) if isinstance(v, float) and not math.isfinite(v) else v for v in values)
        distinct.append({setting_text(value): value for value in storable}.values())
    return [dict(zip(grid, values, strict=True)) for values in itertools.product(*distinct)]
