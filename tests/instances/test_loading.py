import re
from dataclasses import replace

import pytest

import wdnbench as wb
from support.commands import run
from support.epanet import WNTR_NETWORKS, epanet_heads
from support.files import BASE, heads_at, saved
from wdnbench.core.base.units import Units
from wdnbench.core.formats.inp.reader import read_inp
from wdnbench.core.formats.inp.writer import inp_text
from wdnbench.core.model.headloss import HeadLoss
from wdnbench.instances.library import DATA, entries, select
from wdnbench.instances.records import record

NYT = (DATA / "classics" / "nyt.inp").read_text()
MAIER = DATA / "claims" / "nyt-maier-2003.json"
PUBLIC = {
    "balerma": ("network-balerma/Balerma.inp", 1_923_425.99, 0.00115, "374"),
    "modena": ("network-modena/MOD.inp", 2_580_378.86, 0.0921, "70"),
    "pescara": ("network-PES/PES.inp", 1_837_440.41, 0.6694, "5"),
    "fossolo": ("network-fossolo/FOS.inp", 29_202.99, 2.6070, "6"),
}
CHECKSUMS = {
    "two-loop": "7f9518435acd0804",
    "nyt": "f6f689ae4e3f6b35",
    "hanoi": "7e9869dc9ba4414f",
    "goyang": "e4bf8321cad44935",
    "kadu": "8ed39f68340559e1",
    "fourteen-pipe": "bf657a2c0c4fa8aa",
    "forced-main": "9fd7fdde6172ae03",
    "balerma": "f98c7541c979dc83",
    "modena": "fe24d7e2d002c7bf",
    "pescara": "f4871291d93f6335",
    "fossolo": "aa20c725119044bb",
}


@pytest.mark.parametrize("name", CHECKSUMS)
def test_a_published_instance_never_changes(name, request):
    if name in PUBLIC:
        request.getfixturevalue("public_networks")
    assert wb.load(name).checksum[:16] == CHECKSUMS[name]


@pytest.mark.parametrize("name", select(["classics"]))
def test_epanet_opens_each_classic_and_agrees(name):
    theirs = epanet_heads(entries()[name].shipped_path.read_text())[0]
    assert heads_at(wb.check(wb.load(name))) == pytest.approx(theirs, abs=2e-3)


def test_the_library_is_listed_and_shown_without_any_fetched_file(monkeypatch):
    monkeypatch.delenv("WDNBENCH_DATA", raising=False)
    listed = {row["name"]: row for row in run("instances", "list", "--json").json}
    assert (listed["hanoi"]["nodes"], listed["hanoi"]["pipes"], listed["balerma"]["pipes"]) == (31, 34, 454)
    assert listed["two-loop"]["best_known"] == 419_000 and listed["two-loop"]["status"] == "optimal"
    assert "two-loop" in run("instances", "list", "classics").out
    assert "Schaake and Lai 1969" in run("instances", "show", "NYT").out
    assert "instances fetch modena" in " ".join(run("instances", "show", "modena").out.split())
    assert run("instances", "show", "atlantis").status == 2


def test_rules_come_from_beside_the_file_before_the_library_and_flags_win(tmp_path):
    path = saved(tmp_path, NYT, "mine.inp")
    assert "of which mine.inp is a copy" in wb.check(wb.load(path), MAIER).rules
    assert wb.check(wb.load(path, min_pressure=256), MAIER).margin == pytest.approx(0.05399 - 1, abs=1e-5)
    saved(tmp_path, "[limits]\nmin_pressure = 10", "mine.toml")
    assert wb.load(path).catalog is None and wb.check(wb.load(path)).rules.endswith("mine.toml")


