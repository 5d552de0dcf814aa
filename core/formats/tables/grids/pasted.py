"""Splits a line that was pasted from a PDF, where only spaces part the cells."""

import re

from ....base.units import find_length_unit
from .cells import CAPTION, CURRENCY, is_number, is_value, plain

_TOKEN = re.compile(r'"[^"]*"(?!\S)|(?:\([^()]{0,60}\)|\[[^\[\]]{0,60}\]|[^ \t\n])+')
_RANGE = re.compile(r"^(\s*\d+) ?(?:\u2013|to) ?(?=\d+ +\S)")
_MOST_WORDS = 8  # in the label of a row


def pasted_cells(line: str) -> list[str]:
    """A caption or a line of prose stays one cell."""
    line = line.strip()
    if CAPTION.match(line):
        return [line]
    if re.fullmatch(r"(\([^()]{1,12}\)\s*){2,}", line):  # the units, under their headings
        return re.findall(r"\([^()]*\)", line)
    cells = _joined(_TOKEN.findall(_RANGE.sub("\\1\u2013", line) if _is_spaced_range(line) else line))
    is_figure = [is_value(plain(cell)) for cell in cells]
    if not any(is_figure):
        return _joined(re.split(r"\s{2,}", line)) if "  " in line else cells
    label = is_figure.index(True)
    words = sum(bool(re.fullmatch(r"[^\W\d]{2,}\W*", cell)) for cell in cells[label:] if not is_value(cell))
    starts_with_word = not re.search(r"\d", cells[0]) or len(cells[0]) > 20
    if not starts_with_word:  # a pipe's row, unless it is a numbered heading or sentence
        is_prose = words > 0 and sum(is_figure[1:]) * 3 < words
        return [line] if is_prose else cells
    if label > _MOST_WORDS or words > sum(is_figure):
        return [line]
    is_label = label > 1 and all(is_figure[label:]) and len(cells[0]) > 1
    return [" ".join(cells[:label]), *cells[label:]] if is_label else cells


def _is_spaced_range(line: str) -> bool:
    """In `7 – 132 144` the dash is an empty cell, which the size of what follows gives away."""
    ends = re.match(r"(\d+) ?(?:\u2013|to) ?(\d+) +\S", line)
    return ends is not None and (" \u2013 " not in ends[0] or 0 < int(ends[2][:9]) - int(ends[1][:9]) < 10)


def _joined(tokens: list[str]) -> list[str]:
    cells: list[str] = []
    for token in tokens:
        if cells and _belongs_to(cells[-1], token):
            cells[-1] += f" {token}"
        else:
            cells.append(token[1:-1] if len(token) > 1 and token[0] == token[-1] == '"' else token)
    return cells


def _belongs_to(before: str, token: str) -> bool:
    if len(before) > 200:
        return False
    if token[:1] in "([" or CURRENCY.fullmatch(before) or before.endswith((",", "×")):
        return True
    if before == "DN":
        return token[:1].isdigit()
    if before.lower() in ("total", "best", "least", "minimum") and token.lower().startswith("cost"):
        return True
    if not is_number(before):
        return False
    is_group = re.fullmatch(r"0\d\d([.,]\d+)?", token) and re.fullmatch(r"[\d ]+", before)  # 1 000
    return bool(
        is_group or find_length_unit(token) or re.fullmatch(r"[a-h*†‡×$€£]|×10\S+|M\$?|million", token)
    )
