"""Tables in plain text: CSV with any delimiter, Markdown, and text that was pasted from a PDF."""

import csv
import re
from collections.abc import Iterator

from ....base.errors import InputError
from .cells import CAPTION, is_value, plain
from .grid import MAX_COLUMNS, Grid, Row
from .pasted import pasted_cells

_DELIMITERS = "\t;|,"  # a comma comes late, since it may be a decimal mark
_SAMPLE = 300_000  # characters
_RULE = re.compile(
    r"```\w*|[-=_+|: \u2500-\u257f]*([-=_\u2500\u2550]{3}|:-|-:|\|-+\|)[-=_+|: \u2500-\u257f]*"
)


def text_grid(text: str) -> Grid:
    if " " not in text and not re.search("[\t;|]", text):  # some PDF viewers copy every space as unbreakable
        text = text if "," in text.partition("\n")[0] else text.replace("\u00a0", " ")
    if declared := re.match(r'(?i)"?sep=(.)"?[^\n]*', text):
        text, delimiter = text[declared.end() :], declared[1]
    else:
        delimiter = _delimiter(text)
    return Grid(_rows(text, delimiter), delimiter)


def _lines(text: str) -> Iterator[str]:
    for line in re.finditer(r"[^\n]*\n|[^\n]+", text):
        is_rule = 3 < len(line[0]) < 2000 and line[0].strip() != "---" and _RULE.fullmatch(line[0].strip())
        yield "\n" if is_rule else line[0]


def _rows(text: str, delimiter: str) -> Iterator[Row]:
    for line, written in _split(_lines(text), delimiter):
        if len(written) > MAX_COLUMNS:
            raise InputError(f"the row has more than {MAX_COLUMNS:,} cells", line=line)
        row = Row.of(line, [plain(cell) for cell in written], len(written))
        if row.cells:
            yield row


def _split(lines: Iterator[str], delimiter: str) -> Iterator[tuple[int, list[str]]]:
    if delimiter in " |":
        yield from enumerate(map(pasted_cells if delimiter == " " else _between_bars, lines), 1)
        return
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            yield reader.line_num, cells
    except csv.Error as error:
        raise InputError(f"broken table: {error}", line=reader.line_num) from None


def _between_bars(line: str) -> list[str]:
    line = line.strip()
    cells = re.split(r"(?<!\\)\|", line[1:].removesuffix("|") if line.startswith("|") else line)
    return [re.sub(r'^\s*"(.*)"\s*$', r"\1", cell) for cell in cells]


def _delimiter(text: str) -> str:
    """The one that makes rows of figures, since the prose around a table has commas and spaces too."""
    sample = (line.strip(" ") for line in text[:_SAMPLE].split("\n") if line.strip())
    lines = [re.sub('"[^"]*"', _unquoted, line[:2000]) for line in sample][:3000]
    figures = [line for line in lines if re.match(r"[\s\d]", line) or is_value(line)]
    numbers = [line for line in figures if re.fullmatch(r"[0-9]+([.,][0-9]+)?|[^\d\s,;|]+", line)]
    if (
        figures == numbers
        and 2 * sum("," not in line for line in lines) > 2 * (len(lines) - len(numbers)) + 1
    ):
        return "\t"  # one column, with decimal commas
    counts = {mark: sum(_is_row(line, mark) for line in lines) for mark in _DELIMITERS + " "}
    most = max(counts.values())
    common = [mark for mark in _DELIMITERS if 2 * sum(mark in line for line in lines) >= max(len(lines), 1)]
    if most < 2 and common:
        return common[0]
    return next(mark for mark, count in counts.items() if count >= 0.75 * most)


def _unquoted(quoted: re.Match[str]) -> str:
    return "0" if is_value(quoted[0][1:-1]) else "x"


def _is_row(line: str, mark: str) -> bool:
    if mark not in line or CAPTION.match(line):
        return False
    if mark == " ":
        cells = [] if re.search("[\t;|]|,(?![0-9])", line) else pasted_cells(line)
        return len(cells) > 1 and 2 * sum(is_value(plain(cell)) for cell in cells) >= len(cells)
    if mark == "," and re.match(r"\S+ +[0-9]+(,[0-9]+)?( +[0-9]|$)", line) and line[0].isdigit():
        return False  # 1 457,2
    values = sum(is_value(plain(cell)) for cell in line.split(mark))
    return values > 0 and (mark != "," or 6 * values >= len(line.split()))
