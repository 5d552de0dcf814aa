"""The sheets of an Excel workbook."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import repeat
from typing import Any

from openpyxl import load_workbook
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.utils import column_index_from_string

from ....base.errors import InputError, listing
from .cells import is_number, plain
from .grid import MAX_COLUMNS, Grid, Row

MAX_UNPACKED_BYTES = 64 * 2**20
_MAX_CELLS = 20_000_000  # with the empty and merged ones, which take no room in the file
_MERGED = re.compile(rb"""mergeCell ref=["']([A-Z]{1,3})(\d{1,7}):([A-Z]{1,3})(\d{1,7})""")


def workbook_grids(data: bytes, sheet: str | None) -> list[Grid]:
    """One for each visible sheet, or for the one that is named."""
    with _reading():
        archive = zipfile.ZipFile(io.BytesIO(data))
        # zipfile unpacks no more than a member declares.
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(
                f"unpacked, the workbook is larger than the limit of {MAX_UNPACKED_BYTES // 2**20} MB"
            )
        book = load_workbook(
            io.BytesIO(data), read_only=True, data_only=True, rich_text=True, keep_links=False
        )
    sheets: list[Any] = [
        each for each in book.worksheets if sheet is not None or each.sheet_state == "visible"
    ]
    if sheet is not None:
        sheets = [each for each in sheets if each.title.strip().casefold() == sheet.strip().casefold()]
        if not sheets:
            raise InputError(f"there is no sheet {sheet!r}, only {listing(map(repr, book.sheetnames), 20)}")
    return [Grid(_rows(each, archive, data), sheet=each.title) for each in sheets]


@contextmanager
def _reading() -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions that openpyxl drops
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # a damaged file can make openpyxl raise anything
        raise InputError(
            f"this is no .xlsx workbook, or a damaged one ({str(error)[:80]}); save the table as CSV"
        ) from None


def _rows(sheet: Any, archive: zipfile.ZipFile, data: bytes) -> Iterator[Row]:
    with _reading():
        # openpyxl finds merged cells only by loading a whole sheet, and making an object for each.
        xml = archive.read(sheet._worksheet_path)
        merged: dict[int, list[tuple[int, int, int]]] = {}
        for left, top, right, bottom in _MERGED.findall(xml):
            first, last = (column_index_from_string(letters.decode()) for letters in (left, right))
            merged.setdefault(int(top), []).append((first - 1, min(last, MAX_COLUMNS), int(bottom)))
        formulas: Iterator[Any] = repeat(())
        if re.search(rb"<(\w+:)?f[ >]", xml):
            source: Any = load_workbook(io.BytesIO(data), read_only=True, keep_links=False)[sheet.title]
            source.reset_dimensions()
            formulas = source.iter_rows(values_only=True)
        sheet.reset_dimensions()  # the stated ones are often wrong
        written = zip(sheet.iter_rows(), formulas, strict=False)
    covering: list[tuple[int, int, int, str]] = []
    line = count = 0
    while True:
        with _reading():
            if (pair := next(written, None)) is None:
                return
            cells = [_text(cell, pair[1][at] if pair[1] else None) for at, cell in enumerate(pair[0])]
        line += 1
        covering = [span for span in covering if span[2] >= line]
        covering += [(*span, cells[span[0]]) for span in merged.get(line, ()) if span[0] < len(cells)]
        for first, last, _, text in covering:
            cells += [""] * (last - len(cells))
            cells[first:last] = [text] * (last - first)
            count += last - first
        if (count := count + len(cells) + 1) > _MAX_CELLS:
            raise InputError(f"sheet {sheet.title!r} spans more than {_MAX_CELLS:,} cells")
        if any(cells):
            yield Row.of(line, cells)


def _text(cell: Any, formula: object) -> str:
    """A formula that was never computed stays as it is written, and is refused where its value counts."""
    value = cell.value
    if value is None:
        return "" if formula is None or cell.data_type == "str" else str(getattr(formula, "text", formula))
    if isinstance(value, CellRichText):
        return plain("".join(f"^{{{part}}}" if _is_raised(part) else str(part) for part in value))
    if isinstance(value, bool) or not isinstance(value, int | float):
        return plain(str(value))
    return _as_shown(value, (cell.number_format or "").partition(";")[0])


def _as_shown(value: float, number_format: str) -> str:
    """With the format's scale, unit and trailing zeros, which a reader sees. No digit is rounded away."""
    pattern = re.sub(r'"[^"]*"|\\.|\[[^\]]*\]', "", number_format)
    thousands = re.search(r"[0#](,+)(?![,0#])", pattern)
    value *= 100 if "%" in pattern else 1000.0 ** -len(thousands[1]) if thousands else 1
    text = f"{value:.15g}"
    if "e" not in text:
        shown = re.search(r"0\.(0+)(?![0E])", pattern)
        text = f"{value:.{max(len(text.partition('.')[2]), len(shown[1]) if shown else 0)}f}"
    suffix = re.sub(r'["\\$€£ ]', "", re.split(r"[0#],*", number_format)[-1])
    return f"{text} {suffix}" if suffix and len(suffix) < 8 and is_number(f"{text} {suffix}") else text


def _is_raised(part: object) -> bool:
    return isinstance(part, TextBlock) and part.font.vertAlign == "superscript"
