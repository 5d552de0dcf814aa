"""A design as a table of pipes and diameters."""

import re
from itertools import pairwise

from ...base.errors import InputError
from ...model.solution import Choice, Solution
from ..choices import NO_PIPE, read_choice
from .delimited import (
    DIAMETER_HEADING,
    TableRow,
    find_column,
    has_word,
    one_unit,
    parse_table,
    split_unit,
    unit_in,
    words,
)

_PIPE_HEADING = r"pipes?|links?|reach|tunnel|pipeid|linkid"
_ID_HEADING = r"id|name|no|number|nr"


def parse_design_table(text: str) -> Solution:
    table = parse_table(text)
    rows = _upright([row for row in table.rows if not _is_remark(row)])
    first, pipe_column, column = _layout(rows)
    header = rows[first - 1] if first else None
    width = len(header.cells) if header and pipe_column is not None else column + 1
    # A repeated header comes from pasting two tables together.
    body = [row for row in rows[first:] if header is None or row.cells != header.cells]
    cells = [split_unit(row.cell(column)) for row in body]
    style = table.style(cell for cell, _ in cells)

    choices: dict[str, Choice] = {}
    blank = set()
    for position, (row, (cell, _)) in enumerate(zip(body, cells, strict=True), 1):
        pipe = str(position) if pipe_column is None else row.cell(pipe_column)
        try:
            if len(row.cells) > width:
                raise InputError("the row has more cells than the table; is a comma a decimal mark?")
            if 1 < row.width <= column:
                raise InputError("the row ends before the column of diameters")
            if pipe in choices or (cell and not pipe):
                raise InputError(f"pipe {pipe} is listed twice" if pipe else "the row has no pipe ID")
            if pipe:
                choices[pipe] = read_choice(
                    cell, f"{'entry' if pipe_column is None else 'pipe'} {pipe}", style
                )
        except InputError as error:
            raise InputError(error.cause, line=row.line) from None
        if not cell:
            blank.add(pipe)
    if not choices:
        raise InputError("the table has no rows of pipes")
    unit = one_unit([unit_in(header.cell(column)) if header else None, *(unit for _, unit in cells)])
    if pipe_column is None:
        return Solution(list(choices.values()), diameter_unit=unit)
    # An empty cell is no entry: no duplicate for an existing pipe, and a missing size for a new one.
    return Solution(
        {pipe: choice for pipe, choice in choices.items() if pipe not in blank}, diameter_unit=unit
    )


def _is_remark(row: TableRow) -> bool:
    """A comment or a total. `#7` and `sum-2` may be pipes."""
    return re.fullmatch(r"(?is)#(\s.*|\D*)|(grand )?(total|sum|cost)\b(\D*|\s.*)", row.cell(0)) is not None


def _is_value(cell: str) -> bool:
    is_number = re.fullmatch(r"(?i)[-+\u2212]?[0-9.,][0-9., e+-]*|clean(ed)?", split_unit(cell)[0])
    return bool(is_number or (cell and cell.lower() in NO_PIPE))


def _upright(rows: list[TableRow]) -> list[TableRow]:
    """Papers often print the pipes along one row and the diameters along the next."""
    for pipes, diameters in pairwise(rows[:11]):
        is_pair = has_word(pipes.cell(0), _PIPE_HEADING) and has_word(diameters.cell(0), DIAMETER_HEADING)
        if is_pair and len(pipes.cells) > 2 and any(map(_is_value, diameters.cells)):
            if diameters is not rows[-1]:
                raise InputError("a table that runs across must end with its diameters", line=diameters.line)
            columns = range(max(len(pipes.cells), len(diameters.cells)))
            return [TableRow(diameters.line, [pipes.cell(c), diameters.cell(c)]) for c in columns]
    return rows


def _is_header(row: TableRow) -> bool:
    headings = (cell for cell in row.cells if not re.fullmatch(r"\D{1,3}[0-9]+", cell))  # DN100 is a size
    names_diameters = any(has_word(cell, DIAMETER_HEADING) for cell in headings)
    return len(row.cells) > 1 and names_diameters and not any(map(_is_value, row.cells))


def _is_data(row: TableRow) -> bool:
    """Also true of a row that starts like a pipe's and has a faulty size, which must not pass for a title."""
    starts_with_id = re.fullmatch(r"\S*[0-9]\S*", row.cell(0)) is not None
    return _is_value(row.cells[-1]) or (len(row.cells) > 1 and (starts_with_id or _is_value(row.cell(1))))


def _layout(rows: list[TableRow]) -> tuple[int, int | None, int]:
    """Where the data starts, the column of pipe IDs if there is one, and the column of diameters."""
    first = next((at for at, row in enumerate(rows) if _is_data(row)), len(rows))
    # A title may look like a header, or like data, so the last header near the top counts.
    if headers := [row.cells for row in rows[: min(first + 5, 50)] if _is_header(row)]:
        at = next(at for at, row in enumerate(rows) if row.cells == headers[-1])
        column = find_column(rows[at], DIAMETER_HEADING, "diameters")
        assert column is not None
        return at + 1, _pipe_column(rows[at], column), column
    width = max((len(row.cells) for row in rows[first:]), default=0)
    is_only_ids = width == 1 and first > 0 and not has_word(rows[first - 1].cell(0), DIAMETER_HEADING)
    if width not in (1, 2) or is_only_ids:
        raise InputError("no header names the columns; a design table has the columns `pipe` and `diameter`")
    return first, 0 if width == 2 else None, width - 1


def _pipe_column(header: TableRow, diameters: int) -> int:
    plain = rf"(?:{_PIPE_HEADING})(?: (?:{_ID_HEADING}))?"
    for pattern in (plain, _ID_HEADING):
        found = [c for c, cell in enumerate(header.cells) if re.fullmatch(pattern, " ".join(words(cell)))]
        if len(found) > 1:
            raise InputError("more than one column could hold the pipe IDs; keep one", line=header.line)
        if found:
            return found[0]
    if len(header.cells) == 2:
        return 1 - diameters
    raise InputError("no column is headed `pipe`", line=header.line)
