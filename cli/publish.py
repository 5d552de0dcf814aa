"""`wdnbench publish`"""

from pathlib import Path
from typing import Annotated

import typer

from ..core.base.text import counted
from ..leaderboard.ranking.options import DEFAULT_TARGET, DEFAULT_TITLE
from .leaderboard import BaselineOption, FolderArgument, InstancesOption, TargetOption, checked_results
from .output import note, print_text, progress_bar
from .several import Command as Command


def command(
    output: Annotated[Path, typer.Option("-o", "--output", metavar="SITE", help="The folder for the site.")],
    folder: FolderArgument = None,
    instances: InstancesOption = None,
    with_baseline: BaselineOption = False,
    with_library: Annotated[
        bool, typer.Option("--with-library", help="Also list the library's instances that have no results.")
    ] = False,
    title: Annotated[
        str, typer.Option(metavar="TEXT", help="The name at the top of each page.")
    ] = DEFAULT_TITLE,
    submit_to: Annotated[
        str | None, typer.Option(metavar="TEXT", help="Where people should send results: a URL, or words.")
    ] = None,
    target: TargetOption = DEFAULT_TARGET,
) -> None:
    """Write a static site of instances and leaderboards, for a folder or for GitHub Pages."""
    from ..leaderboard.results.selection import choose_results
    from ..leaderboard.site.build import PAGES, build_site
    from ..leaderboard.site.fronts import list_fronts
    from ..leaderboard.site.listing import list_instances
    from ..leaderboard.site.output import SiteFolder

    folders, wanted = choose_results(
        folder, instances or (), with_baseline, with_library or folder is None, (False, True)
    )
    site = SiteFolder(output)
    site.check_free(PAGES)
    listed = list_instances(checked_results([each for each in folders if not each.front], wanted), wanted)
    fronts = list_fronts(checked_results([each for each in folders if each.front], wanted), wanted)
    with progress_bar("Drawing") as advance:
        files = build_site(listed, title, target, submit_to, advance, fronts)
    site.write(files)
    note(f"The site has {counted(len(listed), 'instance')} in {counted(len(files), 'file')}.")
    print_text(str(output / "index.html"))
