"""EPANET's steps are checked and mended. The right values are `support.operated`'s, or closed forms."""

import math

import numpy as np
import pytest

import wdnbench as wb
from support.commands import run
from support.files import heads_at, report_on, saved, with_sections
from support.operated import history, inp_of, random_network
from wdnbench.core.hydraulics.epanet import library, session

TOWN = """[JUNCTIONS]
Town 0 10
[RESERVOIRS]
Lake {lake}
[TANKS]
Tower 40 3 0 6 10 0
[PIPES]
In Lake Town 1000 150 120
Riser Tower Town 200 150 120
[TIMES]
Duration 2
[OPTIONS]
Units LPS
[END]
"""


def loss(length, diameter, flow):
    return 10.6668 * length * (flow / 1000 / 120) ** 1.852 / (diameter / 1000) ** 4.871


@pytest.mark.parametrize("first_seed", range(0, 80, 20))
def test_random_networks_with_tanks_valves_and_pumps_match_an_independent_solution(first_seed, tmp_path):
    undecided = 0
    for seed in range(first_seed, first_seed + 20):
        network = random_network(seed)
        steps = list(history(network))
        if steps[-1][1] is None:  # at some time no state of the links meets the demands
            assert report_on(tmp_path, inp_of(network), -1e4).verdict != "feasible", seed
            continue
        lowest = min(min(heads.values()) for _, heads in steps)
        passing, failing = (report_on(tmp_path, inp_of(network), lowest + gap) for gap in (-0.05, 0.05))
        assert passing.verdict != "infeasible" and failing.verdict != "feasible", seed
        undecided += passing.verdict == "undecided"
        for time, heads in steps if passing.verdict == "feasible" else ():
            if time % 3600 == 0:
                ours = heads_at(passing, passing.cases.index(f"{time // 3600:.0f}:00"))
                assert ours == pytest.approx(heads, abs=0.02), seed
    assert undecided <= 1


def test_compiled_checks_give_the_reports_that_interpreted_ones_do(tmp_path, monkeypatch):
    def reports(most_interpreted):
        monkeypatch.setattr(session, "_MOST_INTERPRETED", most_interpreted)
        return [report_on(tmp_path, inp_of(random_network(seed)), 30) for seed in range(25)]

    for compiled, interpreted in zip(reports(-1), reports(math.inf), strict=True):
        assert (compiled.verdict, compiled.heads) == (interpreted.verdict, interpreted.heads)


def test_a_result_that_breaks_a_law_is_never_feasible(tmp_path, monkeypatch):
    """EPANET is handed narrower pipes than the network has, so that its heads are wrong for it."""
    write = library.Project.set_link_values

    def narrower(project, which, links, values):
        write(project, which, links, values * (0.9 if which == library.DIAMETER else 1))

    monkeypatch.setattr(library.Project, "set_link_values", narrower)
    report = report_on(tmp_path, TOWN.format(lake=50), 10)
    assert report.verdict == "undecided"
    assert "pipe In" in report.reason and "off its law" in report.reason and "0:00" in report.reason


def test_the_report_gives_the_largest_residuals(tmp_path):
    result = run(
        "validate", "--network", saved(tmp_path, TOWN.format(lake=50)), "--min-pressure", 10, "--json"
    )
    head = result.json["residuals"]["head"]
    assert 0 < head["value"] < 1e-3 and head["id"] in ("In", "Riser") and head["case"] in result.json["cases"]


@pytest.mark.parametrize(("lake", "verdict"), [(50, "feasible"), (44, "infeasible")])
def test_a_tank_must_recover_only_on_request(lake, verdict, tmp_path):
    """The tower starts at 43 m, and the town's own demand loses 2.9 m on the way from the lake."""
    assert (lake - loss(1000, 150, 10) > 43) == (verdict == "feasible")
    assert report_on(tmp_path, TOWN.format(lake=lake), 10).verdict == "feasible"
    report = report_on(tmp_path, TOWN.format(lake=lake), 10, tanks_recover=True)
    assert report.verdict == verdict
    assert [violation.kind for violation in report.violations] == ["tank_level"] * (verdict == "infeasible")


def test_a_flow_control_valve_that_is_set_too_low_is_named(tmp_path):
    text = "[JUNCTIONS]\nA 0 0\nB 0 20\n[RESERVOIRS]\nR 50\n[PIPES]\nP R A 100 200 120\n"
    report = report_on(tmp_path, text + "[VALVES]\nV A B 200 FCV 5 0\n[OPTIONS]\nUnits LPS", 10)
    assert report.verdict == "infeasible" and report.reason.startswith(
        "valve V is set to less than the demand"
    )


def test_a_control_on_a_pressure_starts_a_pump(tmp_path):
    text = """[JUNCTIONS]
Town 0 10
[RESERVOIRS]
Lake 20
[PIPES]
In Lake Town 1000 150 120 0 CV
[PUMPS]
U Lake Town HEAD lift
[CURVES]
lift 10 30
[STATUS]
U CLOSED
[CONTROLS]
LINK U OPEN IF NODE Town BELOW 25
[OPTIONS]
Units LPS
"""
    assert report_on(tmp_path, text, 30).heads["Town"] == pytest.approx([50], abs=0.01)


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("[CONTROLS]\nLINK P1 CLOSED AT TIME", "a control reads"),
        ("[CONTROLS]\nLINK P1 CLOSED IF NODE J1 BETWEEN 3", "a control reads"),
        ("[CONTROLS]\nLINK P9 CLOSED AT TIME 1", "P9"),
        ("[RULES]\nIF SYSTEM TIME > 1\nTHEN PIPE P1 STATUS IS CLOSED", "RULE"),
        ("[RULES]\nRULE 1\nIF SYSTEM TIME > 1\nTHEN PIPE P1", "a rule's action"),
    ],
)
def test_a_control_or_rule_that_epanet_could_choke_on_is_refused_with_its_line(rows, cause, tmp_path):
    with pytest.raises(wb.InputError, match=r"line \d+") as error:
        report_on(tmp_path, with_sections(rows))
    assert cause in str(error.value)


def test_no_mangled_file_crashes_the_process(data, tmp_path):
    rng, outcomes = np.random.default_rng(0), set()
    lines = [line.split() for line in (data / "operated.inp").read_text().splitlines()]
    words = [*{word for line in lines for word in line if not word.startswith("[")}]
    words = [*sorted(words), "0", "-1", "1e30", "1e-30", "0:00:05", ""]
    for _ in range(150):
        mangled = [line.copy() for line in lines]
        for line in (mangled[at] for at in rng.integers(len(lines), size=2)):
            at = rng.integers(len(line) + 1)
            line[at : at + 1] = [str(rng.choice(words))]
        try:
            outcomes.add(report_on(tmp_path, "\n".join(map(" ".join, mangled)), 20).verdict)
        except wb.InputError:
            outcomes.add("refused")
    assert {"feasible", "refused"} <= outcomes
