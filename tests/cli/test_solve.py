import csv
import json
import sys
from pathlib import Path

import pytest

from support.commands import run


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path.copy())
    yield
    sys.modules.pop("mine", None)


def solve_with(source, solver="mine:solver"):
    Path("mine.py").write_text(source, encoding="utf-8")
    return run("solve", "two-loop", "--solver", solver, "-o", "best.json")


def test_the_file_is_fixed_by_seed_and_budget_and_passes_validate():
    options = (
        "--solver",
        "pso",
        "--seed",
        3,
        "--max-evals",
        500,
        "--set",
        "damping=1",
        "--trace",
        "trace.csv",
    )
    results = [run("solve", "two-loop", *options, "-o", name) for name in ("a.json", "b.json")]
    assert [result.status for result in results] == [0, 0]
    assert Path("a.json").read_bytes() == Path("b.json").read_bytes()
    written = json.loads(Path("a.json").read_bytes())
    assert (written["evaluations"], written["method"], written["parameters"]["damping"]) == (500, "pso", 1)
    assert f"{written['cost']:,.0f}" in results[0].out
    assert run("validate", "a.json", "--network", "two-loop").status == 0
    trace = list(csv.DictReader(Path("trace.csv").read_text(encoding="utf-8").splitlines()))
    assert float(trace[-1]["cost"]) == written["cost"]


def test_nothing_feasible_exits_1_and_writes_nothing():
    result = run("solve", "hanoi", "--solver", "ils", "--max-evals", 3, "-o", "best.json")
    assert (result.status, result.out) == (1, "") and "no feasible design" in result.err
    assert not Path("best.json").exists()


@pytest.mark.parametrize("solver", ["mine:solver", "mine.py:solver", "./mine.py:solver"])
def test_a_solver_is_found_in_the_current_folder(solver):
    assert solve_with("def solver(search):\n    search.evaluate([13] * 8)\n", solver).status == 0
    assert json.loads(Path("best.json").read_bytes())["cost"] == 4_400_000


def test_ctrl_c_writes_the_best_design_so_far():
    result = solve_with("def solver(search):\n    search.evaluate([13] * 8)\n    raise KeyboardInterrupt\n")
    assert result.status == 130 and "was interrupted" in result.out
    assert json.loads(Path("best.json").read_bytes())["cost"] == 4_400_000


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("def solver(search):\n    {}['x']\n", "mine.py, line 2: solver mine:solver raised KeyError"),
        ("def solver():\n    pass\n", "takes 0 positional arguments"),
        ("import not_installed\n", "mine.py, line 1: importing mine raised ModuleNotFoundError"),
        ("def solver(:\n", "SyntaxError"),
        ("solver = 3\n", "not a function"),
        ("", "module mine has no 'solver'"),
    ],
)
def test_a_broken_solver_of_the_users_gets_a_message(source, cause):
    result = solve_with(source)
    assert result.status == 2 and cause in result.err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--solver", "absent:solver"], "no module 'absent'"),
        (["--solver", "ils", "--set", "order"], "KEY=VALUE"),
        (["--time-limit", "0"], "positive number of seconds"),
        (["-o", "missing/best.json"], "no folder"),
        (["-o", "best.inp"], "a solution is JSON"),
        (["--trace", "best.json"], "two outputs"),
    ],
)
def test_bad_usage_exits_2(arguments, cause):
    result = run("solve", "two-loop", "-o", "best.json", *arguments)
    assert result.status == 2 and cause in result.err


@pytest.mark.parametrize(("solver", "sibling"), [("as", "mmas-tuned"), ("pso", "pso-tuned"), ("ga", None)])
def test_a_papers_solver_that_finds_nothing_names_its_tuned_sibling(tmp_path, solver, sibling):
    done = run("solve", "hanoi", "--solver", solver, "--max-evals", 5, "-o", tmp_path / "none.json")
    assert done.status == 1
    assert done.err.endswith(f"try {sibling}\n") if sibling else "try" not in done.err
