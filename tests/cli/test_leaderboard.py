import csv
import io
import json
import shutil
import statistics
import zipfile

import pytest
from scipy import stats

import wdnbench as wb
from support.campaigns import (
    DEARER,
    DEARER_COST,
    LARGEST,
    LARGEST_COST,
    OPTIMUM,
    OPTIMUM_COST,
    TOO_SMALL,
    made_result,
    own_instance,
    store,
)
from support.commands import run
from wdnbench.leaderboard.results.folder import ResultsFolder


def rows(folder, *flags):
    done = run("leaderboard", folder, "--format", "json", *flags)
    assert done.status == 0, done.err
    return done.json


def edit(folder, old, new):
    (file,) = folder.glob("runs/bad/*.jsonl")
    assert old in file.read_text()
    file.write_text(file.read_text().replace(old, new))


def test_a_row_holds_the_statistics_of_its_runs(tmp_path):
    folder = store(tmp_path, {"a": [OPTIMUM, DEARER, LARGEST, None]})
    folder.add(made_result(wb.load("two-loop"), "a", 4, OPTIMUM, found_at=100))
    folder.add(made_result(wb.load("two-loop"), "a", 5, None, failure="crashed"))
    costs = [OPTIMUM_COST, OPTIMUM_COST, DEARER_COST, LARGEST_COST]
    expected = {
        **{"runs": 6, "failed": 1, "feasible_share": 4 / 6, "success_rate": 2 / 6},
        **{
            "best": OPTIMUM_COST,
            "worst": LARGEST_COST,
            "mean": sum(costs) / 4,
            "std": statistics.stdev(costs),
        },
        **{"evaluations_to_target": 300, "best_gap": 0, "mean_gap": sum(costs) / 4 / OPTIMUM_COST - 1},
    }
    (row,) = rows(tmp_path)
    assert {key: row[key] for key in expected} == pytest.approx(expected)
    assert rows(tmp_path, "--target", 10)[0]["success_rate"] == 3 / 6


def test_gaps_are_to_the_librarys_record_and_bound(tmp_path):
    store(tmp_path, {"a": [DEARER]})
    (row,) = rows(tmp_path)
    assert (row["best_known"], row["lower_bound"], row["success_rate"]) == (OPTIMUM_COST, OPTIMUM_COST, 0)
    assert row["best_gap"] == row["bound_gap"] == pytest.approx(40 / 419)


def test_a_reliable_solver_outranks_a_lucky_one_and_equals_share_a_rank(tmp_path):
    store(tmp_path, {"lucky": [OPTIMUM, None], "steady": [DEARER] * 2, "twin": [DEARER] * 3, "none": [None]})
    ranks = [(row["solver"], row["rank"]) for row in rows(tmp_path)]
    assert ranks == [("steady", 1), ("twin", 1), ("lucky", 3), ("none", 4)]


def test_an_edited_cost_is_reported_and_recomputed(tmp_path):
    store(tmp_path, {"bad": [DEARER], "good": [OPTIMUM]})
    edit(tmp_path, "459000", "1000")
    done = run("leaderboard", tmp_path, "--format", "json")
    assert [(row["solver"], row["best"]) for row in done.json] == [
        ("good", OPTIMUM_COST),
        ("bad", DEARER_COST),
    ]
    assert done.json[1]["evaluations_to_target"] is None
    assert "claims 1,000" in done.err


@pytest.mark.parametrize(("old", "new"), [('"b6939660"', '"a6939660"'), ("[500,", "[2,"), (":1000}", ":10}")])
def test_a_result_with_an_edited_design_trace_or_budget_is_reported_and_left_out(tmp_path, old, new):
    store(tmp_path, {"bad": [DEARER], "good": [DEARER]})
    edit(tmp_path, old, new)
    done = run("leaderboard", tmp_path, "--format", "json")
    assert [row["solver"] for row in done.json] == ["good"]
    assert "runs/bad/two-loop.jsonl, line 1: left out: the result was edited" in done.err


