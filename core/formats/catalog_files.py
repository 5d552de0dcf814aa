"""A catalogue of pipe sizes, from a spreadsheet table or from JSON."""

import re
from collections.abc import Mapping
from pathlib import Path

from ..base.errors import InputError
from ..base.files import PathLike, errors_in, read_text
from ..base.units import DIAMETER_UNITS, Units, find_length_unit
from ..model.rules import CatalogRules, Size
from .choices import read_amount
from .json_files import parse_json
from .tables.delimited import (
    CURRENCY,
    DIAMETER_HEADING,
    TableRow,
    find_column,
    has_word,
    one_unit,
    parse_table,
    split_unit,
    unit_in,
)
from .toml_files import to_record

MAX_CATALOG_BYTES = 2**20

_COST_HEADING = r"costs?|prices?|unitcost|coste|costo|coût|preis|prix|precio"
_ROUGHNESS_HEADING = r"rough\w*|c|c?hwc?|hazen\w*|coef\w*|rugos\w*|rau\w*eit|manning|ks?"
_LINEAR_UNITS = {"lf": "ft", "lm": "m", "ml": "m"}  # linear foot and metre


def read_catalog(path: PathLike, units: Units, formula: str = "H-W") -> CatalogRules:
    """Costs come out for one length unit of the network, whichever length the header prices."""
    text = read_text(path, MAX_CATALOG_BYTES)
    with errors_in(path):
        if Path(path).suffix.lower() == ".json" or text.lstrip().startswith(("{", "[")):
            content = parse_json(text)
            return to_record(content if isinstance(content, Mapping) else {"sizes": content}, CatalogRules)
        return _from_table(text, units, formula)


def _from_table(text: str, units: Units, formula: str) -> CatalogRules:
    table = parse_table(text)
    rows = [row for row in table.rows if not row.cell(0).startswith("#")]
    first = next((at for at, row in enumerate(rows) if sum(map(_is_number, row.cells)) > 1), None)
    if first is None:
        raise InputError("the catalogue has no row with a diameter and a unit cost")
    header = next((row for row in reversed(rows[:first]) if _is_header(row)), None)
    if header is None and ((first > 0 and len(rows[first - 1].cells) > 1) or len(rows[first].cells) != 2):
        raise InputError("a catalogue has the columns `diameter`, `unit cost` and perhaps `roughness`")
    body = rows[rows.index(header) + 1 :] if header else rows[first:]
    header = header or TableRow(0, ["diameter", "cost"])
    cost = find_column(header, _COST_HEADING, "unit costs")
    diameter = find_column(header, DIAMETER_HEADING, "diameters", but=cost)
    roughness = find_column(header, _ROUGHNESS_HEADING, "roughness", but=cost)
    assert cost is not None and diameter is not None
    style = table.style(_bare(cell) for row in body for cell in row.cells)

    def amount(row: TableRow, column: int, what: str) -> float:
        try:
            if len(row.cells) > len(header.cells):
                raise InputError(
                    "the row has more cells than the table has columns; is a comma a decimal mark?"
                )
            return read_amount(_bare(row.cell(column)), what, style)
        except InputError as error:
            raise InputError(error.cause, line=row.line) from None

    per_length = _price_factor(header.cells[cost], units)
    per_roughness = 1.0 if roughness is None else _roughness_factor(header.cells[roughness], units, formula)
    for column in set(range(len(header.cells))) - {cost, diameter} if roughness is None else ():
        if all(re.fullmatch(r"([5-9]|1[0-5])[0-9]([.,]0*)?", row.cell(column)) for row in body):
            raise InputError(
                f"column {header.cells[column][:40]!r} looks like C values; head it `roughness` or remove it",
                line=header.line,
            )
    sizes = []
    for row in body:
        size, price = amount(row, diameter, "the diameter"), amount(row, cost, "the unit cost")
        given = (
            amount(row, roughness, "the roughness") if roughness is not None and row.cell(roughness) else None
        )
        if given == 0 or (size == 0 and price > 0):
            raise InputError("a diameter or roughness must be above 0", line=row.line)
        if size > 0:  # published catalogues list "no pipe" as size 0
            sizes.append(
                Size(diameter=size, unit_cost=price * per_length, roughness=given and given * per_roughness)
            )
    unit = one_unit([unit_in(header.cells[diameter]), *(split_unit(row.cell(diameter))[1] for row in body)])
    symbol = CURRENCY.search(header.cells[cost])
    return CatalogRules(sizes=tuple(sizes), diameter_unit=unit, currency=symbol[0] if symbol else "")


def _bare(cell: str) -> str:
    return split_unit(CURRENCY.sub("", cell).strip())[0]


def _is_number(cell: str) -> bool:
    return re.fullmatch(r"[-+\u2212]?[0-9.,][-+0-9.,eE'\s]*", _bare(cell)) is not None


def _is_header(row: TableRow) -> bool:
    others = [cell for cell in row.cells if not has_word(cell, _COST_HEADING)]
    return len(others) < len(row.cells) and any(has_word(cell, DIAMETER_HEADING) for cell in others)


def _price_factor(heading: str, units: Units) -> float:
    """Only what follows `/` or `per` says which length is priced."""
    priced = re.search(r"(?:/|\bper\b)\s*(?:linear |running |unit )?(\w+)", heading.lower().replace("_", " "))
    if priced is None or priced[1] in ("length", "unit"):
        return 1.0
    unit = _LINEAR_UNITS.get(priced[1]) or find_length_unit(priced[1])
    if unit not in ("m", "ft"):
        raise InputError(
            f"{heading[:40]!r}: give the unit cost for one metre or one foot, as in `cost ($/m)`"
        )
    return units.length / DIAMETER_UNITS[unit]


def _roughness_factor(heading: str, units: Units, formula: str) -> float:
    unit = unit_in(heading)
    if unit is not None and (unit, formula) != ("mm", "D-W"):
        wanted = "in mm, or with no unit in the network's own" if formula == "D-W" else "with no unit"
        raise InputError(f"{heading[:40]!r}: the network uses {formula}, so give the roughness {wanted}")
    return 1.0 if unit is None else DIAMETER_UNITS[unit] / units.roughness(formula)
