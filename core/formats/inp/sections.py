"""Splits a network file into sections and rows of fields."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats
from ...base.errors import InputError
from ...base.numbers import NumberStyle

MAX_ROWS = 3_000_000  # in one section, so also the most junctions and the most pipes

_HYDRAULIC = (
    *("JUNCTIONS", "RESERVOIRS", "TANKS", "PIPES", "PUMPS", "VALVES", "DEMANDS", "PATTERNS", "CURVES"),
    *("STATUS", "CONTROLS", "RULES", "EMITTERS", "LEAKAGE", "ROUGHNESS", "TIMES", "OPTIONS"),
)
_OTHER = (
    *("TITLE", "COORDINATES", "VERTICES", "LABELS", "BACKDROP", "TAGS", "ENERGY", "QUALITY", "SOURCES"),
    *("REACTIONS", "MIXING", "REPORT", "END"),
)
_NUMERIC = ("JUNCTIONS", "RESERVOIRS", "TANKS", "PIPES", "DEMANDS", "PATTERNS", "CURVES")
_HEADER = re.compile(r"^[^\S\n]*\[([^\]\n;]*)(\]?)([^\n;]*).*$", re.MULTILINE)
_FILLED_LINE = re.compile(r"^[^\S\n]*[^\s;]", re.MULTILINE)
FIELD = re.compile(r'"([^"]*)"|(;.*)|([^\s;]+)')
_SPACED_THOUSANDS = re.compile(
    "^[^;\n]*?[ \t]([0-9]{1,3}[\u00a0\u202f\u2009][0-9]{3})(?![0-9])", re.MULTILINE
)


class Row(NamedTuple):
    line: int
    fields: list[str]

    def error(self, cause: str) -> InputError:
        return InputError(cause, line=self.line)

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Places any InputError on this row."""
        try:
            yield
        except InputError as error:
            raise self.error(error.cause) from None


class Sections:
    """A file's sections by name, whatever their order, letter case or number of occurrences."""

    def __init__(self, text: str) -> None:
        self.notes: list[str] = []
        self._bodies: dict[str, list[tuple[int, str]]] = {}
        for line, header, body in _split(text.replace("\u200b", "")):
            name = _section_name(header[1])
            if name == "END":
                if _FILLED_LINE.search(body) or header.end() + len(body) < len(header.string):
                    self.notes.append(f"the text after [END] on line {line} is ignored, as EPANET ignores it")
                break
            if name in _HYDRAULIC and header[3].strip():
                raise InputError(f"[{name}] must stand on a line of its own", line=line)
            if name is None:
                self._skip_unknown(header[1].strip(), body, line)
            else:
                self._bodies.setdefault(name, []).append((line, body))
        for name in self._bodies:
            self._check_size(name)

    def _skip_unknown(self, name: str, body: str, line: int) -> None:
        if not _FILLED_LINE.search(body):
            return
        if meant := get_close_matches(name.upper()[:40], _HYDRAULIC, n=1, cutoff=0.75):
            raise InputError(f"unknown section [{name}]; did you mean [{meant[0]}]?", line=line)
        self.notes.append(f"section [{name[:40]}] on line {line} is unknown to EPANET, and is ignored")

    def _check_size(self, name: str) -> None:
        bodies = [body for _, body in self._bodies[name]]
        if name != "VERTICES" and sum(body.count("\n") for body in bodies) > MAX_ROWS:
            rows = (match for body in bodies for match in _FILLED_LINE.finditer(body))
            if any(count > MAX_ROWS for count, _ in enumerate(rows, 1)):
                raise InputError(f"[{name}] has more rows than the limit of {MAX_ROWS:,}")

    def __bool__(self) -> bool:
        return bool(self._bodies)

    def text(self, name: str) -> str:
        return "".join(body for _, body in self._bodies.get(name, ()))

    def rows(self, name: str) -> list[Row]:
        rows = []
        for first, body in self._bodies.get(name, ()):
            if name in _HYDRAULIC:
                _refuse_stray_characters(body, first)
            split = _quoted_fields if '"' in body else _plain_fields
            rows += [
                Row(at, fields) for at, line in enumerate(body.split("\n"), first) if (fields := split(line))
            ]
        return rows

    @cached_property
    def _style(self) -> NumberStyle:
        # IDs may look like numbers, so the columns that hold them are left out.
        rows = ((row.fields[3 if name == "PIPES" else 1 :]) for name in _NUMERIC for row in self.rows(name))
        return NumberStyle.of((word for fields in rows for word in fields), allows_grouping=False)

    @cached_property
    def has_commas(self) -> bool:
        bodies = (self.text(name) for name in _HYDRAULIC)
        return any("," in body and re.search(r"^[^;\n]*?[0-9],[0-9]", body, re.MULTILINE) for body in bodies)

    def try_number(self, row: Row, column: int) -> float | None:
        style = self._style if self.has_commas else NumberStyle(allows_grouping=False)
        try:
            value = style.read(row.fields[column])
        except InputError as error:
            raise row.error(error.cause) from None
        return value if value is not None and abs(value) < 1e15 else None

    def number(self, row: Row, column: int, what: str, default: float | None = None) -> float:
        if column >= len(row.fields):
            if default is None:
                raise row.error(f"{row.fields[0]} has no {what}")
            return default
        value = self.try_number(row, column)
        if value is None:
            raise row.error(
                f"the {what} of {row.fields[0]} is {row.fields[column][:40]!r}, not a usable number"
            )
        return value

    def column(self, rows: list[Row], column: int, what: str, default: float | None = None) -> Floats:
        """One field of every row, as numbers."""
        missing = "" if default is None else repr(default)
        words = [fields[column] if len(fields) > column else missing for _, fields in rows]
        joined = "".join(words)
        # Python also reads 1_000, nan and other scripts' digits, so those take the careful way.
        if joined.isascii() and "_" not in joined and not self.has_commas:
            try:
                values = np.fromiter(map(float, words), np.float64, len(words))
            except ValueError:
                pass
            else:
                if (np.abs(values) < 1e15).all():
                    return values
        return np.array([self.number(row, column, what, default) for row in rows], dtype=np.float64)


