"""`wdnbench front`: runs one solver, and writes the front that the validator confirms."""

import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..core.base.errors import InputError, listing
from ..core.base.files import write_file
from ..core.base.text import counted, money
from .output import FAILED, note, print_text, progress_bar
from .rule_flags import RuleFlags, with_rule_flags
from .solve import (
    INTERRUPTED,
    MaxEvalsOption,
    NetworkArgument,
    SeedOption,
    SettingsOption,
    TimeLimitOption,
    TimeoutOption,
    check_outputs,
    ending_of,
)

if TYPE_CHECKING:
    from ..core.base.arrays import Floats
    from ..core.model.front import Front
    from ..core.model.problem import Problem


@with_rule_flags
def command(
    network: NetworkArgument,
    output: Annotated[Path, typer.Option("-o", "--output", metavar="FILE", help="The front, as JSON.")],
    solver: Annotated[
        str, typer.Option(metavar="NAME", help="hybrid, nsga2, or your own module:callable or exec:COMMAND.")
    ] = "hybrid",
    seed: SeedOption = 0,
    max_evals: MaxEvalsOption = None,
    time_limit: TimeLimitOption = None,
    settings: SettingsOption = None,
    designs: Annotated[
        int, typer.Option(metavar="N", min=2, help="Keep at most N: those that add the most hypervolume.")
    ] = 2000,
    start: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A front to improve on; it may also be the output.")
    ] = None,
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Draw it, over any published front: .png, .svg or .pdf."),
    ] = None,
    stored: Annotated[
        bool, typer.Option("--stored", help="Write the library's best front, in place of a search.")
    ] = False,
    timeout: TimeoutOption = None,
    *,
    rules: RuleFlags,
) -> None:
    """Search for the trade-off between cost and network resilience, and have the validator confirm it.

    With no limit the solver ends by its own rule. Ctrl-C writes the front so far.
    """
    from ..core.formats.front_files import read_front
    from ..solvers.front import front_run
    from ..solvers.protocol.parameters import parse_settings
    from ..solvers.protocol.run import Interrupted
    from ..solvers.protocol.stopping import Limits

    limits, parameters = Limits(max_evals, time_limit), parse_settings(settings or [])
    check_outputs([output, plot], rules.inputs(network))
    if plot:
        from ..leaderboard.site.front_plots import plot_form

        plot_form(plot)
    problem, first = rules.load(network), read_front(start) if start else None
    if stored:
        if (solver, max_evals, time_limit, settings, start) != ("hybrid", None, None, None, None):
            raise InputError("--stored makes no search, so it takes no solver, budget, settings or start")
        return _write(problem, _stored(problem), output, plot)

    with warnings.catch_warnings(record=True) as doubts, progress_bar(f"{solver} on {problem.name}") as bar:

        def show(evaluations: int, seconds: float, cost: float | None) -> None:
            bar(limits.share_used(evaluations, seconds), counted(evaluations, "evaluation"))

        try:
            run = front_run(
                *(problem, solver, designs, first),
                checking=lambda share: bar(share, "validating"),
                seed=seed,
                parameters=parameters,
                progress=show,
                timeout=timeout,
                **vars(limits),
            )
        except Interrupted as interrupted:
            run = interrupted.run
    for doubt in doubts:
        note(f"warning: {doubt.message}")

    ending = ending_of(run, limits)
    if not (run.front and run.front.designs):
        note(f"{problem.name}: no feasible design was found, so nothing was written\n{ending}")
        raise typer.Exit(FAILED)
    _write(problem, run.front, output, plot)
    print_text(ending)
    if run.stop_reason == "interrupted":
        raise typer.Exit(INTERRUPTED)


def _write(problem: "Problem", front: "Front", output: Path, plot: Path | None) -> None:
    from ..core.formats.front_files import write_front

    write_front(front, output)
    points, published = front.points, _published(problem)
    if plot:
        from ..leaderboard.site.front_plots import front_figure, plot_form

        drawn = problem.require_catalog().currency, {front.method or "": points}, published
        write_file(plot, front_figure(problem.name, *drawn, plot_form(plot)))
    (least, lowest), (most, highest) = points[0], points[-1]
    print_text(
        f"{problem.name}: {counted(len(points), 'design')}, feasible by the validator, written to {output}"
    )
    print_text(f"cost {money(least)} to {money(most)}, network resilience {lowest:.4f} to {highest:.4f}")
    if published is not None:
        print_text(_against(points, published))


def _published(problem: "Problem") -> "Floats | None":
    from ..instances.published_fronts import published_front

    try:
        return published_front(problem)
    except InputError as error:
        note(f"There is no comparison with the published front: {error}")
        return None


def _stored(problem: "Problem") -> "Front":
    from ..instances.stored_fronts import front_paths, library_front

    if (front := library_front(problem)) is None:
        names = listing(front_paths(), most=12)
        raise InputError(f"the library has a front only for {names}, under their own rules")
    return front


def _against(points: "Floats", published: "Floats") -> str:
    from ..core.model.tradeoff import corner_of, hypervolume, points_met

    ours, theirs = (hypervolume(front, corner_of(published)) for front in (points, published))
    met = f"{points_met(points, published).sum():,} of its {len(published):,} points met"
    return f"against the front published in 2015: {ours / theirs:.4f} of its hypervolume, and {met}"
