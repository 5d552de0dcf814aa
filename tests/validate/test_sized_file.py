import json

import pytest

import wdnbench as wb
from support.commands import run
from support.epanet import epanet_heads
from support.files import saved

NETWORK = """[TITLE]
Caf\u00e9 lane ; as surveyed
[JUNCTIONS]
A 12.5 4
B 15 0
[RESERVOIRS]
R 60
[PIPES]
;ID   From To Length Diameter Roughness
main  R    A  800    150.0    80   ; laid in 1931
\u00e9tang\tA\tB\t500\t150.0\t130
[DEMANDS]
B 9 ;caf\u00e9s
[TAGS]
LINK main iron
[OPTIONS]
Units LPS
Trials 17"""
RULES = """[catalog]
sizes = [{ diameter = 100.5, unit_cost = 1, roughness = 140 }, { diameter = 150, unit_cost = 2 }]
[pipes]
clean = { main = { unit_cost = 1, roughness = 120 } }
[limits]
min_pressure = 1
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    saved(tmp_path, RULES, "network.toml")


def written(tmp_path, diameters, network="network.inp"):
    saved(tmp_path, json.dumps({"diameters": diameters}), "design.json")
    result = run("validate", "design.json", "--network", network, "--write-inp", "out.inp")
    assert result.status in (0, 1), result.err
    return (tmp_path / "out.inp").read_bytes()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_only_the_fields_of_the_design_change(encoding, end, tmp_path):
    def as_saved(text):
        return text.replace("\n", end).encode(encoding) + bytes(4)

    saved(tmp_path, as_saved(NETWORK))
    assert written(tmp_path, {"\u00e9tang": 150}) == as_saved(NETWORK)
    cleaned = NETWORK.replace("80   ;", "120  ;").replace("150.0\t130", "100.5\t140")
    assert written(tmp_path, {"main": "clean", "\u00e9tang": 100.5}) == as_saved(cleaned)
    doubled = NETWORK.replace("\t130\n", "\t130\nmain_new R A 800 100.5 140 0 Open\n")
    assert written(tmp_path, {"main": 100.5, "\u00e9tang": 150}) == as_saved(doubled)


def test_a_file_with_decimal_commas_keeps_them(tmp_path):
    saved(tmp_path, NETWORK.replace(".", ","))
    assert "\t100,5\t140" in written(tmp_path, {"\u00e9tang": 100.5}).decode()


def test_a_duplicate_may_follow_a_last_line_that_has_no_end(tmp_path):
    text = "[OPTIONS]\nUnits LPS\n[JUNCTIONS]\nA 12 4\n[RESERVOIRS]\nR 60\n[PIPES]\nmain R A 800 150 80"
    saved(tmp_path, text)
    assert written(tmp_path, {"main": 150}).decode() == text + "\nmain_new R A 800 150 80 0 Open"


def test_the_duplicates_of_a_sized_copy_give_way_to_those_of_the_design(tmp_path):
    saved(tmp_path, written(tmp_path, {"7": 144, "16": 96}, "nyt"), "copy.inp")
    design = {"16": 120, "21": 72}
    heads = epanet_heads(written(tmp_path, design, "copy.inp").decode())[0]
    report = wb.check(wb.load("nyt"), {"diameters": design})
    assert heads == pytest.approx({node: values[0] for node, values in report.heads.items()}, abs=1e-3)
    assert wb.check(wb.load("nyt"), "out.inp").cost == report.cost
