"""Gives each design its figures, wherever the table prints them."""

import re
from collections.abc import Mapping

import numpy as np

from ....base.errors import InputError
from ....base.text import counted
from ..grids.cells import is_number, is_value
from ..headings import COST, has_word, is_only
from .blocks import Block
from .columns import Column
from .figures import is_cost, without_wider_totals
from .rows import Rows
from .sizes import amounts, is_blank
from .stated_costs import cost_in_heading, costs_beside

Figures = dict[str, str]  # cells by the label of their row


def costs_in(figures: Mapping[str, str]) -> Figures:
    costs = {
        label: cell
        for label, cell in figures.items()
        if is_cost(label) and not is_blank(cell) and re.search(r"[\d=#]", cell)
    }
    return without_wider_totals(costs, figures)


def figures_of(block: Block, rows: Rows, columns: list[Column], claims: list[Column]) -> dict[int, Figures]:
    """By column. A total under a column of costs belongs to the design before it."""
    figures = _by_column(block, rows, [column.at for column in claims])
    designs = [column for column in claims if not column.is_empty]
    for column in columns if designs else ():
        if (
            column.is_quantity
            and any(map(is_cost, column.heading))
            and is_only(column.heading[-1], COST, "pipe|total|usd")
        ):
            owner = next((design for design in reversed(designs) if design.at < column.at), designs[0])
            costs = costs_in(figures[column.at])
            figures[owner.at] |= {f"{label} {column.heading[-1]}": cell for label, cell in costs.items()}
    for design in designs:  # a total may only add up the diameters
        own, total = figures[design.at], np.nansum(design.values)
        figures[design.at] = {
            label: cell
            for label, cell in own.items()
            if has_word(label, COST) or not np.isclose(amounts(cell), total).any()
        }
    if len(claims) == 1 and not costs_in(own := figures[claims[0].at]):
        numbers = {e.label: set(filter(is_number, e.cells)) for e in rows.figures if has_word(e.label, COST)}
        own |= costs_in(
            {label: cells.pop() for label, cells in numbers.items() if len(cells) == 1}
        ) or costs_beside(block, columns)
    for claim in claims:
        if not costs_in(figures[claim.at]):
            figures[claim.at] |= cost_in_heading(claim)
        if omega := re.search(r"(?i)(?<!\w)(?:ω|omega|w|α) ?= ?(\d+[.,]\d+)", claim.title):
            figures[claim.at].setdefault("ω", omega[1])
    return figures


def _by_column(block: Block, rows: Rows, claims: list[int]) -> dict[int, Figures]:
    """Where a row's cells have slipped, its figures are counted off against the claims."""
    found: dict[int, Figures] = {at: {} for at in range(len(block.headings))}
    delimiter = block.table.grid.delimiter
    for entry in (*rows.figures, *rows.strays):
        label, filled = entry.label, [cell for cell in entry.cells if cell and cell != entry.label]
        placed = list(enumerate(entry.cells))
        if len(entry.cells) > len(found) or (delimiter == " " and len(filled) != len(found)):
            filled = _regrouped([cell for cell in filled if is_value(cell)], len(claims), delimiter)
            if filled and len(filled) != len(claims) and is_cost(label):
                raise InputError(
                    f"the row {label[:40]!r} has {len(filled)} figures for {counted(len(claims), 'design')}; "
                    "put a dash where there is none, and no separator in a number",
                    line=entry.line,
                )
            placed = list(zip(claims, filled, strict=True)) if len(filled) == len(claims) else []
        for at, cell in placed:
            if cell and cell != label:
                found[at][label if found[at].get(label, cell) == cell else f"{label}, line {entry.line}"] = (
                    cell
                )
    return found


def _regrouped(cells: list[str], count: int, delimiter: str) -> list[str]:
    """Joins the thousands of numbers that the delimiter has parted."""
    parts = [part for cell in cells for part in re.split(r"(?<=\d) (?=\d)", cell)]
    each = len(parts) // count
    if len(cells) <= count or each * count != len(parts) or delimiter not in (" ", ","):
        return cells
    joined = [delimiter.join(parts[at : at + each]) for at in range(0, len(parts), each)]
    is_grouped = all(re.fullmatch(r"\D*\d{1,3}([ ,]\d{3})+([.,]\d+)?\D*", cell) for cell in joined)
    return joined if is_grouped else cells
