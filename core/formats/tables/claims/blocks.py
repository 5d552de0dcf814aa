"""Finds a table's columns of pipe IDs, and unfolds the blocks that stand beside each other."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from ....base.errors import InputError
from ..grids.cells import is_value
from ..grids.grid import Row
from ..headings import (
    COST,
    DIAMETER,
    METHOD,
    QUANTITY,
    has_word,
    is_key,
    is_node_key,
    is_numbering,
    is_pipe_key,
    mentions,
)
from ..layout import Heading, Table, is_id_like
from .figures import is_cost
from .pipes import Pipes

NO_HEADER = "no header names the columns; a design table has the columns `pipe` and `diameter`"
_NO_PIPES = f"{METHOD}|{QUANTITY}|{COST}|{DIAMETER}|options?|seeds?|trials?|rank|time|hour|period|iterations?"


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
    keys = _key_columns(table, columns, pipes)
    blocks: list[Block] = []
    for key, places in _owned(table, columns, keys):
        block = Block(
            table, [table.headings[at] for at in places], places, list(_entries(table, key, places, keys))
        )
        if not (blocks and continues(blocks[-1], block)):
            blocks.append(block)
    return blocks


def continues(first: Block, second: Block) -> bool:
    """Adds the second block to the first, if it holds further pipes of the same columns."""
    own, new = (
        {entry.label for entry in block.entries if is_id_like(entry.label)} for block in (first, second)
    )
    names, others = ([" ".join(h[-1:]).casefold() for h in block.headings] for block in (first, second))
    shared = len(own & new)
    if len(names) != len(others) or not new or 2 * shared > min(len(own), len(new)):
        return False
    if sorted(names) != sorted(others) and (shared or first.table is not second.table):
        return False
    if first.table is not second.table and all(
        any(is_cost(e.label) for e in b.entries) for b in (first, second)
    ):
        return False
    is_reordered = names != others and set(names) == set(others) and len(set(names)) == len(names)
    order = [others.index(name) for name in names] if is_reordered else range(len(names))
    first.entries += [
        e._replace(cells=[e.cells[at] for at in order] + e.cells[len(order) :]) for e in second.entries
    ]
    return True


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


def _key_columns(table: Table, columns: list[int], pipes: Pipes) -> list[int]:
    def labels(column: int) -> list[str]:
        return [row.cell(column) for row in table.rows if row.cell(column)]

    def known(column: int) -> list[str]:
        return [
            name
            for label in labels(column)
            for name in pipes.named(label) or [pipes.duplicated(label) or ""]
            if name
        ]

    free = [at for at in columns if not any(has_word(cell, _NO_PIPES) for cell in table.headings[at][-1:])]
    for is_heading in (is_pipe_key, is_numbering):
        keys = [at for at in columns if any(map(is_heading, table.headings[at][-2:]))]
        keys = [at for at in keys if is_heading(table.headings[at][-1]) or at in free]
        if is_heading is is_numbering:
            keys = [at for at in keys if not any(map(is_node_key, table.headings[at]))]
        if len(keys) > 1 and keys[1] == keys[0] + 1:
            keys = [at for at in keys if known(at)] or keys
            if len(keys) > 1 and labels(keys[0]) != labels(keys[1]):
                raise InputError(
                    "more than one column could hold the pipe IDs; keep one", line=table.header[0].line
                )
            return keys[-1:]
        if keys:
            return keys
    if len(columns) == 2:
        is_swapped = any(mentions(cell, DIAMETER) for cell in table.headings[columns[0]])
        return [at for at in free if at == columns[is_swapped]]
    keys, found = [], set[str]()
    for at in free if columns and columns[0] in free else ():
        names = known(at)
        is_next = at == columns[0] or (
            at - 1 not in keys and table.headings[at] == table.headings[columns[0]]
        )
        if is_next and len(set(names) - found) == len(names) >= 0.6 * len(labels(at)):
            keys.append(at)
            found.update(names)
    is_ragged = table.grid.delimiter == "," and len({row.width for row in table.rows}) > len(keys)
    return (
        keys
        if columns[:1] == keys[:1] and (table.header or (found >= pipes.required and not is_ragged))
        else []
    )


def _owned(table: Table, columns: list[int], keys: list[int]) -> Iterator[tuple[int, list[int]]]:
    """Each column of IDs with its own columns. After a column of nodes, only diameters are a pipe's."""
    for number, key in enumerate(keys):
        before, after = keys[number - 1] if number else -1, min(keys[number + 1 :], default=columns[-1] + 1)
        first, last = (before, key) if keys[-1] == columns[-1] else (key if len(keys) > 1 else -1, after)
        places, at_nodes = [], False
        for at in (at for at in columns if first < at < last and at != key):
            heading = table.headings[at]
            at_nodes = (at_nodes or any(map(is_node_key, heading))) and at > key
            if not (at_nodes or any(map(is_key, heading[-1:]))) or any(
                mentions(c, DIAMETER) for c in heading[-1:]
            ):
                places.append(at)
        yield key, places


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
            if is_whole
            else "the row has fewer cells than others, and spaces don't show which is empty; put a dash there"
        )
    if table.grid.delimiter == "," and count > headed and row.cells[headed].isdigit():
        return "the row has more cells than the table; is a comma a decimal mark?"
    return ""
