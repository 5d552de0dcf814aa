"""One table: its titles, its header, its body and its notes."""

import re
from dataclasses import dataclass
from functools import cached_property

from .grids.cells import CAPTION, is_value
from .grids.grid import Grid, Row
from .headings import (
    COST,
    DIAMETER,
    METHOD,
    QUANTITY,
    is_key,
    is_only,
    is_row_of_units,
    mentions,
    units_set_apart,
)
from .loose import aligned

Heading = tuple[str, ...]  # the header cells over one column, from the top
MOST_HEAD = 12  # rows; what lies further above a table is prose
_ASIDE = r"min\w*|critical|nodal|pipes?|excess|surplus|residual|available|deficit|hydraulic|total|actual"
_ABOUT_SIZES = re.compile(
    rf"(?i)\b(?:{DIAMETER}|units?|values)\b((?:(?!\b(?:and|{QUANTITY})\b(?<!\bto))[^;])*)"
)


@dataclass(frozen=True)
class Table:
    grid: Grid
    head: list[Row]  # the caption, titles and header
    body: list[Row]  # from the first row with figures, and with any notes below
    is_cut: bool = False  # at a repeated pipe

    @cached_property
    def rows(self) -> list[Row]:
        """The body without its notes."""
        rows, is_aside, above = list[Row](), False, ""
        for row in self.body:
            if not has_figures(row) and len(set(row.filled)) == 1:  # a subheading may bring other values
                above = row.text * (len(row.text) < 40 and mentions(row.text, COST))
                is_aside = is_only(row.text, QUANTITY, _ASIDE) or (
                    is_aside and not mentions(row.text, DIAMETER)
                )
            elif not (is_aside and is_id_like(row.cells[row.indent])):
                is_best = above and re.fullmatch(r"(?i)best|least|min(imum|\.)?", row.cells[0])
                rows.append(
                    row._replace(cells=[f"{row.cells[0]} {above}", *row.cells[1:]]) if is_best else row
                )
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
    def last_figure(self) -> int:
        """The column after which the pipes' rows have only remarks."""
        numbered = (row for row in self.rows if is_id_like(row.cells[0]))
        return max((at for row in numbered for at, cell in enumerate(row.cells) if is_value(cell)), default=0)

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
        while top > 0 and (_is_upper(rows[top - 1], rows[top], self.left) or _is_lower(rows[top], self.left)):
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
        return titles + [row for row in self.body[-MOST_HEAD:] if not has_figures(row)]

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
        titles = (row.text.strip("# ") for row in self.remarks if row in self.head and not has_figures(row))
        title = next((repr(text) for text in titles if len(text) < 40 and not mentions(text, COST)), None)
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
    if mentions(row.text, DIAMETER) and mentions(row.text, COST) and not row.cells[0][:1].isdigit():
        return False  # a header that starts like CO2
    return len(row.cells) > 1 and is_id_like(row.cells[0]) and row.cells[0] != row.cells[1]


def _is_upper(row: Row, lower: Row, left: int) -> bool:
    corner, starts = row.cell(left), [at for at, cell in enumerate(lower.cells) if is_key(cell)]
    names_blocks = len(starts) > 1 and len({row.cell(at) for at in starts} - {""}) == len(starts)
    return names_blocks or not corner or is_key(corner) or is_only(corner, METHOD)


def _is_lower(row: Row, left: int) -> bool:
    return not row.cell(left) or is_row_of_units(row.cells)
