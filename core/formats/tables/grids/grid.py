"""Rows of plain cells, whatever kind of file they came from."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from ....base.numbers import NumberStyle

MAX_COLUMNS = 10_000


class Row(NamedTuple):
    line: int
    cells: list[str]  # without the empty ones at the end
    width: int = MAX_COLUMNS  # with them, where the file marks them

    @classmethod
    def of(cls, line: int, cells: list[str], width: int = MAX_COLUMNS) -> "Row":
        while cells and not cells[-1]:
            cells.pop()
        return cls(line, cells, width)

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def indent(self) -> int:
        return 0 if self.cells[0] else next(at for at, cell in enumerate(self.cells) if cell)

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]

    @property
    def text(self) -> str:
        """A merged cell counts once."""
        return " ".join(dict.fromkeys(self.filled))


@dataclass(frozen=True)
class Grid:
    """A sheet, a LaTeX table or a whole text, with its titles and notes. A merged cell fills its range."""

    rows: Iterable[Row]  # none is empty; they are parsed as they are asked for, and only once
    delimiter: str = ""
    sheet: str | None = None

    @property
    def is_loose(self) -> bool:
        """Between spaces an empty cell leaves no trace, and a heading may fall into several cells."""
        return self.delimiter == " "

    def style(self, cells: Iterable[str]) -> NumberStyle:
        return NumberStyle.of(cells, commas_are_likely=self.delimiter == ";")