@pytest.mark.parametrize(
    ("forgery", "fault"),
    [({}, "is infeasible"), ({"design": "000"}, "does not fit"), ({"design": "zzzzzzz!"}, "does not fit")],
)
def test_a_forged_result_with_a_right_seal_still_faces_the_validator(tmp_path, forgery, fault):
    store(tmp_path, {"bad": [TOO_SMALL]}, **forgery)
    done = run("leaderboard", tmp_path, "--format", "json")
    assert (done.json[0]["best"], done.json[0]["feasible_share"]) == (None, 0)
    assert fault in done.err


def test_budgets_and_versions_of_an_instance_are_never_mixed(tmp_path):
    folder = tmp_path / "results"
    store(folder, {"a": [DEARER]})
    store(folder, {"a": [OPTIMUM], "b": [OPTIMUM]}, max_evals=2000)
    variant = own_instance(tmp_path, "two-loop", min_pressure=20)
    store(folder, {"a": [LARGEST]}, variant)
    store(folder, {"a": [OPTIMUM]}, checksum="0" * 64)
    done = run("leaderboard", folder, "--format", "json")
    assert [(row["instance"], row["max_evals"], row["runs"], row["best"]) for row in done.json] == [
        ("two-loop", 1000, 1, DEARER_COST),
        (f"two-loop@{variant.checksum[:8]}", 1000, 1, LARGEST_COST),
        *[("two-loop", 2000, 1, OPTIMUM_COST)] * 2,
    ]
    assert done.json[1]["lower_bound"] is None
    assert "1 result left out: the library has another version" in done.err
    assert {row["budget"] for row in rows(folder, "--table", "ranks")} == {"2,000 evaluations"}


def test_results_on_a_users_own_instance_rank_after_the_original_has_gone(tmp_path):
    (tmp_path / "home").mkdir()
    store(tmp_path / "results", {"a": [DEARER]}, own_instance(tmp_path / "home", "My Town", min_pressure=25))
    shutil.rmtree(tmp_path / "home")
    (row,) = rows(tmp_path / "results", "--instances", "My*")
    assert (row["instance"], row["best"], row["best_known"]) == ("My Town", DEARER_COST, DEARER_COST)


def test_an_instance_that_is_not_fetched_is_left_out_with_a_note(tmp_path, monkeypatch):
    monkeypatch.delenv("WDNBENCH_DATA", raising=False)
    store(tmp_path, {"a": [OPTIMUM]})
    store(tmp_path, {"a": [OPTIMUM]}, instance="balerma")
    done = run("leaderboard", tmp_path, "--format", "json")
    assert (done.status, [row["instance"] for row in done.json]) == (0, ["two-loop"])
    assert "instances fetch balerma" in done.err


def test_a_network_that_we_may_not_ship_is_not_copied_even_under_other_rules(tmp_path, public_networks):
    problem = wb.load("fossolo", min_pressure=20)
    store(tmp_path, {"a": [problem.option_counts - 1]}, problem)
    assert [file.suffix for file in (tmp_path / "instances").iterdir()] == [".toml"]
    assert rows(tmp_path)[0]["instance"] == f"fossolo@{problem.checksum[:8]}"


def test_overall_ranks_and_tests_use_only_instances_that_all_the_solvers_ran(tmp_path):
    folder = tmp_path / "results"
    mains = [(10, 11, 12), (10, 12, 13), (11, 10, 13), (10, 13, 11), (11, 13, 12), (10, 11, None)]
    for number, options in enumerate(mains):
        designs = {name: [[o, *OPTIMUM[1:]]] for name, o in zip("abc", options, strict=True) if o}
        store(folder, designs, own_instance(tmp_path, f"town-{number}", min_pressure=number + 1))
    places = rows(folder, "--table", "ranks")
    assert [(row["solver"], row["instances"], row["mean_rank"]) for row in places] == [
        *[("a", 5, 1.2), ("b", 5, 2.2), ("c", 5, 2.6)],
        *[("a", 6, 7 / 6), ("b", 6, 11 / 6)],
    ]
    assert places[0]["friedman_p"] == pytest.approx(stats.friedmanchisquare(*zip(*mains[:5], strict=True))[1])
    closest = min(rows(folder, "--table", "tests")[:3], key=lambda pair: pair["p"])
    assert [closest[key] for key in ("solver", "other", "wins", "losses")] == ["a", "c", 5, 0]
    assert (closest["p"], closest["holm_p"]) == pytest.approx((2 / 2**5, 3 * 2 / 2**5))


