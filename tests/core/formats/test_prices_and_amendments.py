"""A fixed cost, prices that differ by pipe, and changes to the network that the rules make."""

import itertools
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import wdnbench as wb
from support.files import saved
from wdnbench.core.base.units import Units
from wdnbench.core.formats.instance_files import save_instance
from wdnbench.core.model.assemble import assemble
from wdnbench.core.model.rule_units import convert_rules

SAMPLE = Path(__file__).parents[2] / "data" / "formats" / "instance-1-prices.inp"
DESIGN = {"diameters": {"1": 200, "2": 150, "3": 100, "4": 100}}


def _edited(folder, old, new, network=""):
    rules = SAMPLE.with_suffix(".toml").read_text()
    assert old in rules
    saved(folder, rules.replace(old, new), "network.toml")
    return wb.load(saved(folder, SAMPLE.read_text() + network))


def test_a_design_pays_the_fixed_cost_and_each_pipes_own_price():
    report = wb.check(wb.load(SAMPLE), DESIGN)
    assert report.cost == 2500 + 800 * 60 + 500 * 70 + 600 * 30 + 400 * 80


def test_the_evaluator_the_solver_and_the_bound_agree_with_the_validator_on_every_design():
    problem = wb.load(SAMPLE)
    designs = np.array(list(itertools.product(*map(range, problem.option_counts))))
    reports = [wb.check(problem, problem.solution(x), cross_check=False, explain=False) for x in designs]
    assert wb.Evaluator(problem).evaluate(designs).cost == pytest.approx([report.cost for report in reports])
    least = min(report.cost for report in reports if report.verdict == "feasible")
    assert least > min(report.cost for report in reports)
    assert wb.solve(problem, max_evals=500, seed=0).cost == pytest.approx(least)
    assert wb.bound(problem, time_limit=20).lower_bound == pytest.approx(least)


def test_the_amended_network_is_the_one_that_is_simulated():
    problem = wb.load(SAMPLE)
    report = wb.check(problem, DESIGN)
    assert problem.network.pipes.ids == ("1", "2", "3", "4") and 39 < report.heads["A"][0] < 42
    assert any("R at 42 m, not at the 60" in note for note in report.notes)


@pytest.mark.parametrize(
    ("old", "new"), [("2500", "2500.001"), ("90, 80", "91, 80"), ('"tag:road"', "3"), ("42", "43")]
)
def test_each_of_them_is_in_the_checksum(old, new, tmp_path):
    assert _edited(tmp_path, old, new).checksum != wb.load(SAMPLE).checksum


def test_they_survive_saving_and_a_change_of_units(tmp_path):
    problem = wb.load(SAMPLE)
    save_instance(problem, tmp_path / "copy.inp")
    us = Units("GPM")
    in_feet = assemble(
        replace(problem.network, units=us), convert_rules(problem.rules, problem.network.units, us, "H-W")
    )
    assert wb.load(tmp_path / "copy.inp").checksum == in_feet.checksum == problem.checksum


@pytest.mark.parametrize(
    ("old", "new", "network", "cause"),
    [
        ("90, 80, 70", "90, 80", "", "'under the road' has 2 unit costs, but the catalogue 3"),
        ("90, 80, 70", "90, 80, -1", "", "unit_costs"),
        ('"tag:road"', "9", "", "names 9, but the network has no such pipe"),
        (
            "[pipes]",
            "[[catalog.prices]]\npipes = [4]\nunit_costs = [1, 2, 3]\n[pipes]",
            "",
            "4 is in more than one",
        ),
        ("2500", "-1", "", "fixed_cost"),
        ("existing = [4]", 'default = "fixed"', "", "fixed_cost needs"),
        ("R = 42", "A = 42", "", "no such reservoir"),
        ("42", "42", "[CONTROLS]\nLINK spare CLOSED AT TIME 1\n", "spare, which a control names"),
    ],
)
def test_rules_that_do_not_fit_are_refused(old, new, network, cause, tmp_path):
    with pytest.raises(wb.InputError, match=cause):
        _edited(tmp_path, old, new, network)
