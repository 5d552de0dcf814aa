"""Known designs, ways to print a table, and what is read back from it."""

import csv
import io
from functools import cache

from openpyxl import Workbook

import wdnbench as wb
from wdnbench.core.formats.solution_files import read_claims
from wdnbench.core.formats.tables.claims.claim import Hints
from wdnbench.core.model.design import resolve

from .files import saved

LOOP_A, LOOP_B = [18, 10, 16, 4, 16, 10, 10, 1], [18, 10, 16, 4, 14, 10, 10, 1]  # 419,000 and 389,000
HANOI = [
    *[40] * 9,
    30,
    24,
    24,
    20,
    16,
    12,
    12,
    16,
    24,
    20,
    40,
    20,
    12,
    40,
    30,
    30,
    20,
    12,
    12,
    16,
    12,
    12,
    16,
    16,
    24,
]
NYT = {7: 144, 16: 96, 17: 96, 18: 84, 19: 72, 21: 72}
NYT_EXISTING = [*[180] * 6, 132, 132, 180, *[204] * 6, 72, 72, 60, 60, 60, 72]

load = cache(wb.load)


def lines(template, *columns):
    """`template` for each pipe, with its number as {0}."""
    return "".join(
        template.format(pipe, *row) + "\n" for pipe, row in enumerate(zip(*columns, strict=True), 1)
    )


def claims(folder, content, network, name="table.txt", **hints):
    found = read_claims(saved(folder, content, name), load(network), Hints(**hints))
    for each in found:
        if isinstance(each.claim, wb.InputError):
            raise each.claim
    return found


def sizes(claim, network):
    """In the catalogue's unit, with 0 for no pipe, `clean`, and None for what the catalogue lacks."""
    if not claim.diameters:
        return None
    problem = load(network)
    names = {-1: 0, -2: "clean", -3: None, **dict(enumerate(problem.catalog.nominal))}
    return [names[size] for size in resolve(problem, claim).size.tolist()]


def delimited(rows, delimiter):
    text = io.StringIO()
    width = max(map(len, rows))
    csv.writer(text, delimiter=delimiter).writerows([*row, *[""] * (width - len(row))] for row in rows)
    return text.getvalue()


def markdown(rows):
    body = ["| " + " | ".join(map(str, row)).replace("$", r"\$") + " |" for row in rows]
    return "\n".join(
        ["Some words, with 2 commas, above.", "", body[0], "|" + ":--|" * len(rows[0]), *body[1:]]
    )


def latex(rows):
    escapes = str.maketrans({"$": r"\$", "%": r"\%", "ω": r"$\omega$"})
    body = [" & ".join(map(str, row)).translate(escapes) + r" \\" for row in rows]
    return "\n".join(
        [r"\begin{tabular}{lrr}\toprule", body[0], r"\midrule", *body[1:], r"\bottomrule\end{tabular}"]
    )


def pasted(rows):
    return "\n".join(" ".join(map(str, row)) for row in rows)


def workbook(*sheets, merged=(), top=1, left=1):
    """Each sheet is its name and its rows."""
    book = Workbook()
    book.remove(book.active)
    for name, rows in sheets:
        sheet = book.create_sheet(name)
        for down, row in enumerate(rows, top):
            for across, value in enumerate(row, left):
                sheet.cell(down, across, None if value == "" else value)
        for cells in merged:
            sheet.merge_cells(cells)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()
