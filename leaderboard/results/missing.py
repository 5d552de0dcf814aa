"""Finds the runs that a campaign was to make and a folder lacks, since the bad ones may have been deleted."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from itertools import islice

from ...core.base.errors import listing
from ...core.base.text import counted
from .result import Budget, Result

_SEEDS_SHOWN = 10


def planned_seeds(runs: Iterable[Result]) -> int:
    """Of one solver on one instance. Format 1 does not say, so there only gaps below the last seed show."""
    return max((max(run.seeds or 0, run.seed + 1) for run in runs if run.seed is not None), default=0)


def missing_seeds_note(who: str, runs: Collection[Result]) -> str | None:
    planned, present = planned_seeds(runs), {run.seed for run in runs}
    count = planned - len(present)
    if count <= 0:
        return None
    shown = listing(
        islice((seed for seed in range(planned) if seed not in present), _SEEDS_SHOWN), _SEEDS_SHOWN
    )
    seeds = f"seed {shown} is" if count == 1 else f"seeds {shown}{', ...' * (count > _SEEDS_SHOWN)} are"
    return f"{who}: {seeds} missing, {count:,} of its campaign's {planned:,}"


def missing_instances_notes(results: Iterable[Result]) -> list[str]:
    """For a solver whose runs on some instance are all gone."""
    entrants: dict[tuple[str, int, Budget | None], list[Result]] = defaultdict(list)
    for result in results:
        entrants[result.label, result.revision or 1, result.budget].append(result)
    notes = []
    for (label, _, budget), runs in entrants.items():
        planned = max(run.instances or 0 for run in runs)
        if (count := planned - len({(run.instance, run.checksum) for run in runs})) > 0:
            gone = f"all seeds are missing on {count:,} of its campaign's {counted(planned, 'instance')}"
            notes.append(f"{label} under {budget}: {gone}")
    return notes
