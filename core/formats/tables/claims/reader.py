"""Reads one column as a design: as option numbers, or as sizes in the unit that it states."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from ....base.errors import InputError, listing
from ....base.numbers import NumberStyle
from ....model.problem import Problem
from ....model.solution import Reading, Solution
from ..headings import DIAMETER, has_word, mentions
from .blocks import Block
from .claim import Hints
from .columns import OPTION, Column, is_named
from .entries import choices_in, refuse_slips, with_actions
from .known_columns import refuse_half_existing
from .pipes import Pipes
from .rows import Rows
from .sizes import SizeReader, bare, could_be_options, from_options, is_blank, share_of_sizes


@dataclass(frozen=True)
class ColumnReader:
    block: Block
    rows: Rows
    columns: list[Column]
    designs: list[Column]
    pipes: Pipes
    hints: Hints

    def design(self, column: Column, usual_unit: str | None) -> Solution:
        problem, first = self.pipes.problem, self.hints.options_from
        refuse_slips(column, self.rows, self.pipes, len(self.designs) == 1)
        if problem and problem.stations and any(has_word(other.title, r"pump\w*") for other in self.columns):
            raise InputError('a table gives no pumping heads; use JSON with "pump_heads"')
        if problem and first is not None and holds_options(column, problem):
            cells = ["" if is_blank(cell) else cell for cell in column.cells]
            numbers = self._solution(cells, SizeReader(cells, None, None, NumberStyle()))
            return replace(from_options(problem, numbers, first), reading=Reading(options_from=first))
        unit = column.unit or self._unit_by_fit(column, usual_unit)
        if problem:
            refuse_options(column, unit, problem)
        cells = with_actions(column, self.columns, self.designs) if self.pipes.existing else column.cells
        if cells is column.cells and not is_named(column.heading, self.hints.column):
            refuse_half_existing(column, self.rows, self.pipes)
        sizes = SizeReader(
            cells, unit, self.pipes.catalog, self.block.table.grid.style(map(bare, set(cells)))
        )
        solution = self._solution(cells, sizes)
        shown = sizes.unit or (problem.network.units.diameter_unit if problem else None)
        reading = Reading(unit=shown, rounded=sizes.rounded, notes=tuple(notes_on(sizes, self.rows)))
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


def notes_on(sizes: SizeReader, rows: Rows) -> Iterator[str]:
    if sizes.by_bore:
        yield "the diameters are the catalogue's bores, and stand for their sizes"
    if sizes.rounded:
        pairs = (f"{printed} as {size:g}" for printed, size in sizes.rounded.items())
        yield f"rounded diameters were read as catalogue sizes, in {sizes.unit}: {listing(pairs, 8)}"
    if rows.duplicates:
        name, entry = rows.duplicates[0]
        yield f"pipe {entry.label} was read as the duplicate of pipe {name}, and so on"


def holds_options(column: Column, problem: Problem) -> bool:
    """Beside columns of option numbers, another may still give sizes."""
    catalog = problem.require_catalog()
    are_sizes = column.unit or share_of_sizes(column.cells, catalog.diameter_unit, catalog) == 1
    return could_be_options(column.cells, problem) or not are_sizes


def refuse_options(column: Column, unit: str | None, problem: Problem) -> None:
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
