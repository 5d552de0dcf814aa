import math
import re

import pytest

import wdnbench as wb
from support.commands import run
from support.epanet import WNTR_NETWORKS, epanet_heads
from support.files import BASE, heads_at, report_on, saved, with_sections
from wdnbench.core.hydraulics.epanet import library, session


@pytest.fixture
def operated(data):
    return (data / "operated.inp").read_text()


def _assert_same_heads(report, theirs, tolerance):
    for period, name in enumerate(report.cases):
        time = (
            0
            if name == "base"
            else sum(int(part) * scale for part, scale in zip(name.split(":"), (3600, 60), strict=True))
        )
        ours = {junction: head for junction, head in heads_at(report, period).items() if head is not None}
        assert len(ours) > 0.99 * len(theirs[time]) - 1
        assert ours == pytest.approx({junction: theirs[time][junction] for junction in ours}, abs=tolerance)


def test_valves_pumps_tanks_and_controls_are_left_to_epanet_over_the_whole_duration(operated, tmp_path):
    report = report_on(tmp_path, operated, min_pressure=20)
    assert (report.engine, report.error_bound, report.verdict) == ("epanet", None, "feasible")
    assert len(report.cases) == 7 and "the verdict is EPANET's" in report.notes[0]
    _assert_same_heads(report, epanet_heads(operated), 1e-6)
    assert report.margin == pytest.approx(8, abs=1e-6)  # the rule lowers the valve's setting to 28


@pytest.mark.parametrize("name", ["Net1", "Net2", "Net3", "Net6", "ky4", "ky10"])
def test_the_networks_of_wntr_validate(name):
    path = WNTR_NETWORKS / f"{name}.inp"
    report = wb.check(wb.load(path, min_pressure=-50))
    assert report.verdict == "feasible"
    if name != "Net6":  # whose 96 hours take too long to run twice
        _assert_same_heads(report, epanet_heads(path.read_text(), 1e-6), 0.01)


def test_ids_and_units_that_epanet_2_2_refuses_give_the_same_heads(operated, tmp_path):
    renamed = re.sub(r"\b(T1|U1|V2|lift|day|P4)\b", r'"\1 of the zone that has a very long name"', operated)
    assert report_on(tmp_path, renamed).heads == report_on(tmp_path, operated).heads
    in_cms = re.sub(r"(?m)^(J\d \d+ \d|J3 0\.2|lift 40|.*FCV 3|LINK V2 2|.*> 8)\b", r"\1e-3", operated)
    _assert_same_heads(report_on(tmp_path, in_cms.replace("LPS", "CMS")), epanet_heads(operated), 1e-6)


def test_pressure_driven_demand_cannot_make_a_design_pass(tmp_path):
    overloaded = with_sections("[OPTIONS]\nDemand Multiplier 3\n[PIPES]\nP7 J1 J2 900 50 100 0 CV")
    with_pda = with_sections("[OPTIONS]\nDemand Model PDA\nRequired Pressure 60", overloaded)
    assert epanet_heads(with_pda)[0]["J5"] > 21 + 10
    report = report_on(tmp_path, with_pda, min_pressure=10)
    assert report.verdict == "infeasible" and any("pressure-driven" in note for note in report.notes)


def test_a_tiny_demand_that_a_control_cuts_off_is_found(tmp_path):
    text = with_sections(
        "[CONTROLS]\nLINK P6 CLOSED AT TIME 1\n[TIMES]\nDuration 2", BASE.replace("21.0 6.0", "21.0 1e-6")
    )
    assert epanet_heads(text)[3600]["J5"] > 60  # which looks healthy
    report = report_on(tmp_path, text)
    assert report.verdict == "infeasible" and report.violations[0][:3] == ("disconnected", "J5", "1:00")


def test_a_run_that_does_not_converge_is_undecided(operated, tmp_path, monkeypatch):
    monkeypatch.setattr(session, "TRIALS", 1.0)
    result = run("validate", "--network", saved(tmp_path, operated), "--min-pressure", 0)
    assert result.status == 3 and result.out.startswith("undecided, EPANET failed at 0:00")


def test_what_epanet_refuses_is_bad_input_with_its_row(operated, tmp_path):
    with pytest.raises(wb.InputError, match=r"EPANET refuses.*V1 R1 J5"):
        report_on(tmp_path, operated.replace("V1 J4 J5", "V1 R1 J5"))


def test_another_omega_is_honoured_and_another_flow_exponent_refused(tmp_path):
    checked = BASE.replace("120 0 Open", "120 0 CV")
    ours, theirs = (report_on(tmp_path, text, omega=11.5, diameter_exponent=4.8) for text in (BASE, checked))
    assert theirs.engine == "epanet" and heads_at(theirs) == pytest.approx(heads_at(ours), abs=2e-4)
    with pytest.raises(wb.InputError, match="flow exponent"):
        report_on(tmp_path, checked, flow_exponent=1.85)


def test_without_the_library_the_validator_says_so_and_goes_on(operated, tmp_path, monkeypatch):
    monkeypatch.setattr(library, "_library_file", lambda: "absent.so")
    monkeypatch.setattr(library, "load_library", library.load_library.__wrapped__)
    report = report_on(tmp_path, BASE)
    assert (report.verdict, report.epanet) == ("feasible", None) and "can't be loaded" in report.notes[0]
    assert report_on(tmp_path, operated).verdict == "undecided"


def test_no_scratch_file_is_left_behind(operated, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    assert report_on(tmp_path, BASE).epanet and report_on(tmp_path, operated).epanet
    assert [path.name for path in tmp_path.iterdir()] == ["network.inp"]


def test_a_further_case_meets_the_tank_as_it_is_at_that_hour(tmp_path):
    network = (
        "[JUNCTIONS]\nA 0 {}\n[TANKS]\nT 20 {} 0 12 10 0\n[PIPES]\nP T A 100 300 130\n[OPTIONS]\nUnits LPS\n"
    )
    rules = (
        "[limits]\nmin_pressure = 20\n[[cases]]\nname = 'fire'\nhour = {}\nextra_demand_at = {{ A = 200 }}"
    )
    path = saved(tmp_path, network.format(10, 10) + "[TIMES]\nDuration 18")
    saved(tmp_path, rules.format(18), "network.toml")
    report, level = wb.check(wb.load(path)), 10 - 0.01 * 18 * 3600 / (25 * math.pi)
    assert report.heads["A"][-1] == pytest.approx(epanet_heads(network.format(210, level))[0]["A"], abs=1e-3)
    assert (report.verdict, report.critical_case) == ("infeasible", "fire")
    saved(tmp_path, rules.format(17.5), "network.toml")
    level = 10 - 0.01 * 17.5 * 3600 / (25 * math.pi)
    theirs = epanet_heads(network.format(210, level))[0]["A"]
    assert wb.check(wb.load(path)).heads["A"][-1] == pytest.approx(theirs, abs=1e-3)


def test_epanets_rounding_of_the_flow_unit_cannot_make_a_design_pass(tmp_path):
    network = (
        "[JUNCTIONS]\nA 0 50\n[RESERVOIRS]\nR 100\n[PIPES]\nP R A 1000 150 130 0 {}\n[OPTIONS]\nUnits LPS"
    )
    verdicts = [report_on(tmp_path, network.format(status), 47.90908).verdict for status in ("Open", "CV")]
    assert verdicts == ["infeasible", "undecided"]
