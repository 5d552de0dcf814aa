"""Which column of a price list is the price, and what it comes to for one unit of length."""

import re
from typing import NamedTuple

import numpy as np

from ....base.arrays import Floats
from ....base.errors import InputError, listing
from ....base.units import DIAMETER_UNITS, Units
from ..grids.cells import CURRENCY, unmarked
from ..headings import COST, MONEY, QUANTITY, has_word, is_only, mentions, scale_in, unit_in
from ..layout import Table
from .basis import PIECE, basis_in, for_one_unit, is_by_the_piece, is_per_something, length_in
from .price_list import SIZE, Field, is_price

_PART = (
    r"total|sum|net|gross|materials?|supply|labou?r|install\w*|laying|excavation|trench\w*|backfill|fittings?|"
    r"transport|freight|discount|surcharge|vat|tax|overall|civil|\w*works|erection|bedding|reinstat\w+"
)
_NO_MONEY = r"weight|mass|kg|lengths?|quantity|qty|stock|code|no|area|radius|volume|index|options?|co|carbon"


class Prices(NamedTuple):
    costs: Floats  # for one length unit of the network
    field: Field
    way: str  # in words
    used: list[Field]  # the other prices, and whatever gave the lengths


def unit_costs(table: Table, fields: list[Field], units: Units) -> Prices:
    """Of several prices the one counts that is the sum of the others, or that all of them come to."""
    headed = [field for field in fields if is_price(field.title)]
    headed = [
        field for field in headed if any(re.search(r"[\d=]", cell) for _, cell in field.cells)
    ] or headed[:1]
    others = [f for f in fields if f not in headed and f.is_numeric and not has_word(f.title, _NO_MONEY)]
    parts = [field for field in others if has_word(field.title, _PART) and not mentions(field.title, SIZE)]
    if not (headed or parts):
        raise InputError("no column holds a price for every size")
    unknown = [f for f in others if f not in parts and not mentions(f.title, f"{SIZE}|{QUANTITY}|id")]
    # A bare `Total` is in the unit of the prices beside it.
    said = [field.title for field in headed[:1]], [row.text for row in table.remarks if len(row.text) < 300]
    read = {f: _converted(f, fields, said[0] * (f not in headed) + said[1], units) for f in headed + parts}
    model = read[(headed + parts)[0]]
    read |= {f: model._replace(field=f, costs=_like(f, model)) for f in unknown}
    _refuse_terms_elsewhere(table, model, fields)
    for group in ([*headed, *parts, *unknown], [*headed, *parts]):
        whole = np.sum([read[field].costs for field in group], axis=0)
        for each in (read[field] for field in group if len(group) > 2):
            if np.allclose(2 * each.costs, whole, rtol=0.002):
                return each._replace(way=f"{each.way}, the sum of the other prices", used=each.used + group)
    is_part = has_word(model.field.title, "materials?|supply")
    rising = [field for field in unknown if is_part and len(set(read[field].costs.tolist())) > 1]
    first, *rest = prices = [read[field] for field in headed + parts + rising]
    if len({each.way for each in prices}) == len(prices) and all(
        np.allclose(first.costs, each.costs, rtol=0.002) for each in rest
    ):
        return first._replace(used=[field for each in prices for field in (each.field, *each.used)])
    raise InputError(
        "more than one column could hold the unit costs: "
        f"{listing(repr(p.field.title[:60]) for p in prices)}; "
        "none is the sum of the others, so keep one",
        line=table.header[-1].line,
    )


def _refuse_terms_elsewhere(table: Table, prices: Prices, fields: list[Field]) -> None:
    """A remark, a subheading or a footnote may give some sizes a length or a scale of their own."""
    price = prices.field
    cells = [cell for f in fields if not f.is_numeric and not is_price(f.title) for cell in f.cells]
    cells = [cell for cell in cells if not any(cell in f.cells for f in prices.used) or scale_in(cell[1])]
    marks = {unmarked(cell) != cell for _, cell in price.cells}
    is_marked, is_for_some = True in marks, len(marks) > 1
    notes = [(row.line, row.text) for row in table.body if len(set(row.filled)) == 1]
    for line, text in cells + [note for note in notes if is_marked or note[0] < price.cells[-1][0]]:
        per = re.search(r"(?i)(/|\bper )[^,;]{1,20}", text)
        length = length_in(per[0]) if per else None
        is_scaled = (
            re.search(MONEY + "|^k[a-z]{3}$", text.lower()) and scale_in(text) and "×" not in prices.way
        )
        is_footnote = is_for_some and re.match(r"[*†‡]|[a-h]\)? ", text)
        is_between = (line, text) in notes and line < price.cells[-1][0]
        is_new = (is_footnote or is_between) and not length_in(price.title)
        if is_scaled or (length and (is_new or not prices.way.endswith(length.name))):
            raise InputError(
                f"{text[:40]!r} may change what the price means; give all prices under one heading, "
                "such as `cost per 6 m`",
                line=line,
            )
    codes = {code for _, text in cells + price.cells for code in re.findall(MONEY, text.lower())}
    if len({code for code in codes if len(code) == 3}) > 1:
        raise InputError(f"the prices are in more than one currency: {listing(sorted(codes)).upper()}")