@pytest.mark.parametrize(
    ("old", "new"), [("19 0 117.1", "19 0 117"), ("\n1 300", "\n1 300.1"), ("24000 60", "24000 66")]
)
def test_an_altered_copy_is_not_taken_for_the_library_network(old, new, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    saved(tmp_path, NYT.replace(old, new), "nyt.inp")
    with pytest.raises(wb.InputError, match=r"Add --min-pressure.*resembles nyt.*differs in 1 "):
        wb.load("nyt.inp")


@pytest.mark.parametrize("name", PUBLIC)
def test_the_designs_in_the_public_files_get_epanets_results(name, public_networks):
    path, cost, margin, node = PUBLIC[name]
    for network in (name, public_networks / path):
        report = wb.check(wb.load(network))
        assert (report.verdict, report.critical_node, round(report.cost, 2)) == ("feasible", node, cost)
        assert report.margin == pytest.approx(margin, abs=5e-5)


def test_a_resized_copy_of_a_public_network_is_recognised_without_the_original(
    public_networks, tmp_path, monkeypatch
):
    text = inp_text(read_inp(public_networks / PUBLIC["fossolo"][0])).replace(" 16 150", " 20.4 150")
    monkeypatch.delenv("WDNBENCH_DATA")
    report = wb.check(wb.load(saved(tmp_path, text)))
    assert report.instance == "fossolo" and report.cost > PUBLIC["fossolo"][1]


@pytest.mark.parametrize(
    ("path", "claim"),
    [
        ("network-nyc-tunnel/NYT.inp", "nyt-maier-2003"),
        ("network-hanoi/HAN.inp", "hanoi-best"),
        ("network-tln/TLN.inp", "two-loop-moghaddam-2018"),
        ("network-trn/TRN.inp", "fourteen-pipe-best"),
        ("network-goy/GOY.inp", "goyang-best"),
    ],
)
def test_public_copies_of_the_classics_are_recognised(path, claim, public_networks):
    assert run("validate", DATA / "claims" / f"{claim}.json", "--network", public_networks / path).status == 0


def test_new_york_is_not_mistaken_for_nyt(public_networks):
    result = run("validate", MAIER, "--network", public_networks / "network-nyc-tunnel" / "new_york.inp")
    assert result.status == 2 and "15 diameters" in result.err


def test_a_wntr_model_becomes_a_problem_and_a_design_becomes_a_model(tmp_path):
    import wntr

    model = wntr.network.WaterNetworkModel(str(saved(tmp_path, BASE)))
    model.add_pattern("fine", [1.23456789])
    model.get_node("J5").demand_timeseries_list[0].pattern_name = "fine"
    problem = wb.from_wntr(model, min_pressure=20)
    assert problem.cases.demand[0, 4] == pytest.approx(0.006 * 1.23456789, rel=1e-12)
    assert wb.check(problem).verdict == "feasible"
    net1 = wb.from_wntr(wntr.network.WaterNetworkModel(str(WNTR_NETWORKS / "Net1.inp")), min_pressure=100)
    assert wb.check(net1).margin == pytest.approx(
        wb.check(wb.load(WNTR_NETWORKS / "Net1.inp", min_pressure=100)).margin
    )

    sized = wb.to_wntr(wb.load("nyt"), wb.read_solution(MAIER))
    assert sized.num_pipes == 27 and sized.get_link("7_new").diameter == pytest.approx(144 * 0.0254)
    heads = wntr.sim.EpanetSimulator(sized).run_sim(str(tmp_path / "run")).node["head"]
    assert heads.loc[0, "19"] / 0.3048 == pytest.approx(255.054, abs=2e-3)


def test_a_copy_in_other_units_is_judged_alike_and_reported_in_its_own(tmp_path):
    path = saved(tmp_path, inp_text(replace(wb.load("fourteen-pipe").network, units=Units("GPM"))))
    report = wb.check(wb.load(path), DATA / "claims" / "fourteen-pipe-best.json")
    assert (report.length_unit, len(report.cases), round(report.cost, 2)) == ("ft", 3, 1_750_103.24)
    assert report.margin == pytest.approx(2.17035 / 0.3048, abs=1e-4)


@pytest.mark.parametrize("name", ["hanoi", "nyt", "modena"])
def test_a_record_is_shown_with_the_omega_from_which_it_fails(name, request):
    if not entries()[name].shipped:
        request.getfixturevalue("public_networks")
    shown = re.search(r"Critical ω +([\d.]+); that design (\w+)", run("instances", "show", name).out)

    def holds(omega):
        problem = replace(wb.load(name), headloss=HeadLoss(omega))
        return (
            wb.check(problem, record(name).solution, cross_check=False, explain=False).verdict == "feasible"
        )

    assert holds(float(shown[1]) - 1e-4) and not holds(float(shown[1]) + 1e-4)
    assert shown[2] == ("holds" if holds(10.67) else "fails")
