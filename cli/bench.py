"""`wdnbench bench`"""

import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..core.base.errors import InputError
from ..core.base.text import counted
from ..leaderboard.ranking.options import DEFAULT_TARGET, Format
from .leaderboard import FormatOption, checked_results
from .output import Progress, note, print_text, progress_bar
from .several import Command as Command
from .solve import INTERRUPTED

if TYPE_CHECKING:
    from ..leaderboard.campaign.runner import Tally

_LOG_EVERY = 60  # seconds


def _names(help: str, metavar: str = "NAME...") -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(metavar=metavar, help=help, show_default=False)
    return option


def _reporter(advance: Progress) -> "Callable[[Tally], None]":
    """Moves the bar. A log file has no bar, and gets a line now and then."""
    due = time.monotonic() + _LOG_EVERY

    def show(tally: "Tally") -> None:
        nonlocal due
        state = f"{tally.done:,} of {tally.total:,} runs" + f", {tally.failed:,} failed" * bool(tally.failed)
        advance(tally.done / tally.total, state)
        if time.monotonic() >= due and not sys.stderr.isatty():
            due = time.monotonic() + _LOG_EVERY
            note(state)

    return show


def command(
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="DIR", help="The folder of results, new or to resume.")
    ],
    campaign: Annotated[
        Path | None, typer.Argument(metavar="CAMPAIGN", help="A campaign file; flags take precedence.")
    ] = None,
    instances: Annotated[list[str] | None, _names("Library names, families, globs or .inp files.")] = None,
    solvers: Annotated[list[str] | None, _names("Built-in solvers, module:callable or exec:COMMAND.")] = None,
    seeds: Annotated[
        int | None, typer.Option(metavar="N", help="Run seeds 0 to N - 1.  [default: 10]")
    ] = None,
    max_evals: Annotated[float | None, typer.Option(metavar="N", help="Evaluations for each run.")] = None,
    time_limit: Annotated[float | None, typer.Option(metavar="S", help="Seconds for each run.")] = None,
    front: Annotated[
        bool, typer.Option("--front", help="Seek fronts of cost against resilience, and rank by hypervolume.")
    ] = False,
    settings: Annotated[
        list[str] | None, typer.Option("--set", metavar="[SOLVER:]KEY=VALUE", help="Change a parameter.")
    ] = None,
    grid: Annotated[
        list[str] | None, _names("Run every combination of these values.", "[SOLVER:]KEY=A,B")
    ] = None,
    jobs: Annotated[
        int | None, typer.Option(min=1, max=1024, metavar="N", help="Local processes.  [default: one a core]")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on the Dask cluster with this scheduler.")
    ] = None,
    timeout: Annotated[
        float | None,
        typer.Option(
            metavar="S",
            help="A run that evaluates nothing for this long has hung.  [default: 120, or soon after the "
            "time limit]",
        ),
    ] = None,
    retry_failed: Annotated[
        bool, typer.Option("--retry-failed", help="Repeat the runs that failed.")
    ] = False,
    whole_traces: Annotated[bool, typer.Option("--whole-traces", help="Store every improvement.")] = False,
    form: FormatOption = Format.text,
    quiet: Annotated[bool, typer.Option("--quiet", help="Print no leaderboard at the end.")] = False,
) -> None:
    """Run instances × solvers × seeds under one budget, and print the leaderboard.

    The same command resumes a campaign that was stopped.
    """
    from ..leaderboard.campaign.plan import Campaign, make_plan
    from ..leaderboard.campaign.runner import run_campaign
    from ..leaderboard.results.folder import ResultsFolder

    if jobs and scheduler:
        raise InputError("give --jobs or --scheduler, not both")
    flags = Campaign(
        instances=tuple(instances or ()),
        solvers=tuple(solvers or ()),
        seeds=seeds,
        front=front,
        max_evals=max_evals,
        time_limit=time_limit,
        timeout=timeout,
        traces="whole" if whole_traces else None,
    )
    plan = make_plan(campaign, flags, settings or (), grid or ())
    try:
        with progress_bar("Running") as advance:
            tally = run_campaign(
                plan,
                ResultsFolder(output),
                processes=jobs,
                scheduler=scheduler,
                retry_failed=retry_failed,
                note=note,
                progress=_reporter(advance),
            )
    except KeyboardInterrupt:
        note("Stopped. The finished runs are kept, and the same command resumes.")
        raise typer.Exit(INTERRUPTED) from None
    failures = f" Of these, {tally.failed:,} failed; --retry-failed repeats them." if tally.failed else ""
    note(f"{output} holds the {counted(tally.total, 'run')}.{failures}")
    if not quiet:
        from ..leaderboard.ranking.report import report

        contests = checked_results([ResultsFolder(output, plan.front)], tally.instances.__contains__)
        print_text(report(contests, form, None, DEFAULT_TARGET).removesuffix("\n"))
