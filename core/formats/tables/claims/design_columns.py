"""Tells which columns of a block hold designs, by their headings and by what the instance knows."""

import re

import numpy as np

from ....base.units import DIAMETER_UNITS
from ....model.problem import Catalog, Problem
from ..grids.cells import is_formula
from ..headings import BORE, COST, DIAMETER, END, METHOD, OUTER, PIPE, QUANTITY, has_word, is_only, mentions
from ..prices.price_list import is_price
from .columns import OPTION, Column, is_named
from .known_columns import is_all_existing, numbers_things, share_repeated
from .pipes import Pipes
from .rows import Rows
from .sizes import amounts, could_be_options, share_of_sizes

_OTHER_DIAMETER = f"{BORE}|{OUTER}|equivalent"
_EXISTING = r"existing|exist|current|original|old|initial|built|before"
_CHOSEN = r"dup\w*|parallel|new|optim\w+|best|ours?|this|proposed|design|solution"
_DERIVED = r"min|max|minimum|maximum|lower|upper|mean|average|avg|median|difference|diff|change|std|sd|δ"


def design_columns(
    columns: list[Column], rows: Rows, pipes: Pipes, has_options: bool, wanted: str | None
) -> tuple[list[Column], list[str]]:
    """And notes on the columns that look like designs and are none."""
    filled = [c for c in columns if not (c.is_quantity or c.is_empty)]
    garbled = [c for c in filled if not c.is_numeric and _hides_sizes(c, rows, pipes.catalog)]
    open_ = [c for c in filled if c.is_numeric or c.is_diameter or c in garbled]
    open_ = [c for c in open_ if mentions(c.title, DIAMETER) or not _is_known(c, rows, pipes, has_options)]
    found = [c for c in open_ if c.is_diameter or any(map(is_formula, c.cells)) or _is_priced(c, rows)]
    found += [c for c in garbled if c not in found]
    if pipes.problem and pipes.catalog:
        found = _by_catalogue(found, open_, pipes.problem, has_options)
        named = _named_like_quantities(columns, found, rows, pipes.catalog)
        idle = [c for c in columns if pipes.existing and found and not c.is_quantity and not c.values.any()]
        open_, found = sorted({*open_, *named}, key=lambda c: c.at), found + named + idle
    if not found and (len(columns) == 1 or not pipes.catalog):
        found = open_
    models, known = found[:20], set(found)
    found = [c for c in open_ if c in known or any(_resembles(c, other) for other in models)]
    reasons = {
        c: why for c in found if not is_named(c.heading, wanted) and (why := _why_not(c, rows, pipes, found))
    }
    aside = [c for c in found if len(found) > 1 and _is_aside(c, columns, rows, pipes)]
    reasons |= dict.fromkeys(aside, "belongs to another table")
    is_told = any(has_word(c.title, _EXISTING) for c in found) and pipes.existing
    if len(reasons) == len(found) == 1 and not (is_all_existing(rows, pipes) or is_told):
        reasons = {}
    headed = [c for c in found if c.is_diameter and c not in reasons][:20]
    for column in (c for c in found if headed and not (c.is_diameter or is_named(c.heading, wanted))):
        if not _is_rival(column, headed, rows, pipes.catalog):
            reasons.setdefault(column, "is unlike the diameters beside it")
    reasons |= dict.fromkeys(set(open_) - set(found), "holds no catalogue sizes")
    notes = [
        f"column {c.title or c.at + 2!r} {reasons[c]}, so it is no design" for c in columns if c in reasons
    ]
    return [c for c in found if c not in reasons], notes


def _is_rival(column: Column, headed: list[Column], rows: Rows, catalog: Catalog | None) -> bool:
    """Beside a column that is headed as diameters, a few small numbers that are sizes too prove nothing."""
    laid = column.values[column.values > 0]
    if catalog is None or not len(laid) or column.own_unit or _is_priced(column, rows):
        return True
    if has_word(column.title, f"{_CHOSEN}|{METHOD}") or any(_resembles(column, other) for other in headed):
        return True
    for other in (other for other in headed if (other.values > 0).any()):
        theirs = other.unit or catalog.diameter_unit
        usual = other.values[other.values > 0].mean() * DIAMETER_UNITS[theirs]
        for unit in (theirs, "mm", "in"):
            ratio = laid.mean() * DIAMETER_UNITS[unit] / usual
            if 0.4 < ratio < 2.5 and share_of_sizes(column.cells, unit, catalog) > 0.8:
                return True
    return not any((other.values > 0).any() for other in headed)


def _hides_sizes(column: Column, rows: Rows, catalog: Catalog | None) -> bool:
    """Cells such as `18 in PVC` can't be read, but their column must not go unseen."""
    starts = [start[0] for cell in column.cells if (start := re.match(r"\d+(\.\d+)?(?![-\u2013\d])", cell))]
    if catalog is None or 2 * len(starts) <= sum(map(bool, column.cells)) or has_word(column.title, END):
        return False
    return _is_priced(column, rows) or any(share_of_sizes(starts, u, catalog) > 0.9 for u in ("mm", "in"))


def _is_aside(column: Column, columns: list[Column], rows: Rows, pipes: Pipes) -> bool:
    """On a sheet, a price list or a few settings may stand beside the designs."""
    if len(column.cells) < 5 or len(pipes.required) < len(column.cells):
        return False
    if not (column.heading or _is_priced(column, rows)) and 2 * column.cells.count("") > len(column.cells):
        return True
    is_ascending = (np.diff(column.values[~np.isnan(column.values)]) > 0).all()
    return bool(is_ascending) and any(is_price(c.title) for c in columns[column.at + 1 : column.at + 2])


