"""Which column of a price list is the price, and for how much pipe."""

import re

import numpy as np

from ....base.arrays import Floats
from ....base.errors import InputError, listing
from ....base.units import DIAMETER_UNITS, Units, find_length_unit
from ..grids.cells import CURRENCY
from ..headings import COST, has_word, is_only, scale_in, unit_in
from ..layout import Table
from .price_list import Field, is_price

_LINEAR_UNITS = {
    "lf": "ft",
    "lm": "m",
    "ml": "m",
    "rm": "m",
    "lfm": "m",
    "lfd": "m",
    "metro": "m",
    "mètre": "m",
}
_LENGTH = (
    r"(?<![\w.,^])(\d{1,3}(?:,000)?(?:[.,]\d\d?)?|1000)[- ]?(m|metres?|meters?|ft|foot|feet|lf)\b(?![23²³/])"
)
_PIECE = r"pieces?|pcs?|each|ea|sticks?|coils?|rolls?|stück"


def unit_costs(table: Table, fields: list[Field], units: Units) -> tuple[Floats, Field, str]:
    """For one length unit of the network; the column that gave them, and how it was read."""
    prices = [field for field in fields if is_price(field.title)]
    prices += [
        f
        for f in fields
        if f not in prices and has_word(f.title, "total|labou?r|install\\w*|laying") and f.is_numeric
    ]
    prices = [
        field for field in prices if any(re.search(r"[\d=]", cell) for _, cell in field.cells)
    ] or prices[:1]
    said = [row.text for row in table.remarks if has_word(row.text, COST) and len(row.text) < 300]
    costs, ways = {}, {}
    for field in prices:
        scale = scale_in(field.title) or next(
            filter(None, (scale_in(re.sub(r"\d{3,}", "", text)) for text in said)), 1.0
        )
        metres, per = _length_priced(field, fields, said, units)
        costs[field] = np.array(field.amounts("the unit cost")) * (scale * (units.length / metres))
        ways[field] = f"× {scale:,.0f} " * (scale != 1) + f"for {per}"
    whole = np.sum(list(costs.values()), axis=0)
    for field, cost in costs.items():
        is_sum = len(prices) > 2 and np.allclose(2 * cost, whole, rtol=0.002)
        if is_sum or (
            len(set(ways.values())) == len(prices)
            and all(np.allclose(cost, c, rtol=0.002) for c in costs.values())
        ):
            return cost, field, ways[field] + ", the sum of the other prices" * is_sum
    raise InputError(
        f"more than one column could hold the unit costs: {listing(repr(f.title[:60]) for f in prices)}; "
        "none is the sum of the others, so keep one",
        line=table.header[-1].line,
    )


def currency_of(field: Field) -> str:
    symbol = CURRENCY.search(field.title)
    return symbol[0] if symbol else ""


def _length_priced(
    field: Field, fields: list[Field], said: list[str], units: Units
) -> tuple[Floats | float, str]:
    """In metres, and in words. The heading counts first, then a column of lengths, then a title."""
    heading = field.title.lower().replace("_", " ")
    lengths = [
        f for f in fields if is_only(f.title, "lengths?|länge", f"pipe|standard|stock|unit|supply|{_PIECE}")
    ]
    lengths = [f for f in lengths if f is not field]
    if stated := _stated(heading):
        return stated
    per = re.search(r"(?:/|\bper\b|\bpro\b)\s*(?:unit )?(\w+)", heading)
    is_piece = has_word(heading, _PIECE) or (
        per is not None and per[1] in ("pipe", "length", "joint", "bar") and "unit" not in per[0]
    )
    if lengths and is_piece:
        unit = unit_in(lengths[0].title) or units.length_unit
        metres = np.array(lengths[0].amounts("the length")) * DIAMETER_UNITS[unit]
        if metres.all():
            return metres, f"the length under {lengths[0].title!r}"
    titled = next(filter(None, (_stated(text.lower()) for text in said)), None)
    if titled and (is_piece or not per):
        return titled
    if (per and per[1] not in ("length", "unit")) or has_word(heading, _PIECE):
        raise InputError(
            f"{field.title[:40]!r}: give the unit cost for one metre or one foot, as in `cost ($/m)`"
        )
    if lengths:
        raise InputError(
            f"{field.title[:40]!r} may be for one {units.length_unit}, or for the length under "
            f"{lengths[0].title[:40]!r}; head it `cost per {units.length_unit}` or `cost per piece`"
        )
    return units.length, f"one {units.length_unit}"


def _stated(text: str) -> tuple[float, str] | None:
    """`$/m` holds even beside the length in which the pipe is sold."""
    for per in re.finditer(
        r"(?:/|\bper\b|\bpro\b|\bpor\b|\bpar\b)\s*(?:lin\w*\.? |running |unit )?([^\W\d]+)\b(?![23])", text
    ):
        unit = _LINEAR_UNITS.get(per[1]) or find_length_unit(per[1])
        if unit in ("m", "ft") or per[1] == "km":
            return (DIAMETER_UNITS[unit], f"one {unit}") if unit else (1000.0, "one km")
    if (found := re.search(_LENGTH, text)) and (
        count := float(found[1].replace(",000", "000").replace(",", "."))
    ):
        unit = "m" if found[2].startswith("m") else "ft"
        return count * DIAMETER_UNITS[unit], f"{count:g} {unit}"
    return None
