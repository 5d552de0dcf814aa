"""`wdnbench instances`: the library."""

import textwrap
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from ..core.base.errors import InputError
from ..core.base.text import money
from .instances_export import build, export
from .output import BAD_INPUT, note, print_json, print_text

command = typer.Typer(help="List, show, export and fetch the library's instances.", no_args_is_help=True)

Patterns = Annotated[list[str] | None, Argument(metavar="[NAME]...", help="Names, families or globs.")]


@command.command("list")
def list_instances(
    names: Patterns = None, as_json: Annotated[bool, Option("--json", help="Print a list as JSON.")] = False
) -> None:
    """List the instances with their best-known costs and lower bounds."""
    from tabulate import tabulate

    from ..instances.descriptions import summary
    from ..instances.library import entries, select

    found = [summary(entries()[name]) for name in select(names or ["*"])]
    if as_json:
        print_json(found)
        return
    rows = [
        {
            key.replace("_", " "): money(round(v)) if isinstance(v, int | float) else v
            for key, v in row.items()
        }
        for row in found
    ]
    align = ("left", "left", "right", "right", "right", "right", "left")
    print_text(tabulate(rows, "keys", disable_numparse=True, colalign=align))


@command.command()
def show(name: Annotated[str, Argument(metavar="NAME", help="A name, a family or a glob.")]) -> None:
    """Show an instance's rules, origin, best-known cost and bound."""
    from ..instances.descriptions import facts
    from ..instances.library import Entry, entries, select
    from ..validate.verdict import check

    def page(entry: Entry) -> str:
        found = facts(entry, lambda problem, design: check(problem, design, cross_check=False).critical_omega)
        return "\n".join(paragraph(*fact) for fact in found)

    def paragraph(label: str, text: str) -> str:
        lines = textwrap.wrap(text, 90, break_long_words=False, break_on_hyphens=False)
        return f"{label:<19}" + f"\n{'':<19}".join(lines)

    print_text("\n\n".join(page(entries()[each]) for each in select([name])))


@command.command()
def fetch(names: Patterns = None) -> None:
    """Download other people's networks and published fronts into the cache; by default all of them."""
    from ..instances.fetching import fetch as fetch_network
    from ..instances.library import entries, select
    from ..instances.published_fronts import front_file

    has_failed = False
    for name in select(names or ["public", "wang2015"]):
        downloads: dict[str, Callable[[], Path]] = {name: partial(fetch_network, entries()[name])}
        if front := front_file(name):
            downloads[f"{name}, published front"] = front.fetch
        for label, download in downloads.items():
            try:
                print_text(f"{label}: {download()}")
            except InputError as error:
                has_failed = True
                note(f"error: {error}")
    raise typer.Exit(BAD_INPUT if has_failed else 0)


command.command()(export)
command.command()(build)
