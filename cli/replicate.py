"""`wdnbench replicate`: the reference solvers beside their papers."""

from pathlib import Path
from typing import Annotated

import typer

from ..core.base.files import check_outputs, write_file
from .output import print_text, progress_bar


def command(
    seeds: Annotated[int, typer.Option(metavar="N", min=1, max=1000, help="Runs of each experiment.")] = 10,
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="FILE", help="Write the page instead of printing it."),
    ] = None,
) -> None:
    """Rerun the papers' experiments, and make a Markdown page of their results beside ours."""
    from ..leaderboard.literature.replication_page import replication_page

    check_outputs([output])
    with progress_bar("Replicating") as progress:
        page = replication_page(seeds, progress)
    if output:
        write_file(output, page)
    else:
        print_text(page.rstrip())
