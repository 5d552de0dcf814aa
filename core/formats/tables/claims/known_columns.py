"""Holds a table's columns against what the instance knows of each pipe: its diameter, length and ends."""

import re
from collections.abc import Iterator

import numpy as np

from ....base.errors import InputError, listing
from ....base.units import DIAMETER_UNITS
from ..headings import END, has_word, is_only, outside_brackets
from .columns import Column
from .pipes import Pipes
from .rows import Rows

_UNITS = (*DIAMETER_UNITS.values(), 1000.0)


def refuse_half_existing(column: Column, rows: Rows, pipes: Pipes) -> None:
    """Such a column may give the size that each pipe has in the end."""
    is_open = is_all_existing(rows, pipes) and not (
        rows.duplicates or has_word(column.title, r"dup\w*|parallel")
    )
    if is_open and len(column.cells) > 5 and share_repeated(column, rows, pipes, "diameter") > 0.5:
        raise InputError(
            f"column {column.title!r} gives most pipes the diameter that they have, which may mean a "
            "duplicate of that size or none; "
            "write 0 for none, or name the column with --column if they are duplicates"
        )


def is_all_existing(rows: Rows, pipes: Pipes) -> bool:
    return len(pipes.existing) > 2 and pipes.existing <= rows.listed


def share_repeated(column: Column, rows: Rows, pipes: Pipes, what: str) -> float:
    """The share of the pipes whose own diameter or length the column repeats, in any one unit."""
    if pipes.problem is None:
        return 0.0
    at = np.array([pipes.index.get(names[0], -1) if names else -1 for names, _ in rows.pipes], dtype=np.int64)
    own, values = getattr(pipes.problem.network.pipes, what)[at], column.values[: len(at)]
    counts = (at >= 0) & (own > 1e-4)
    if what == "diameter" and pipes.existing:
        counts &= np.array(
            [not names or names[0] not in pipes.required for names, _ in rows.pipes], dtype=bool
        )
    same = (np.isclose(values[counts] * unit, own[counts], rtol=0.005) for unit in _UNITS)
    return max(float(each.mean()) for each in same) if counts.any() else 0.0


def numbers_things(column: Column, rows: Rows, pipes: Pipes) -> bool:
    """Whether it counts the rows, or gives the ID of each pipe, of its duplicate or of one of its ends."""
    cells, names = column.cells[: len(rows.pipes)], [names[0] if names else "" for names, _ in rows.pipes]
    if len(cells) < 4:
        return False
    if cells[0] in ("0", "1") and cells == [str(int(cells[0]) + at) for at in range(len(cells))]:
        return True
    pairs = list(zip(cells, names, strict=True))
    return all(name in (pipes.one(cell), pipes.duplicated(cell)) for cell, name in pairs) or all(
        cell in pipes.ends_of(name) for cell, name in pairs
    )


def refuse_other_numbering(columns: list[Column], rows: Rows, pipes: Pipes) -> None:
    """Authors may number the same pipes in another order, which the columns of nodes give away."""
    ends = [c for c in columns if has_word(c.title, END)]
    if len(ends) != 2 or len(rows.pipes) < 3:
        return
    listed = list(zip(rows.pipes, ends[0].cells, ends[1].cells, strict=False))
    if all(pipes.between(start, end) for _, start, end in listed):
        for (names, entry), start, end in listed:
            if len(names) == 1 and names[0] not in (there := pipes.between(start, end)):
                raise InputError(
                    f"the table's pipe {entry.label} joins nodes {start} and {end}, as the network's pipe "
                    f"{there[0]} does; remove the IDs or the nodes, whichever are not the network's",
                    line=entry.line,
                )


def length_notes(columns: list[Column], rows: Rows, pipes: Pipes) -> Iterator[str]:
    """Lengths that only add up to a pipe's are those of its parts."""
    titles = ((c, re.sub(r"\d", "", outside_brackets(" ".join(c.heading[-1:])))) for c in columns)
    lengths = [c for c, title in titles if is_only(title, "lengths?|len|l", "pipe") and c.is_numeric]
    single = [at for at, (names, _) in enumerate(rows.pipes) if len(names) == 1 and names[0] in pipes.index]
    if not (pipes.problem and lengths and single):
        return
    names = [rows.pipes[at][0][0] for at in single]
    own = pipes.problem.network.pipes.length[[pipes.index[name] for name in names]]
    parts = np.nan_to_num([column.values[single] for column in lengths])
    for unit in _UNITS:
        is_split = np.isclose(parts.sum(axis=0) * unit, own, rtol=0.01) & ((parts > 0).sum(axis=0) > 1)
        if is_split.any() and np.isclose(parts.sum(axis=0) * unit, own, rtol=0.01).mean() > 0.8:
            raise split_pipe(
                names[int(is_split.argmax())], rows.pipes[single[int(is_split.argmax())]][1].line
            )
    same = max((np.isclose(parts[0] * unit, own, rtol=0.01) | (parts[0] == 0) for unit in _UNITS), key=np.sum)
    if not same.all():
        others = listing(name for name, is_same in zip(names, same, strict=True) if not is_same)
        yield f"the table gives another length for pipe {others}; the verdict is for the network's own"


def split_pipe(name: str, line: int) -> InputError:
    return InputError(
        f"pipe {name} is laid in more than one size, and a valid design gives it one", line=line
    )
