"""The tables of a LaTeX manuscript, or of a piece of one."""

import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain

from ....base.errors import InputError
from .cells import without_raised
from .grid import MAX_COLUMNS, Grid, Row
from .tex_text import argument, expanded, own_macros, tex_text

_TABULAR = r"(?:super|xl|x|nice)?tabular[*xy]?|longtable\*?|(?:long)?tabu|(?:long|tall)?tblr|array"
_EDGE = re.compile(rf"(?i)\\(begin|end)\s*\{{({_TABULAR})\}}")
_WITH_WIDTH = ("tabular*", "tabularx", "tabulary", "xltabular", "supertabular*")
_FLOAT = re.compile(r"(?i)\\begin\{((?:sideways|wrap)?table\*?)\}")
_HIDDEN = re.compile(
    r"(?s)\\[\\%]|%[^\n]*|\\iffalse\b.*?(?:\\fi\b|\Z)|\\begin\{(comment|verbatim)\}.*?(?:\\end\{\1\}|\Z)"
)
_BREAK = re.compile(
    r"(?i)\\\\\*?(?:\s*\[\s*-?[\d.]+\s*[a-z\\]+\s*\])?|\\(?:tabularnewline|cr|begin|end(?:firsthead|head|lastfoot|foot)?)\b"
    r"|\\.|[{}&]"
)
_SPAN = re.compile(r"(?i)\\multi(column|row)\s*(?:\[\w\])?\s*\{\s*(-?\d{1,4})\s*\}")


def latex_grids(text: str) -> list[Grid]:
    """One for each `tabular` and its kin, headed by its caption."""
    text = _HIDDEN.sub(
        lambda m: m[0] if len(m[0]) == 2 and m[0][0] == "\\" else "\n" * m[0].count("\n"), text
    )
    text = text.partition("\\end{document}")[0]
    spans = list(_environments(text))
    lines = text[:100_000].split("\n")
    bare = sum("&" in line and "\\\\" in line for line in lines)
    if not spans and bare > 1 and 3 * bare > sum(map(bool, lines)):  # rows without their environment
        return [Grid(_rows(text, 1, "", ""))]
    macros, line, before = own_macros(text) if spans else {}, 1, 0
    grids: list[Grid] = []
    numbers: dict[int, int] = {}  # by the place of the caption, which several tabulars may share
    floats = [found.start() for found in _FLOAT.finditer(text)]
    for name, start, end in spans:
        if name in _WITH_WIDTH:
            start = argument(text, start)[1]
        columns, start = argument(text, text.find("{", start) if name.endswith("tabu") else start)
        line, before = line + text.count("\n", before, start), start
        at, caption = _caption(text, floats, start, end)
        number = numbers.setdefault(at, len(numbers) + 1) if caption else None
        title = f"Table {number}: {without_raised(tex_text(expanded(caption, macros)))}" if caption else ""
        rows = _rows(expanded(text[start:end], macros), line, columns, title)
        grids.append(Grid(chain(rows, _notes(text, end, line + text.count("\n", start, end)))))
    return grids


def _notes(text: str, end: int, line: int) -> Iterator[Row]:
    """What stands between a tabular and the end of its float."""
    rest = re.match(r"(?s)\\end\s*\{[^{}]*\}(.*?)\\end\{\w*table\*?\}", text[end : end + 3000])
    if rest and not (_EDGE.search(rest[1]) or "\\caption" in rest[1]):
        with suppress(InputError):
            note = without_raised(tex_text(re.sub(r"\\begin\{\w+\}(\[.*?\]|\{.*?\})*", "", rest[1])))
            yield from [Row(line + 1, [note])] * (" " in note)


def _environments(text: str) -> Iterator[tuple[str, int, int]]:
    """The outermost ones, unless they only arrange others. A tabular in a cell breaks that cell's lines."""
    opened: list[tuple[str, int, list[tuple[str, int, int]]]] = [("", 0, [])]
    for edge in _EDGE.finditer(text):
        if edge[1].lower() == "begin":
            opened.append((edge[2].lower(), edge.end(), []))
        elif len(opened) > 1:
            name, start, inner = opened.pop()
            tables = [span for span in inner if text.count("&", span[1], span[2]) > 1]
            opened[-1][2].extend(tables or [(name, start, edge.start())])
    if len(opened) > 1:
        name, start, _ = opened[1]
        raise InputError(f"the {name} never ends", line=text.count("\n", 0, start) + 1)
    yield from opened[0][2]


