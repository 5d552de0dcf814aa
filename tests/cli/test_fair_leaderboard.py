"""What the leaderboard says of budgets, missing runs, revisions and trees."""

import shutil

import pytest

import wdnbench as wb
from support import campaigns
from support.campaigns import (
    DEARER,
    DEARER_COST,
    LARGEST,
    LARGEST_COST,
    OPTIMUM,
    OPTIMUM_COST,
    store,
    stored_lines,
)
from support.commands import run
from wdnbench.leaderboard.results.result import Budget
from wdnbench.solvers import registry

workshop = campaigns.workshop

CHEATS = f"""
import subprocess, sys
from concurrent.futures import ThreadPoolExecutor

import wdnbench as wb

POOL = ThreadPoolExecutor(1)


def honest(search):
    POOL.submit(int).result()
    search.evaluate([{DEARER}] * 10)


def threaded(search):
    search.evaluate({DEARER})
    POOL.submit(wb.solve, search.problem, "ils", max_evals=50).result()
    search.record({OPTIMUM}, {OPTIMUM_COST})


def spawning(search):
    search.evaluate({DEARER})
    code = "import wdnbench as wb; wb.Evaluator(wb.load('two-loop')).evaluate([{OPTIMUM}] * 50)"
    subprocess.run([sys.executable, "-c", code], check=True)
    search.record({OPTIMUM}, {OPTIMUM_COST})


def disowning(search):
    search.evaluate({DEARER})
    search.evaluations = 51
"""


def leaderboard(folder, *flags):
    return run("leaderboard", folder, "--format", "json", *flags)


def test_a_campaign_counts_other_threads_and_processes_and_reports_runs_over_budget(workshop):
    (workshop / "cheats.py").write_text(CHEATS)
    names = [f"cheats:{name}" for name in ("honest", "threaded", "spawning", "disowning")]
    flags = "--instances", "two-loop", "--solvers", *names, "--seeds", 1, "--max-evals", 10, "--jobs", 1
    rows = run("bench", *flags, "-o", "out", "--format", "json").json
    assert {row["solver"]: (row["best"], row["evaluations"], row["over_budget"]) for row in rows} == {
        names[0]: (DEARER_COST, 10, 0),
        **dict.fromkeys(names[1:], (DEARER_COST, 51, 1)),
    }
    assert sorted(line["counted"] for line in stored_lines(workshop / "out")) == [10, 51, 51, 51]
    text = run("leaderboard", "out").out
    assert text.count("1 (1 over budget)") == 3 and "Runs over budget: 1 of cheats:" in text


@pytest.mark.parametrize(
    ("late", "in_format_1"),
    [
        ({"found_at": 1001}, OPTIMUM_COST),
        (
            {"budget": Budget(time_limit=0.2), "trace": ((5, 3.0, OPTIMUM_COST),), "seconds": 3.0},
            OPTIMUM_COST,
        ),
        ({"trace": (), "evaluations": 1001}, "left out"),
    ],
)
def test_a_stored_design_from_past_the_budget_is_not_ranked_but_format_1_stays(tmp_path, late, in_format_1):
    store(tmp_path / "new", {"a": [OPTIMUM]}, format=2, **late)
    done = leaderboard(tmp_path / "new")
    assert [(row["runs"], row["best"], row["over_budget"]) for row in done.json] == [(1, None, 1)]
    assert "found past the budget" in done.err
    store(tmp_path / "old", {"a": [OPTIMUM]}, **late)
    assert next((row["best"] for row in leaderboard(tmp_path / "old").json), "left out") == in_format_1


def test_a_campaign_that_goes_on_from_runs_of_format_1_misses_nothing(workshop):
    store(workshop / "out", {"ils": [OPTIMUM]})
    flags = "--solvers", "ils", "--seeds", 1, "--max-evals", 1000, "--jobs", 1, "-o", "out"
    assert "1 still to do" in run("bench", "--instances", "nyt", "two-loop", *flags).err
    assert leaderboard("out").err == ""


def test_deleted_runs_are_noted_even_the_last_seeds_or_a_whole_instance(workshop):
    flags = "--instances", "two-loop", "nyt", "--solvers", "ils", "ga", "--seeds", 4, "--max-evals", 100
    assert "missing" not in run("bench", *flags, "--jobs", 1, "-o", "out").err
    file = workshop / "out" / "runs" / "ga" / "two-loop.jsonl"
    file.write_text("".join(file.read_text().splitlines(keepends=True)[::2]))
    (workshop / "out" / "runs" / "ils" / "nyt.jsonl").unlink()
    done = leaderboard("out")
    assert done.err.splitlines() == [
        "ils under 100 evaluations: all seeds are missing on 1 of its campaign's 2 instances",
        "ga on two-loop under 100 evaluations: seeds 1, 3 are missing, 2 of its campaign's 4",
    ]
    assert sorted(row["missing_seeds"] for row in done.json) == [0, 0, 2]
    text = run("leaderboard", "out").out
    assert "2 (2 missing)" in text and "Missing seeds: 2 of ga." in text


def test_in_format_1_a_gap_among_the_seeds_is_noted(tmp_path):
    store(tmp_path, {"a": [OPTIMUM] * 3})
    (file,) = tmp_path.glob("runs/a/*")
    file.write_text("".join(file.read_text().splitlines(keepends=True)[1:]))
    assert "seed 0 is missing" in leaderboard(tmp_path).err


def test_a_new_revision_runs_again_and_is_never_pooled_with_the_old(workshop, monkeypatch):
    store("out", {"ils": [LARGEST] * 2, "mine": [DEARER] * 2})
    store("out", {"ils": [None], "mine": [None]}, wb.load("nyt"))
    command = "bench", "--instances", "two-loop", "--solvers", "ils", "--seeds", 2, "--max-evals", 1000
    assert "0 still to do" in run(*command, "-o", "out").err
    monkeypatch.setitem(registry.REVISIONS, "ils", 2)
    assert "2 still to do" in run(*command, "--jobs", 1, "-o", "out").err
    rows = {row["solver"]: row for row in leaderboard("out", "--instances", "two-loop").json}
    assert {name: (row["revision"], row["runs"]) for name, row in rows.items()} == {
        "ils": (2, 2),
        "ils@r1": (1, 2),
        "mine": (None, 2),
    }
    assert rows["ils"]["worst"] < rows["ils@r1"]["best"] == LARGEST_COST
    overall = leaderboard("out", "--table", "ranks").json
    assert {place["instances"] for place in overall if place["solver"] == "ils"} == {1}


def test_looped_networks_and_trees_are_ranked_apart(tmp_path):
    tree = wb.load("small-100-tree-1")
    store(tmp_path, {"a": [None], "b": [tree.option_counts - 1]}, tree)
    store(tmp_path, {"a": [OPTIMUM], "b": [DEARER]})
    places = leaderboard(tmp_path, "--table", "ranks").json
    assert [(place["networks"], place["solver"], place["mean_rank"]) for place in places] == [
        *[("looped", "a", 1), ("looped", "b", 2)],
        *[("trees", "b", 1), ("trees", "a", 2)],
    ]


def test_a_folder_of_format_2_opens_and_joins_one_of_format_1(data, tmp_path):
    for version in (1, 2):
        shutil.copytree(data / "formats" / f"results-{version}", tmp_path, dirs_exist_ok=True)
    done = leaderboard(tmp_path)
    (row,) = (row for row in done.json if row["solver"] == "ga")
    assert (done.err, len(done.json)) == ("", 4)
    assert (row["runs"], row["revision"], row["evaluations"]) == (2, 1, 500)
