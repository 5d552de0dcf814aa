"""Finds every design in a file's tables, and picks the one that is meant."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

from ....base.errors import InputError, listing
from ....base.units import DIAMETER_UNITS
from ....model.problem import Problem
from ....model.solution import Solution
from ..grids.grid import Grid
from ..headings import DIAMETER, index_named, words
from ..layout import Table
from ..parting import tables_in
from ..prices.price_list import is_price
from .across import upright
from .bare_costs import bare_costs, with_their_costs
from .blocks import NO_HEADER, Block, blocks_in
from .claim import Found, Hints
from .columns import is_named
from .designs import Designs
from .folding import continues, unstacked
from .fronts import front_in
from .lists import with_pipes
from .pipes import Pipes
from .rows import refuse_repeats

_LONG = 1000  # rows


def claims_in(grids: Iterable[Grid], problem: Problem | None, hints: Hints) -> list[Found]:
    """In the order of the file. Beside tables that fit the instance, those that don't are only named."""
    pipes = Pipes(problem)
    blocks: list[Block] = []
    compared: list[list[tuple[Table, Found]]] = []  # beside designs they may be about any network
    faults: list[tuple[Table, InputError]] = []
    fronts: list[tuple[Table, Found]] = []
    has_points = False
    for table in (table for grid in grids for table in tables_in(grid)):
        try:
            if front := front_in(table, pipes, hints):
                fronts += [(table, each) for each in front]
                continue
            new = blocks_in(with_pipes(upright(table, pipes), pipes), pipes)
        except InputError as error:
            faults.append((table, error))
            continue
        has_points |= not new and any(index_named(cell) for row in table.header for cell in row.cells)
        if not new and (costs := list(bare_costs(table, problem))):
            compared.append([(table, each) for each in costs])
        for block in unstacked(new[0], pipes) if len(new) == 1 else new:
            if len(block.entries) > _LONG and (long := Designs(block, pipes, hints)).designs:
                refuse_repeats(long.rows)
            if not (blocks and continues(blocks[-1], block, pipes)):
                blocks.append(block)
    read = [Designs(block, pipes, hints) for block in blocks]
    foreign = [each for each in read if each.is_foreign]
    fitting = [each for each in read if each not in foreign]
    if not (fronts or any(each.designs for each in fitting)):
        if faults:
            raise faults[0][1]
        if len(foreign) > 1 and problem and len({id(each.block.table) for each in foreign}) > 1:
            places = listing(each.block.table.place for each in foreign)
            raise InputError(f"no table has the pipes and sizes of {problem.name}; those of {places} differ")
        if any(each.is_ascending and any(is_price(c.title) for c in each.columns) for each in foreign):
            raise InputError("the table seems to be a catalogue, and no design; give it with --catalog")
        fitting, foreign = read, []
    found = [(each.block.table, claim) for each in fitting for claim in _once(list(each.found()))]
    found += fronts
    if not found and len(compared) == 1:
        found = compared.pop()
    found, compared = with_their_costs(found, compared, problem)
    if not found:
        notes = [note for each in read for note in each.notes]
        if compared:
            places = listing(each[0][0].place for each in compared)
            raise InputError(
                f"no table has a design, and {places} all have costs; keep the one for this network"
            )
        if has_points:
            raise InputError("the table gives a front's points, which can't be checked without their designs")
        raise InputError(f"no column holds a design: {notes[0].partition(', so')[0]}" if notes else NO_HEADER)
    passed = [f"{table.place} was passed over: {error}" for table, error in faults]
    passed += [
        f"{each.block.table.place} was passed over, since its pipes or sizes are not this network's"
        for each in foreign
    ]
    passed += [
        f"the costs in {each[0][0].place} were passed over: they may be another network's"
        for each in compared
    ]
    return _named_apart(found, tuple(dict.fromkeys(passed)))


def the_one(found: list[Found], column: str | None) -> Solution:
    chosen = [each for each in found if each.has_design] or found
    if column is not None:
        wanted = " ".join(column.casefold().split())
        chosen = (
            [each for each in found if each.name.casefold() == wanted]
            or [each for each in found if is_named(each.heading, column)]
            or [
                each
                for each in found
                if re.search(rf"(?<!\w){re.escape(wanted)}(?!\w)", each.name.casefold())
            ]
        )
        if not chosen:
            raise InputError(f"no design is headed {column!r}; the file has {_names(found)}")
    if not any(each.has_design for each in chosen):
        raise InputError(
            f"{_names(chosen)}: a cost and no design, which `wdnbench audit` holds against the bound"
        )
    if len(chosen) > 1 and chosen[0].front and column is None:
        raise InputError(
            f"this is a front of {len(chosen):,} designs, which `wdnbench audit` checks; "
            f"or choose one, as with --column {chosen[0].name!r}"
        )
    if len(chosen) > 1:
        sheets = {e.claim.reading.sheet for e in chosen if isinstance(e.claim, Solution) and e.claim.reading}
        flag = "--sheet or --column" if len(sheets) > 1 else "--column"
        raise InputError(
            f"more than one column holds a design: {_names(chosen)}; choose one with {flag}, "
            "or check them all with `wdnbench audit`"
        )
    if isinstance(chosen[0].claim, InputError):
        raise chosen[0].claim
    return chosen[0].claim


def _names(found: list[Found]) -> str:
    return listing((repr(each.name[:80]) for each in found), 12)


def _once(found: list[Found]) -> list[Found]:
    """A design that is printed in two units, or as options and sizes, is one design."""
    kept: dict[object, Found] = {}
    for at, each in enumerate(found):
        key: object = at
        if (
            isinstance(claim := each.claim, Solution)
            and claim.diameter_unit
            and isinstance(claim.diameters, dict)
        ):
            name = [
                w for w in words(each.name) if not re.fullmatch(rf"{DIAMETER}|mm|in|inch\w*|m|options?|no", w)
            ]
            scale = DIAMETER_UNITS[claim.diameter_unit]
            sizes = tuple(
                size if isinstance(size, str) else round(size * scale, 5) for size in claim.diameters.values()
            )
            key = (*name, *re.findall(r"\d+", each.name), sizes)
            twin = kept.get(key)
            if twin and isinstance(twin.claim, Solution) and claim.cost is not None:
                key = key if twin.claim.cost in (None, claim.cost) else at
                kept[key] = each
        kept.setdefault(key, each)
    return list(kept.values())


def _named_apart(found: list[tuple[Table, Found]], notes: tuple[str, ...]) -> list[Found]:
    several = len({id(table) for table, _ in found}) > 1
    names = [f"{table.place}: {each.name}" if several else each.name for table, each in found]
    counts, seen, named = Counter(names), Counter[str](), []
    for name, (_, each) in zip(names, found, strict=True):
        seen[name] += 1
        claim = each.claim
        if isinstance(claim, Solution) and claim.reading:
            claim = replace(claim, reading=replace(claim.reading, notes=(*claim.reading.notes, *notes)))
        named.append(each._replace(name=f"{name} #{seen[name]}" if counts[name] > 1 else name, claim=claim))
    return named
