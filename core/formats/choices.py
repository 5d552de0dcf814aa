"""Single values in a design file."""

from ..base.errors import InputError
from ..base.numbers import NumberStyle
from ..model.solution import CLEAN, Choice

NO_PIPE = ("", "-", "\u2013", "\u2014", "none", "leave")


def read_amount(value: object, what: str, style: NumberStyle | None = None) -> float:
    """A number that is not negative, given as one or as text."""
    number = (style or NumberStyle()).read(value) if isinstance(value, str) else value
    if isinstance(number, bool) or not isinstance(number, int | float) or not 0 <= number < 1e30:
        raise InputError(f"{what} is {str(value)[:40]!r}, but must be a finite number that is not negative")
    return number


def read_choice(value: object, pipe: str, style: NumberStyle) -> Choice:
    word = value.strip().lower() if isinstance(value, str) else None
    if value is None or word in NO_PIPE:
        return 0
    return CLEAN if word in (CLEAN, "cleaned") else read_amount(value, f"the diameter of {pipe}", style)
