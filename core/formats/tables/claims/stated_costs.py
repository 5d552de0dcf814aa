"""A design's cost where it has no row of its own: in a caption, a heading, a note or a cell at the side."""

import re
from collections.abc import Mapping
from itertools import pairwise

from ..grids.cells import CURRENCY, DIGITS, is_number
from ..headings import COST, has_word, scale_in
from ..layout import Table
from .blocks import Block
from .columns import Column
from .figures import is_cost, is_statistic
from .rows import STATED_COST
from .sizes import amounts

_AMOUNT = rf"(?:US)?[$€£¥₩₹]? ?{DIGITS}(?: ?[×x] ?10\^\d)?(?: ?(?:[kM]|million)\b)?(?: ?[$€£])?"
_IN_A_SENTENCE = re.compile(rf"(?i)((?:\w+ )?cost(?: \([^()]*\))?)(?: ?[:=]| of| is)? ?({_AMOUNT})")
_NEAR = 0.25  # of the true cost, for a row that only its figure shows to be the cost


def costs_beside(block: Block, columns: list[Column]) -> dict[str, str]:
    """Those that a table of one design states."""
    table, found = block.table, {}
    for row in (*table.head, *table.body[:12], *table.body[-12:]):
        cells = list(dict.fromkeys(row.filled))
        text = ("," if table.grid.delimiter == "," else " ").join(cells)
        if (stated := STATED_COST.fullmatch(text)) and is_cost(stated[1]) and is_number(stated[2]):
            found[stated[1].strip("# ")] = stated[2]
        elif len(cells) == 1:
            said = _IN_A_SENTENCE.findall(text[:1000])
            found |= {label: cell for label, cell in said if is_cost(label) and CURRENCY.search(label + cell)}
        elif row in table.head or cells[0] != row.cell(table.left) or not is_cost(cells[0]):
            pairs = pairwise(cells[-2:])
            found |= {a: b for a, b in pairs if has_word(a, COST) and is_cost(a) and is_number(b)}
    for column in columns:  # one figure for all the pipes
        given = set(filter(None, column.cells))
        if (
            len(given) == 1
            and len(column.cells) > 3
            and is_cost(column.title)
            and has_word(column.title, "total")
        ):
            found[column.title] = given.pop()
    return found


def cost_in_heading(column: Column) -> dict[str, str]:
    """Such as `GA ($419,000)`. In `Cost ($1000)` the amount is a scale."""
    brackets = re.findall(r"[(\[](?:[Cc]ost ?[:=]? ?)?([^()\[\]]*)[)\]]", column.title)
    given = [text for text in brackets if CURRENCY.search(text) and is_number(text)]
    return {"cost": given[0]} if len(given) == 1 and re.search("[1-9].*[1-9]|[2-9]", given[0]) else {}


def cost_by_its_size(figures: Mapping[str, str], about: float | None) -> dict[str, str]:
    """A row with a label that says nothing, such as `f(x)`, whose figure is about the design's cost."""
    near = {
        label: cell
        for label, cell in figures.items()
        if about
        and (not is_statistic(label) or label.lower() in ("best", "min", "minimum"))
        and any(abs(amount / about - 1) < _NEAR for amount in amounts(CURRENCY.sub("", cell).strip()))
    }
    return near if len(near) == 1 else {}


def stated_scale(table: Table) -> str:
    """The words of a caption or a note that give the costs a scale."""
    said = (re.search(rf"(?i)\b(?:{COST})\b[^;.]{{0,40}}", row.text[:1000]) for row in table.remarks)
    return next(
        (found[0] for found in said if found and not _IN_A_SENTENCE.match(found[0]) and scale_in(found[0])),
        "",
    )
