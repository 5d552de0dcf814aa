"""Changes single fields of a network file and adds rows to it. Every other byte stays as it is."""

import math
import re
from collections.abc import Iterable, Sequence

from ...base.files import decode, line_encoding, wide_encoding
from .sections import FIELD, Sections
from .writer import number, quoted

Field = str | float  # text is an ID or a keyword

_LINE_END = re.compile(rb"(\r\r\n|\r\n|\r|\n)")  # as `decode` finds them
_INVISIBLE = "\u200b\ufeff"


class Editor:
    def __init__(self, data: bytes) -> None:
        self._sections, self._wide = Sections(decode(data)), wide_encoding(data)
        narrow = data.decode(self._wide).encode() if self._wide else data
        text = narrow.rstrip(b"\x00\x1a")
        pieces, self._padding = _LINE_END.split(text), narrow[len(text) :]
        self._lines, self._ends = pieces[::2], [*pieces[1::2], b""]
        self._encoding = line_encoding(text)
        self._pipe_lines = {row.fields[0]: row.line - 1 for row in self._sections.rows("PIPES")}
        self._added: dict[int, list[bytes]] = {}  # after each line
        self._new_sections: list[bytes] = []

    def set_pipe_field(self, pipe: str, column: int, value: Field) -> None:
        self._set_field(self._pipe_lines[pipe], column, value)

    def set_reservoir_head(self, reservoir: str, head: float) -> None:
        rows = (*self._sections.rows("RESERVOIRS"), *self._sections.rows("TANKS"))  # old files mix them
        for row in rows:
            if row.fields[0] == reservoir and not math.isclose(self._sections.number(row, 1, "head"), head):
                self._set_field(row.line - 1, 1, head)

    def _set_field(self, at: int, column: int, value: Field) -> None:
        encoding = line_encoding(self._lines[at])
        line = self._lines[at].decode(encoding)
        field = [found for found in FIELD.finditer(line) if found[0].strip(_INVISIBLE)][column]
        word, rest = self._word(value), line[field.end() :]
        if rest.startswith(("  ", " \t")):  # the columns are lined up with spaces
            width, rest = len(line) - len(rest.lstrip(" ")) - field.start(), rest.lstrip(" ")
            word = word.ljust(width - 1) + " "
        self._lines[at] = (line[: field.start()] + word + rest).encode(encoding)

    def add_rows(self, section: str, rows: Iterable[Sequence[Field]]) -> None:
        """After the section's last row. A section that has none yet is opened after the pipes."""
        lines = [" ".join(map(self._word, row)).encode(self._encoding) for row in rows]
        if lines and (present := self._sections.rows(section)):
            self._added.setdefault(present[-1].line - 1, []).extend(lines)
        elif lines:
            self._new_sections += [b"", f"[{section}]".encode(), *lines]

    def to_bytes(self) -> bytes:
        usual_end, last_pipe = self._ends[0] or b"\n", max(self._pipe_lines.values(), default=-1)
        pieces = []
        for at, (line, end) in enumerate(zip(self._lines, self._ends, strict=True)):
            added = [*self._added.get(at, ()), *(self._new_sections if at == last_pipe else ())]
            pieces.append((end or usual_end).join([line, *added]) + end)
        narrow = b"".join(pieces) + self._padding
        return narrow.decode().encode(self._wide) if self._wide else narrow

    def _word(self, value: Field) -> str:
        if isinstance(value, str):
            return quoted([value])[0]
        return number(value).replace(".", ",") if self._sections.has_commas else number(value)
