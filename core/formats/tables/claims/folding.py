"""Joins the blocks of a folded table, and parts the designs that stand one below the other."""

from dataclasses import replace
from itertools import pairwise

from ..grids.cells import is_value
from ..headings import METHOD, has_word, is_only
from ..layout import Table, is_caption, is_id_like
from .blocks import Block, Entry
from .figures import is_cost
from .pipes import Pipes


def continues(first: Block, second: Block, pipes: Pipes) -> bool:
    """Adds the second block to the first, if it holds further pipes of the same columns."""
    own, new = ({e.label for e in block.entries if is_id_like(e.label)} for block in (first, second))
    names, others = ([" ".join(h[-1:]).casefold() for h in block.headings] for block in (first, second))
    shared, is_beside = len(own & new), first.table is second.table
    entries = second.entries
    if is_beside and others[len(names) :] and others[: len(names)] == names:  # perhaps a column of remarks
        if any(is_value(cell) for entry in entries for cell in entry.cells[len(names) :]):
            return False
        entries, others = [entry._replace(cells=entry.cells[: len(names)]) for entry in entries], names
    if len(names) != len(others) or not new or 2 * shared > min(len(own), len(new)):
        return False
    if sorted(names) != sorted(others) and (shared or not is_beside):
        return False
    if not is_beside and (
        not _may_follow(first.table, second.table)
        or all(any(is_cost(entry.label) for entry in block.entries) for block in (first, second))
    ):
        return False
    if pipes.existing and not pipes.required:  # any few duplicates are a whole design
        is_renamed = (
            all(len(h) > 1 for h in second.headings) and first.headings[0][:-1] != second.headings[0][:-1]
        )
        is_restarted = _order(second.entries, pipes)[:1] < _order(first.entries, pipes)[-1:]
        if is_renamed if is_beside else is_restarted:
            return False
    is_reordered = names != others and set(names) == set(others) and len(set(names)) == len(names)
    order = [others.index(name) for name in names] if is_reordered else range(len(names))
    first.entries += [
        e._replace(cells=[e.cells[at] for at in order] + e.cells[len(order) :]) for e in entries
    ]
    return True


def _may_follow(first: Table, second: Table) -> bool:
    """Over a page break, perhaps under `Table 4 (continued)`."""
    captions = [row.text for row in second.head[:1] if is_caption(row)]
    is_same = second.name == first.name if second.name else not captions
    is_continued = is_same or any(has_word(text, "cont|continued") for text in captions)
    return first.grid.sheet == second.grid.sheet and is_continued


def _order(entries: list[Entry], pipes: Pipes) -> list[int]:
    names = (pipes.one(entry.label) or pipes.duplicated(entry.label) for entry in entries)
    return [pipes.index[name] for name in names if name]


def unstacked(block: Block, pipes: Pipes) -> list[Block]:
    """A column of methods, or subheadings, may say where each design starts."""
    named = next(
        (at for at, heading in enumerate(block.headings) if is_only(" ".join(heading), METHOD)), None
    )
    if named is not None and not any(e.cells[named] and not is_value(e.cells[named]) for e in block.entries):
        named = named if block.places[named] == block.table.left else None  # runs by number
    titles = [row.text for row in block.table.head[-1:] if row not in block.table.header]
    name, parts = "".join(titles), dict[str, list[Entry]]()
    subheadings = {row.line: row.text for row in block.table.body if len(set(row.filled)) == 1}
    starts = [(line, text) for line, text in subheadings.items() if not is_value(text)]
    for entry in block.entries:
        while named is None and starts and starts[0][0] < entry.line:
            name = starts.pop(0)[1]
        name = name if named is None or is_cost(entry.cells[named]) else entry.cells[named] or name
        parts.setdefault(name, []).append(entry)
    orders = [_order(entries, pipes) for entries in parts.values()] if len(parts) > 1 else []
    if len(orders) < 2 or not all(orders) or block.table.is_cut or block.is_list:
        return [block]
    is_whole = all(len(order) >= len(pipes.required) for order in orders)
    is_in_order = all(a[-1] < b[0] for a, b in pairwise(orders))  # a running head between two pages
    if not is_whole or (is_in_order and named is None):
        return [block]
    kept = [at for at in range(len(block.headings)) if at != named]
    return [
        replace(
            block,
            headings=[(name, *block.headings[at]) for at in kept],
            places=[block.places[at] for at in kept],
            entries=[entry._replace(cells=[entry.cells[at] for at in kept]) for entry in entries],
        )
        for name, entries in parts.items()
    ]
