"""Reads a front: every row is a design, and all share one unit and one scale."""

import re
from collections import Counter
from dataclasses import replace

from ....base.errors import InputError, listing
from ....base.numbers import NumberStyle
from ....model.problem import Problem
from ....model.solution import Reading, Solution
from ..grids.cells import is_value, refuse_formula
from ..grids.grid import Row
from ..headings import METHOD, NUMBERING, index_named, is_only, scale_in
from ..layout import Table, is_id_like
from .blocks import Entry
from .claim import Found, FrontName, Hints, rough_cost, with_cost
from .columns import column_of
from .entries import choices_in
from .figures import Cost, is_cost, is_statistic, own_constants, read_index, the_cost
from .front_header import Header, front_header
from .pipes import Pipes
from .reader import holds_options, notes_on, refuse_options
from .rows import Rows, refuse_repeats
from .sizes import SizeReader, amounts, bare, from_options, is_blank, share_of_sizes
from .stated_costs import stated_scale
from .totals import costs_in

_GROUP = r"methods?|algorithms?|solvers?|optimi[sz]ers?|runs?|seeds?|trials?|fronts?"
_SAMPLE = 25  # rows that settle the scale of the costs


def front_in(table: Table, pipes: Pipes, hints: Hints) -> list[Found] | None:
    """None if the table is no front. Columns such as x0, x1 are read here even so."""
    header = front_header(table, pipes, hints.is_front)
    if header is None or pipes.problem is None:
        return None
    reader = _FrontReader(table, header, pipes, pipes.problem, hints)
    if reader.index is not None or hints.is_front:
        return reader.found()
    return [each._replace(front=None) for each in reader.found()] if header.is_by_position else None


