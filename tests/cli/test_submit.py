import json

import pytest

import wdnbench as wb
from support.campaigns import DEARER, own_instance, store, stored_lines
from support.commands import run
from wdnbench.core.formats.instance_files import save_instance

BEST = {"instance": "two-loop", "diameters": [18, 10, 16, 4, 16, 10, 10, 1]}


def submit(tmp_path, *flags, **content):
    (tmp_path / "design.json").write_text(json.dumps(BEST | content))
    return run("submit", tmp_path / "design.json", "--to", tmp_path / "results", *flags)


def ranked(tmp_path):
    return run("leaderboard", tmp_path / "results", "--format", "json").json


def test_a_design_is_added_once_at_its_true_cost_with_its_count_marked(tmp_path):
    store(tmp_path / "results", {"ils": [DEARER]})
    claims = {"method": "ils", "cost": 419_100, "evaluations": 12, "authors": "A. B."}
    assert "added" in submit(tmp_path, **claims).out
    assert "already there" in submit(tmp_path, **claims).out
    keys = "solver", "budget", "runs", "best", "evaluations", "self_reported"
    assert [tuple(row[key] for key in keys) for row in ranked(tmp_path)] == [
        ("ils", "1,000 evaluations", 1, 459_000, 1000, False),
        ("ils", "submitted", 1, 419_000, 12, True),
    ]
    text = run("leaderboard", tmp_path / "results").out
    assert "12†" in text and "† Self-reported" in text


@pytest.mark.parametrize(
    ("content", "status", "reason"),
    [
        ({"diameters": [16, 10, 16, 4, 16, 10, 10, 1]}, 1, "infeasible"),
        ({"diameters": [19, 10, 16, 4, 16, 10, 10, 1]}, 1, "invalid"),
        ({"cost": 400_000}, 1, "costs 419,000"),
        ({"diameters": [18]}, 2, "8 pipes"),
        ({"instance": None}, 2, "--network"),
        ({"method": "x" * 201}, 2, "at most 200"),
    ],
)
def test_a_design_that_fails_is_refused_with_the_reason(tmp_path, content, status, reason):
    refused = submit(tmp_path, **content)
    assert refused.status == status
    assert reason in refused.out + refused.err
    assert not (tmp_path / "results").exists()


def test_the_authors_own_head_loss_does_not_get_a_design_in(tmp_path):
    weak = {"omega": 8, "flow_exponent": 1.852, "diameter_exponent": 4.871}
    assert submit(tmp_path, diameters=[18, 10, 14, 4, 16, 10, 10, 1], headloss=weak).status == 1


def test_one_refusal_does_not_hold_up_the_other_files(tmp_path):
    for name, content in {"bad": {"cost": 1}, "good": {}}.items():
        (tmp_path / f"{name}.json").write_text(json.dumps(BEST | content))
    assert (
        run("submit", tmp_path / "bad.json", tmp_path / "good.json", "--to", tmp_path / "results").status == 1
    )
    assert [row["solver"] for row in ranked(tmp_path)] == ["good"]


def test_names_in_a_solution_never_become_paths(tmp_path):
    save_instance(wb.load("two-loop"), tmp_path / "secret.inp")
    assert submit(tmp_path, instance=str(tmp_path / "secret.inp")).status == 2
    assert submit(tmp_path, method="../../escape", authors="/etc/x").status == 0
    written = {path.name for path in tmp_path.rglob("*") if path.is_file()} - {".lock", ".gitignore"}
    assert written == {"secret.inp", "secret.toml", "design.json", "two-loop.jsonl"}


def test_a_users_own_instance_is_known_by_name_once_the_folder_has_it(tmp_path):
    own_instance(tmp_path, "town", min_pressure=20)
    assert submit(tmp_path, "--network", tmp_path / "town.inp", instance=None).status == 0
    assert submit(tmp_path, "--method", "second", instance="town").status == 0
    assert [(row["instance"], row["best"]) for row in ranked(tmp_path)] == [("town", 419_000)] * 2


def test_a_pumped_main_keeps_its_heads(tmp_path):
    best = wb.solve(wb.load("forced-main"), "acor", max_evals=3000)
    assert submit(tmp_path, **best.solution.to_dict()).status == 0
    assert any(stored_lines(tmp_path / "results")[0]["pump_heads"])
    assert ranked(tmp_path)[0]["best"] == pytest.approx(best.cost)
