import json

import msgspec
import pytest

import wdnbench as wb
from support.commands import run
from support.epanet import epanet_heads
from support.files import saved
from wdnbench.core.model.assemble import assemble

DIAMETERS = [800] * 6 + [450, 450, 450, 450, 400, 450, 400, 450, 450, 400, 400]
LENGTHS = [2000, 1000, 1000, 1000, 1000, 2000, 1100, 900, 1200, 800, 2000, 500, 1500, 1000, 1000, 1000, 1000]


def _check(**heads):
    pump_heads = {node.removeprefix("at"): head for node, head in heads.items()}
    return wb.check(wb.load("forced-main"), {"diameters": DIAMETERS, "pump_heads": pump_heads})


def test_the_annual_cost_follows_the_papers_appendix():
    def station(head):
        pumps = 0.3 * (21225.6 + 462.368 * head - 1.1895 * head**2 + 6.2944e-3 * head**3)
        house = 4461.41 + 0.483496 * pumps - 1.28e-7 * pumps**2 + 7.85e-15 * pumps**3
        equipment = 4339.24 + 0.054383 * pumps - 4.18e-10 * pumps**2 + 2.69e-18 * pumps**3
        duty = 0.3 * head
        return pumps + house + equipment + 28278.1 + 286.957 * duty - 0.04365 * duty**2 + 3.2e-6 * duty**3

    metres = [diameter / 1000 for diameter in DIAMETERS]
    prices = [7.21125 + 32.2491 * d + 86.3169 * d**2 + 48.8413 * d**3 for d in metres]
    capital = (
        sum(price * length for price, length in zip(prices, LENGTHS, strict=True)) + station(70) + station(68)
    )
    energy = 0.05 * 8760 * 9.81 * 0.3 * 138 / 0.75
    assert _check(at1=70, at3=68).cost == pytest.approx(
        capital * 0.06 * 1.06**30 / (1.06**30 - 1) + energy, rel=1e-6
    )


def test_heads_along_the_main_are_the_lifts_less_the_losses():
    report = _check(at1=70, at3=68)
    losses = [
        10.666829489 * length * (0.3 / 120) ** 1.852 / (d / 1000) ** 4.871
        for length, d in zip(LENGTHS, DIAMETERS, strict=True)
    ]
    assert report.verdict == "feasible"
    assert report.heads["3"] == pytest.approx([170 - sum(losses[:2])], abs=1e-9)
    assert report.heads["18"] == pytest.approx([238 - sum(losses)], abs=1e-9)


def test_a_head_outside_its_range_is_invalid_and_an_unknown_station_is_bad_input():
    assert _check(at1=81, at3=60).violations[0] == ("pump_head", "1", None, 81, 80)
    assert _check(at1=70, at2=2, at3=68).verdict == "invalid"
    assert _check().verdict == "infeasible"
    with pytest.raises(wb.InputError, match="unknown pumping station 18"):
        _check(at18=10)


def test_the_pressure_limit_holds_on_the_delivery_side_of_a_station():
    report = _check(at1=80, at2=80, at3=40)
    assert [(v.kind, v.id) for v in report.violations] == [("max_pressure", "3_outlet")]


def test_epanet_confirms_the_written_main_and_the_picture_shows_the_grade_line(tmp_path):
    solution = saved(
        tmp_path, json.dumps({"diameters": DIAMETERS, "pump_heads": {"1": 70, "3": 68}}), "a.json"
    )
    outputs = ("--write-inp", tmp_path / "a.inp", "--plot", tmp_path / "a.svg")
    report = run("validate", solution, "--network", "forced-main", "--json", *outputs).json
    theirs = epanet_heads((tmp_path / "a.inp").read_text())[0]
    assert all(theirs[node] == pytest.approx(heads[0], abs=2e-3) for node, heads in report["heads"].items())
    assert "hydraulic grade line" in (tmp_path / "a.svg").read_text()
    again = run("validate", "--network", tmp_path / "a.inp", "--json").json
    assert again["cost"] == pytest.approx(report["cost"]) and again["differences"] == []


@pytest.mark.parametrize(("node", "cause"), [("3", "needs a fixed flow"), ("2", "exactly one pipe")])
def test_a_station_inside_a_loop_is_refused(node, cause):
    problem, pumping = wb.load("two-loop"), wb.load("forced-main").rules.pumping
    rules = msgspec.structs.replace(
        problem.rules, pumping=msgspec.structs.replace(pumping, nodes=("1", node))
    )
    with pytest.raises(wb.InputError, match=cause):
        assemble(problem.network, rules)
