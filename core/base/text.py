"""Small conversions between text and values."""

import math
import re

_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff]")
_DASHES = str.maketrans("\u2212\u2013\u2010\u2011", "----")
_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")


def printable(text: str) -> str:
    """Users' text with nothing in it that a terminal would obey."""
    return _CONTROL.sub("\ufffd", text)


def plain_number(text: str) -> float | None:
    """A finite number with a decimal point and no grouping; None for anything else."""
    text = text.strip().translate(_DASHES)
    value = float(text) if _NUMBER.fullmatch(text) else math.nan
    return value if math.isfinite(value) else None


def money(cost: float) -> str:
    """A cost with grouped thousands, and cents only if it has any."""
    return f"{cost:,.2f}".removesuffix(".00")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def unused_name(wanted: str, taken: set[str]) -> str:
    """`wanted`, or a variation of it that is not taken yet; either way it is taken afterwards."""
    name, count = wanted, 1
    while name in taken:
        count += 1
        name = f"{wanted}{count}"
    taken.add(name)
    return name
