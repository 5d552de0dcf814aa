"""Parts a grid into its tables, and each table into titles, header and body."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from .grids.cells import CAPTION, is_number, is_value
from .grids.grid import Grid, Row
from .headings import (
    COST,
    DIAMETER,
    METHOD,
    QUANTITY,
    is_key,
    is_only,
    is_pipe_key,
    is_row_of_units,
    mentions,
    units_set_apart,
)
from .loose import aligned

Heading = tuple[str, ...]  # the header cells over one column, from the top
_MOST_HEAD = 12  # rows; what lies further above a table is prose
_ABOUT_SIZES = re.compile(
    rf"(?i)\b(?:{DIAMETER}|units?|values)\b((?:(?!\b(?:and|{QUANTITY})\b(?<!\bto))[^;])*)"
)
_LONG = 1024  # rows


@dataclass(frozen=True)
class Table:
    grid: Grid
    head: list[Row]  # the caption, titles and header
    body: list[Row]  # from the first row with figures, and with any notes below

    @cached_property
    def rows(self) -> list[Row]:
        """The body without its notes."""
        rows, is_aside = list[Row](), False
        for row in self.body:
            if not has_figures(row) and len(set(row.filled)) == 1:  # a subheading may bring other values
                is_aside = is_only(row.text, QUANTITY, "min|minimum|critical|nodal|pipes?") or (
                    is_aside and not mentions(row.text, DIAMETER)
                )
            elif not (is_aside and is_id_like(row.cells[row.indent])):
                rows.append(row)
        return rows

    @cached_property
    def figures_above(self) -> list[Row]:
        """Rows such as the costs, between the names of the methods and the rest of the header."""
        return [
            row
            for row in self.head
            if len(row.filled) > 2 and mentions(row.filled[0], f"{COST}|ω") and has_figures(row)
        ]

    @cached_property
    def left(self) -> int:
        return min((row.indent for row in self.rows), default=0)

    @cached_property
    def width(self) -> int:
        if self.grid.is_loose:  # the label of a total may fall into several cells
            numbered = [len(row.cells) for row in self.rows if is_id_like(row.cells[0])]
            return max(numbered or [len(row.cells) for row in self.rows], default=0)
        return max((len(row.cells) for row in self.rows), default=0)

    @cached_property
    def header(self) -> list[Row]:
        rows = [row for row in self.head if not is_caption(row) and row not in self.figures_above]
        if self.width - self.left == 1 and not (rows and len(rows[-1].cells) > self.width):
            return rows[-1:]
        if self.grid.is_loose:
            return aligned(rows[-3:], self.width)
        rows = [row for row in rows if len(set(row.filled)) > 1 or row.indent > self.left]
        keyed = [at for at, row in enumerate(rows) if any(map(is_key, row.cells))]
        top = keyed[-1] if keyed else len(rows) - 1
        while top > 0 and (_is_upper(rows[top - 1], self.left) or _is_lower(rows[top], self.left)):
            top -= 1
        return rows[max(top, 0) :]

    @cached_property
    def headings(self) -> list[Heading]:
        """A cell of an upper row also heads the columns to its right that have nothing there."""
        width = max([self.width, *(len(row.cells) for row in self.header)])
        stacks: list[list[str]] = [[] for _ in range(width)]
        for row in reversed(self.header):
            spanning = ""
            for column, stack in enumerate(stacks):
                is_spanned = bool(stack) and not is_key(spanning) and not is_key(stack[0])
                spanning = row.cell(column) or (spanning if is_spanned else "")
                if spanning and spanning not in stack:
                    stack.insert(0, spanning)
        return [tuple(stack) for stack in stacks]

    @property
    def remarks(self) -> list[Row]:
        """The titles, the nearest first, and then the notes."""
        lines = {row.line for row in self.header if not self.grid.is_loose}
        titles = [row for row in reversed(self.head) if row.line not in lines or is_caption(row)]
        return titles + [row for row in self.body[-_MOST_HEAD:] if not has_figures(row)]

    @property
    def stated_unit(self) -> str | None:
        """The unit that follows a word for diameters in a title or a note."""
        for row in self.remarks:
            for said in _ABOUT_SIZES.finditer(" ".join(row.filled)[:500]):
                if units := units_set_apart(said[1].strip(": ")):
                    return units[0]
            if self.grid.is_loose and is_row_of_units(row.cells) and (unit := set(units_set_apart(row.text))):
                return unit.pop() if len(unit) == 1 else None
        return None

    @property
    def name(self) -> str | None:
        """Such as `Table 4`."""
        found = next(filter(None, (CAPTION.match(row.text) for row in self.head)), None)
        return f"Table {found[1]}" if found else None

    @property
    def place(self) -> str:
        sheet = f"sheet {self.grid.sheet!r}" if self.grid.sheet else None
        title = next(
            (repr(row.text) for row in self.remarks[:1] if row in self.head and len(row.text) < 40), None
        )
        return (
            ", ".join(filter(None, (sheet, self.name))) or title or f"the table at line {self.body[0].line}"
        )


def is_id_like(cell: str) -> bool:
    return re.fullmatch(r"\S*\d\S*", cell) is not None


def is_caption(row: Row) -> bool:
    return bool(CAPTION.match(first := row.cells[row.indent]) or first.startswith("##"))


def has_figures(row: Row) -> bool:
    """Also true of a pipe's row with a faulty size, which must not pass for a title."""
    if any(map(is_value, row.cells)):
        return not is_row_of_units(row.cells)
    return len(row.cells) > 1 and is_id_like(row.cells[0]) and row.cells[0] != row.cells[1]


