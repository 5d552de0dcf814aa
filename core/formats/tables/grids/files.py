"""Opens a file of tables, whose kind is told by its content."""

import re
from pathlib import Path

from ....base.errors import InputError
from ....base.files import PathLike, decode
from .delimited import text_grid
from .grid import Grid
from .latex import latex_grids

# Marks that only typesetting needs: hidden spaces and hyphens, the bars of a frame, a new page.
_PLAIN = str.maketrans({"\u200b": "", "\u00ad": "", "\u2502": "|", "\u2503": "|", "\f": "\n"})


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


def grids_in(content: bytes | str, path: PathLike, sheet: str | None = None) -> list[Grid]:
    if isinstance(content, bytes) and is_workbook(content):
        from .workbook import workbook_grids

        return workbook_grids(content, sheet)
    if sheet is not None:
        raise InputError("--sheet is for a workbook, and this file is none")
    text = (decode(content) if isinstance(content, bytes) else content).translate(_PLAIN)
    if "\\" in text and (grids := latex_grids(text)):
        return grids
    if Path(path).suffix.lower() == ".tex" and re.search(r"\\(input|include)\b", text):
        raise InputError("it holds no tabular, and \\input is not followed; name the file that has the table")
    return [text_grid(text)]