def _caption(text: str, floats: list[int], start: int, end: int) -> tuple[int, str]:
    """The place and text of that of the float around the table, or of a longtable itself."""
    opening = max((at for at in floats if at < start), default=None)
    closing = opening is not None and re.compile(r"(?i)\\end\{\w*table\*?\}").search(text, opening)
    first, last = (opening or 0, closing.end()) if closing and closing.end() > end else (start, end)
    captions = list(re.compile(r"\\caption\*?(?![a-z])").finditer(text, first, last))
    above = [found for found in captions if found.start() < start]
    at = (above[-1] if above else captions[0]).end() if captions else 0
    return at, argument(text, at)[0] if captions else ""


def _rows(body: str, line: int, columns: str, title: str) -> Iterator[Row]:
    if title:
        yield Row(line, [title])
    # r@{.}l sets one number in two columns.
    points = [
        len(re.findall("[lcr]", columns[: found.start()])) for found in re.finditer(r"@\{\.\}", columns)
    ]
    below: dict[int, tuple[int, str]] = {}  # by column: the rows that a \multirow still covers, and its text
    held: list[tuple[int, list[str]]] = []
    for at, written in _in_print_order(body, line):
        cells: list[str] = []
        for source in written:
            spans = {kind.lower(): int(count) for kind, count in _SPAN.findall(source)}
            text = "" if "\\caption" in source else without_raised(tex_text(source))
            for _ in range(spans.get("column", 1)):
                left, above = below.pop(len(cells), (0, ""))
                if (rows := spans.get("row", 0 if text else left)) > 1:
                    below[len(cells)] = (rows - 1, text or above)
                for _, earlier in held[rows + 1 :] if rows < -1 else ():
                    earlier[len(cells) : len(cells) + 1] = [text]
                cells.append(text or above)
            if len(cells) > MAX_COLUMNS:
                raise InputError(f"the row has more than {MAX_COLUMNS:,} cells", line=at)
        held.append((at, cells))
        if len(held) > 200:  # far enough back for a \multirow that reaches up
            yield from _finished(*held.pop(0), points)
    for at, cells in held:
        yield from _finished(at, cells, points)


def _finished(line: int, cells: list[str], points: list[int]) -> Iterator[Row]:
    for column in (point for point in reversed(points) if 0 < point < len(cells)):
        whole, fraction = cells[column - 1], cells.pop(column)
        cells[column - 1] = f"{whole}.{fraction}" if fraction.isdigit() and fraction != whole else whole
    if any(cells):
        yield Row.of(line, cells)


def _in_print_order(body: str, line: int) -> Iterator[tuple[int, list[str]]]:
    """A longtable gives its heads and feet first. The first head and the last foot are printed once."""
    marks = list(re.finditer(r"\\end(firsthead|head|lastfoot|foot)\b", body))
    parts = {
        mark[1]: (start, mark.start())
        for start, mark in zip([0, *(mark.end() for mark in marks)], marks, strict=False)
    }
    head, foot = parts.get("firsthead", parts.get("head")), parts.get("lastfoot", parts.get("foot"))
    for start, end in filter(None, (head, (marks[-1].end() if marks else 0, len(body)), foot)):
        yield from _split(body[start:end], line + body.count("\n", 0, start))


def _split(body: str, line: int) -> Iterator[tuple[int, list[str]]]:
    cells, start, depth = [], 0, 0
    for mark in _BREAK.finditer(body):
        word = mark[0].lower()
        depth += (word in ("{", "\\begin")) - (word in ("}", "\\end"))
        if depth <= 0 and (word in ("&", "\\cr") or word.startswith(("\\\\", "\\tabularnewline"))):
            cells.append(body[start : mark.start()])
            line, start = line + body.count("\n", start, mark.end()), mark.end()
            if word != "&":
                yield line, cells
                cells = []
    yield line + 1, [*cells, body[start:]]