def tables_in(grid: Grid) -> Iterator[Table]:
    """A long table that repeats a pipe is handed over there and then, since it will be refused."""
    head: list[Row] = []
    body: list[Row] = []
    is_cut = False
    for row in grid.rows:
        if re.fullmatch(r"(?s)#+(\s.*|[^\d#]+)", row.cells[0]):  # a comment; #7 may be a pipe
            row = Row(row.line, [f"{grid.delimiter} ".join(row.filled)])
        if is_caption(row) or (body and _starts_table(row, body)):
            if body and not is_cut:
                yield Table(grid, head, body)
            head, body, is_cut = [] if is_caption(row) else _carried(head, body), [], False
        if is_caption(row) or not (body or (has_figures(row) and not (head and _is_dates(row)))):
            head = [*head[:1], *head[1:][-_MOST_HEAD:], row]
        elif not is_cut:
            body.append(row)
            if (
                len(body) >= _LONG
                and len(body).bit_count() == 1
                and _repeats(table := Table(grid, head, body))
            ):
                is_cut = True
                yield table
    if body and not is_cut:
        yield Table(grid, head, body)


def _starts_table(row: Row, body: list[Row]) -> bool:
    first = row.cells[row.indent]
    if is_number(first) or len(set(row.filled)) < 2:
        return False
    if has_figures(row):  # the pipes of a table that runs across, unless it is only folded
        return is_key(first) and not any(map(is_key, body[0].filled[:2]))
    names = [cell for cell in row.filled if len(cell) < 60]
    if any(is_key(cell) or mentions(cell, DIAMETER) for cell in names):
        return True
    return not mentions(first, COST) and any(is_only(cell, f"{COST}|{METHOD}") for cell in names)


def _carried(head: list[Row], body: list[Row]) -> list[Row]:
    """What a new header takes over: the lines just above it, or a few totals that had no header."""
    is_headed = any(is_key(cell) for row in head for cell in row.cells if len(row.filled) > 1)
    if len(body) < 6 and not is_headed and not any(is_id_like(row.filled[0]) for row in body):
        return [*head, *body]
    last = max((at for at, row in enumerate(body) if has_figures(row)), default=0)
    return body[last + 1 :][-3:]


def _is_dates(row: Row) -> bool:
    return not row.cells[0] and all(re.fullmatch(r"(19|20)\d\d[a-z]?|\D*", cell) for cell in row.filled)


def _is_upper(row: Row, left: int) -> bool:
    corner = row.cell(left)
    return not corner or is_key(corner) or is_only(corner, METHOD)


def _is_lower(row: Row, left: int) -> bool:
    return not row.cell(left) or is_row_of_units(row.cells)


def _repeats(table: Table) -> bool:
    keys = [at for at, heading in enumerate(table.headings) if any(map(is_pipe_key, heading))]
    if not keys and table.width - table.left != 2:
        return False
    pipes = [cell for row in table.rows if is_id_like(cell := row.cell(keys[0] if keys else table.left))]
    return len(set(pipes)) < len(pipes)