class _FrontReader:
    def __init__(self, table: Table, header: Header, pipes: Pipes, problem: Problem, hints: Hints) -> None:
        self.table, self.header, self.pipes, self.problem, self.hints = table, header, pipes, problem, hints
        self.others = {at: title for at, title in enumerate(header.titles) if at not in header.pipes}
        self.index = self._index_column()
        self.notes = ["the columns were taken as the pipes to decide, in order"] * header.is_by_position
        self.group = next((at for at, title in self.others.items() if self._groups(at, title)), None)
        self.label = next((at for at, title in self.others.items() if self._labels(at, title)), None)

    def _index_column(self) -> int | None:
        for kind in ("network", "vague"):
            found = [at for at, title in self.others.items() if index_named(title) == kind]
            found = [at for at in found if not self._is_inches(at)]
            if len(found) > 1:
                titles = listing(repr(self.others[at]) for at in found)
                raise InputError(
                    f"more than one column could hold the network resilience: {titles}; keep one"
                )
            if found:
                return found[0]
        return None

    def _is_inches(self, at: int) -> bool:
        values = [min(amounts(row.cell(at)), default=0) for row in self.header.rows[:_SAMPLE]]
        return self.others[at].lower() == "in" and min(values) >= 1

    def _groups(self, at: int, title: str) -> bool:
        """Whether the column parts the table into the fronts of several methods or runs."""
        cells = [row.cell(at) for row in self.header.rows] if is_only(title, _GROUP, NUMBERING) else []
        return 1 < len(set(filter(None, cells))) < len(cells)

    def _labels(self, at: int, title: str) -> bool:
        is_headed = is_only(title, f"{METHOD}|{NUMBERING}|points?|s") or title == "#"
        return at != self.group and (is_headed or (at == self.table.left and not title))

    def found(self) -> list[Found]:
        rows = [row for row in self.header.rows if self._is_design(row)]
        listed, places = self._pipe_rows(rows)
        designs = self._designs(rows, listed, places)
        scale = self._scale(rows, designs)
        title = "" if self.index is None else self.others[self.index]
        claimed = [] if self.index is None else [row.cell(self.index) for row in rows]
        is_negated = 2 * sum(max(amounts(cell), default=0) < 0 for cell in claimed) > len(claimed)
        vague = title * (index_named(title) == "vague")
        self.notes += [f"the minus sign under {title!r} is taken as a minimiser's, and dropped"] * is_negated
        self.notes += ["no column is headed as the cost"] * (not any(map(is_cost, self.others.values())))
        found, group, groups = [], "", self.group
        for row, design in zip(rows, designs, strict=True):
            group = group if groups is None else row.cell(groups) or group
            part = group if groups is None or not is_value(group) else f"{self.others[groups]} {group}"
            name = " ".join(filter(None, (part, self._name(row))))
            try:
                if isinstance(design, InputError):
                    raise design
                claim: Solution | InputError = self._claim(row, design, scale, -1 if is_negated else 1)
            except InputError as error:
                claim = InputError(error.cause, line=row.line)
            whole = ", ".join(filter(None, (self.table.grid.sheet, self.table.name, part)))
            has_design = isinstance(claim, InputError) or bool(claim.diameters)
            found.append(Found(name, (name,), claim, has_design, FrontName(whole, vague)))
        return found

    def _name(self, row: Row) -> str:
        label = "" if self.label is None else row.cell(self.label)
        if label and is_value(label):
            return f"{self.others[self.label or 0] or 'design'} {label}"
        return label or f"line {row.line}"

    def _is_design(self, row: Row) -> bool:
        """Any row of figures is, unless a word such as `Mean` or `Length` starts it."""
        first = row.filled[0]
        has_sizes = any(row.cell(at) for at in self.header.pipes)
        has_claim = any(is_value(row.cell(at)) for at, title in self.others.items() if at != self.label)
        is_summary = bool(
            re.fullmatch(r"(?i)(total|sum|mean|average|avg|median|std|sd|standard dev\w+)\W*", first)
        )
        if is_value(first) or is_id_like(first) or (has_claim and not is_summary):
            return has_sizes or not is_statistic(first)
        if any(map(is_value, row.cells)):
            self.notes.append(f"the row {first[:40]!r} is not taken as a design")
        return False

    def _pipe_rows(self, rows: list[Row]) -> tuple[Rows, list[int]]:
        """The pipes as if they ran down, and the column of each."""
        listed, own, twins, catalog = Rows(), [], [], self.problem.require_catalog()
        for at, label in self.header.pipes.items():
            entry = Entry(self.header.rows[0].line - 1, label, [])
            if names := self.pipes.named(label):
                listed.pipes.append((names, entry))
                own.append(at)
            else:
                listed.duplicates.append((self.pipes.duplicated(label) or "", entry))
                twins.append(at)
        refuse_repeats(listed)
        for at, title in self.others.items():
            cells, unit = (row.cell(at) for row in rows), self.header.unit or catalog.diameter_unit
            if (
                at not in (self.label, self.group)
                and is_id_like(title)
                and share_of_sizes(cells, unit, catalog) > 0.9
            ):
                raise InputError(f"unknown pipe {title[:40]}: {self.problem.name} has no pipe of that ID")
        if missing := [name for name in self.pipes.decided if name in self.pipes.required - listed.listed]:
            raise InputError(f"the front has no column for pipe {listing(missing)}")
        return listed, own + twins

    def _designs(self, rows: list[Row], listed: Rows, places: list[int]) -> list[Solution | InputError]:
        first, written = self.hints.options_from, [row.cell(at) for row in rows for at in places]
        column = column_of(0, ("Diameter",) if self.header.unit else (), written, self.header.unit)
        cells, unit = column.cells, column.unit
        if first is not None and holds_options(column, self.problem):
            cells = ["" if is_blank(cell) else cell for cell in cells]
            sizes = SizeReader(cells, None, None, NumberStyle())
        else:
            refuse_options(column, unit, self.problem)
            style = self.table.grid.style(map(bare, set(cells)))
            first, sizes = None, SizeReader(cells, unit, self.pipes.catalog, style)
        designs: list[Solution | InputError] = []
        for number, row in enumerate(rows):
            try:
                self._refuse_slip(row)
                own = cells[number * len(places) : (number + 1) * len(places)]
                design = Solution(choices_in(own, listed, sizes, self.pipes), diameter_unit=unit)
                designs.append(design if first is None else from_options(self.problem, design, first))
            except InputError as error:
                designs.append(error)
        self.notes += notes_on(sizes, listed)
        self.reading = Reading(unit=sizes.unit or None, options_from=first, rounded=sizes.rounded)
        return designs

    def _refuse_slip(self, row: Row) -> None:
        count, width = len(row.cells), len(self.header.titles)
        if count > width or (count if self.table.grid.is_loose else row.width) < width:
            raise InputError(f"the row has {count} cells, and the header {width}")

    def _cost(self, row: Row, design: Solution, said: str) -> Cost | None:
        cells = {title: row.cell(at) for at, title in self.others.items() if is_cost(title)}
        for cell in cells.values():
            refuse_formula(cell, None)
        is_plain = all(re.fullmatch(r"\d+(\.(\d\d?|\d{4,}))?", cell) for cell in cells.values())
        about = None if is_plain and scale_in(said) else rough_cost(self.problem, design)
        return None if self.hints.has_cost else the_cost(costs_in(cells), about, said)

    def _scale(self, rows: list[Row], designs: list[Solution | InputError]) -> str:
        """The words for it. One that is not stated is that of most rows, so that no slip of 1,000 passes."""
        said, guesses = stated_scale(self.table), Counter[float]()
        for row, design in list(zip(rows, designs, strict=True))[:: len(rows) // _SAMPLE + 1]:
            try:
                cost = self._cost(row, design, said) if isinstance(design, Solution) else None
            except InputError:
                continue
            guesses[cost.scale if cost and cost.is_guess else 1] += 1
        scale = guesses.most_common(1)[0][0] if guesses else 1
        self.notes += [f"the costs have no scale, and only × {scale:,.0f} makes sense of them"] * (scale != 1)
        return said or f"× 10^{len(f'{scale:.0f}') - 1}"

    def _claim(self, row: Row, design: Solution, scale: str, sign: int) -> Solution:
        figures = {title: cell for at, title in self.others.items() if (cell := row.cell(at))}
        if self.index is not None and not is_blank(cell := row.cell(self.index)):
            index, step = read_index(cell, self.others[self.index])
            design = replace(design, network_resilience=sign * index, index_step=step)
        sheet, table = self.table.grid.sheet, self.table.name
        reading = replace(self.reading, sheet=sheet, table=table, figures=figures, notes=tuple(self.notes))
        design = replace(design, headloss=own_constants(figures), reading=reading)
        return with_cost(design, self._cost(row, design, scale))
