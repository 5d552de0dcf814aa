"""`front`, and fronts in `bench`, `leaderboard` and `publish`."""

import json
import re
from pathlib import Path

import numpy as np
import pytest

import wdnbench as wb
from support import campaigns
from support.campaigns import (
    LARGEST,
    LARGEST_COST,
    OPTIMUM,
    OPTIMUM_COST,
    TOO_SMALL,
    made_result,
    own_instance,
)
from support.commands import run
from wdnbench.leaderboard.results.folder import ResultsFolder
from wdnbench.leaderboard.results.packing import pack_design

workshop = campaigns.workshop

ENDS = f"""
import signal

def ends(search):
    search.evaluate([{OPTIMUM}, {LARGEST}, {TOO_SMALL}])

def cheap(search):
    search.evaluate({OPTIMUM})

def stopped(search):
    ends(search)
    signal.raise_signal(signal.SIGINT)
"""


@pytest.fixture
def folder(workshop):
    (workshop / "fixed.py").write_text(ENDS)
    return workshop


def test_the_file_holds_designs_that_validate_confirms_cheapest_first(folder):
    done = run("front", "two-loop", "--max-evals", 5000, "--designs", 9, "-o", "f.json", "--plot", "f.svg")
    assert done.status == 0 and "9 designs" in done.out, done.err
    content = json.loads(Path("f.json").read_text())
    assert (content["format"], content["instance"]) == (1, "two-loop")
    costs = [design["cost"] for design in content["designs"]]
    assert costs == sorted(costs) and costs[-1] == LARGEST_COST
    Path("one.json").write_text(json.dumps(content["designs"][4]))
    report = run("validate", "one.json", "--network", "two-loop", "--json").json
    assert (report["verdict"], report["cost"]) == ("feasible", costs[4])
    assert report["network_resilience"] == content["designs"][4]["network_resilience"]
    assert "Network resilience" in Path("f.svg").read_text()


def test_it_is_drawn_over_the_published_front_and_compared(folder, public_networks):
    done = run("front", "two-loop", "--solver", "fixed:ends", "-o", "f.json", "--plot", "f.svg")
    assert "2 of its 114 points met" in done.out and "Published in 2015" in Path("f.svg").read_text()
    other = run("front", "two-loop", "--min-pressure", 25, "--solver", "fixed:ends", "-o", "f.json")
    assert other.status == 0 and "2015" not in other.out


def test_ctrl_c_writes_the_front_so_far_and_a_later_run_takes_it_up(folder):
    assert run("front", "two-loop", "--solver", "fixed:stopped", "-o", "f.json").status == 130
    assert (
        run("front", "two-loop", "--solver", "fixed:cheap", "--start", "f.json", "-o", "f.json").status == 0
    )
    assert wb.read_front("f.json").points[:, 0].tolist() == [OPTIMUM_COST, LARGEST_COST]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["forced-main"], "resilience is undefined"),
        (["two-loop", "--plot", "f.gif"], ".png, .svg or .pdf"),
        (["two-loop", "--min-pressure", 200, "--max-evals", 50], "no feasible design"),
        (["kadu", "--stored"], "the library has a front only for"),
        (["two-loop", "--stored", "--max-evals", 5], "makes no search"),
    ],
)
def test_nothing_is_written_without_a_front(folder, flags, cause):
    done = run("front", *flags, "-o", "f.json")
    assert done.status != 0 and cause in done.err and not Path("f.json").exists()


def test_a_campaign_ranks_by_hypervolume_resumes_and_is_published(folder):
    problem = own_instance(folder, "mine", min_pressure=29)
    solvers = "--solvers", "fixed:cheap", "fixed:ends"
    command = "bench", "--front", "--instances", "mine.inp", "forced-main", *solvers, "--max-evals", 5
    first = run(*command, "--seeds", 1, "--jobs", 1, "-o", "out", "--format", "json")
    assert "undefined for forced-main" in first.err
    # The corner is a tenth of each range beyond the ends: the cheap one has 1.1 × 0.1, and the other 0.1 × 1.
    assert [(row["solver"], row["rank"], row["hypervolume"]) for row in first.json] == [
        ("fixed:ends", 1, pytest.approx(1)),
        ("fixed:cheap", 2, pytest.approx(0.11 / 0.21)),
    ]
    assert "0 still to do" in run(*command, "--seeds", 1, "-o", "out", "--quiet").err

    campaigns.store(folder / "out", {"ils": [OPTIMUM]}, problem)
    both = run("leaderboard", "out", "--format", "json")
    assert [row["solver"] for row in both.json] == ["ils"] and "--front ranks" in both.err
    fronts = run("leaderboard", "out", "--front", "--designs", "best", "--figures", "figures")
    assert "Hypervolume under 5 evaluations" in fronts.out
    assert wb.read_front("best/mine.front.json").points[:, 0].tolist() == [OPTIMUM_COST, LARGEST_COST]
    assert {file.suffix for file in Path("figures").glob("front-*")} == {".pdf", ".svg"}

    assert run("publish", "out", "-o", "site").status == 0
    for page in (Path("site/fronts.html"), Path("site/fronts/mine.html")):
        text = page.read_text("utf-8")
        assert "fixed:ends" in text
        assert all((page.parent / link).is_file() for link in re.findall(r'(?:href|src)="([^"#]+)', text))


def test_a_stored_run_is_scored_by_the_validator_and_without_its_infeasible_designs(tmp_path):
    problem, results = wb.load("two-loop"), ResultsFolder(tmp_path, front=True)
    results.prepare()
    for solver, designs in {"honest": [OPTIMUM], "boastful": [TOO_SMALL, OPTIMUM], "empty": []}.items():
        packed = tuple(pack_design(np.array(x)) for x in designs)
        results.add(made_result(problem, solver, 0, None, format=2, front=True, designs=packed))
    done = run("leaderboard", tmp_path, "--format", "json")
    scores = {row["solver"]: (row["rank"], row["hypervolume"]) for row in done.json}
    assert scores["honest"] == scores["boastful"] and scores["honest"][1] > 0 and scores["empty"] == (3, 0)
    assert "1 design of its front left out" in done.err