def _is_derived(column: Column) -> bool:
    return is_only(" ".join(column.heading[-1:]), _DERIVED, rf"{DIAMETER}|bound|limit|allow\w+")


def _is_known(column: Column, rows: Rows, pipes: Pipes, has_options: bool) -> bool:
    if share_repeated(column, rows, pipes, "length") >= 0.9 and not column.is_diameter:
        return True
    return numbers_things(column, rows, pipes) and not (has_options and len(column.cells) < 6)


def _is_priced(column: Column, rows: Rows) -> bool:
    """Whatever has a cost below it is meant as a design, unless that cost only adds it up."""
    cells = (e.cells[column.at] for e in rows.figures if has_word(e.label, COST) and column.at < len(e.cells))
    costs = [amount for cell in cells for amount in amounts(cell)]
    return bool(costs) and not np.isclose(costs, np.nansum(column.values), rtol=0.01).any()


def _by_catalogue(
    found: list[Column], open_: list[Column], problem: Problem, has_options: bool
) -> list[Column]:
    catalog, known = problem.require_catalog(), set(found)
    stated = {c.unit for c in found if c.unit} | {catalog.diameter_unit}
    for column in (column for column in open_ if column not in known):
        is_sized = any(share_of_sizes(column.cells, column.unit or unit, catalog) >= 0.5 for unit in stated)
        numbers = set(filter(amounts, set(column.cells)))  # the other cells may be dittos, to be refused
        is_sized |= len(set(column.cells) - numbers - {""}) == 1 and any(
            share_of_sizes(numbers, column.unit or unit, catalog) == 1 for unit in stated
        )
        found = found + [column] * (is_sized or (has_options and could_be_options(column.cells, problem)))
    found = [
        c
        for c in found
        if has_options or not (has_word(c.title, OPTION) and could_be_options(c.cells, problem))
    ]
    # One in another unit is found too, so that its reader can ask for that unit.
    units, known = ("mm", "in") if found else DIAMETER_UNITS, set(found)
    others = [c for c in open_ if c not in known and not (found and has_word(c.title, OPTION))]
    found += [c for c in others if any(share_of_sizes(c.cells, unit, catalog) > 0.8 for unit in units)]
    return found or [c for c in open_ if could_be_options(c.cells, problem)]


def _named_like_quantities(
    columns: list[Column], found: list[Column], rows: Rows, catalog: Catalog
) -> list[Column]:
    """A method may be called C, or Williams."""
    units = {c.unit for c in found if c.unit} | {catalog.diameter_unit}
    named = [c for c in columns if c.is_quantity and not re.search(r"[(\[]\D", c.title)]
    named = [c for c in named if any(share_of_sizes(c.cells, c.unit or u, catalog) == 1 for u in units)]
    methods = [c for c in found[:20] if not is_only(" ".join(c.heading[-1:]), DIAMETER)]
    if not found:
        return [c for c in named if not is_only(c.title, f"{QUANTITY}|{COST}", f"{PIPE}|unit|total")]
    return [c for c in named if _is_priced(c, rows) or any(_resembles(c, other) for other in methods)]


def _is_priced_design(column: Column, rows: Rows, catalog: Catalog | None) -> bool:
    """Catalogue sizes above a cost of their own are a design, whatever their heading says."""
    if catalog is None or not _is_priced(column, rows):
        return False
    costs = [entry.cells for entry in rows.figures if has_word(entry.label, COST)]
    is_own = any(cells.count(cell) == 1 for cells in costs for cell in cells[column.at : column.at + 1])
    is_own |= not mentions(column.title, DIAMETER) and not is_only(column.title, _OTHER_DIAMETER)
    return is_own and share_of_sizes(column.cells, column.unit or catalog.diameter_unit, catalog) == 1


def _why_not(column: Column, rows: Rows, pipes: Pipes, found: list[Column]) -> str | None:
    problem, title = pipes.problem, column.title
    is_other = has_word(title, _OTHER_DIAMETER) and not all(
        has_word(other.title, _OTHER_DIAMETER) for other in found[:20]
    )
    if (is_other or _is_derived(column)) and not _is_priced_design(column, rows, pipes.catalog):
        return "gives another diameter of the same pipes" if is_other else "gives a limit or a statistic"
    if has_word(title, _EXISTING) and not has_word(title, _CHOSEN) and (pipes.existing or not problem):
        return "gives the existing diameters"
    has_duplicates = any(has_word(other.title, r"dup\w*|parallel") for other in found[:20])
    if has_duplicates and is_only(title, DIAMETER, PIPE) and pipes.existing and (column.values > 0).all():
        return "stands beside the duplicates"
    if problem is None or rows.duplicates:
        return None
    if not has_word(title, _CHOSEN) and share_repeated(column, rows, pipes, "diameter") >= (
        0.9 if pipes.existing else 1
    ):
        is_priced = any(entry.cells[column.at : column.at + 1] != [""] for entry in rows.figures)
        return (
            None
            if is_priced and not pipes.existing and not has_word(title, _EXISTING)
            else "repeats the network's own diameters"
        )
    return None


def _resembles(column: Column, design: Column) -> bool:
    """Sizes off the catalogue, such as continuous ones, still lie near another design's."""
    laid = (column.values > 0) | (design.values > 0)
    near = np.abs(column.values - design.values)[laid] <= 0.3 * design.values[laid]
    return bool(laid.any() and near.mean() > 0.6 and not has_word(column.title, OPTION))
