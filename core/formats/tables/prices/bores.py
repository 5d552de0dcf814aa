"""Which column of a price list names the sizes, and which says how wide they are inside."""

import re

import numpy as np

from ....base.arrays import Floats
from ....base.errors import InputError, listing
from ....base.units import DIAMETER_UNITS
from ..grids.cells import split_unit, unmarked
from ..headings import BORE, OUTER, QUANTITY, has_word, is_only, mentions, one_unit, outside_brackets, unit_in
from .price_list import SIZE, Field

_NO_DIAMETER = r"pressure|area|volume|radius|coating|lining|roughness"


def unit_of(field: Field) -> str | None:
    return one_unit([unit_in(field.title), *(split_unit(unmarked(cell))[1] for _, cell in field.cells)])


def size_field(fields: list[Field]) -> Field:
    """The nominal size comes before the outer diameter, and that before the bore."""
    sizes = [f for f in fields if (mentions(f.title, SIZE) or _is_outer(f)) and not _is_wall(f)]
    sizes = [field for field in sizes if not has_word(field.title, _NO_DIAMETER)]
    plain = [field for field in sizes if not (_is_bore(field) or _is_outer(field))]
    outer = [field for field in sizes if not _is_bore(field)]
    found = plain or outer or sizes or [f for f in fields if is_only(f.title, "id") and not _counts_rows(f)]
    if not found:
        raise InputError("no column holds the diameters")
    if len({unit_of(field) or "mm" for field in found}) == len(found) > 1 and all(
        f.is_numeric for f in found
    ):
        metres = [np.array(f.amounts("the diameter")) * DIAMETER_UNITS[unit_of(f) or "mm"] for f in found]
        if all(np.allclose(metres[0], other, rtol=0, atol=0.00051) for other in metres):  # in two units
            is_exact = all(np.allclose(metres[0], other, rtol=1e-5) for other in metres)
            return found[0] if is_exact else next((f for f in found if unit_of(f) == "in"), found[0])
    if len(found) > 1:
        raise InputError(
            f"more than one column could hold the diameters: {listing(repr(f.title[:40]) for f in found)}; "
            "keep one, or head the inner diameter `bore`"
        )
    return found[0]


def bores(size: Field, fields: list[Field], unit: str | None) -> tuple[Floats | None, str | None, str]:
    """In the unit of the sizes, which the bores may be the first to state; and where they came from."""
    nominal, others = np.array(size.amounts("the diameter")), [field for field in fields if field is not size]

    def measured(field: Field, what: str) -> Floats:
        factor = DIAMETER_UNITS[own] / DIAMETER_UNITS[unit] if (own := unit_of(field)) and unit else 1.0
        return np.array([amount * factor for amount in field.amounts(what, may_be_empty=True)])

    def is_near(field: Field) -> bool:
        ratio = (
            measured(field, "a number")[nominal > 0] / nominal[nominal > 0]
            if field.is_numeric
            else np.zeros(1)
        )
        return bool(((ratio > 0.6) & (ratio < 1.3)).all())

    found = [
        f
        for f in others
        if _is_bore(f)
        or (is_only(f.title.replace(".", ""), "id|int", f"{SIZE}|min|avg|average|mean") and is_near(f))
    ]
    if len(found) > 1:
        names = listing(repr(field.title[:40]) for field in found)
        raise InputError(f"more than one column could hold the bores: {names}; keep one")
    if found:
        inner = measured(found[0], "the bore")
        if (gaps := np.flatnonzero(~(inner > 0) & (nominal > 0))).size:
            raise InputError("the size has no bore", line=found[0].cells[gaps[0]][0])
        return inner, unit or unit_of(found[0]), f"bores from {found[0].title!r}"
    outer = next((field for field in fields if _is_outer(field)), None)
    for wall in (
        () if _is_bore(size) else sorted(filter(_is_wall, others), key=lambda f: has_word(f.title, "s?dr"))
    ):
        if outer is None and is_only(size.title, r"di[aáâ]m\w*|dia|d", "pipe"):  # as in our own catalogues
            return None, unit, f"these as the inner diameters, whatever {wall.title!r} says"
        if outer is None:
            raise InputError(
                f"beside {wall.title[:40]!r}, {size.title[:40]!r} may be the inner or the outer diameter; "
                "add a column `bore`, or head it `inner diameter` or `outer diameter`"
            )
        outside = measured(outer, "the outer diameter")
        is_ratio = has_word(wall.title, "s?dr")
        thickness = (
            outside / np.maximum(wall.amounts("the SDR"), 1) if is_ratio else measured(wall, "the wall")
        )
        if not (outside > 2 * thickness).all():
            raise InputError(f"{wall.title[:40]!r} leaves some size no bore")
        return (
            outside - 2 * thickness,
            unit or unit_of(outer),
            f"bores from {outer.title!r} and {wall.title!r}",
        )
    for field in () if _is_bore(size) or len(nominal) < 2 else others:
        if not has_word(field.title, f"{QUANTITY}|{OUTER}|{SIZE}|weight|mass|kg|code|no") and is_near(field):
            raise InputError(f"column {field.title[:40]!r} looks like bores; head it `bore` or remove it")
    radii = (f for f in others if has_word(f.title, "radius") and f.is_numeric and not _is_bore(size))
    if size is outer or any(not np.allclose(2 * measured(f, "the radius"), nominal, 0.002) for f in radii):
        raise InputError(f"{size.title[:40]!r} is not the bore; add a column `bore`, or `wall thickness`")
    return None, unit, ""


def _counts_rows(field: Field) -> bool:
    return bool((np.diff(field.amounts("the diameter")) == 1).all())


def _is_bore(field: Field) -> bool:
    """A nominal bore is a name."""
    title = field.title
    inner = has_word(
        title.replace(".", ""), "id|int|actual|effective|hydraulic|clear|net|real|true"
    ) and mentions(title, SIZE)
    inner = inner or has_word(title, BORE) or bool(re.match(r"(?i)d_i\b", title))
    return inner and not (
        has_word(field.heading[-1], "nominal|dn") or has_word(title, _NO_DIAMETER) or _is_outer(field)
    )


def _is_outer(field: Field) -> bool:
    is_symbol = re.fullmatch(r"(?i)(d_?[eoa]|o\.d\.?)\s*", outside_brackets(field.title))
    return bool(is_symbol) or (has_word(field.title, OUTER) and not has_word(field.title, _NO_DIAMETER))


def _is_wall(field: Field) -> bool:
    is_symbol = re.fullmatch(r"(?i)(e|en|t|s|wt)\s*", outside_brackets(field.title))
    return (bool(is_symbol) or has_word(field.title, r"wall|thickness|wand\w*|s?dr")) and field.is_numeric
