import json
import subprocess
import sys

import pytest

from support.commands import run
from support.networks import random_problem
from wdnbench.core.formats.instance_files import save_instance


def test_an_optimum_is_reported_and_its_design_validates(tmp_path):
    result = run("bound", "small-100-tree-1", "--no-record", "-o", tmp_path / "best.json")
    assert result.status == 0 and result.out.startswith("small-100-tree-1: optimal\n")
    report = run("validate", tmp_path / "best.json", "--network", "small-100-tree-1", "--json")
    assert report.status == 0 and f"lower bound  {report.json['cost']:,.0f}" in result.out


def test_standard_output_holds_nothing_but_the_json():
    command = [sys.executable, "-m", "wdnbench", "bound", "two-loop", "--json"]
    report = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    assert (report["format"], report["optimal"], report["infeasible"], report["gap"]) == (1, True, False, 0)
    assert report["lower_bound"] == report["upper_bound"] == pytest.approx(419_000)


def test_a_short_run_reports_its_own_gap_and_mentions_the_stored_bound():
    result = run("bound", "kadu", "--time-limit", "1e-6")
    assert result.status == 0 and result.out.startswith("kadu: open, with a gap of")
    assert "The library holds a higher bound" in result.err


def test_an_infeasible_problem_is_said_to_be_so(tmp_path):
    save_instance(random_problem(0, min_pressure=80.0), tmp_path / "high.inp")
    result = run("bound", tmp_path / "high.inp", "-o", tmp_path / "best.json")
    assert result.status == 1 and "infeasible; no design keeps all the limits" in result.out
    assert not (tmp_path / "best.json").exists()
    report = run("bound", tmp_path / "high.inp", "--json").json
    assert (report["lower_bound"], report["optimal"], report["infeasible"]) == (None, False, True)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["hanoy"], "hanoi"),
        (["hanoi", "--time-limit", "0"], "positive number"),
        (["hanoi", "-o", "no/such/folder.json"], "no folder"),
    ],
)
def test_bad_input_exits_with_2(arguments, cause):
    result = run("bound", *arguments)
    assert result.status == 2 and cause in result.err and not result.out
