"""Small networks whose right verdict follows from a short calculation, which the answer key gives."""

import json
from pathlib import Path

import pytest

import wdnbench as wb
from support.commands import run

CASES = Path(__file__).parents[1] / "data" / "hydraulic-cases"
KEY = json.loads((CASES / "expected.json").read_text())


@pytest.mark.parametrize("name", KEY)
def test_the_verdict_and_the_heads_are_right(name):
    expected = KEY[name]
    result = run("validate", "--network", CASES / name, "--json", *expected["flags"])
    if expected["right"] == "refusal":
        assert result.status == 3 and expected["names"] in result.json["reason"]
        return
    assert result.json["verdict"] == expected["right"], result.json["reason"]
    for junction, head in expected.get("heads", {}).items():
        assert result.json["heads"][junction][0] == pytest.approx(head, abs=expected["within"])


def test_wntr_is_given_the_same_demands_where_pattern_1_is_not_the_default():
    model = wb.to_wntr(wb.load(CASES / "default-pattern-none.inp", min_pressure=20))
    demands = {name: junction.demand_timeseries_list.at(0) for name, junction in model.junctions()}
    assert demands == pytest.approx(KEY["default-pattern-none.inp"]["wntr_demands"])


def test_the_bound_holds_where_pipes_are_very_rough():
    found = wb.bound(wb.load(CASES / "bound-with-very-rough-pipes.inp"))
    assert found.lower_bound == found.upper_bound == KEY["bound-with-very-rough-pipes.inp"]["optimum"]
