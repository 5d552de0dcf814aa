"""The header of a front: a table with a design in each row, beside its cost and its resilience."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from ....base.errors import InputError, listing
from ..grids.cells import is_value
from ..grids.grid import Row
from ..headings import DIAMETER, index_named, is_row_of_units, mentions, one_unit, unit_in, units_set_apart
from ..layout import Table, is_caption
from .figures import is_cost
from .pipes import Pipes

_VARIABLE = re.compile(r"(?i)(x|v|dv|var\w*?|gene|d|dia\w*?|size|pipe|p)?[-_ \[(]*(\d+)[\])]?(?: ?[(\[].*)?")

_COUNTED = ("x1", "x_1", "x[1]", "var1", "dv1", "gene1")  # signs of numbered variables
_ONE_HEADING = re.compile(
    r"(?i)(network resilience|(network )?resilience index|total cost|\w+ no\.?|pipe \S+)( [(\[].*)?"
)


class Header(NamedTuple):
    titles: list[str]
    pipes: dict[int, str]  # by column, a label that `Pipes` knows
    unit: str | None
    rows: list[Row]  # those below it
    is_by_position: bool = False


def front_header(table: Table, pipes: Pipes, is_front: bool) -> Header | None:
    """With `is_front`, a table that states no index will do."""
    top = [row for row in (*table.head[-3:], *table.rows[:2]) if not is_caption(row)]
    is_front |= any(cell.lower() in _COUNTED for row in top for cell in row.cells if len(row.cells) > 3)
    if not (pipes.decided and table.rows and (is_front or any(map(_names_index, top)))):
        return None
    for at, row in enumerate(top):
        rows = [each for each in table.rows if each.line > row.line and each.cells != row.cells]
        own = _cells(row, table, rows)
        near = [other for other in (*top[max(at - 1, 0) : at], *top[at + 1 : at + 2]) if _adds_to(other, row)]
        near *= not table.grid.is_loose
        if not rows or not (is_front or any(map(_names_index, (Row(0, own), *near)))):
            continue
        width = max(map(len, (own, *(other.cells for other in near))))
        titles = [
            " ".join(dict.fromkeys(filter(None, (each.cell(column) for each in (Row(0, own), *near)))))
            for column in range(width)
        ]
        if packed := _unpacked(titles, rows, pipes):
            titles, own, rows = packed
        columns, is_by_position = _pipe_columns(own, pipes)
        is_whole = sorted(pipes.one(label) or "" for label in columns.values()) == sorted(pipes.decided)
        is_worded = not all(map(is_value, filter(None, titles)))  # else it may be a design
        if is_whole or (len(columns) >= 3 and is_worded):
            unit = one_unit(unit for column in columns for unit in _units(titles[column]))
            return Header(titles, columns, unit or table.stated_unit, rows, is_by_position)
    return None


def _names_index(row: Row) -> bool:
    parts = row.cells if len(row.cells) > 1 else re.split(r"[\s,;#]+", row.cells[0][:200])
    return any(index_named(cell) or any(map(index_named, cell.split()[:9])) for cell in parts)


def _adds_to(other: Row, row: Row) -> bool:
    """The row above the pipes may name the other columns, and the one below may give units."""
    if other.line > row.line:
        return is_row_of_units(other.cells) or not any(map(is_value, other.cells))
    return (len(set(other.filled)) > 1 or other.indent > 0) and not any(map(is_value, other.cells))


def _cells(row: Row, table: Table, below: list[Row]) -> list[str]:
    """A comment, or pasted text, holds several headings in one cell."""
    first, *others = row.cells
    if first.startswith("#") and not others:
        first = first.lstrip("# ") or first
        if not table.grid.is_loose:
            return [cell.strip() for cell in first.split(table.grid.delimiter or ",")]
    if not (table.grid.is_loose and below):
        return row.cells
    words: list[str] = []
    for cell in (first, *others):
        for word in re.findall(r"\S+(?: [(\[][^()\[\]]*[)\]])?", cell):
            is_rest = words and _ONE_HEADING.fullmatch(f"{words[-1]} {word}")
            words[len(words) - bool(is_rest) :] = [f"{words[-1]} {word}" if is_rest else word]
    return words[words[0] == "#" and len(words) > len(below[0].cells) :]


def _unpacked(
    titles: list[str], rows: list[Row], pipes: Pipes
) -> tuple[list[str], list[str], list[Row]] | None:
    """Where one cell holds a whole design: the titles, labels and rows with a column for each pipe."""

    def parted(cell: str) -> list[str]:
        return re.split(r"(?<=\d)-(?=\d)|[,; ]+", cell.strip("[](){} "))

    count = len(pipes.decided)
    at = next((at for at, cell in enumerate(rows[0].cells) if len(parted(cell)) == count > 2), None)
    if at is None or at >= len(titles) or not all(map(is_value, parted(rows[0].cells[at]))):
        return None
    for row in rows:
        if len(sizes := parted(row.cell(at))) != count:
            raise InputError(f"the design has {len(sizes)} sizes, for {count} pipes to decide", line=row.line)
    return (
        [*titles[:at], *[titles[at]] * count, *titles[at + 1 :]],
        [*[""] * at, *pipes.decided],
        [Row(row.line, [*row.cells[:at], *parted(row.cells[at]), *row.cells[at + 1 :]]) for row in rows],
    )


def _pipe_columns(labels: list[str], pipes: Pipes) -> tuple[dict[int, str], bool]:
    """By their IDs, or as variables such as x0, x1 that count the decisions."""
    labels = ["" if index_named(label) or is_cost(label) else label for label in labels]
    bare = (re.sub(rf"(?i)^({DIAMETER})( of)?[-_ ]+(pipe ?)?|[-_ ](mm|in)$", "", label) for label in labels)
    named = {
        at: known
        for at, both in enumerate(zip(labels, bare, strict=True))
        if (known := next((each for each in both if pipes.named(each) or pipes.duplicated(each)), None))
    }
    series: dict[str, dict[int, int]] = {}
    for at, label in enumerate(labels):
        if found := _VARIABLE.fullmatch(label):
            series.setdefault((found[1] or "").lower(), {})[at] = int(found[2][:9])
    for prefix, numbers in series.items():
        first, count = min(numbers.values()), len(pipes.decided)
        if first > 1 or list(numbers.values()) != list(range(first, first + count)):
            continue
        counted = dict(zip(numbers, pipes.decided, strict=True))
        by_id = [pipes.one(named.get(at, "")) or "" for at in numbers]
        if sorted(by_id) != sorted(pipes.decided):
            return counted, True
        if tuple(by_id) != pipes.decided and prefix in ("x", "d", "dia", "diameter"):
            raise InputError(
                f"{listing(labels[at] for at in numbers)} may be the pipes of those IDs, or count the "
                "pipes in the network's order; head each column with its pipe's ID alone"
            )
    return named, False


def _units(title: str) -> Iterator[str | None]:
    yield from units_set_apart(title)
    if mentions(title, DIAMETER):
        yield unit_in(title)
    yield from re.findall(r"[\d_ ](mm|in)$", title)
