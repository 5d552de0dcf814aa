"""`wdnbench submit`"""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from ..core.base.errors import InputError
from ..core.base.files import errors_in
from .output import BAD_INPUT, FAILED, UNDECIDED, note, print_text
from .reviewing import worst


def command(
    solutions: Annotated[list[Path], typer.Argument(metavar="SOLUTION", help="JSON, a table or sized .inp.")],
    to: Annotated[Path, typer.Option(metavar="DIR", help="The folder of results.")],
    network: Annotated[
        str | None,
        typer.Option(
            "--network", metavar="NETWORK", help="The instance.  [default: the one in the solution]"
        ),
    ] = None,
    method: Annotated[
        str | None, typer.Option(metavar="TEXT", help="[default: the solution's, or its file name]")
    ] = None,
    authors: Annotated[str | None, typer.Option(metavar="TEXT", help="[default: the solution's]")] = None,
) -> None:
    """Validate designs made elsewhere, and add those that pass to a folder of results."""
    from ..core.formats.solution_files import read_solution
    from ..instances.loading import load
    from ..leaderboard.results.folder import ResultsFolder
    from ..leaderboard.results.submission import named_instance, submit

    folder, given = ResultsFolder(to), load(network) if network else None
    statuses = set()
    for path in solutions:
        try:
            with errors_in(path):
                solution = read_solution(path, given)
                solution = replace(solution, authors=authors or solution.authors)
                problem = given or named_instance(folder, solution)
                outcome = submit(folder, problem, solution, method or solution.method or path.stem)
        except InputError as error:
            note(f"error: {error}")
            statuses.add(BAD_INPUT)
            continue
        print_text(f"{path}: {'' if outcome.accepted else 'refused: '}{outcome.message}")
        if not outcome.accepted:
            statuses.add(UNDECIDED if outcome.undecided else FAILED)
    raise typer.Exit(worst(statuses))
