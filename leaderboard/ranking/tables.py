"""Tables in each output format. Whatever a cell holds, it comes out as text and never as markup."""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from tabulate import tabulate

from ...core.base.text import printable

_ROWS_ON_A_PAGE = 45
_MARKDOWN = re.compile(r"[\\`*\[\]|~$]|(?<![a-zA-Z0-9])_|_(?![a-zA-Z0-9])")
_ENTITIES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;"})
_LATEX = str.maketrans(
    {
        **{character: f"\\{character}" for character in "&%$#_{}"},
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        # At the start of a row, these two would be read as part of the line break before it.
        "[": "{[}",
        "*": "{*}",
        "–": "--",
        "†": r"\dag{}",
    }
)


@dataclass(frozen=True)
class Table:
    title: str
    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    text_columns: int = 1  # these come first and align left; the rest hold numbers
    footnotes: Sequence[str] = field(default_factory=tuple)
    label: str = ""  # words that tell it from other tables, and that stay when more results come

    @property
    def alignment(self) -> list[str]:
        return ["left" if column < self.text_columns else "right" for column in range(len(self.headers))]

    def without_first_column(self) -> "Table":
        rows = [row[1:] for row in self.rows]
        return replace(self, headers=self.headers[1:], rows=rows, text_columns=self.text_columns - 1)


def distinct_names(phrases: Iterable[str]) -> list[str]:
    """Words as they may stand in a LaTeX label or a file's name. A repeat gets a number."""
    names: list[str] = []
    for phrase in phrases:
        name = first = "-".join(re.findall("[a-z0-9]+", phrase.lower().replace(",", "")))[:100]
        count = 1
        while name in names:
            count += 1
            name = f"{first}-{count}"
        names.append(name)
    return names


def with_distinct_labels(tables: Sequence[Table]) -> list[Table]:
    names = distinct_names(table.label or table.title for table in tables)
    return [replace(table, label=name) for table, name in zip(tables, names, strict=True)]


def one_line(text: str) -> str:
    return printable(" ".join(text.split()))


def as_text(table: Table) -> str:
    rows = [[one_line(cell) for cell in row] for row in table.rows]
    body = tabulate(rows, list(map(one_line, table.headers)), disable_numparse=True, colalign=table.alignment)
    return "\n".join([one_line(table.title), "", body, *map(one_line, table.footnotes)])


def as_markdown(table: Table) -> str:
    def escaped(text: str) -> str:
        return _MARKDOWN.sub(r"\\\g<0>", one_line(text)).translate(_ENTITIES)

    rule = ["---" if side == "left" else "---:" for side in table.alignment]
    rows = [map(escaped, table.headers), rule, *(map(escaped, row) for row in table.rows)]
    body = "\n".join(f"| {' | '.join(row)} |" for row in rows)
    return "\n\n".join([f"### {escaped(table.title)}", body, *map(escaped, table.footnotes)])


def as_latex(table: Table) -> str:
    """It needs the booktabs package, and longtable if it is longer than a page."""

    def escaped(text: str) -> str:
        return one_line(text).translate(_LATEX)

    def line(cells: Sequence[str]) -> str:
        return " & ".join(map(escaped, cells)) + r" \\"

    caption = rf"\caption{{{escaped(' '.join([f'{table.title}.', *table.footnotes]))}}}"
    if table.label:
        caption += rf"\label{{tab:{distinct_names([table.label])[0]}}}"
    columns = "".join(side[0] for side in table.alignment)
    compact = r"\footnotesize\setlength{\tabcolsep}{3pt}"
    head, body = [r"\toprule", line(table.headers), r"\midrule"], [*map(line, table.rows), r"\bottomrule"]
    if len(table.rows) <= _ROWS_ON_A_PAGE:
        opening = [r"\begin{table}", rf"\centering{compact}", caption, rf"\begin{{tabular}}{{{columns}}}"]
        return "\n".join([*opening, *head, *body, r"\end{tabular}", r"\end{table}"])
    opening = [rf"\begingroup{compact}", rf"\begin{{longtable}}{{{columns}}}", rf"{caption} \\"]
    heads = [*head, r"\endfirsthead", *head, r"\endhead"]
    return "\n".join([*opening, *heads, *body, r"\end{longtable}", r"\endgroup"])


def as_csv(columns: Sequence[str], records: Iterable[Mapping[str, object]]) -> str:
    stream = io.StringIO()
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows([_inert(record[column]) for column in columns] for record in records)
    return stream.getvalue()


def _inert(value: object) -> object:
    """An apostrophe keeps a spreadsheet from running text as a formula."""
    if not isinstance(value, str):
        return value
    text = one_line(value)
    return f"'{text}" if text.startswith(("=", "+", "-", "@")) else text
