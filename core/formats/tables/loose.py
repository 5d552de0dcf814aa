"""Puts the words of a pasted header back over their columns."""

import re
from collections.abc import Callable, Iterator

from .grids.grid import Row
from .headings import COST, DIAMETER, NODE, NUMBERING, PIPE, QUANTITY, is_key, is_only, is_row_of_units

_QUALIFIER = (
    r"existing|old|new|nominal|inner|internal|outer|unit|total|this|our|present|proposed|optimal|best"
)
_QUALIFIER += "|method|algorithm|run|design|solution"


def aligned(rows: list[Row], width: int) -> list[Row]:
    """The header, or nothing where its words can't be counted off against the columns."""
    if len(rows) > 1 and is_row_of_units(units := rows[-1].cells) and (names := aligned(rows[:-1], width)):
        missing = width - len(units)  # the pipes have no unit
        is_placed = missing == 0 or (missing == 1 and is_key(names[0].cells[0]))
        return [*names, *[Row(rows[-1].line, [""] * missing + units)] * is_placed]
    keyed = [row for row in rows if is_key(row.cells[0])]
    if keyed and keyed[-1] is not rows[-1] and width > 2:  # the names stand a line below `Pipe`
        names = [Row(rows[-1].line, [keyed[-1].cells[0], *cells]) for cells in _groupings(rows[-1].cells)]
        if fitting := [
            row for row in names if len(row.cells) == width and not is_row_of_units(row.cells[1:])
        ]:
            return fitting[:1]
    for row in keyed[-1:] or rows[-1:]:
        for cells in _groupings(row.cells):
            if len(cells) == width:
                return [Row(row.line, cells)]
    return []


def _groupings(words: list[str]) -> Iterator[list[str]]:
    """Joins ever more words, the surest first."""
    rules: tuple[Callable[[str, str], bool], ...] = (
        lambda before, word: is_only(word, NUMBERING) and is_only(before, f"{PIPE}|{NODE}"),
        lambda before, word: bool(
            re.match(r"(?i)(et|al|and|&)\b", word) or re.search("(?i) (and|&)$", before)
        ),
        lambda before, word: bool(re.fullmatch(_QUALIFIER, before.lower())),
        lambda before, word: not is_key(before) and (word[:1].islower() or word.isdigit() or len(word) == 1),
        lambda before, word: is_only(before, PIPE) and is_only(word, f"{DIAMETER}|{COST}|{QUANTITY}"),
    )
    for rule in rules:
        cells: list[str] = []
        for word in words:
            if cells and rule(cells[-1], word):
                cells[-1] += f" {word}"
            else:
                cells.append(word)
        yield (words := cells)
