"""The two indices, against hand calculation and wntr. test_wang2015.py has the published vectors."""

import pytest

import wdnbench as wb
from support.epanet import WNTR_NETWORKS
from support.files import heads_at, report_on, saved
from wdnbench.core.model.resilience import require_index
from wdnbench.instances.records import record

FORK = """[JUNCTIONS]
A 10 5
B 12 10
C 8 {at_c}
[RESERVOIRS]
R 60
[PIPES]
1 R A 500 200 130
2 A B 500 100 130
3 A C 400 150 130
4 B C 400 300 130 0 Closed
[OPTIONS]
Units LPS
"""
VALVED = """[JUNCTIONS]
A 10 0
B 10 0
C 5 10 day
[RESERVOIRS]
R 80
[PIPES]
1 R A 500 200 130
2 B C 500 100 130
[VALVES]
V A B 200 PRV 40 0
[PATTERNS]
day 1 1.5
[OPTIONS]
Units LPS
"""


def test_a_junction_counts_by_how_alike_its_open_pipes_are(tmp_path):
    report = report_on(tmp_path, FORK.format(at_c=4), min_pressure=20)
    head = heads_at(report)
    at_a, others = 5 * (head["A"] - 30), 10 * (head["B"] - 32) + 4 * (head["C"] - 28)
    available = 19 * 60 - (5 * 30 + 10 * 32 + 4 * 28)
    assert report.todini_index == pytest.approx((at_a + others) / available)
    assert report.to_dict()["network_resilience"] == pytest.approx((150 / 200 * at_a + others) / available)


def test_a_junction_that_feeds_the_network_is_a_source(tmp_path):
    report = report_on(tmp_path, FORK.format(at_c=-4), min_pressure=20)
    head = heads_at(report)
    delivered = 150 / 200 * 5 * (head["A"] - 30) + 10 * (head["B"] - 32)
    assert report.network_resilience == pytest.approx(
        delivered / (11 * 60 + 4 * head["C"] - 5 * 30 - 10 * 32)
    )


@pytest.mark.parametrize("hours", [0, 1])
def test_what_a_valve_throttles_is_lost_and_the_worst_period_counts(hours, tmp_path):
    report = report_on(tmp_path, VALVED + f"[TIMES]\nDuration {hours}\n", min_pressure=20)
    expected = (heads_at(report, hours)["C"] - 25) / (80 - 25)
    assert (report.network_resilience, report.todini_index) == pytest.approx((expected, expected), abs=2e-5)


def test_todinis_index_with_a_pump_curve_is_wntrs(tmp_path):
    import wntr

    model = wntr.network.WaterNetworkModel(str(WNTR_NETWORKS / "Net1.inp"))
    model.options.time.duration = 0
    wntr.network.write_inpfile(model, str(tmp_path / "net1.inp"), units="LPS")
    nodes, links = (results := wntr.sim.WNTRSimulator(model).run_sim()).node, results.link
    theirs = wntr.metrics.todini_index(
        nodes["head"], nodes["pressure"], nodes["demand"], links["flowrate"], model, 20
    )[0]
    # wntr leaves out the tank, which fills, and so takes power that no junction could have had.
    junctions = model.junction_name_list
    surplus = (nodes["demand"][junctions] * (nodes["pressure"][junctions] - 20)).sum(axis=1)[0]
    expected = surplus / (surplus / theirs - nodes["demand"]["2"][0] * nodes["head"]["2"][0])
    report = wb.check(wb.load(tmp_path / "net1.inp", min_pressure=20))
    assert report.todini_index == pytest.approx(expected, abs=1e-3) and report.network_resilience is None


@pytest.mark.parametrize(
    ("text", "rules", "cause"),
    [
        (FORK.format(at_c=4), {"max_velocity": 3}, "minimum pressure"),
        (FORK.format(at_c=0).replace("10 5", "10 0").replace("12 10", "12 0"), {"min_pressure": 20}, "draws"),
        (FORK.format(at_c=4) + "[EMITTERS]\nB 0.5\n", {"min_pressure": 20}, "emitters"),
        ((WNTR_NETWORKS / "Net1.inp").read_text(), {"min_pressure": 20}, "pump curves"),
    ],
    ids=["no minimum", "no demand", "emitter", "pump curve"],
)
def test_an_undefined_index_is_null_and_its_refusal_says_why(text, rules, cause, tmp_path):
    problem = wb.load(saved(tmp_path, text), **rules)
    assert wb.check(problem).to_dict()["network_resilience"] is None
    with pytest.raises(wb.InputError, match=f"undefined.*{cause}"):
        require_index(problem)


def test_pumping_stations_have_only_todinis_index():
    problem = wb.load("forced-main")
    report = wb.check(problem, record("forced-main").solution)
    assert report.network_resilience is None and 0 < report.todini_index < 1