def _split(text: str) -> Iterator[tuple[int, re.Match[str], str]]:
    """Each header with its line number and the text up to the next header."""
    line, position = 1, 0
    header = _HEADER.search(text)
    while header:
        line += text.count("\n", position, header.start())
        position = header.start()
        following = _next_header(text, header.end())
        yield line, header, text[header.end() : following.start() if following else len(text)]
        header = following


def _next_header(text: str, start: int) -> re.Match[str] | None:
    # Looking for the bracket first is many times faster than trying the pattern on each line.
    while (bracket := text.find("[", start)) >= 0:
        header = _HEADER.match(text, text.rfind("\n", 0, bracket) + 1)
        # A row may start with an ID such as [A]12.
        if header and (not header[3].strip() or _section_name(header[1])):
            return header
        start = text.find("\n", bracket)
        if start < 0:
            break
    return None


def _section_name(written: str) -> str | None:
    word = written.strip().upper()
    known = (
        name for name in (*_HYDRAULIC, *_OTHER) if word == name or (len(word) > 3 and name.startswith(word))
    )
    return next(known, None)


def _refuse_stray_characters(body: str, first: int) -> None:
    if (at := body.find("\x00")) >= 0:
        raise InputError(
            "there is a NUL byte here; the file is damaged", line=first + body.count("\n", 0, at)
        )
    if not body.isascii() and (spaced := _SPACED_THOUSANDS.search(body)):
        line = first + body.count("\n", 0, spaced.start(1))
        raise InputError(f"{spaced[1]} may be one number or two; remove its non-breaking space", line=line)


def _plain_fields(line: str) -> list[str]:
    return line.partition(";")[0].split()


def _quoted_fields(line: str) -> list[str]:
    fields = [quoted or bare for quoted, comment, bare in FIELD.findall(line) if not comment]
    while fields and not fields[-1]:
        fields.pop()
    return fields


def keyword(word: str, *prefixes: str) -> bool:
    """EPANET takes any word that starts like a keyword, in any case."""
    return word.upper().startswith(prefixes)
