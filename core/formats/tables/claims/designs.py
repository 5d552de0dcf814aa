"""Reads each design of a block, with what the table claims for it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ....base.errors import InputError
from ....base.units import DIAMETER_UNITS
from ....model.solution import Reading, Solution
from ..grids.cells import is_number, refuse_formula
from ..headings import COST, DIAMETER, has_word, index_named, mentions, units_set_apart
from .blocks import Block
from .claim import Found, Hints, rough_cost, with_cost
from .columns import column_of
from .design_columns import design_columns
from .entries import refuse_slips
from .figures import is_cost, is_statistic, own_constants, read_index, the_cost
from .known_columns import length_notes, refuse_other_numbering
from .pipes import Pipes
from .reader import ColumnReader
from .rows import Rows, refuse_repeats, sorted_rows
from .sizes import is_blank, share_of_sizes
from .stated_costs import cost_by_its_size, stated_scale
from .totals import Figures, costs_in, figures_of

_SUMMARY = r"mean|average|median|std|sd"


class Designs:
    """Of one block."""

    def __init__(self, block: Block, pipes: Pipes, hints: Hints) -> None:
        self.block, self.pipes, self.hints, self.rows = block, pipes, hints, sorted_rows(block, pipes)
        entries, unit = self.rows.entries, block.table.stated_unit or _unit_in_rows(self.rows)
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
        return self.is_ascending or all(share < 0.5 for share in shares)

    @property
    def is_ascending(self) -> bool:
        """As a catalogue is."""
        return len(self.rows.entries) > 4 and any((np.diff(c.values) > 0).all() for c in self.designs[:1])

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
        refuse_other_numbering(self.columns, self.rows, self.pipes)
        self.notes += length_notes(self.columns, self.rows, self.pipes)
        designs, candidates = set(self.designs), sorted([*self.designs, *empty], key=lambda column: column.at)
        try:
            figures = figures_of(self.block, self.rows, self.columns, candidates)
        except InputError:
            if not self.hints.has_cost:
                raise
            figures = {column.at: {} for column in candidates}
        claims = [column for column in candidates if column in designs or costs_in(figures[column.at])]
        claims = [column for column in claims if column in designs or not has_word(column.title, _SUMMARY)]
        shared = set.intersection(*(set(column.heading) for column in claims)) if len(claims) > 1 else set()
        stated = {column.unit for column in self.designs} - {None}
        usual = stated.pop() if len(stated) == 1 else None
        reader = ColumnReader(self.block, self.rows, self.columns, self.designs, self.pipes, self.hints)
        for column in claims:
            name = " ".join(cell for cell in column.heading if cell not in shared) or column.title
            name = name or f"column {self.block.places[column.at] + 1}"
            try:
                design = reader.design(column, usual) if column in designs else Solution({})
                yield Found(
                    name, column.heading, self._claim(design, figures[column.at], name), column in designs
                )
            except InputError as error:
                yield Found(name, column.heading, error, column in designs)

    def _claim(self, design: Solution, figures: Figures, name: str) -> Solution:
        table, reading = self.block.table, design.reading or Reading()
        about = rough_cost(self.pipes.problem, design)
        costs = {} if self.hints.has_cost else costs_in(figures) or cost_by_its_size(figures, about)
        for cell in costs.values():
            refuse_formula(cell, None)
        cost = the_cost(costs, about, stated_scale(table))
        notes = [*reading.notes, *self.notes]
        notes += [f"the row {label!r} is taken as the cost" for label in costs if not is_cost(label)]
        for label, cell in () if cost or self.hints.has_cost else figures.items():
            if has_word(label, COST) or (is_number(cell) and not is_statistic(label)):
                notes.append(f"the row {label!r} is not taken as a claim")
        for label, cell in figures.items():
            if index_named(label) == "network" and not is_blank(cell):
                index, step = read_index(cell, label)
                design = replace(design, network_resilience=index, index_step=step)
            elif index_named(label):
                notes.append(f"the row {label!r} is not checked; only one headed `network resilience` is")
        reading = replace(
            reading,
            sheet=table.grid.sheet,
            table=table.name,
            column=name,
            figures=figures,
            notes=tuple(notes),
        )
        return with_cost(replace(design, headloss=own_constants(figures), reading=reading), cost)


def _unit_in_rows(rows: Rows) -> str | None:
    """That of labels such as `D1 (mm)`, or of a column that says `Diameter (mm)` beside every pipe."""
    ends = [[entry.label, *entry.cells] for entry in rows.entries[:1] + rows.entries[-1:]]
    first, last = (
        [units_set_apart(cell) if not is_number(cell) else [] for cell in row] for row in ends or [[], []]
    )
    for at, (own, other) in enumerate(zip(first, last, strict=False)):
        if own and (own == other if at == 0 else mentions(ends[0][at], DIAMETER)):
            return own[0]
    return None
