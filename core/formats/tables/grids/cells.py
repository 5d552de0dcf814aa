"""What one cell holds, once its markup and footnote marks are gone."""

import html
import re
from functools import lru_cache

from ....base.errors import InputError
from ....base.units import find_length_unit
from .tex_text import tex_text

CURRENCY = re.compile("[$€£¥₩₹]")
NO_PIPE = re.compile(r"(?i)[-\u2010-\u2015\u2212]{0,3}|/|nil|none|leave|no (pipe|change|dup\w*)|do nothing")
NOT_GIVEN = re.compile(r"(?i)n[./]?[ar]\.?|not (given|reported|available|published)|\?|\u2026|\.\.\.")
CLEANING = re.compile(r"(?i)clean(ed|ing)?")
DIGITS = (
    r"[-+\u2212]?(?:[1-9]\d{0,2}(?:[ '\u2019]\d{3})+(?:[.,]\d+)?|[.,]?\d(?:[\d.,]*\d)?\.?)(?:[eE][-+]?\d+)?"
)
CAPTION = re.compile(r"(?i)\W*(?:table|tab\.)\s*([a-z]?\d+(?:\.\d+)?[a-z]?|[ivx]+)\b")

_MARKUP = re.compile(
    r"[*_`~<&\\$^\[=\n\t\u00a0\u2000-\u200a\u202f\u00b2\u00b3\u00b9\u02b0-\u02e4\u1d2c-\u1dbf\u2070-\u207f]"
)
_STRUCK_OR_NOTE = r"(?i)\[\^\w+\]|~~.+?~~|<(s|del)>.*?</\1>|(?<=\d)<sub>.*?</sub>"
_RAISED = re.compile("[\u00b2\u00b3\u00b9\u02b0-\u02e4\u1d2c-\u1dbf\u2070-\u207f]+")
_LOWERED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
_NARROW = {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)}  # as typed in East Asia
_MARK = re.compile(
    r"(?i)(?<=[\w\")\]])(?: ?[*\u2217†‡§¶]+|\^\d)$|(?<=\d)(?: ?[a-h](?:,[a-h])*\)?| ?[(\[][a-h][)\]])$"
)
_SIZE = re.compile(
    rf'(?i)(?:(?:dn|[ø⌀φ]|dup[a-z]*\.?|parallel|new):? ?)?({DIGITS}) ?([a-z]+\.?|"|\u2033|\'\'?|\u2032)?'
)
_PRIMES = {"\u2033": "in", "''": "in", "\u2032": "ft", "'": "ft"}
_FIGURE = re.compile(
    rf"(?i)(?:(?:us|a)?[$€£¥₩₹]|rs\.?|usd|eur)? ?{DIGITS}(?: ?[×x*·] ?10\^?\d+)?"
    r" ?\(?(?:[kmb]|bn|million|thousand)? ?(?:[$€£¥₩₹%]|usd|eur|won|units|rupees)?\)?"
    r"(?: ?(?:/|per) ?[\d.,]* ?(?:m|ft|lf))?"
)


def plain(cell: str) -> str:
    """Without Markdown, HTML, inline LaTeX or raised marks. 10⁶ becomes `10^6`, and m⁻¹ `/m`."""
    cell = cell.strip() if cell.isascii() else cell.translate(_NARROW).strip()
    if not _MARKUP.search(cell) or len(cell) > 2000:
        return cell
    if cell.startswith('="') and cell.endswith('"'):  # Excel's way to keep 007 as text
        return cell[2:-1]
    cell = re.sub(r"(?<!\\)\$((?:\\.|[^$\\])+)\$", _from_math, cell)
    cell = re.sub(r"(?i)<sup>(.*?)</sup>", r"^{\1}", re.sub(_STRUCK_OR_NOTE, "", cell))
    cell = re.sub(r"(?i)</?(b|i|u|em|strong|sub|span|mark)\b[^>]*>", "", re.sub(r"(?i)<br ?/?>", " ", cell))
    cell = re.sub(r"(?<![\w\\])(\*{1,3}|_{1,3}|`)(?=[^\s*_])(.+?)(?<=\S)\1(?!\w)", r"\2", cell)
    cell = re.sub(r"\[([^\]]+)\]\(\w+:[^)]*\)", r"\1", re.sub(r"\\([$*_|#%&\[\]])", r"\1", cell))
    cell = re.sub(r"&#?\w+;", lambda entity: html.unescape(entity[0]), cell)
    return without_raised(_RAISED.sub(lambda raised: f"^{{{raised[0].translate(_LOWERED)}}}", cell))


def _from_math(math: re.Match[str]) -> str:
    """Two dollar signs may also be two prices."""
    return tex_text(math[1]) if math[0] == math.string or re.search(r"[\\^_]", math[1]) else math[0]


def without_raised(cell: str) -> str:
    cell = re.sub(r"(?<![\d.])10 ?\^\{(-?\d)\}", r"10^\1", cell.replace("{\u2212", "{-"))
    cell = re.sub(r"[ .·×]?\b(k?m|ft|s)\^\{[-\u2212]1\}", r"/\1", cell)
    cell = re.sub(r"(?<!\d )\b([cm]?m|ft)\^\{([23])\}", r"\1\2", cell)  # an area or a volume
    return " ".join(re.sub(r"\^\{[^{}]*\}|(?<=\d)\^[a-z*†‡]\^?$", "", cell).split())


@lru_cache(4096)
def unmarked(cell: str) -> str:
    """`24a` and `24*` as 24. It is for values alone, since 24a may be the name of a pipe."""
    return cell if re.search(r"[×x*·] ?10\^\d$", cell) else _MARK.sub("", cell)


def split_unit(cell: str) -> tuple[str, str | None]:
    """`300 mm` as the number and the unit, and `DN 300` as the number."""
    match = _SIZE.fullmatch(cell)
    unit = find_length_unit(_PRIMES.get(match[2], match[2])) if match and match[2] else None
    return (match[1], unit) if match and (unit or not match[2]) else (cell, None)


@lru_cache(4096)
def is_number(cell: str) -> bool:
    """With any unit, currency or footnote mark."""
    return len(cell) < 60 and (cell.isdecimal() or bool(_FIGURE.fullmatch(split_unit(unmarked(cell))[0])))


@lru_cache(4096)
def is_value(cell: str) -> bool:
    """A number, or what stands in place of one."""
    words = (NO_PIPE, NOT_GIVEN, CLEANING)
    return bool(cell) and (
        is_number(cell) or is_formula(cell) or any(w.fullmatch(unmarked(cell)) for w in words)
    )


def last_digit(number: str) -> float:
    """What the last printed digit of a number with a decimal point is worth."""
    digits, _, power = number.lower().partition("e")
    return 10.0 ** max(min(int(power or 0) - len(digits.partition(".")[2]), 30), -30)


def is_formula(cell: str) -> bool:
    return cell.startswith("=") and bool(cell.strip("="))


def refuse_formula(cell: str, line: int | None) -> None:
    if is_formula(cell):
        raise InputError(
            f"the formula {cell[:40]} has no saved value; open the file in a spreadsheet and save it",
            line=line,
        )
