"""`wdnbench instances export` and `wdnbench instances build`"""

from pathlib import Path
from typing import Annotated

import typer

from ..core.base.text import counted
from .output import note, print_text, progress_bar

Folder = Annotated[Path, typer.Option("-o", "--output", metavar="DIR", help="Made if it does not exist.")]
Force = Annotated[bool, typer.Option("--force", help="Overwrite files that hold something else.")]


def export(
    names: Annotated[list[str], typer.Argument(metavar="NAME...", help="Names, families or globs.")],
    output: Folder,
    force: Force = False,
) -> None:
    """Write library instances into a folder, with a manifest of checksums."""
    from ..instances.export import export_entries
    from ..instances.library import entries, select

    chosen = [entries()[name] for name in select(names)]
    export_entries(chosen, output, force)
    _report(len(chosen), output)


def build(
    recipe: Annotated[Path, typer.Argument(metavar="RECIPE.toml", help="The recipe file of a family.")],
    output: Folder,
    force: Force = False,
) -> None:
    """Generate a family of your own into a folder, with a manifest of checksums."""
    from ..instances.export import build_family
    from ..instances.families import read_family

    recipes = read_family(recipe, lambda text: note(f"note: {text}"))
    with progress_bar("Building") as progress:
        build_family(recipes, output, force, progress)
    _report(len(recipes), output)


def _report(count: int, folder: Path) -> None:
    from ..instances.export import MANIFEST

    print_text(f"Wrote {counted(count, 'instance')} and {MANIFEST} to {folder}")
