"""Parts a grid into its tables."""

import re
from collections.abc import Iterator

from .grids.cells import is_number
from .grids.grid import Grid, Row
from .headings import COST, DIAMETER, METHOD, index_named, is_key, is_only, is_pipe_key, mentions
from .layout import MOST_HEAD, Table, has_figures, is_caption, is_id_like

_LONG = 1024  # rows


def tables_in(grid: Grid) -> Iterator[Table]:
    """A long table that repeats a pipe is handed over there and then, since it will be refused."""
    head: list[Row] = []
    body: list[Row] = []
    is_cut = False
    for row in grid.rows:
        if re.fullmatch(r"(?s)#+(\s.*|[^\d#]+)", row.cells[0]):  # a comment; #7 may be a pipe
            row = Row(row.line, [f"{grid.delimiter} ".join(row.filled)])
        elif grid.delimiter == "," and len(row.cells) > 1 and is_caption(row):
            row = Row(row.line, [re.sub(r"(?<=\d), (?=\d{3})", ",", ", ".join(row.filled))])
        elif head and not body and len(row.cells) > 1 and not "".join(row.cells).strip("-\u2013"):
            continue  # a rule, or a row of no units
        if is_caption(row) or (body and _starts_table(row, body)):
            carried = [] if is_caption(row) else _carried(head, body)
            if body and not is_cut:
                is_taken = any(map(_is_cost, head)) and any(map(_is_cost, carried))
                yield Table(grid, head, body[: -len(carried)] if is_taken else body)
            head, body, is_cut = carried, [], False
        if is_caption(row) or not (body or (has_figures(row) and not (head and _is_dates(row)))):
            head = [*head[:1], *head[1:][-MOST_HEAD:], row]
        elif not is_cut:
            body.append(row)
            if (
                len(body) >= _LONG
                and len(body).bit_count() == 1
                and _repeats(table := Table(grid, head, body, True))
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
    has_cost_above = any(map(_is_cost, head))  # and so has the next table
    own = (has_figures(row) and not (has_cost_above and _is_cost(row)) for row in body)
    return body[max((at for at, is_own in enumerate(own) if is_own), default=0) + 1 :][-3:]


def _is_cost(row: Row) -> bool:
    return mentions(row.filled[0], COST) and bool(re.search(r"\d\d", row.text)) and not is_caption(row)


def _is_dates(row: Row) -> bool:
    return not row.cells[0] and all(re.fullmatch(r"(19|20)\d\d[a-z]?|\D*", cell) for cell in row.filled)


def _repeats(table: Table) -> bool:
    if any(index_named(cell) for row in (*table.head[-2:], table.body[0]) for cell in row.cells):
        return False  # a front, whose rows are designs
    keys = [at for at, heading in enumerate(table.headings) if any(map(is_pipe_key, heading))]
    if not keys and table.width - table.left != 2:
        return False
    pipes = [cell for row in table.rows if is_id_like(cell := row.cell(keys[0] if keys else table.left))]
    return len(set(pipes)) < len(pipes)
