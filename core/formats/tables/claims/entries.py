"""Turns the cells of a design's column into a choice for each pipe."""

import re
from collections.abc import Iterable

from ....base.errors import InputError
from ....base.units import DIAMETER_UNITS
from ....model.problem import Problem
from ....model.solution import CLEAN, Choice
from ..grids.cells import CLEANING, is_number
from ..headings import has_word
from .columns import Column
from .known_columns import split_pipe
from .pipes import Pipes
from .rows import Rows
from .sizes import SizeReader, is_blank, share_of_sizes


def choices_in(cells: list[str], rows: Rows, sizes: SizeReader, pipes: Pipes) -> dict[str, Choice]:
    """An empty cell is no entry: no duplicate for an existing pipe, and a missing size for a new one."""
    read = [
        sizes.read(cell, f"pipe {entry.label[:40]}", entry.line) if cell else None
        for entry, cell in zip(rows.entries, cells, strict=True)
    ]
    pairs = zip(rows.pipes, read, strict=False)
    choices = {name: choice for (names, _), choice in pairs if choice is not None for name in names}
    if rows.duplicates and pipes.problem:
        for name in list(_left_as_they_are(choices, pipes.problem, pipes.existing, sizes.unit)):
            choices[name] = 0
    for (name, entry), choice in zip(rows.duplicates, read[len(rows.pipes) :], strict=True):
        if choices.get(name) and choice:
            raise InputError(f"pipe {name} is listed twice, once as {entry.label}", line=entry.line)
        choices[name] = choices.get(name) or choice or 0
    return choices


def with_actions(column: Column, columns: list[Column], designs: list[Column]) -> list[str]:
    """A column beside the sizes may say that a pipe is only cleaned, or left as it is."""
    cells = column.cells
    for other in columns[max(column.at - 2, 0) : column.at + 3]:
        owners = [design for design in designs if design.heading[:-1] == other.heading[:-1]] or designs
        if other in designs or column is not next((d for d in owners if d.at > other.at), owners[-1]):
            continue
        if has_word(other.title, r"clean\w*") and not other.is_quantity:
            marks = (
                not is_blank(mark) and mark.lower() not in ("no", "n", "0", "false") for mark in other.cells
            )
            cells = [CLEAN if is_marked else cell for cell, is_marked in zip(cells, marks, strict=True)]
        elif any(re.match(r"(?i)clean|leave|dup|parallel", cell) for cell in other.cells):
            cells = [_meant_by(action) or cell for cell, action in zip(cells, other.cells, strict=True)]
    return cells


def _meant_by(action: str) -> str | None:
    if re.match("(?i)leave|keep|exist|none|no |do nothing|unchanged", action):
        return "0"
    return CLEAN if re.match("(?i)clean|reline|rehab", action) else None


def refuse_slips(column: Column, rows: Rows, pipes: Pipes, is_alone: bool) -> None:
    """A size must not be lost, nor taken from its neighbour."""
    for entry in rows.entries:
        if entry.is_short and not any(entry.cells[column.at :]) and (is_alone or not pipes.existing):
            raise InputError("the row ends before the column of diameters", line=entry.line)
    catalog = pipes.catalog
    is_complete = catalog is not None and set(pipes.decided) <= rows.listed
    for entry in (entry for entry in rows.strays if not (is_complete and entry.label)):
        cell = entry.cells[column.at]
        is_size = (
            share_of_sizes([cell], column.unit or catalog.diameter_unit, catalog)
            if catalog
            else is_number(cell)
        )
        above = [other.label for other in rows.entries if other.line < entry.line] if is_size else []
        if is_complete and above and not entry.label:
            raise split_pipe(above[-1], entry.line)
        if is_size or CLEANING.fullmatch(cell):
            fault = f"unknown pipe {entry.label[:40]}" if entry.label else "the row has no pipe ID"
            raise InputError(fault, line=entry.line)


def _left_as_they_are(
    choices: dict[str, Choice], problem: Problem, existing: set[str], unit: str
) -> Iterable[str]:
    """Where duplicates have rows of their own, the row of an existing pipe gives its own diameter."""
    own = problem.network.pipes.diameter / DIAMETER_UNITS[unit]
    for name in existing & choices.keys():
        choice = choices[name]
        if not isinstance(choice, str) and abs(choice / own[problem.network.pipe_index[name]] - 1) <= 0.005:
            yield name
