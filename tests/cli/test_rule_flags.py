import json
import shutil

import pytest

import wdnbench as wb
from support.commands import run
from support.epanet import WNTR_NETWORKS
from support.files import saved

# Inlet draws nothing and has 2 m. Night draws only in the second hour. Town has 39.4 m.
NETWORK = """[JUNCTIONS]
Inlet 48 0
Town 10 5
Night 20 1 Late
[RESERVOIRS]
Lake 50
[PIPES]
In Lake Inlet 100 200 120 0 {status}
Main Inlet Town 600 150 120
Spur Town Night 100 100 120
[PATTERNS]
Late 0 1
[TAGS]
NODE Town old
LINK Main Old
LINK Spur Old
[TIMES]
Duration 1
[OPTIONS]
Units LPS
"""
SIZES = "diameter,cost\n100,1\n150,2\n200,4\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    saved(tmp_path, NETWORK.format(status="Open"))
    saved(tmp_path, SIZES, "sizes.csv")


def validate(*flags):
    return run("validate", "--network", "network.inp", "--json", *flags)


@pytest.mark.parametrize(
    ("written", "metres"),
    [
        ("20", 20), ("20m", 20), ("100 ft", 30.48), ("40psi", 40 / 0.4333 * 0.3048),
        ("2,5 BAR", 2.5 / 0.068948 / 0.4333 * 0.3048),
        ("200kPa", 200 / 6.895 / 0.4333 * 0.3048), ("2e1", 20), ("-1m", -1),
    ],
)  # fmt: skip
def test_a_pressure_may_carry_a_unit(written, metres, tmp_path):
    assert validate("--min-pressure", written).json["tightest"][0]["minimum"] == pytest.approx(metres)
    saved(tmp_path, f'[limits]\nmin_pressure_at = {{ Town = "{written}" }}', "network.toml")
    assert validate().json["tightest"][0]["minimum"] == pytest.approx(metres)


def test_a_pressure_in_psi_is_reported_in_feet_and_heeds_the_specific_gravity(tmp_path):
    saved(tmp_path, NETWORK.format(status="Open") + "Units GPM\nSpecific Gravity 1.25")
    report = wb.check(wb.load("network.inp", min_pressure="40 psi"))
    assert (report.length_unit, report.tightest[0].minimum) == ("ft", pytest.approx(40 / 0.4333 / 1.25))


@pytest.mark.parametrize("written", ["40 atm", "psi", "nan", "40 in", "1,250", ""])
def test_a_pressure_that_cannot_be_read_is_refused(written):
    result = validate("--min-pressure", written)
    assert result.status == 2 and ("--min-pressure" in result.err or "ambiguous" in result.err)


@pytest.mark.parametrize("status", ["Open", "CV"], ids=["our solver", "EPANET"])
def test_limits_may_hold_only_where_there_is_a_demand_at_some_time(status, tmp_path):
    saved(tmp_path, NETWORK.format(status=status))
    report = validate("--min-pressure", 20).json
    assert report["verdict"] == "infeasible" and "--demand-nodes-only" in report["reason"]
    assert validate("--min-pressure", 20, "--demand-nodes-only").json["critical_node"] == "Night"
    assert "--demand-nodes-only" not in validate("--min-pressure", 35).json["reason"]
    saved(tmp_path, "[limits]\nmin_pressure = 20\ndemand_nodes_only = true", "network.toml")
    assert validate().status == 0


@pytest.mark.parametrize("pipes", ["Main,Spur", "spur, main,", "tag:old", "@list.txt", "Main,@list.txt"])
def test_only_the_chosen_pipes_are_sized_and_priced(pipes, tmp_path):
    saved(tmp_path, "Pipe ID\r\nMain\r\n\r\n# the spur\r\nSpur\r\n".encode("utf-16"), "list.txt")
    assert validate("--min-pressure", 1, "--catalog", "sizes.csv", "--pipes", pipes).json["cost"] == 1300
    assert wb.load("network.inp", min_pressure=1, catalog="sizes.csv", pipes=pipes).decision_ids == (
        "Main",
        "Spur",
    )


def test_chosen_pipes_keep_their_kind_and_a_rules_file_may_name_a_tag(tmp_path):
    problem = wb.load("nyt", pipes=[7, 16])
    assert problem.decision_ids == ("7", "16") and problem.decisions.existing.all()
    rules = "[catalog]\nsizes = [{diameter = 100, unit_cost = 1}]\n[limits]\nmin_pressure = 1\n"
    saved(tmp_path, rules + '[pipes]\nfixed = ["tag:Old"]', "network.toml")
    assert wb.load("network.inp").decision_ids == ("In",)


def test_without_a_catalogue_the_other_pipes_are_still_fixed():
    with pytest.raises(wb.InputError, match="pipe In is fixed"):
        wb.check(wb.load("network.inp", min_pressure=1, pipes=["Main"]), {"diameters": {"In": 300}})


@pytest.mark.parametrize(
    ("pipes", "cause"),
    [
        ("Mian", "unknown pipe Mian"),
        ("tag:new", "its pipes have Old"),
        ("@absent", "no such file"),
        (",", "no pipe"),
    ],
)
def test_a_bad_list_of_pipes_is_refused(pipes, cause):
    result = validate("--min-pressure", 1, "--pipes", pipes)
    assert result.status == 2 and cause in result.err


def test_solve_and_bound_take_the_rules_and_write_over_none_of_their_files(tmp_path):
    """Night has 4.5 m to lose. A Main of 100 mm would take 5.1 m, and an In of 100 mm takes 0.9 m."""
    rules = (
        "--min-pressure",
        "2.5bar",
        "--demand-nodes-only",
        "--catalog",
        "sizes.csv",
        "--pipes",
        "In,Main",
    )
    assert run("bound", "network.inp", *rules, "--json").json["lower_bound"] == 1300
    assert (
        run("solve", "network.inp", *rules, "--solver", "ils", "--max-evals", 200, "-o", "a.json").status == 0
    )
    assert json.loads((tmp_path / "a.json").read_text())["diameters"] == {"In": 100, "Main": 150}
    assert "also an input" in run("solve", "network.inp", *rules, "-o", "sizes.csv").err


def test_three_pipes_of_net3_are_sized_and_only_their_lines_change(tmp_path):
    shutil.copy(WNTR_NETWORKS / "Net3.inp", tmp_path)
    saved(tmp_path, "diameter (in),cost\n6,30\n8,40\n12,65\n", "sizes.csv")
    rules = (
        "--min-pressure",
        "30psi",
        "--demand-nodes-only",
        "--catalog",
        "sizes.csv",
        "--pipes",
        "105,117,120",
    )
    assert run("solve", "Net3.inp", *rules, "-o", "a.json").status == 0
    assert run("validate", "a.json", "--network", "Net3.inp", *rules, "--write-inp", "out.inp").status == 0
    old, new = ((tmp_path / name).read_bytes().split(b"\n") for name in ("Net3.inp", "out.inp"))
    changed = {a.split()[0] for a, b in zip(old, new, strict=True) if a != b}
    assert changed and changed <= {b"105", b"117", b"120"}
    assert run("validate", "--network", "out.inp", *rules).status == 0
