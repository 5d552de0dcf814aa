"""A block is one column of pipe IDs with the columns that belong to it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from ..grids.cells import is_value
from ..grids.grid import Row
from ..headings import (
    is_node_key,
    is_numbering,
    is_pipe_key,
)
from ..layout import Heading, Table, is_id_like
from .keys import key_columns, owned_columns
from .pipes import Pipes

NO_HEADER = (
    "no header names the columns; a design table has the columns `pipe` and `diameter`, "
    "or the pipes' IDs above a design in each row"
)


class Entry(NamedTuple):
    line: int
    label: str  # a pipe, or the name of a figure such as the cost
    cells: list[str]
    fault: str = ""  # why its cells may have slipped
    is_short: bool = False  # its row ends before the last of the block's columns


@dataclass
class Block:
    table: Table
    headings: list[Heading]
    places: list[int]  # of its columns in the table
    entries: list[Entry]
    is_list: bool = False  # one column in decision order


def blocks_in(table: Table, pipes: Pipes) -> list[Block]:
    used = {at for row in table.rows for at, cell in enumerate(row.cells[: len(table.headings)]) if cell}
    columns = [at for at, heading in enumerate(table.headings) if heading or at in used]
    if table.grid.delimiter == "," and len(table.header[-1].cells if table.header else ()) > 1:
        columns = [at for at in columns if at < _headed(table)]  # more may be the work of a decimal comma
    if len(columns) == 1:
        return _listed(table, columns[0])
    keys = key_columns(table, columns, pipes)
    return [
        Block(table, [table.headings[at] for at in places], places, list(_entries(table, key, places, keys)))
        for key, places in owned_columns(table, columns, keys)
    ]


def _headed(table: Table) -> int:
    widths = (row.width if table.grid.delimiter == "," else len(row.cells) for row in table.header)
    return max(widths, default=table.width)


def _listed(table: Table, column: int) -> list[Block]:
    heading = table.headings[column]
    if any(is_pipe_key(cell) or is_numbering(cell) for cell in heading):
        return []
    cells = [(row.line, row.cell(column)) for row in table.body]
    last = max((at for at, (_, cell) in enumerate(cells) if is_value(cell)), default=-1)
    entries = [Entry(line, str(at), [cell]) for at, (line, cell) in enumerate(cells[: last + 1], 1)]
    return [Block(table, [heading], [column], entries, is_list=True)]


def _entries(table: Table, key: int, places: list[int], keys: list[int]) -> Iterator[Entry]:
    stops = {at for at, heading in enumerate(table.headings) if at in keys or any(map(is_node_key, heading))}
    headed = _headed(table)
    for row in (*table.figures_above, *table.rows):
        first, label = row.cells[row.indent], row.cell(key)
        cells = [row.cell(at) for at in places]
        if not (is_value(first) or is_id_like(first)):  # a total, whose label may stand in any column
            if table.grid.is_loose and len(row.cells) != table.width and len(keys) > 1:
                label, cells = (
                    first * (key == keys[0]),
                    [*[""] * len(places), *row.cells[1:]] * (key == keys[0]),
                )
            elif not label or (
                is_value(label) and row.indent < key and len(row.filled) < 3 and key != keys[0]
            ):
                label, cells = first, [label, *cells[1:]] if label else cells
            if len(keys) == 1:
                cells += row.cells[max([key, *places]) + 1 : None if len(row.cells) > headed else 0]
        if label or any(cells):
            is_short = (
                1 < row.width <= max(places, default=0) and row.width not in stops and not table.grid.is_loose
            )
            yield Entry(row.line, label, cells, _fault(table, row, places, stops, headed), is_short)


def _fault(table: Table, row: Row, places: list[int], stops: set[int], headed: int) -> str:
    count = len(row.cells)
    if table.grid.is_loose:
        is_whole = (
            count in (1, table.width) or count in stops or (places and count > places[-1] and len(stops) > 1)
        )
        return (
            ""
            if is_whole or is_value(row.cell(table.last_figure))
            else "the row has fewer cells than others, and spaces don't show which is empty; put a dash there"
        )
    if table.grid.delimiter == "," and count > headed and row.cells[headed].isdigit():
        return "the row has more cells than the table; is a comma a decimal mark?"
    return ""
