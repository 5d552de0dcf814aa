"""Finds the price list among a file's tables, and lays it out as columns."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from unicodedata import numeric

from ....base.errors import InputError, listing
from ....base.numbers import NumberStyle
from ...choices import read_amount
from ..grids.cells import is_number, is_value, refuse_formula, split_unit, unmarked
from ..grids.grid import Grid, Row
from ..headings import BORE, COST, DIAMETER, MONEY, OUTER, is_only, mentions
from ..layout import Table, has_figures
from ..parting import tables_in

SIZE = f"{DIAMETER}|{BORE}|{OUTER}|nominal|nps|nb"
_LAYOUT = "a catalogue has the columns `diameter`, `unit cost` and perhaps `bore` and `roughness`"


@dataclass(frozen=True, eq=False)
class Field:
    heading: tuple[str, ...]
    cells: list[tuple[int, str]]  # each with its line
    style: NumberStyle

    @property
    def title(self) -> str:
        return " ".join(self.heading)

    @property
    def is_numeric(self) -> bool:
        return all(is_number(cell) for _, cell in self.cells)

    def amounts(self, what: str, may_be_empty: bool = False) -> list[float]:
        """NaN for an empty cell."""
        return [
            self._amount(*cell, what) if cell[1] or not may_be_empty else float("nan") for cell in self.cells
        ]

    def _amount(self, line: int, cell: str, what: str) -> float:
        refuse_formula(cell, line)
        try:
            return read_amount(_bare(cell), what, self.style)
        except InputError as error:
            raise InputError(error.cause, line=line) from None


def is_price(heading: str) -> bool:
    is_rate = is_only(heading, "rates?", "unit|metre|meter|foot") and not re.search("/ ?[shd]", heading)
    return mentions(heading, COST) or is_rate or bool(re.search(MONEY, heading.lower()))


def price_list(grids: Iterable[Grid]) -> tuple[Table, list[Field]]:
    tables = [_upright(table) for grid in grids for table in tables_in(grid)]
    if not any(sum(map(is_value, row.cells)) > 1 for table in tables for row in table.rows):
        raise InputError("the catalogue has no row with a diameter and a unit cost")
    found: list[Table] = []
    for table in filter(_is_headed, tables):
        if found and found[-1].headings == table.headings and not table.name and table.grid is found[-1].grid:
            found[-1] = replace(found[-1], body=found[-1].body + table.body)
        else:
            found.append(table)
    if len(found) > 1:
        places = listing(table.place for table in found)
        raise InputError(f"more than one table could be the catalogue: {places}; keep one")
    if found:
        return found[0], _fields(found[0], found[0].headings)
    table = tables[0]
    if len(tables) > 1 or table.header or len(table.rows[0].filled) != 2:
        raise InputError(_LAYOUT)
    return table, _fields(table, [*[()] * table.left, ("diameter",), ("cost",)])


def _is_headed(table: Table) -> bool:
    titles = [" ".join(heading) for heading in table.headings]
    return any(is_price(title) or is_only(title, "total") for title in titles) and any(
        (mentions(title, SIZE) or is_only(title, "id")) and not is_price(title) for title in titles
    )


def _upright(table: Table) -> Table:
    """The sizes may run along a row, with the prices below them."""
    rows = table.rows
    labels = [row.filled[0] for row in rows]
    if len(rows) < 2 or any(map(is_value, labels)) or not any(map(is_price, labels)):
        return table
    columns = range(table.left, max(len(row.cells) for row in rows))
    header, *body = (Row(rows[-1].line, [row.cell(at) for row in rows]) for at in columns)
    titles = [Row(0, [row.text]) for row in table.head]
    return Table(replace(table.grid, delimiter=table.grid.delimiter.strip(" ")), [*titles, header], body)


def _fields(table: Table, headings: list[tuple[str, ...]]) -> list[Field]:
    """Blocks with the same headings, side by side, go one below the other."""
    rows = [row for row in table.body if (has_figures(row) and len(row.filled) > 1) or is_number(row.text)]
    rows = [row for row in rows if not re.fullmatch(r"(?i)(total|sum)\W*", row.filled[0])]
    for row in rows:
        if len(row.cells) > len(headings) and (table.grid.delimiter or is_number(row.cells[len(headings)])):
            raise InputError(
                "the row has more cells than the table has columns; is a comma a decimal mark?", line=row.line
            )
    used = [at for at, heading in enumerate(headings) if heading]
    names = [headings[at][-1].casefold() for at in used]
    width = next(n for n in range(2, len(used) + 1) if names == names[:n] * (len(used) // n))
    records = []
    for start in range(0, len(used), width):
        for row in rows:
            if table.grid.is_loose and len(row.cells) % width:
                raise InputError(
                    "spaces don't show which cell of the row is empty; put a dash there", line=row.line
                )
            if any(cells := [row.cell(at) for at in used[start : start + width]]):
                records.append((row.line, cells))
    style = table.grid.style(_bare(cell) for _, cells in records for cell in cells)
    return [
        Field(headings[used[at]], [(line, cells[at]) for line, cells in records], style)
        for at in range(width)
    ]


def _bare(cell: str) -> str:
    """Without its currency, its unit, and the length that it is for."""
    cell = re.sub(rf"(?i){MONEY}| ?(/|per) ?[\d.,]* ?(m|ft|lf)$", "", cell).strip()
    if mixed := re.fullmatch(
        r'(?:(\d+)[ -]?)??(?:(\d)/([248])|([¼½¾]))(?: ?(?:"|in\w*\.?))?', cell
    ):  # inches
        return str(int(mixed[1] or 0) + (numeric(mixed[4]) if mixed[4] else int(mixed[2]) / int(mixed[3])))
    return split_unit(unmarked(cell))[0]
