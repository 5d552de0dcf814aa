"""One column of a block: what its heading says, its unit and its numbers."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....base.arrays import Floats
from ..grids.cells import CURRENCY, is_value, split_unit, unmarked
from ..headings import (
    COST,
    DIAMETER,
    PIPE,
    QUANTITY,
    is_only,
    mentions,
    one_unit,
    unit_in,
    units_set_apart,
)
from ..layout import Heading
from .sizes import amounts, is_blank

OPTION = r"options?|index|indices|codes?|genes?"
_BESIDE_QUANTITY = (
    f"{PIPE}|unit|total|min|max|minimum|maximum|mean|no|number|id|factor|usd|eur|s|h|new|existing"
)


@dataclass(frozen=True, eq=False)
class Column:
    at: int
    heading: Heading
    cells: list[str]  # one for each entry of `Rows.entries`
    caption_unit: str | None

    @property
    def title(self) -> str:
        return " ".join(self.heading)

    @cached_property
    def is_quantity(self) -> bool:
        """Headed as something other than a diameter. The lowest heading that says so counts."""
        for cell in reversed(self.heading):
            is_rate = re.search(
                r"(?i)[\w)]/ ?(s|h|hr|d|day|km|m|ft|min)\b|\b(gpm|cfs|lps|psi|kpa|bar)\b|%", cell
            )
            if is_rate or is_only(cell, f"{QUANTITY}|{COST}", _BESIDE_QUANTITY):
                return True
            if mentions(cell, DIAMETER) or (CURRENCY.search(cell) and not re.search(r"\d[.,\d]\d", cell)):
                return not mentions(cell, DIAMETER)
        return False

    @property
    def is_diameter(self) -> bool:
        is_text = not (self.is_empty or self.is_numeric or any(re.search(r"\d", c) for c in set(self.cells)))
        title = " ".join(self.heading[-1:]) if is_text else self.title  # a heading may span the remarks too
        return not self.is_quantity and mentions(title, f"{DIAMETER}|duplicates?|parallel")

    @property
    def is_empty(self) -> bool:
        return all(map(is_blank, set(self.cells)))

    @cached_property
    def is_numeric(self) -> bool:
        return any(is_value(cell) and not is_blank(cell) for cell in set(self.cells))

    @cached_property
    def own_unit(self) -> str | None:
        stated = (
            unit_in(c) if mentions(c, DIAMETER) else one_unit(units_set_apart(c))
            for c in reversed(self.heading)
        )
        return one_unit(
            [next(filter(None, stated), None), *(split_unit(unmarked(c))[1] for c in set(self.cells))]
        )

    @property
    def unit(self) -> str | None:
        return self.own_unit or self.caption_unit

    @cached_property
    def values(self) -> Floats:
        """The larger reading of each number, and NaN for anything else."""
        read = {cell: max(amounts(cell), default=np.nan) for cell in set(self.cells)}
        return np.array([read[cell] for cell in self.cells], dtype=np.float64)


def column_of(at: int, heading: Heading, cells: list[str], caption_unit: str | None) -> Column:
    """Cells such as `18 (457)` give the size in inches and in millimetres, in either order."""
    if all(re.fullmatch(r"\d+[.,]00?", cell) for cell in set(cells) if not is_blank(cell)):
        cells = [re.sub("[.,]00?$", "", cell) for cell in cells]  # whole numbers, as programs write them
    pairs = {cell: re.fullmatch(r"(\S+) ?\((\S+)\)", cell) for cell in set(cells) if not is_blank(cell)}
    inches = {}
    for cell, pair in pairs.items():
        both = sorted((max(amounts(part), default=0), part) for part in pair.groups()) if pair else []
        if cell != "0" and not (both and 24.5 * both[0][0] <= both[1][0] <= 26 * both[0][0]):
            return Column(at, heading, cells, caption_unit)
        inches[cell] = both[0][1] if both else cell
    if not any(pairs.values()):
        return Column(at, heading, cells, caption_unit)
    heading = tuple(
        re.sub(r"(?i)[(\[]?\b(mm|in|inch\w*)\b\.?[)\]]?", "", cell).strip(" ,") for cell in heading
    )
    return Column(at, heading, [inches.get(cell, cell) for cell in cells], "in")


def is_named(heading: Heading, wanted: str | None) -> bool:
    names = (" ".join(name.casefold().split()) for name in (*heading[-1:], " ".join(heading)))
    return wanted is not None and " ".join(wanted.casefold().split()) in names
