"""Turns a table that runs across, with a design in each row, so that its pipes run down."""

import re
from dataclasses import replace

from ....base.errors import InputError
from ..grids.cells import is_value
from ..grids.grid import Row
from ..headings import is_key, is_node_key, is_pipe_key
from ..layout import Table, has_figures, is_id_like
from .figures import is_cost
from .pipes import Pipes


def upright(table: Table, pipes: Pipes) -> Table:
    if not table.rows:
        return table
    first, *others = [_from_key(table.rows[0]), *table.rows[1:]]
    if is_key(first.filled[0]) and _runs_down(others, first, pipes):  # headed Pipe, 1, 2, 3
        return replace(table, head=[*table.head, table.rows[0]], body=others)
    for row in table.head[:-3:-1]:
        if _lists_pipes(row, pipes, table.left) and not _runs_down(table.rows, row, pipes):
            return turned(table, [_filled_in(row, table), *table.rows], pipes)
    is_headed = any(is_pipe_key(cell) for heading in table.headings[: table.left + 1] for cell in heading)
    if others and _lists_pipes(first, pipes, table.left) and not (is_headed and is_value(first.filled[0])):
        return turned(table, [_filled_in(first, table), *others], pipes)
    return table


def _filled_in(row: Row, table: Table) -> Row:
    """`Cost` may stand a row above the pipes."""
    above = [other for other in table.head if other.line < row.line and len(other.filled) > 1][-1:]
    if not above or table.grid.is_loose:
        return row
    width = max(len(row.cells), len(above[0].cells))
    return row._replace(cells=[row.cell(at) or above[0].cell(at) for at in range(width)])


def _from_key(row: Row) -> Row:
    """Without a label such as `Pipe data` before the `Pipe number`."""
    has_label = len(row.cells) > 2 and is_key(row.cells[1]) and not is_key(row.cells[0])
    return row._replace(cells=row.cells[1:]) if has_label and not is_value(row.cells[0]) else row


def _runs_down(rows: list[Row], header: Row, pipes: Pipes) -> bool:
    labels = [row.cell(header.indent) for row in rows]
    down = sum(bool(pipes.named(label)) if pipes.index else is_value(label) for label in labels)
    return (
        is_key(header.filled[0])
        and 2 * down > len(labels)
        and len(header.filled) <= (len(pipes.required) or down)
    )


def _lists_pipes(row: Row, pipes: Pipes, left: int) -> bool:
    cells = row.filled
    if is_pipe_key(cells[0]):
        named = sum(bool(pipes.named(cell) or pipes.duplicated(cell) or is_value(cell)) for cell in cells[1:])
        named = named if pipes.index else sum(map(is_id_like, cells[1:])) * has_figures(row)
        return 2 * named >= len(cells) and named > 0
    names = [name for cell in cells if (name := pipes.one(cell) or pipes.duplicated(cell))]
    order = [pipes.index[name] for name in names]
    is_labelled = not row.cell(left) or not (is_value(cells[0]) or pipes.one(cells[0]))
    is_enough = len(names) > 2 and 2 * len(names) > len(cells) and not is_node_key(cells[0])
    if is_enough and sorted(names) == sorted(pipes.decided) and (is_labelled or not is_value(cells[0])):
        return True  # all of them, in any order
    return is_enough and order == sorted(set(order)) and (is_labelled or tuple(names) == pipes.decided)


def turned(table: Table, rows: list[Row], pipes: Pipes) -> Table:
    """The row of pipes may come again further down, where a long table is folded."""
    corner = rows[0].cell(left := min(row.indent for row in rows))
    has_labels = not (is_value(corner) or pipes.one(corner) or is_cost(corner))
    has_labels &= not re.fullmatch(r"\D+0", corner)  # x0 is an unknown pipe, and must not shift the others
    stretches: list[list[Row]] = []
    totals = [row for row in rows if is_cost(row.filled[0]) and len(row.filled) < len(rows[0].filled) - 1]
    for row in (_from_key(row) for row in rows if row not in totals):
        if not stretches or (row.cell(left) == corner and _lists_pipes(row, pipes, left)):
            stretches.append([])
        elif is_node_key(row.cell(left)):  # the nodes follow
            break
        stretches[-1].append(row)
    labels: dict[tuple[str, int], int] = {}
    columns: list[tuple[int, str, dict[int, str]]] = []
    for top, *others in stretches:
        seen: dict[str, int] = {}
        places = []
        for row in others:
            label = row.cell(left) if has_labels else ""
            seen[label] = seen.get(label, 0) + 1
            places.append(labels.setdefault((label, seen[label]), len(labels)))
            if table.grid.is_loose and 2 < len(row.cells) != len(top.cells):
                raise InputError("the row and the row of pipes differ in length", line=row.line)
        for column in range(left + has_labels, max(len(row.cells) for row in (top, *others))):
            cells = {place: row.cell(column) for place, row in zip(places, others, strict=True)}
            columns.append((others[0].line if others else top.line, top.cell(column), cells))
    names = [f"{corner} {label}" if is_value(label) else label or f"row {count}" for label, count in labels]
    body = [
        Row.of(line, [name, *(cells.get(at, "") for at in range(len(names)))])
        for line, name, cells in columns
    ]
    body += [Row(row.line, [row.filled[0], *[""] * len(names), *row.filled[1:]]) for row in totals]
    return rebuilt(table, ["Pipe", *names], [row for row in body if row.cells])


def rebuilt(table: Table, header: list[str], body: list[Row]) -> Table:
    titles = [Row(0, [row.text]) for row in (*table.head, *table.body[-3:]) if not has_figures(row)]
    return Table(replace(table.grid, delimiter=""), [*titles, Row(table.body[0].line, header)], body)
