"""Printing that the commands share: results on standard output, everything else on standard error."""

import json
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ..core.base.text import printable

FAILED, BAD_INPUT, UNDECIDED = 1, 2, 3

Progress = Callable[[float, str], None]  # the share that is done, and a few words on the state


def note(message: str) -> None:
    print(printable(message), file=sys.stderr, flush=True)


def print_text(text: str) -> None:
    print(printable(text))


def print_json(content: object) -> None:
    import msgspec

    # The standard library indents in pure Python, which takes seconds for a large report.
    print(msgspec.json.format(json.dumps(content, allow_nan=False)))


@contextmanager
def progress_bar(title: str) -> Iterator[Progress]:
    """A bar that is drawn only on a terminal, and gone when the work ends."""
    if not sys.stderr.isatty():
        yield lambda share, state: None
        return

    from rich import progress
    from rich.console import Console

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
        progress.TextColumn("{task.fields[state]}", markup=False),
    )
    with progress.Progress(
        *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
    ) as bar:
        task = bar.add_task(printable(title), total=1.0, state="")
        yield lambda share, state: bar.update(task, completed=share, state=printable(state))
