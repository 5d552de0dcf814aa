"""`leaderboard --solvers`, labels in LaTeX, and `--figures`."""

import re
from xml.etree import ElementTree

import wdnbench as wb
from support.campaigns import DEARER, DEARER_COST, LARGEST, OPTIMUM, OPTIMUM_COST, own_instance, store
from support.commands import run
from wdnbench.leaderboard.site.figures import MOST_IN_A_FIGURE
from wdnbench.leaderboard.site.pens import pens
from wdnbench.solvers.registry import SOLVERS


def test_chosen_solvers_are_ranked_among_themselves_against_the_best_design_of_all(tmp_path):
    folder, town = tmp_path / "results", own_instance(tmp_path, "town", min_pressure=25)
    store(folder, {"a": [OPTIMUM], "b": [DEARER], "c": [LARGEST]}, town)
    store(folder, {"c": [LARGEST]}, town, settings={"n": 2})

    def ranked(*names):
        return run("leaderboard", folder, "--format", "json", "--solvers", *names, "--designs", tmp_path).json

    assert [(row["solver"], row["rank"], row["best_known"]) for row in ranked("c", "b")] == [
        (name, rank, OPTIMUM_COST) for name, rank in (("b", 1), ("c", 2), ("c(n=2)", 2))
    ]
    assert wb.read_solution(tmp_path / "town.json").cost == DEARER_COST
    assert [row["solver"] for row in ranked("c(n=2)", "[a]")] == ["a", "c(n=2)"]
    refused = run("leaderboard", folder, "--solvers", "a", "d")
    assert (refused.status, "no results of d" in refused.err) == (2, True)


def test_each_latex_table_has_a_label_of_its_own_after_its_caption(tmp_path):
    store(tmp_path, {"a": [OPTIMUM], "b": [DEARER], "c": [DEARER]})
    store(tmp_path, {"a": [None], "b": [None]}, wb.load("nyt"))
    text = run("leaderboard", tmp_path, "--format", "latex").out
    assert re.findall(r"\\caption\{.*\}\\label\{(.*)\}", text) == [
        "tab:results-1000-evaluations",
        "tab:ranks-looped-1000-evaluations",
        "tab:tests-looped-1000-evaluations",
        "tab:ranks-looped-1000-evaluations-2",
    ]
    assert text.count(r"\begin{table}") == 4


def test_figures_come_as_pdf_and_svg_with_every_name_in_the_legend(tmp_path):
    names = ["sa", "_mine:$x^$", "<b>"]
    folder = tmp_path / "results"
    store(folder, dict(zip(names, ([OPTIMUM], [DEARER], [None]), strict=True)))
    store(folder, {name: [None] for name in names}, wb.load("nyt"))
    assert run("leaderboard", folder, "--figures", tmp_path / "new" / "figures").status == 0
    files = {file.name: file.read_bytes() for file in (tmp_path / "new" / "figures").iterdir()}
    assert files.keys() == {
        f"{kind}-{subject}-1000-evaluations.{form}"
        for kind in ("convergence", "ecdf")
        for subject in ("looped", "two-loop")
        for form in ("pdf", "svg")
    }
    for name, content in files.items():
        if name.endswith(".pdf"):
            assert content.startswith(b"%PDF") and b"Type3" not in content
        else:
            assert {*names, "Evaluations"} <= set(ElementTree.fromstring(content).itertext())


def test_no_two_curves_of_a_figure_differ_only_in_colour():
    drawn = pens([*SOLVERS, *(f"mine{number}" for number in range(MOST_IN_A_FIGURE))]).values()
    assert len({(pen.marker, pen.hollow, pen.dashes) for pen in drawn}) == len(SOLVERS) + MOST_IN_A_FIGURE
