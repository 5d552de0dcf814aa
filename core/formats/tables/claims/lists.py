"""Tables with no column of pipes: vectors in decision order, and text with one cell on each line."""

import re

from ....base.errors import InputError
from ..grids.cells import is_value
from ..grids.grid import Row
from ..headings import END, has_word, is_key, is_numbering, is_pipe_key
from ..layout import Table, is_id_like
from .across import rebuilt, turned
from .figures import is_statistic
from .pipes import Pipes

_WIDEST = 16  # columns, in text with a cell on each line


def with_pipes(table: Table, pipes: Pipes) -> Table:
    """The same table with a column of pipes, if it is of one of these kinds."""
    if len(pipes.decided) < 3 or not table.rows:
        return table
    if table.width - table.left == 1:
        return _cell_by_cell(table, pipes) or table
    if by_ends := _by_ends(table, pipes):
        return by_ends
    if any(is_key(cell) for row in table.header for cell in row.cells):
        return _in_one_cell(table, pipes) or table
    return _in_one_cell(table, pipes) or _along(table, pipes) or _down(table, pipes) or table


def _by_ends(table: Table, pipes: Pipes) -> Table | None:
    """Such as `From | To | Diameter`."""
    titles, left = [" ".join(heading) for heading in table.headings], table.left
    if len(titles) < left + 3 or not all(has_word(title, END) for title in titles[left : left + 2]):
        return None
    if any(map(is_pipe_key, titles)) or any(map(is_numbering, titles)):
        return None
    body = []
    for row in table.rows:
        start, end = row.cell(left), row.cell(left + 1)
        found = pipes.between(start, end)
        if len(found) != 1 and end and not is_statistic(start):
            raise InputError(
                f"the network has {len(found)} pipes from {start[:40]} to {end[:40]}", line=row.line
            )
        body.append(Row(row.line, [found[0] if found else start, *row.cells[left + 2 :]]))
    return rebuilt(table, ["Pipe", *titles[left + 2 :]], body)


def _in_one_cell(table: Table, pipes: Pipes) -> Table | None:
    """Such as `GA | 18, 10, 16, ... | 419,000`, or `7 (144), 16 (96)` for some duplicates."""

    def parted(cell: str) -> list[str]:
        pairs = [re.fullmatch(r"(\S+?) ?(?:[:=] ?(.+)|\((.+)\))", part) for part in re.split(r"[,;] ", cell)]
        sizes = {pipes.one(pair[1]): pair[2] or pair[3] for pair in pairs if pair}
        if len(sizes) == len(pairs) > 1 and sizes.keys() <= set(pipes.decided):
            return [sizes.get(name, "") for name in pipes.decided]
        parts = re.split(r"(?<=\d)-(?=\d)|[,; ]+", cell.strip("[](){} "))
        return parts if len(parts) == len(pipes.decided) and all(map(is_value, parts)) else []

    at = next((at for at, cell in enumerate(table.rows[0].cells) if parted(cell)), None)
    if at is None:
        return None
    titles = [" ".join(heading) for heading in table.headings]
    rows = [Row(0, [*titles[:at], *pipes.decided, *titles[at + 1 :]])]
    for row in table.rows:
        sizes = parted(row.cell(at)) or [row.cell(at)] * len(pipes.decided)
        rows.append(Row(row.line, [*map(row.cell, range(at)), *sizes, *row.cells[at + 1 :]]))
    return turned(Table(table.grid, [*table.head, Row(0, [titles[at]])], table.body), rows, pipes)


def _along(table: Table, pipes: Pipes) -> Table | None:
    """A design in each row, or one that is wrapped over several."""
    count, rows = len(pipes.decided), table.rows
    values = [list(filter(is_value, row.filled)) for row in rows[: count + 1]]
    labels = [row.filled[0] for row in rows]
    is_numbered = len(rows) > 2 and len(set(labels)) == len(rows) and all(map(pipes.one, labels))
    if is_numbered or len(values[0]) < 3:
        return None
    if sum(map(len, values)) == count and len(values) == len(rows):
        values, rows = [[cell for line in values for cell in line]], rows[:1]
    else:
        values = [list(filter(is_value, row.filled)) for row in rows]
    if any(len(line) != count for line in values):
        return None
    names = [f"line {row.line}" if is_value(row.filled[0]) else row.filled[0] for row in rows]
    body = [Row(rows[0].line, list(cells)) for cells in zip(pipes.decided, *values, strict=True)]
    return rebuilt(table, ["Pipe", *names], body)


def _down(table: Table, pipes: Pipes) -> Table | None:
    """A design in each column, under a header."""
    rows = table.rows
    labels = [row.cell(table.left) for row in rows]
    if not table.header or len(rows) != len(pipes.decided) or len(set(labels)) > 0.8 * len(rows):
        return None
    if not all(map(is_value, labels)) or any(len(row.cells) > len(table.header[-1].cells) for row in rows):
        return None
    body = [Row(row.line, [name, *row.cells]) for name, row in zip(pipes.decided, rows, strict=True)]
    return rebuilt(table, ["Pipe", *(" ".join(heading) for heading in table.headings)], body)


def _cell_by_cell(table: Table, pipes: Pipes) -> Table | None:
    """Some PDF viewers copy a table so. The pipes, in their order, show where each row starts."""
    cells, headings = [row.text for row in table.body], [row.text for row in table.head]
    end = next((at for at, cell in enumerate(cells) if not (is_value(cell) or is_id_like(cell))), len(cells))
    for width in (width for width in range(2, _WIDEST) if end % width == 0 and end > 2 * width):
        order = [pipes.index.get(pipes.one(cell) or "", -1) for cell in cells[:end:width]]
        if order[0] < 0 or order != sorted(set(order)) or len(order) < len(pipes.required):
            continue
        has_header = len(headings) >= width and is_key(headings[-width])
        if not has_header and end == len(pipes.decided):
            return None
        starts = [*range(0, end, width), *(at for at in range(end, len(cells)) if is_statistic(cells[at]))]
        rows = [Row(table.body[at].line, cells[at : at + width]) for at in starts]
        rows = [row for row in rows if all(map(is_value, row.cells[1:]))]
        return rebuilt(table, headings[-width:] if has_header else ["Pipe"], rows)
    return None
