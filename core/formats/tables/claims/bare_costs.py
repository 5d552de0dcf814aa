"""A table that compares the costs of methods, and prints no design."""

from collections.abc import Iterator
from dataclasses import replace

from ....base.errors import InputError
from ....model.problem import Problem
from ....model.solution import Reading, Solution
from ..grids.cells import is_number, is_value
from ..headings import COST, has_word, is_key
from ..layout import Table
from .claim import Found, rough_cost, with_cost
from .figures import own_constants, the_cost
from .stated_costs import stated_scale
from .totals import Figures, costs_in

Placed = list[tuple[Table, Found]]


def bare_costs(table: Table, problem: Problem | None) -> Iterator[Found]:
    about = rough_cost(problem, Solution({})) if problem and problem.catalog else None
    for name, figures in _methods(table):
        costs = {label: cell for label, cell in costs_in(figures).items() if has_word(label, COST)}
        if not costs:
            continue
        reading = Reading(sheet=table.grid.sheet, table=table.name, column=name, figures=figures)
        try:
            claim = Solution({}, headloss=own_constants(figures), reading=reading)
            yield Found(
                name, (name,), with_cost(claim, the_cost(costs, about, stated_scale(table))), has_design=False
            )
        except InputError as error:
            yield Found(name, (name,), error, has_design=False)


def with_their_costs(
    found: Placed, compared: list[Placed], problem: Problem | None
) -> tuple[Placed, list[Placed]]:
    """Gives each design without a cost the one under its name in another table. And the tables left over."""
    costs: dict[str, list[tuple[int, Table, Solution]]] = {}
    for at, methods in enumerate(compared):
        for table, each in methods:
            if isinstance(each.claim, Solution):
                costs.setdefault(each.name.casefold(), []).append((at, table, each.claim))
    priced, used = [], set()
    for table, each in found:
        design = each.claim
        if isinstance(design, Solution) and design.cost is None and design.reading:
            about = rough_cost(problem, design) if each.name.casefold() in costs else None
            near = [
                c
                for c in costs.get(each.name.casefold(), ())
                if about and 0.67 < (c[2].cost or 0) / about < 1.5
            ]
            for at, source, claim in near if len(near) == 1 else ():
                used.add(at)
                reading = replace(
                    design.reading, notes=(*design.reading.notes, f"the cost is from {source.place}")
                )
                each = each._replace(
                    claim=replace(design, cost=claim.cost, cost_step=claim.cost_step, reading=reading)
                )
        priced.append((table, each))
    return priced, [methods for at, methods in enumerate(compared) if at not in used]


def _methods(table: Table) -> Iterator[tuple[str, Figures]]:
    """They may head the columns, or start the rows."""
    titles, left = [" ".join(heading) for heading in table.headings], table.left
    rows = [row for row in table.rows if any(map(is_number, row.cells))]
    if not table.header or any(map(is_key, titles)) or any(is_value(row.cell(left)) for row in rows):
        return
    if any(has_word(row.cell(left), COST) for row in rows):
        for at in range(left + 1, len(titles)):
            yield titles[at] or f"column {at + 1}", {row.cell(left): row.cell(at) for row in rows}
    else:
        for row in rows:
            yield (
                row.cell(left) or f"line {row.line}",
                dict(zip(titles[left + 1 :], row.cells[left + 1 :], strict=False)),
            )
