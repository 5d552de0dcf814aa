"""Workbooks: sheets, merged cells, formulas and the limit on their size."""

import io
import zipfile

import pytest
from openpyxl import load_workbook

import wdnbench as wb
from support.commands import run
from support.files import saved
from support.tables import LOOP_A, LOOP_B, claims, load, sizes, workbook
from wdnbench.core.formats.tables.grids.workbook import MAX_UNPACKED_BYTES


def _design(design):
    return [["Pipe", "Diameter (in)"], *enumerate(design, 1)]


def _edited(content, old, new):
    """openpyxl can't write what a spreadsheet does, such as the value of a formula."""
    source, changed = zipfile.ZipFile(io.BytesIO(content)), io.BytesIO()
    assert old in source.read("xl/worksheets/sheet1.xml")
    with zipfile.ZipFile(changed, "w", zipfile.ZIP_DEFLATED) as target:
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(old, new))
    return changed.getvalue()


def test_merged_cells_head_each_of_their_columns(tmp_path):
    rows = [
        ["Designs for the two-loop network"],
        ["Pipe", "Length (m)", "Diameter (mm)"],
        ["", "", "GA", "PSO"],
        *(
            [pipe, 1000, a * 25.4, b * 25.4]
            for pipe, (a, b) in enumerate(zip(LOOP_A, LOOP_B, strict=True), 1)
        ),
        ["Cost ($M)", "", 0.419, 0.39],
    ]
    content = workbook(("Results", rows), merged=["A1:D1", "A2:A3", "B2:B3", "C2:D2", "A12:B12"])
    found = [
        (each.name, sizes(each.claim, "two-loop"), each.claim.cost)
        for each in claims(tmp_path, content, "two-loop")
    ]
    assert found == [("GA", LOOP_A, 419_000), ("PSO", LOOP_B, 390_000)]


def test_a_formula_counts_by_its_saved_value_and_is_refused_without_one(tmp_path):
    content = workbook(("Run", [*_design(["=9*2", *LOOP_A[1:]]), ["Cost", "=SUM(Z1:Z8)"]]))
    with pytest.raises(wb.InputError, match=r"line 2: the formula =9\*2 has no saved value"):
        claims(tmp_path, content, "two-loop")
    content = _edited(content, b"<f>9*2</f><v />", b"<f>9*2</f><v>18</v>")
    with pytest.raises(wb.InputError, match=r"=SUM.*no saved value"):
        claims(tmp_path, content, "two-loop")
    (found,) = claims(tmp_path, _edited(content, b"Z8)</f><v />", b"Z8)</f><v>419000</v>"), "two-loop")
    assert (sizes(found.claim, "two-loop"), found.claim.cost) == (LOOP_A, 419_000)


def test_a_cell_is_read_with_the_scale_and_the_unit_that_its_format_shows(tmp_path):
    rows = [
        ["Pipe", "GA"],
        *((pipe, size * 25.4) for pipe, size in enumerate(LOOP_A, 1)),
        ["Cost ($M)", 419_000],
    ]
    book, content = load_workbook(io.BytesIO(workbook(("Run", rows)))), io.BytesIO()
    for cell in book.active["B"][1:]:
        cell.number_format = "#,##0.0,," if cell.row == 10 else '0.0" mm"'
    book.save(content)
    (found,) = claims(tmp_path, content.getvalue(), "two-loop")
    assert (sizes(found.claim, "two-loop"), found.claim.cost) == (LOOP_A, 419_000)


def test_designs_on_two_sheets_need_one_to_be_named(tmp_path):
    path = saved(tmp_path, workbook(("First", _design(LOOP_A)), ("Second", _design(LOOP_B))), "runs.xlsx")
    validate = ("validate", path, "--network", "two-loop")
    assert all(word in run(*validate).err for word in ("First", "Second", "--sheet"))
    report = run(*validate, "--sheet", "second", "--json").json
    assert (report["cost"], report["reading"]["sheet"]) == (389_000, "Second")
    assert "only 'First', 'Second'" in run(*validate, "--sheet", "Third").err
    audited = run("audit", *validate[1:], "--json").json
    assert [(each["cost"], each["id"].split("'")[1]) for each in audited] == [
        (419_000, "First"),
        (389_000, "Second"),
    ]


def test_a_workbook_that_unpacks_past_the_limit_is_refused(tmp_path):
    padding = b" " * MAX_UNPACKED_BYTES + b"<sheetData>"
    content = _edited(workbook(("Run", _design(LOOP_A))), b"<sheetData>", padding)
    with pytest.raises(wb.InputError, match="larger than the limit of 64 MB"):
        wb.check(load("two-loop"), saved(tmp_path, content, "large.xlsx"))
