"""Tables as spreadsheets save them: any delimiter, decimal commas, titles, empty rows, units in headings."""

import csv
import io
import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import zip_longest
from typing import NamedTuple

from ...base.errors import InputError, listing
from ...base.numbers import NumberStyle
from ...base.units import find_length_unit

MAX_COLUMNS = 10_000
DIAMETER_HEADING = r"di[aáâ]m\w*|dia|sizes?|dn|d|durchmesser|ø"
CURRENCY = re.compile("[$€£¥₩₹]")
_DELIMITERS = "\t;,|"


class TableRow(NamedTuple):
    line: int
    cells: list[str]  # without the empty ones at the end
    width: int = MAX_COLUMNS  # with them

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


@dataclass(frozen=True)
class Table:
    rows: list[TableRow]  # none is empty
    delimiter: str

    def style(self, cells: Iterable[str]) -> NumberStyle:
        return NumberStyle.of(cells, commas_are_likely=self.delimiter == ";")


def parse_table(text: str) -> Table:
    text = re.sub(r"(?m)^```\w*$", "", text.replace("\u200b", ""))
    if declared := re.match(r'(?i)"?sep=(.)"?[^\n]*', text):
        text, delimiter = text[declared.end() :], declared[1]
    else:
        delimiter = _delimiter(text)
    if delimiter == " ":
        text = re.sub(r"(?m)^ +| +$", "", text)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows: list[TableRow] = []
    try:
        for written in reader:
            if len(written) > MAX_COLUMNS:
                raise InputError(f"the row has more than {MAX_COLUMNS:,} cells", line=reader.line_num)
            cells = [_unwrapped(cell.strip()) for cell in written]
            while cells and not cells[-1]:
                cells.pop()
            if 0 < len(rows) < 10 and _is_row_of_units(cells):
                pairs = zip_longest(rows[-1].cells, cells, fillvalue="")
                rows[-1] = rows[-1]._replace(cells=[f"{heading} {unit}".strip() for heading, unit in pairs])
            elif cells:
                rows.append(TableRow(reader.line_num, cells, len(written)))
    except csv.Error as error:
        raise InputError(f"broken table: {error}", line=reader.line_num) from None
    # A table need not start in the first column.
    indent = min((next(at for at, cell in enumerate(row.cells) if cell) for row in rows), default=0)
    return Table([TableRow(row.line, row.cells[indent:], row.width - indent) for row in rows], delimiter)


def _is_row_of_units(cells: list[str]) -> bool:
    """Such as `No., (mm), $/m`, under a header."""
    bare = [cell.strip("()[]- ") for cell in cells]
    is_unit = [bool(find_length_unit(cell.rpartition("/")[2]) or CURRENCY.fullmatch(cell)) for cell in bare]
    is_blank = [cell.lower() in ("", "no", "no.", "id", "#") for cell in bare]
    return any(is_unit) and all(map(max, is_unit, is_blank))


def _unwrapped(cell: str) -> str:
    """Excel keeps a cell as text by writing ="007"."""
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell


def _delimiter(text: str) -> str:
    """The first that most lines have. A comma comes late, since it may be a decimal mark."""
    lines = [re.sub('"[^"]*"', "x", line).strip(" ") for line in text[:100_000].split("\n") if line.strip()]
    numbers = [line for line in lines[1:] if re.fullmatch("[0-9]+(,[0-9]+)?", line)]
    if len(numbers) == len(lines) - 1 and "," not in lines[0] and not all("," in line for line in numbers):
        return "\t"  # one column, with decimal commas
    for candidate in _DELIMITERS:
        if 2 * sum(candidate in line for line in lines) >= max(len(lines), 1):
            return candidate
    return " " if 2 * sum(" " in line for line in lines) > len(lines) else "\t"


def words(header: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z][a-z]|ID)", " ", header).lower())


def has_word(heading: str, pattern: str) -> bool:
    return any(re.fullmatch(pattern, word) for word in words(heading))


def find_column(header: TableRow, pattern: str, what: str, but: int | None = None) -> int | None:
    """The one column with a word in its heading that matches `pattern`."""
    found = [column for column, cell in enumerate(header.cells) if column != but and has_word(cell, pattern)]
    if len(found) > 1:
        names = listing(repr(header.cells[column][:40]) for column in found)
        raise InputError(f"more than one column could hold the {what}: {names}; keep one", line=header.line)
    return found[0] if found else None


def unit_in(heading: str) -> str | None:
    """The unit of length in a heading such as `Diameter (mm) found`, `D in inches` or `diameter_in`."""
    heading = re.sub(r'["\u2033](?=[\s)\]]*$)', " inch", heading)
    # Unless it stands in brackets or last, "in" is a preposition.
    heading = re.sub(r"(?i)(?<![a-z(\[])in(?![a-z])(?=[\s_]*[^\s_.)\]])", " ", heading)
    return one_unit(find_length_unit(word) for word in words(heading))


def split_unit(cell: str) -> tuple[str, str | None]:
    """`300 mm` as the number and the unit."""
    match = re.fullmatch(r'(.*[0-9])\s*([A-Za-z]+\.?|")', cell.replace("\u2033", '"'))
    unit = find_length_unit(match[2]) if match else None
    return (match[1], unit) if match and unit else (cell, None)


def one_unit(units: Iterable[str | None]) -> str | None:
    stated = {unit for unit in units if unit}
    if len(stated) > 1:
        raise InputError(f"the diameters are in more than one unit: {listing(sorted(stated))}")
    return stated.pop() if stated else None
