"""What a reviewer gets from `audit` and `validate` on a manuscript."""

import base64
import hashlib
import re
import shlex
from pathlib import Path

import pytest

import wdnbench as wb
from support.commands import run
from support.files import saved
from support.tables import LOOP_A, LOOP_B, NYT, lines
from wdnbench.core.formats.solution_files import read_claims
from wdnbench.core.formats.tables.claims.claim import Hints
from wdnbench.core.formats.tables.claims.search import claims_in
from wdnbench.core.formats.tables.grids.grid import Grid, Row

CASES = Path(__file__).parents[1] / "data" / "table-cases"
TUNNELS = "Pipe,Wu,Ours,Geem,Zecchin\n" + "".join(
    f"{p},{108 if p == 7 else s},{s},,\n" for p, s in NYT.items()
)
TUNNELS += "Cost ($M),37.13,38.64,36.66,38.6\nω,10.5088,10.667,,\n"


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    saved(tmp_path, TUNNELS, "my table.csv")


def test_each_column_is_held_against_the_conventions_and_the_optimum():
    result = run("audit", "my table.csv", "--network", "nyt", "--json")
    wu, ours, geem, zecchin = result.json
    assert [each["verdict"] for each in result.json] == [
        "infeasible",
        "feasible",
        "impossible",
        "unverifiable",
    ]
    assert (wu["passes_under"], wu["own_constants"]["verdict"]) == (["savic-walters-low"], "feasible")
    assert ours["passes_under"] == [
        "epanet",
        "10.667",
        "10.67",
        "savic-walters-low",
    ]  # its critical ω is 10.68
    assert (ours["above_bound"], ours["bound_is_optimum"]) == (pytest.approx(0, abs=1e-9), True)
    assert geem["above_bound"] == pytest.approx(36_660_000 / 38_637_600 - 1)
    assert (zecchin["reading"]["cost_scale"], result.status) == (1e6, 1)
    row = run("audit", "my table.csv", "--network", "nyt").out.splitlines()[2]
    assert (
        row.split()[:6] == ["Wu", "37,130,000", "37,130,400", "infeasible", "-0.217", "ft"]
        and "-3.90%" in row
    )


def test_no_cost_is_impossible_under_rules_that_have_no_bound():
    result = run("audit", "my table.csv", "--network", "nyt", "--headloss", "savic-walters-low", "--json")
    assert [each["verdict"] for each in result.json] == [
        "feasible",
        "feasible",
        "unverifiable",
        "unverifiable",
    ]
    assert result.status == 0


def test_a_column_that_cannot_be_read_is_named_and_the_others_are_checked(tmp_path):
    table = saved(tmp_path, "Pipe,GA,PSO\n" + lines("{},{},{}", LOOP_A, ["x", *LOOP_B[1:]]), "two.csv")
    result = run("audit", table, CASES / "plain.csv", "--network", "two-loop", "--json")
    assert [each["id"] for each in result.json] == ["two.csv: GA", "plain.csv: Diameter (in)"]
    assert result.status == 2 and "two.csv, line 2: PSO: the diameter of pipe 1" in result.err
    assert run("validate", table, "--network", "two-loop", "--column", "ga").status == 0


def test_flags_that_need_a_file_or_a_network_say_so():
    assert "name the files" in run("audit", "--network", "nyt").err
    assert "--network" in run("audit", "my table.csv").err
    assert ".html or .md" in run("audit", "my table.csv", "--network", "nyt", "--report", "a.pdf").err
    assert "need a file" in run("validate", "--network", "nyt", "--column", "GA").err
    assert "6.081M" in run("validate", "--network", "nyt", "--cost", "much").err


def _maps(page):
    return [
        base64.b64decode(data).decode()
        for data in re.findall(r'src="data:image/svg\+xml;base64,(.*?)"', page)
    ]


