"""`wdnbench leaderboard`"""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..core.base.errors import InputError
from ..core.base.files import check_outputs, make_folder, write_file
from ..core.base.text import counted
from ..leaderboard.ranking.options import DEFAULT_TARGET, Format, Section
from .output import note, print_text, progress_bar
from .several import Command as Command

if TYPE_CHECKING:
    from ..leaderboard.results.contest import Contest
    from ..leaderboard.results.folder import ResultsFolder

_MOST_NOTES = 30

FolderArgument = Annotated[
    Path | None, typer.Argument(metavar="DIR", help="A folder of results.  [default: the baseline]")
]
InstancesOption = Annotated[
    list[str] | None, typer.Option(metavar="NAME...", help="Only these names, families or globs.")
]
BaselineOption = Annotated[
    bool, typer.Option("--with-baseline", help="Add the baseline's results on the same instances.")
]
FormatOption = Annotated[Format, typer.Option("--format", help="Of the leaderboard.")]


def _check_target(target: float) -> float:
    if not 0 <= target <= 1e6:
        raise InputError(f"--target is a percentage from 0 upwards, not {target}")
    return target


TargetOption = Annotated[
    float,
    typer.Option(
        metavar="PERCENT", callback=_check_target, help="A run succeeds within this of the best-known cost."
    ),
]


def checked_results(folders: "list[ResultsFolder]", wanted: Callable[[str], bool]) -> "list[Contest]":
    from ..leaderboard.results.checked import verify

    with progress_bar("Validating") as advance:
        contests, notes = verify(folders, wanted, advance)
    for message in notes[:_MOST_NOTES]:
        note(message)
    if len(notes) > _MOST_NOTES:
        note(f"... and {len(notes) - _MOST_NOTES:,} more such notes.")
    return contests


def command(
    folder: FolderArgument = None,
    form: FormatOption = Format.text,
    front: Annotated[
        bool, typer.Option("--front", help="Rank the fronts, in a folder that has other runs too.")
    ] = False,
    instances: InstancesOption = None,
    solvers: Annotated[
        list[str] | None, typer.Option(metavar="NAME...", help="Rank only these names or globs.")
    ] = None,
    table: Annotated[
        Section | None, typer.Option(help="Only this table; CSV and JSON default to instances.")
    ] = None,
    target: TargetOption = DEFAULT_TARGET,
    with_baseline: BaselineOption = False,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", metavar="FILE", help="Write here instead of printing.")
    ] = None,
    iohprofiler: Annotated[
        Path | None, typer.Option(metavar="FILE.zip", help="Also write the traces in IOHprofiler's format.")
    ] = None,
    designs: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Also write each instance's best design or front here.")
    ] = None,
    figures: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Also write convergence and ECDF plots here, as PDF and SVG."),
    ] = None,
) -> None:
    """Validate every design in a folder of results, and rank the solvers."""
    from ..leaderboard.ranking.exports import iohprofiler_zip, write_best_designs
    from ..leaderboard.ranking.report import report
    from ..leaderboard.results.folder import ResultsFolder
    from ..leaderboard.results.selection import choose_results, only_solvers

    check_outputs([output, iohprofiler])
    if folder and not front and ResultsFolder(folder, front=True).files:
        front = not ResultsFolder(folder).files
        if not front:
            note("The folder also holds fronts, which --front ranks.")
    if front and iohprofiler:
        raise InputError("--iohprofiler writes traces of the cost, and fronts have none")
    chosen = choose_results(folder, instances or (), with_baseline, kinds=[front])
    for wanted in filter(None, (designs, figures)):
        make_folder(wanted)
    contests = checked_results(*chosen)
    if solvers:
        contests = only_solvers(contests, solvers)
    text = report(contests, form, table, target)
    if iohprofiler:
        write_file(iohprofiler, iohprofiler_zip(contests))
    if designs:
        write_best_designs(contests, designs)
    if figures:
        from ..leaderboard.site.figures import write_figures

        with progress_bar("Drawing") as advance:
            written = write_figures(contests, figures, advance)
        note(
            f"{counted(written, 'file')} written to {figures}." if written else "No run has a design to plot."
        )
    if not text:
        note(f"These results give no table{f' of {table}' if table else ''}.")
    if output:
        write_file(output, text)
    elif text:
        print_text(text.removesuffix("\n"))
