"""Tells which columns of a block hold designs, by their headings and by what the instance knows."""

import re

import numpy as np

from ....base.units import DIAMETER_UNITS
from ....model.problem import Catalog, Problem
from ..grids.cells import is_formula
from ..headings import BORE, COST, DIAMETER, OUTER, PIPE, has_word, is_only, mentions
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
    open_ = [c for c in columns if not (c.is_quantity or c.is_empty) and (c.is_numeric or c.is_diameter)]
    open_ = [c for c in open_ if mentions(c.title, DIAMETER) or not _is_known(c, rows, pipes, has_options)]
    found = [c for c in open_ if c.is_diameter or any(map(is_formula, c.cells)) or _is_priced(c, rows)]
    if pipes.problem and pipes.catalog:
        found = _by_catalogue(found, open_, pipes.problem, has_options)
        named = _named_like_quantities(columns, found, pipes.catalog)
        idle = [c for c in columns if pipes.existing and found and not c.is_quantity and not c.values.any()]
        open_, found = sorted({*open_, *named}, key=lambda c: c.at), found + named + idle
    if not found and (len(columns) == 1 or not pipes.catalog):
        found = open_
    models, known = found[:20], set(found)
    found = [c for c in open_ if c in known or any(_resembles(c, other) for other in models)]
    reasons = {
        c: why for c in found if not is_named(c.heading, wanted) and (why := _why_not(c, rows, pipes, found))
    }
    is_told = any(has_word(c.title, _EXISTING) for c in found) and pipes.existing
    if len(reasons) == len(found) == 1 and not (is_all_existing(rows, pipes) or is_told):
        reasons = {}
    reasons |= dict.fromkeys(set(open_) - set(found), "holds no catalogue sizes")
    notes = [
        f"column {c.title or c.at + 2!r} {reasons[c]}, so it is no design" for c in columns if c in reasons
    ]
    return [c for c in found if c not in reasons], notes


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


def _named_like_quantities(columns: list[Column], found: list[Column], catalog: Catalog) -> list[Column]:
    """A method may be called C, or Williams."""
    units = {c.unit for c in found if c.unit} | {catalog.diameter_unit}
    named = [c for c in columns if c.is_quantity and not re.search(r"[(\[]\D", c.title)]
    named = [c for c in named if any(share_of_sizes(c.cells, c.unit or u, catalog) == 1 for u in units)]
    methods = [c for c in found[:20] if not is_only(" ".join(c.heading[-1:]), DIAMETER)]
    return [c for c in named if any(_resembles(c, other) for other in methods)]


def _why_not(column: Column, rows: Rows, pipes: Pipes, found: list[Column]) -> str | None:
    problem, title = pipes.problem, column.title
    if has_word(title, _OTHER_DIAMETER) and any(
        not has_word(other.title, _OTHER_DIAMETER) for other in found[:20]
    ):
        return "gives another diameter of the same pipes"
    if is_only(column.heading[-1] if column.heading else "", _DERIVED, f"{DIAMETER}|bound|limit|allow\\w+"):
        return "gives a limit or a statistic"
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
