"""Tells which columns of a block hold designs, by their headings and by what the instance knows."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....base.arrays import Floats
from ....base.errors import InputError
from ....base.units import DIAMETER_UNITS
from ..grids.cells import CURRENCY, is_formula, is_value, split_unit, unmarked
from ..headings import (
    BORE,
    COST,
    DIAMETER,
    OUTER,
    PIPE,
    QUANTITY,
    has_word,
    is_only,
    mentions,
    one_unit,
    unit_in,
    units_set_apart,
)
from ..layout import Heading
from .pipes import Pipes
from .rows import Rows
from .sizes import amounts, could_be_options, is_blank, share_of_sizes

OPTION = r"options?|index|indices|codes?|genes?"
_BESIDE_QUANTITY = (
    f"{PIPE}|unit|total|min|max|minimum|maximum|mean|no|number|id|factor|usd|eur|s|h|new|existing"
)
_OTHER_DIAMETER = f"{BORE}|{OUTER}|equivalent"
_EXISTING = r"existing|exist|current|original|old|initial|built|before"
_CHOSEN = r"dup\w*|parallel|new|optim\w+|best|ours?|this|proposed|design|solution"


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
        return not self.is_quantity and mentions(self.title, f"{DIAMETER}|duplicates?|parallel")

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


def design_columns(
    columns: list[Column], rows: Rows, pipes: Pipes, has_options: bool, wanted: str | None
) -> tuple[list[Column], list[str]]:
    """And notes on the columns that look like designs and are none."""
    problem, catalog = pipes.problem, pipes.catalog
    open_ = [c for c in columns if not (c.is_quantity or c.is_empty) and (c.is_numeric or c.is_diameter)]
    open_ = [c for c in open_ if c.is_diameter or _share_repeated(c, rows, pipes, "length") < 0.9]
    found = [c for c in open_ if c.is_diameter or any(map(is_formula, c.cells))]
    if problem and catalog:
        stated = {c.unit for c in found if c.unit} | {catalog.diameter_unit}
        fits = {c: max(share_of_sizes(c.cells, c.unit or u, catalog) for u in stated) for c in open_}
        options = [c for c in open_ if has_word(c.title, OPTION) and could_be_options(c.cells, problem)]
        found += [c for c in open_ if fits[c] >= 0.5 or (has_options and could_be_options(c.cells, problem))]
        found = [c for c in found if has_options or c not in options]
        # A method may be called C, or Williams.
        named = [c for c in columns if c.is_quantity and not re.search(r"[(\[]\D", c.title)]
        named = [c for c in named if any(share_of_sizes(c.cells, c.unit or u, catalog) == 1 for u in stated)]
        named = [c for c in named if any(_resembles(c, other) for other in found[:20])]
        idle = [c for c in columns if pipes.existing and found and not c.is_quantity and not c.values.any()]
        open_, found = sorted({*open_, *named}, key=lambda c: c.at), found + named + idle
        found = found or [
            c for c in open_ if any(share_of_sizes(c.cells, u, catalog) > 0.8 for u in DIAMETER_UNITS)
        ]
        found = found or [c for c in open_ if could_be_options(c.cells, problem)]
    if not found and (len(columns) == 1 or not catalog):
        found = open_
    models, known = found[:20], set(found)
    found = [c for c in open_ if c in known or any(_resembles(c, other) for other in models)]
    reasons = {
        c: why for c in found if not is_named(c.heading, wanted) and (why := _why_not(c, rows, pipes, found))
    }
    is_told = any(has_word(c.title, _EXISTING) for c in found) and pipes.existing
    if len(reasons) == len(found) == 1 and not (_is_all_existing(rows, pipes) or is_told):
        reasons = {}
    reasons |= dict.fromkeys(set(open_) - set(found), "holds no catalogue sizes")
    notes = [
        f"column {c.title or c.at + 2!r} {reasons[c]}, so it is no design" for c in columns if c in reasons
    ]
    return [c for c in found if c not in reasons], notes


def is_named(heading: Heading, wanted: str | None) -> bool:
    names = (" ".join(name.casefold().split()) for name in (*heading[-1:], " ".join(heading)))
    return wanted is not None and " ".join(wanted.casefold().split()) in names


def refuse_half_existing(column: Column, rows: Rows, pipes: Pipes) -> None:
    """Such a column may give the size that each pipe has in the end."""
    is_open = _is_all_existing(rows, pipes) and not (
        rows.duplicates or has_word(column.title, r"dup\w*|parallel")
    )
    if is_open and len(column.cells) > 5 and _share_repeated(column, rows, pipes, "diameter") > 0.5:
        raise InputError(
            f"column {column.title!r} gives most pipes the diameter that they have, which may mean a "
            "duplicate of that size or none; "
            "write 0 for none, or name the column with --column if they are duplicates"
        )


def _why_not(column: Column, rows: Rows, pipes: Pipes, found: list[Column]) -> str | None:
    problem, title = pipes.problem, column.title
    if has_word(title, _OTHER_DIAMETER) and any(
        not has_word(other.title, _OTHER_DIAMETER) for other in found[:20]
    ):
        return "gives another diameter of the same pipes"
    if has_word(title, _EXISTING) and not has_word(title, _CHOSEN) and (pipes.existing or not problem):
        return "gives the existing diameters"
    if problem is None or rows.duplicates:
        return None
    if not has_word(title, _CHOSEN) and _share_repeated(column, rows, pipes, "diameter") >= (
        0.9 if pipes.existing else 1
    ):
        is_priced = any(entry.cells[column.at : column.at + 1] != [""] for entry in rows.figures)
        return (
            None
            if is_priced and not pipes.existing and not has_word(title, _EXISTING)
            else "repeats the network's own diameters"
        )
    return None


def _is_all_existing(rows: Rows, pipes: Pipes) -> bool:
    return len(pipes.existing) > 2 and pipes.existing <= rows.listed


def _share_repeated(column: Column, rows: Rows, pipes: Pipes, what: str) -> float:
    """The share of the pipes whose own diameter or length the column repeats, in any one unit."""
    if pipes.problem is None:
        return 0.0
    at = np.array([pipes.index.get(names[0], -1) if names else -1 for names, _ in rows.pipes], dtype=np.int64)
    own, values = getattr(pipes.problem.network.pipes, what)[at], column.values[: len(at)]
    counts = (at >= 0) & (own > 1e-4)
    if what == "diameter" and pipes.existing:
        counts &= np.array(
            [not names or names[0] not in pipes.required for names, _ in rows.pipes], dtype=bool
        )
    units = (*DIAMETER_UNITS.values(), 1000.0)
    same = (np.isclose(values[counts] * unit, own[counts], rtol=0.005) for unit in units)
    return max(float(each.mean()) for each in same) if counts.any() else 0.0


def _resembles(column: Column, design: Column) -> bool:
    """Sizes off the catalogue, such as continuous ones, still lie near another design's."""
    laid = (column.values > 0) | (design.values > 0)
    near = np.abs(column.values - design.values)[laid] <= 0.3 * design.values[laid]
    return bool(laid.any() and near.mean() > 0.6 and not has_word(column.title, OPTION))
