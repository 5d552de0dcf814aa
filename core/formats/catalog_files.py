"""A catalogue of pipe sizes, from a table or from JSON."""

import math
import re
from collections.abc import Iterable, Mapping
from pathlib import Path

from ..base.errors import InputError, listing
from ..base.files import PathLike, decode, errors_in, read_bytes
from ..base.units import DIAMETER_UNITS, Units
from ..model.rules import CatalogRules, Size
from .json_files import parse_json
from .tables.grids.files import grids_in, is_workbook
from .tables.grids.grid import Grid
from .tables.headings import has_word, unit_in
from .tables.prices.bores import bores, size_field, unit_of
from .tables.prices.price_list import SIZE, Field, is_price, price_list
from .tables.prices.unit_costs import currency_of, unit_costs
from .toml_files import to_record

MAX_CATALOG_BYTES = 2**20

_ROUGHNESS_HEADING = r"rough\w*|c|c?hwc?|hazen\w*|coef\w*|rugos\w*|rau\w*eit|manning|ks?"


def read_catalog(
    path: PathLike, units: Units, formula: str = "H-W", notes: list[str] | None = None
) -> CatalogRules:
    """Costs come out for one length unit of the network. `notes` is told of any choice or conversion."""
    data = read_bytes(path, MAX_CATALOG_BYTES)
    with errors_in(path):
        text = data if is_workbook(data) else decode(data)
        if isinstance(text, str) and (Path(path).suffix.lower() == ".json" or re.match(r"\s*[{\[]", text)):
            content = parse_json(text)
            return to_record(content if isinstance(content, Mapping) else {"sizes": content}, CatalogRules)
        return _from_table(grids_in(text, path), units, formula, [] if notes is None else notes)


def _from_table(grids: Iterable[Grid], units: Units, formula: str, notes: list[str]) -> CatalogRules:
    table, fields = price_list(grids)
    size = size_field([field for field in fields if not is_price(field.title)])
    costs, price, way, used = unit_costs(table, [field for field in fields if field is not size], units)
    rest = [field for field in fields if field not in used and not is_price(field.title)]
    rough = _roughness_field([field for field in rest if field is not size])
    inner, unit, source = bores(size, [f for f in rest if f is not rough], unit_of(size) or table.stated_unit)
    roughness = rough.amounts("the roughness", may_be_empty=True) if rough else [math.nan] * len(costs)
    factor = _roughness_factor(rough.title, units, formula) if rough else 1.0
    sizes = []
    for at, diameter in enumerate(size.amounts("the diameter")):
        if roughness[at] == 0 or (diameter == 0 and costs[at] > 0):
            raise InputError("a diameter or roughness must be above 0", line=size.cells[at][0])
        if diameter > 0:  # published catalogues list "no pipe" as size 0
            given = None if math.isnan(roughness[at]) else roughness[at] * factor
            bore = None if inner is None else float(f"{inner[at]:.12g}")
            sizes.append(Size(diameter=diameter, unit_cost=float(costs[at]), roughness=given, bore=bore))
    if len(fields) > 2 + bool(rough) or way != f"for one {units.length_unit}":
        parts = (f"sizes from {size.title!r}", source, f"prices from {price.title!r}, {way}")
        notes.append(f"the catalogue has {'; '.join(filter(None, parts))}")
    return CatalogRules(sizes=tuple(sizes), diameter_unit=unit, currency=currency_of(price))


def _roughness_field(fields: list[Field]) -> Field | None:
    found = [field for field in fields if has_word(field.title, _ROUGHNESS_HEADING)]
    if len(found) > 1:
        names = listing(repr(field.title[:40]) for field in found)
        raise InputError(f"more than one column could hold the roughness: {names}; keep one")
    for field in () if found else fields:
        is_like_c = all(re.fullmatch(r"([5-9]|1[0-5])[0-9]([.,]0*)?", cell) for _, cell in field.cells)
        if is_like_c and not has_word(field.title, f"{SIZE}|id|length|radius"):
            raise InputError(
                f"column {field.title[:40]!r} looks like C values; head it `roughness` or remove it"
            )
    return found[0] if found else None


def _roughness_factor(heading: str, units: Units, formula: str) -> float:
    unit = unit_in(heading)
    if unit is not None and (unit, formula) != ("mm", "D-W"):
        wanted = "in mm, or with no unit in the network's own" if formula == "D-W" else "with no unit"
        raise InputError(f"{heading[:40]!r}: the network uses {formula}, so give the roughness {wanted}")
    return 1.0 if unit is None else DIAMETER_UNITS[unit] / units.roughness(formula)
