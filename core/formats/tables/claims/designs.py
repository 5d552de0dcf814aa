"""Reads each design of a block, with what the table claims for it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ....base.errors import InputError, listing
from ....base.numbers import NumberStyle
from ....base.units import DIAMETER_UNITS
from ....model.problem import Problem
from ....model.solution import Reading, Solution
from ..grids.cells import refuse_formula
from ..headings import COST, DIAMETER, has_word, mentions
from .blocks import Block
from .claim import Found, Hints, rough_cost, with_cost
from .columns import OPTION, Column, column_of, design_columns, is_named, refuse_half_existing
from .entries import choices_in, refuse_slips, with_actions
from .figures import own_constants, the_cost
from .pipes import Pipes
from .rows import refuse_repeats, sorted_rows
from .sizes import SizeReader, bare, could_be_options, from_options, is_blank, share_of_sizes
from .totals import Figures, costs_in, figures_of


class Designs:
    """Of one block."""

    def __init__(self, block: Block, pipes: Pipes, hints: Hints) -> None:
        self.block, self.pipes, self.hints, self.rows = block, pipes, hints, sorted_rows(block, pipes)
        entries, unit = self.rows.entries, block.table.stated_unit
        self.columns = [
            column_of(at, heading, [entry.cells[at] for entry in entries], unit)
            for at, heading in enumerate(block.headings)
        ]
        has_options = hints.options_from is not None
        self.designs, self.notes = design_columns(self.columns, self.rows, pipes, has_options, hints.column)

    @property
    def is_foreign(self) -> bool:
        """Whether it seems to be about another network, or to be a catalogue."""
        required, count, catalog = self.pipes.required, len(self.rows.entries), self.pipes.catalog
        if self.pipes.problem is None or not self.designs:
            return False
        if 5 * self.rows.unknown > count or len(required - self.rows.listed) > 0.3 * len(required):
            return True
        if catalog is None or self.hints.options_from is not None:
            return False
        shares = (
            share_of_sizes(column.cells, unit, catalog)
            for column in self.designs
            for unit in ([column.unit] if column.unit else DIAMETER_UNITS)
        )
        return (count > 4 and bool((np.diff(self.designs[0].values) > 0).all())) or all(
            s < 0.5 for s in shares
        )

    def found(self) -> Iterator[Found]:
        empty = [
            column for column in self.columns if column.is_empty and column.heading and not column.is_quantity
        ]
        if not self.designs:
            for column in (column for column in empty if column.is_diameter):
                refuse_slips(column, self.rows, self.pipes, is_alone=True)
            if not (empty and self.rows.entries):
                return
        refuse_repeats(self.rows)
        for entry in (entry for entry in self.rows.entries if entry.fault):
            raise InputError(entry.fault, line=entry.line)
        designs, candidates = set(self.designs), sorted([*self.designs, *empty], key=lambda column: column.at)
        try:
            figures = figures_of(self.block, self.rows, self.columns, candidates)
        except InputError:
            if not self.hints.has_cost:
                raise
            figures = {column.at: {} for column in candidates}
        claims = [column for column in candidates if column in designs or costs_in(figures[column.at])]
        shared = set.intersection(*(set(column.heading) for column in claims)) if len(claims) > 1 else set()
        stated = {column.unit for column in self.designs} - {None}
        usual = stated.pop() if len(stated) == 1 else None
        for column in claims:
            name = " ".join(cell for cell in column.heading if cell not in shared) or column.title
            name = name or f"column {self.block.places[column.at] + 1}"
            try:
                design = self._design(column, usual) if column in designs else Solution({})
                yield Found(
                    name, column.heading, self._claim(design, figures[column.at], name), column in designs
                )
            except InputError as error:
                yield Found(name, column.heading, error, column in designs)

    def _claim(self, design: Solution, figures: Figures, name: str) -> Solution:
        table, reading = self.block.table, design.reading or Reading()
        costs = {} if self.hints.has_cost else costs_in(figures)
        for cell in costs.values():
            refuse_formula(cell, None)
        cost = the_cost(costs, rough_cost(self.pipes.problem, design)) if costs else None
        unused = [] if cost or self.hints.has_cost else [label for label in figures if has_word(label, COST)]
        notes = (
            *reading.notes,
            *self.notes,
            *(f"the row {label!r} is not taken as a claim" for label in unused),
        )
        reading = replace(
            reading, sheet=table.grid.sheet, table=table.name, column=name, figures=figures, notes=notes
        )
        return with_cost(replace(design, headloss=own_constants(figures), reading=reading), cost)

    def _design(self, column: Column, usual_unit: str | None) -> Solution:
        problem, first = self.pipes.problem, self.hints.options_from
        refuse_slips(column, self.rows, self.pipes, len(self.designs) == 1)
        if problem and problem.stations and any(has_word(other.title, r"pump\w*") for other in self.columns):
            raise InputError('a table gives no pumping heads; use JSON with "pump_heads"')
        if problem and first is not None and (could_be_options(column.cells, problem) or not column.unit):
            cells = ["" if is_blank(cell) else cell for cell in column.cells]
            numbers = self._solution(cells, SizeReader(cells, None, None, NumberStyle()))
            return replace(from_options(problem, numbers, first), reading=Reading(options_from=first))
        unit = column.unit or self._unit_by_fit(column, usual_unit)
        if problem:
            _refuse_options(column, unit, problem)
        cells = with_actions(column, self.columns, self.designs) if self.pipes.existing else column.cells
        if cells is column.cells and not is_named(column.heading, self.hints.column):
            refuse_half_existing(column, self.rows, self.pipes)
        sizes = SizeReader(
            cells, unit, self.pipes.catalog, self.block.table.grid.style(map(bare, set(cells)))
        )
        solution = self._solution(cells, sizes)
        shown = sizes.unit or (problem.network.units.diameter_unit if problem else None)
        reading = Reading(unit=shown, rounded=sizes.rounded, notes=tuple(self._notes(sizes)))
        return replace(solution, diameter_unit=unit, reading=reading)

    def _unit_by_fit(self, column: Column, usual: str | None) -> str | None:
        """That of the other designs, unless the catalogue's own fits better."""
        if not (usual and (catalog := self.pipes.catalog)):
            return usual
        theirs, own = (share_of_sizes(column.cells, unit, catalog) for unit in (usual, catalog.diameter_unit))
        return usual if theirs >= own else None

    def _solution(self, cells: list[str], sizes: SizeReader) -> Solution:
        if not self.block.is_list:
            return Solution(choices_in(cells, self.rows, sizes, self.pipes))
        entries = zip(cells, self.block.entries, strict=True)
        return Solution([sizes.read(cell, f"entry {entry.label}", entry.line) for cell, entry in entries])

    def _notes(self, sizes: SizeReader) -> Iterator[str]:
        if sizes.by_bore:
            yield "the diameters are the catalogue's bores, and stand for their sizes"
        if sizes.rounded:
            pairs = (f"{printed} as {size:g}" for printed, size in sizes.rounded.items())
            yield f"rounded diameters were read as catalogue sizes, in {sizes.unit}: {listing(pairs, 8)}"
        if self.rows.duplicates:
            name, entry = self.rows.duplicates[0]
            yield f"pipe {entry.label} was read as the duplicate of pipe {name}, and so on"


def _refuse_options(column: Column, unit: str | None, problem: Problem) -> None:
    if problem.catalog is None or not could_be_options(column.cells, problem):
        return
    taken = unit or problem.catalog.diameter_unit
    share = share_of_sizes(column.cells, taken, problem.catalog)
    is_doubtful = share < 0.5 if unit else share < 1 or not mentions(column.title, DIAMETER)
    if is_doubtful or has_word(column.title, OPTION):
        raise InputError(
            f"the numbers may be option numbers, or diameters in {taken.replace('in', 'inches')}"
            f"{'' if share == 1 else ' that the catalogue does not have'}; "
            f"add --options-from 0 or --options-from 1, or head the column `Diameter ({taken})`"
        )