def test_the_page_stands_alone_and_its_command_repeats_it(tmp_path):
    hostile = "<script>alert(1)</script>"
    table = saved(tmp_path, TUNNELS.replace("Wu", hostile), "my table.csv")
    run("audit", table.name, "--network", "nyt", "--report", "review.html")
    page = Path("review.html").read_text("utf-8")
    assert (
        "<script" not in page and "&lt;script&gt;" in page and not re.search(r'(src|href)="(?!data:)', page)
    )
    for fact in (
        hashlib.sha256(table.read_bytes()).hexdigest(),
        wb.__version__,
        "10.666829489",
        "255 to 272.8 ft",
    ):
        assert fact in page
    (picture,) = _maps(page)
    assert all(text in picture for text in ("duplicate", "Diameter (in)", "ω = 10.666829489"))
    Path("review.html").unlink()
    run(
        *shlex.split(
            re.search("<pre><code>wdnbench (.*?)<", page)[1].replace("&#39;", "'").replace("&#34;", '"')
        )
    )
    assert Path("review.html").read_text("utf-8") == page
    run("audit", table.name, "--network", "nyt", "--report", "review.md")
    assert r"| \<script\>alert(1)\</script\> |" in Path("review.md").read_text("utf-8")


def test_a_map_has_the_catalogues_unit_and_marks_cleaned_pipes(tmp_path):
    run("validate", CASES / "workbook.xlsx", "--network", "hanoi", "--report", "review.html")
    assert "Diameter (in)" in _maps(Path("review.html").read_text("utf-8"))[0]
    design = saved(tmp_path, "5,clean\n6,305\n8,203\n11,203\n13,152\n14,254", "design.csv")
    run("validate", design, "--network", "fourteen-pipe", "--plot", "map.svg")
    picture = Path("map.svg").read_text("utf-8")
    assert "cleaned" in picture and "duplicate" not in picture


def test_the_report_says_how_the_table_was_read():
    text = run("validate", CASES / "rounded-mm.csv", "--network", "hanoi", "--cost", "6.1M").out
    assert "column 'Diameter (mm)', diameters in mm, cost × 1,000,000" in text
    assert "610 as 609.6" in text and "matches at the digits printed" in text


def test_the_first_line_says_that_a_sized_network_differs(tmp_path):
    run("validate", CASES / "plain.csv", "--network", "two-loop", "--write-inp", "sized.inp")
    assert "differs" not in run("validate", "sized.inp", "--network", "two-loop").out
    saved(tmp_path, Path("sized.inp").read_text().replace("330", "300"), "eased.inp")
    headline = run("validate", "eased.inp", "--network", "two-loop").out.splitlines()[0]
    assert headline.startswith(
        "feasible, on the true two-loop, but the file's network differs from it (demand)"
    )
    split = run("validate", CASES / "split-pipe.inp", "--network", "two-loop").out
    assert split.startswith("invalid, pipe 1 is laid in more than one size, as 1 + 1b")


@pytest.mark.parametrize(("size", "unit"), [(0.11, "metres"), (110_000, "mm")])
def test_an_absurd_diameter_gets_the_right_unit_suggested(size, unit, tmp_path):
    heading = "Diameter" if unit == "metres" else "Diameter (m)"
    design = saved(tmp_path, f"Pipe,{heading}\nP,{size / 1000 if size > 1 else size}", "design.csv")
    assert (
        f"look like {unit}"
        in run("validate", design, "--network", CASES / "one-pipe.inp", "--min-pressure", 30).err
    )


def test_without_the_problem_headings_decide_and_two_designs_are_still_refused():
    assert wb.read_solution(CASES / "existing-and-duplicate.csv").diameters["7"] == 144
    assert wb.read_solution(CASES / "total-row.csv").cost == 398_050
    assert len(read_claims(CASES / "side-by-side.csv", None, Hints())) == 3
    with pytest.raises(wb.InputError, match="This work"):
        wb.read_solution(CASES / "two-designs.csv")


def test_a_repeated_pipe_is_refused_before_the_rest_of_a_huge_table_is_read():
    def rows():
        yield Row(1, ["Pipe", "Diameter"])
        yield from (Row(line, [str(line % 500), "18"]) for line in range(2, 3000))
        pytest.fail("the whole table was read")

    with pytest.raises(wb.InputError, match="line 502: pipe 2 is listed twice"):
        claims_in([Grid(rows(), ",")], wb.load("two-loop"), Hints())
