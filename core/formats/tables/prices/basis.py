"""For how much pipe a price is, and in which multiple of its currency."""

import re
from typing import NamedTuple

from ....base.errors import InputError
from ....base.units import FOOT, find_length_unit
from ..headings import has_word, scale_in

PIECE = r"pieces?|pcs?|each|ea|sticks?|coils?|rolls?|bundles?|packs?|stück"
_METRES = {
    **dict.fromkeys(("m", "lm", "ml", "rm", "rmt", "lfm", "lfd", "metro", "mètre"), 1.0),
    **dict.fromkeys(("ft", "lf", "'"), FOOT),
    **dict.fromkeys(("yd", "yard", "yards"), 3 * FOOT),
    **dict.fromkeys(("mile", "miles"), 5280 * FOOT),
    **dict.fromkeys(("km", "kilometre", "kilometer"), 1000.0),
}
_COUNT = r"(?<![\w.,^])(?P<count>\d{1,3}(?:,000)?(?:[.,]\d\d?)?|1000)[- ]?"
_PER = r"(?:/|\b(?:per|pro|por|par|je)\b)\s*(?:lin\w*\.? |running |unit )?"
_UNIT = r"(?P<unit>[^\W\d]+\b|')(?![23]| (?:depth|deep|cover|wide))"
# `$/m` holds even beside the length in which the pipe is sold. A PDF prints m⁻¹ as m-1.
_STATED = (_PER + _UNIT, rf"\b{_UNIT} ?\^?[-\u2212]1\b", _COUNT + _UNIT)


class Length(NamedTuple):
    metres: float
    name: str


def length_in(text: str) -> Length | None:
    found = _stated(_spaced(text))
    return found and found[0]


def basis_in(heading: str) -> tuple[float | None, Length | None]:
    """The scale and the length. A unit that is left over is refused, since it changes the price somehow."""
    length, rest = _stated(text := _spaced(heading)) or (None, text)
    unit_left = r"(?:/|\bper )\s*(?:in|inch|[cm]m|kg)\b|\b(?:m|ft)[23]\b"
    if re.search(unit_left, rest) or (not length and has_word(rest, r"ft|f(oo|ee)t|km|yd")):
        raise for_one_unit(heading)
    if re.search(r"10 ?\^? ?[-\u2212]\d\b|\bmil\b", rest):  # each is read both ways
        raise InputError(f"{heading[:40]!r}: the scale is in doubt; write `thousand`, `million` or none")
    return scale_in(text if re.search(r"\b(p|ct?)/", text) else rest), length


def is_by_the_piece(heading: str) -> bool:
    text = _spaced(heading)
    return has_word(text, PIECE) or bool(
        re.search(r"(/|\bper |\ba )\s*(pipe|length|joint|bar)\b|\blength price", text)
    )


def is_per_something(heading: str) -> bool:
    return bool(re.search(r"(/|\b(per|pro) )\s*(?!unit\b)\w", _spaced(heading)))


def for_one_unit(heading: str) -> InputError:
    return InputError(f"{heading[:40]!r}: give the unit cost for one metre or one foot, as in `cost ($/m)`")


def _spaced(text: str) -> str:
    return re.sub(r"_|(?<=[a-z])(?=[A-Z][a-z])", " ", text).lower().strip()


def _stated(text: str) -> tuple[Length, str] | None:
    """And the rest of the text."""
    for pattern in _STATED:
        for found in re.finditer(pattern, text):
            unit, count = find_length_unit(found["unit"]) or found["unit"], found.groupdict().get("count")
            number = float(count.replace(",000", "000").replace(",", ".")) if count else 1
            if unit in _METRES and number:
                name = f"{count or 'one'} {'ft' if unit == chr(39) else unit}"
                return Length(number * _METRES[unit], name), f"{text[: found.start()]} {text[found.end() :]}"
    return None