def test_every_format_shows_the_same_costs(tmp_path):
    store(tmp_path, {"a": [OPTIMUM, DEARER], "b": [None]})
    for form in ("text", "markdown", "latex"):
        (line,) = (
            line for line in run("leaderboard", tmp_path, "--format", form).out.splitlines() if "439," in line
        )
        assert "two-loop" in line and "419,000" in line
    assert run("leaderboard", tmp_path, "--format", "csv", "-o", tmp_path / "t.csv").out == ""
    first, second = csv.DictReader(io.StringIO((tmp_path / "t.csv").read_text()))
    assert (float(first["mean"]), second["mean"]) == (439_000, "")
    assert "4.77" in run("leaderboard", tmp_path, "--table", "summary").out


def test_traces_and_best_designs_can_be_taken_elsewhere(tmp_path):
    store(tmp_path, {"../a": [OPTIMUM, DEARER, None]})
    rows(tmp_path, "--iohprofiler", tmp_path / "traces.zip", "--designs", tmp_path / "best")
    assert (
        run("validate", tmp_path / "best" / "two-loop.json", "--network", "two-loop", "--json").json["cost"]
        == 419e3
    )
    with zipfile.ZipFile(tmp_path / "traces.zip") as archive:
        summary_name, data_name = archive.namelist()
        summary, data = json.loads(archive.read(summary_name)), archive.read(data_name).decode()
    (scenario,) = summary["scenarios"]
    assert data_name == f"{summary_name.rpartition('/')[0]}/{scenario['path']}" and ".." not in data_name
    assert (summary["algorithm"]["name"], summary["maximization"], scenario["dimension"]) == (
        "../a",
        False,
        8,
    )
    assert [entry["best"]["y"] for entry in scenario["runs"]] == [419e3, 459e3, 2 * LARGEST_COST]
    _, first, _, third = (list(map(float, block.split())) for block in data.split("evaluations raw_y\n"))
    assert first == [1, 20 * 419e3, 500, 419e3, 1000, 419e3]
    assert third == [1, 2 * LARGEST_COST, 1000, 2 * LARGEST_COST]


def test_a_folder_of_format_1_still_opens(data):
    folder = data / "formats" / "results-1"
    assert ResultsFolder(folder).read()[1] == []
    assert [(row["solver"], row["best"]) for row in rows(folder, "--instances", "nyt")] == [
        ("ACO", 38_637_600)
    ]
    assert len(rows(folder)) == 3


def test_without_a_folder_the_baseline_is_ranked_and_it_can_join_ones_own_results(tmp_path):
    done = run("leaderboard", "--instances", "two-loop", "--format", "json")
    assert done.err == ""
    assert {row["solver"]: row["runs"] for row in done.json}.items() >= {"ils": 10, "mmas": 10}.items()
    store(tmp_path, {"mine": [LARGEST]}, max_evals=100_000)
    joined = rows(tmp_path, "--with-baseline")
    last = joined.pop(sum(row["budget"] == "100,000 evaluations" for row in done.json))
    assert (joined, last["solver"]) == (done.json, "mine")


def test_a_wrong_folder_or_filter_is_bad_input(tmp_path):
    assert "no such folder" in run("leaderboard", tmp_path / "absent").err
    assert "holds no results" in run("leaderboard", tmp_path).err
    store(tmp_path, {"a": [OPTIMUM]})
    refused = run("leaderboard", tmp_path, "--instances", "two-lop")
    assert (refused.status, "did you mean two-loop" in refused.err) == (2, True)
    assert run("leaderboard", tmp_path, "--target", "nan").status == 2


def test_validating_in_several_processes_gives_the_same_leaderboard(tmp_path, monkeypatch):
    store(tmp_path, {"a": [OPTIMUM, TOO_SMALL, DEARER], "b": [LARGEST]})
    store(tmp_path, {"a": [[5] * 34]}, wb.load("hanoi"))
    alone = run("leaderboard", tmp_path)
    for name, value in {"PARALLEL_FROM": 0, "_BATCH": 700, "usable_cores": lambda: 2}.items():
        monkeypatch.setattr(f"wdnbench.leaderboard.results.validator_pool.{name}", value)
    assert run("leaderboard", tmp_path) == alone
