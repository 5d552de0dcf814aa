"""Numbers as they are written in different countries. What could be read two ways is refused."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from .errors import InputError
from .text import plain_number

_SPACES = "[ '\u2019\u00a0\u202f\u2009]"
_DIGITS_AND_MARKS = re.compile(r"[-+\u2212\u2013]?[0-9.,]*[0-9][0-9.,]*([eE][-+]?[0-9]+)?")
_SPACED = re.compile(rf"[-+\u2212]?[0-9]{{1,3}}({_SPACES}[0-9]{{3}})+([.,][0-9]+)?")
# 1,250 is a thousand and a quarter in one country, and one and a quarter in the next.
_EITHER = re.compile(r"[-+\u2212\u2013]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_GROUPED = {
    mark: re.compile(
        rf"[-+\u2212]?[1-9][0-9]{{0,2}}([{group}][0-9]{{2,3}})*[{group}][0-9]{{3}}([{mark}][0-9]*)?"
    )
    for mark, group in (".,", ",.")
}


def _decimal_mark(word: str) -> str | None:
    """The decimal mark that this number shows beyond doubt, if it does."""
    if not _DIGITS_AND_MARKS.fullmatch(word) or _EITHER.fullmatch(word):
        return None
    for mark, group in (".,", ",."):
        if group in word and _GROUPED[mark].fullmatch(word):
            return mark
    marks = [character for character in word if character in ".,"]
    return marks[0] if len(marks) == 1 else None


def _unspaced(word: str) -> str:
    word = word.strip()
    return re.sub(_SPACES, "", word) if _SPACED.fullmatch(word) else word


def readings(text: str) -> list[str]:
    """Each way to write the number with a decimal point and no grouping: two for 1,250, none for a word."""
    word = _unspaced(text)
    marks = ".," if _EITHER.fullmatch(word) else _decimal_mark(word)
    found = [word.replace("," if mark == "." else ".", "").replace(mark, ".") for mark in marks or ""]
    return [number for number in found or [word] if plain_number(number) is not None]


@dataclass(frozen=True)
class NumberStyle:
    """The decimal marks that a file's numbers show, which settle how its doubtful ones are read."""

    marks: frozenset[str] = frozenset()
    allows_grouping: bool = True
    commas_are_likely: bool = False  # as in a table that is separated by semicolons

    @classmethod
    def of(
        cls, words: Iterable[str], allows_grouping: bool = True, commas_are_likely: bool = False
    ) -> "NumberStyle":
        marks = {_decimal_mark(_unspaced(word)) for word in words if "." in word or "," in word}
        return cls(frozenset(mark for mark in marks if mark), allows_grouping, commas_are_likely)

    def read(self, text: str) -> float | None:
        """The number, or None if the text is no finite number."""
        word = _unspaced(text)
        mark = self._settle(word) if _EITHER.fullmatch(word) else _decimal_mark(word)
        if mark is None:
            return plain_number(word)
        group = "," if mark == "." else "."
        if group in word and not self.allows_grouping:
            raise InputError(
                f"{text} may hold a thousands separator; write it without, and with a decimal point"
            )
        return plain_number(word.replace(group, "").replace(mark, "."))

    def _settle(self, word: str) -> str:
        if len(self.marks) == 1:
            return next(iter(self.marks))
        if "." in word and not self.marks and not self.commas_are_likely:
            return "."
        whole, fraction = re.split("[.,]", word)
        raise InputError(
            f"{word} is ambiguous; write {whole}{fraction} or {whole}.{fraction}0, whichever is meant"
        )