def currency_of(field: Field) -> str:
    if len(symbols := {symbol for _, cell in field.cells for symbol in CURRENCY.findall(cell)}) > 1:
        raise InputError(f"the prices are in more than one currency: {listing(sorted(symbols))}")
    symbol = CURRENCY.search(field.title)
    return symbol[0] if symbol else ""


def _like(field: Field, model: Prices) -> Floats:
    """In the unit of another column."""
    own, theirs = (np.array(each.amounts("a number")) for each in (field, model.field))
    costs: Floats = own * np.divide(model.costs, theirs, out=np.ones_like(own), where=theirs > 0)
    return costs


def _converted(field: Field, fields: list[Field], said: list[str], units: Units) -> Prices:
    about = rf"(?i){MONEY}|\b({COST}|figures|values|amounts)\b|^\W*(in|per)\b"
    scales = (scale_in(re.sub(r"\b(?!1,?000\b)\d{3,}", "", text)) for text in said if re.search(about, text))
    scale = basis_in(field.title)[0] or next(filter(None, scales), 1.0)
    metres, per, used = _length_priced(field, fields, [t for t in said if re.search(about, t)], units)
    if not per:
        _refuse_stock_length(field, said, units)
    costs = np.array(field.amounts("the unit cost")) * (scale * (units.length / metres))
    way = f"× {scale:,.9g} " * (scale != 1) + f"for {per or f'one {units.length_unit}'}"
    return Prices(costs, field, way, used)


def _length_priced(
    field: Field, fields: list[Field], said: list[str], units: Units
) -> tuple[Floats | float, str, list[Field]]:
    """In metres and in words, and its column. The cells count first, then the heading, a column, a title."""
    title, stated = field.title, basis_in(field.title)[1]
    per = [
        f
        for f in fields
        if is_only(f.title, "units?|uom|per|einheit", "measure|sales|price") and not is_price(f.title)
    ]
    for source in [field] if any(re.search("/|per", cell) for _, cell in field.cells) else per[: not stated]:
        each = [length_in(cell if source is field else f"per {cell}") or stated for _, cell in source.cells]
        if not all(each):
            raise for_one_unit(source.cells[each.index(None)][1])
        return (
            np.array([length.metres for length in each if length]),
            f"the length under {source.title!r}",
            [source],
        )
    if stated:
        return *stated, []
    sold_in = f"pipe|standard|stock|unit|supply|{PIECE}"
    lengths = [
        f for f in fields if is_only(f.title, "lengths?|länge|coil", sold_in) and not is_price(f.title)
    ]
    lengths += [f for f in fields if is_only(f.title, "pack|qty|quantity", "size") and unit_in(f.title)]
    if lengths and is_by_the_piece(title):
        unit = unit_in(lengths[0].title) or units.length_unit
        if (metres := np.array(lengths[0].amounts("the length")) * DIAMETER_UNITS[unit]).all():
            return metres, f"the length under {lengths[0].title!r}", lengths
    ends = (
        re.search(r"(?i)(/|\bper )[^,;]{1,20}|\bfor (one |a |each )?\d[^,;]{1,12}", text) for text in said
    )
    titled = next(filter(None, (length_in(end[0]) for end in ends if end)), None)
    if titled and (is_by_the_piece(title) or not is_per_something(title)):
        return *titled, []
    if (is_per_something(title) and not has_word(title, "length")) or has_word(title, PIECE):
        raise for_one_unit(title)
    if re.search(r"(?i)unit[ _]?(cost|length)", title) and not is_by_the_piece(title):
        return units.length, "", []  # the heading that our own catalogues have
    if lengths or (is_by_the_piece(title) and not is_per_something(title)):
        raise _either(
            field, f"the length under {lengths[0].title[:40]!r}" if lengths else "a whole pipe", units
        )
    return units.length, "", []


def _refuse_stock_length(field: Field, said: list[str], units: Units) -> None:
    for text in said:
        if has_word(text, f"lengths?|{PIECE}|{COST}") and (length := length_in(text)):
            raise _either(field, length.name, units)


def _either(field: Field, other: str, units: Units) -> InputError:
    unit = units.length_unit
    return InputError(
        f"{field.title[:40]!r} may be for one {unit}, or for {other}; "
        f"head it `cost per {unit}`, `cost per 6 m` or the like"
    )
