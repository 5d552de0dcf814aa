"""Reads a column of sizes against the catalogue, which settles roundings and doubtful separators."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from ....base.errors import InputError
from ....base.numbers import NumberStyle, readings
from ....base.text import plain_number
from ....base.units import DIAMETER_UNITS
from ....model.design import SAME_SIZE, by_known_id
from ....model.problem import CLEANED, LEFT, Catalog, Problem
from ....model.solution import CLEAN, Choice, Solution
from ...choices import read_amount
from ..grids.cells import CLEANING, NO_PIPE, NOT_GIVEN, last_digit, refuse_formula, split_unit, unmarked

_MOST_ROUNDING = 0.03  # half an inch is printed as 13 mm


def bare(cell: str) -> str:
    """Without its footnote mark and unit."""
    return split_unit(unmarked(cell))[0]


def is_blank(cell: str) -> bool:
    return bool(NO_PIPE.fullmatch(unmarked(cell)) or NOT_GIVEN.fullmatch(unmarked(cell)))


@lru_cache(4096)
def amounts(cell: str) -> tuple[float, ...]:
    return tuple(plain_number(number) or 0.0 for number in readings(bare(cell)))


def size_meant(number: str, unit: str, catalog: Catalog, by_bore: bool = False) -> float | None:
    """The catalogue size, in `unit`, that is this number or the only one that rounds to it."""
    value, names = plain_number(number) or 0.0, catalog.nominal_diameter / DIAMETER_UNITS[unit]
    sizes = catalog.diameter / DIAMETER_UNITS[unit] if by_bore else names
    off = np.abs(sizes - value)
    near = np.flatnonzero(off <= SAME_SIZE * sizes)
    if len(near) and not by_bore:
        return value
    if not len(near) and value > 0:
        step = last_digit(number)
        most = _MOST_ROUNDING / 10 if unit == "in" and step >= 1 else _MOST_ROUNDING  # 300 mm is no 12 inches
        near = np.flatnonzero(off <= np.minimum(step * 0.500001, most * sizes))
    return float(f"{names[near[0]]:.10g}") if len(near) == 1 else None


def share_of_sizes(cells: Iterable[str], unit: str, catalog: Catalog, by_bore: bool = False) -> float:
    """Of the cells that lay a pipe, those that hold a catalogue size."""
    fitting = laid = 0
    for cell, count in Counter(cells).most_common(500):
        if not (is_blank(cell) or CLEANING.fullmatch(cell) or 0 <= max(amounts(cell), default=-1) <= 1e-3):
            laid += count
            fitting += count * any(size_meant(n, unit, catalog, by_bore) for n in readings(bare(cell)))
    return fitting / laid if laid else 0.0


def _cut_short(cells: list[str], unit: str, catalog: Catalog) -> dict[str, float]:
    """Some tables drop the fraction of a millimetre throughout, and print 304.8 as 304."""
    sizes = [float(f"{size:.10g}") for size in catalog.nominal_diameter / DIAMETER_UNITS["mm"]]
    cut = {str(int(size)): size for size in sizes}
    printed = {bare(cell) for cell in set(cells) if not is_blank(cell)} - {"0"}
    is_cut = unit == "mm" and len(cut) == len(sizes) and len(printed) > 2 and printed <= cut.keys()
    return cut if is_cut and not catalog.has_bores else {}


class SizeReader:
    """Reads the cells of one column, and keeps what it had to round."""

    def __init__(
        self, cells: list[str], unit: str | None, catalog: Catalog | None, style: NumberStyle
    ) -> None:
        self.catalog, self.style, self.rounded = catalog, style, dict[str, float]()
        self.unit = unit or (catalog.diameter_unit if catalog else "")
        self.by_bore = False
        self._is_sure = unit is not None or any(len(amounts(cell)) == 1 for cell in set(cells))
        self._read: dict[str, Choice] = {}
        self._cut = _cut_short(cells, self.unit, catalog) if catalog else {}
        if catalog and catalog.has_bores:
            self.by_bore = (
                share_of_sizes(cells, self.unit, catalog, True)
                == 1
                > share_of_sizes(cells, self.unit, catalog)
            )

    def read(self, cell: str, what: str, line: int) -> Choice:
        if cell not in self._read:
            refuse_formula(cell, line)
            try:
                self._read[cell] = self._choice(cell, what)
            except InputError as error:
                raise InputError(error.cause, line=line) from None
        return self._read[cell]

    def _choice(self, cell: str, what: str) -> Choice:
        text = bare(cell)
        if NO_PIPE.fullmatch(text) or CLEANING.fullmatch(text) or text.lower() == "no":
            return CLEAN if CLEANING.fullmatch(text) else 0
        numbers = readings(text)
        sizes = (
            [size_meant(number, self.unit, self.catalog, self.by_bore) for number in numbers]
            if self.catalog
            else []
        )
        is_settled = (
            self._is_sure and len(self.style.marks) != 1 and len(numbers) == 2 and sizes.count(None) == 1
        )
        if is_settled:
            at = 1 - sizes.index(None)
        else:
            value = read_amount(text, f"the diameter of {what}", self.style)
            at = [plain_number(number) for number in numbers].index(value)
        value, size = plain_number(numbers[at]) or 0.0, self._cut.get(text, sizes[at] if sizes else None)
        if size is not None and size != value and not self.by_bore:
            self.rounded[text] = size
        return value if size is None else size


def could_be_options(cells: Iterable[str], problem: Problem) -> bool:
    written = {unmarked(cell) for cell in set(cells) if not is_blank(cell)}
    if not (
        problem.catalog and written - {"0"} and all(cell.isdecimal() and len(cell) < 4 for cell in written)
    ):
        return False
    return max(map(int, written)) <= int(problem.option_counts.max()) - ("0" in written)


def from_options(problem: Problem, solution: Solution, first: int) -> Solution:
    """The sizes that a solution means, if its numbers count each pipe's options from the cheapest."""
    catalog, ids = problem.require_catalog(), problem.decision_ids
    given: Mapping[str, Choice] | Sequence[Choice] = solution.diameters
    if not isinstance(given, Mapping):
        if len(given) != len(ids):
            raise InputError(
                f"the list has {len(given)} options, but {problem.name} has {len(ids)} pipes to decide"
            )
        given = dict(zip(ids, given, strict=True))
    position = {name: at for at, name in enumerate(ids)}
    choices: dict[str, Choice] = {}
    for name, number in by_known_id(given, position, "pipe to decide", problem.name).items():
        count = int(problem.option_counts[position[name]])
        if isinstance(number, str) or number - first not in range(count):
            shown = number if isinstance(number, str) else f"{number:g}"
            raise InputError(
                f"pipe {name} has option {shown}, but its options run from {first} to {count - 1 + first}"
            )
        size = int(problem.option_sizes[position[name], int(number) - first])
        choices[name] = 0 if size == LEFT else CLEAN if size == CLEANED else catalog.nominal[size]
    return replace(solution, diameters=choices, diameter_unit=catalog.diameter_unit)
