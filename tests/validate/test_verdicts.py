import json
import math
import subprocess
import sys
from dataclasses import replace

import pytest

import wdnbench as wb
from support.commands import run
from support.epanet import epanet_heads
from support.files import BASE, heads_at, report_on, saved
from support.networks import random_options, random_problem
from wdnbench.core.model.headloss import CONVENTIONS, HeadLoss
from wdnbench.instances.library import DATA
from wdnbench.validate import second_opinions

LIPPAI, MAIER = (DATA / "claims" / f"nyt-{name}.json" for name in ("lippai-1999", "maier-2003"))
BEST_NYT = {"7": 144, "16": 96, "17": 96, "18": 84, "19": 72, "21": 72}


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def _validate(folder, solution, *flags, network="nyt.inp"):
    return run("validate", saved(folder, json.dumps(solution), "solution.json"), "--network", network, *flags)


def test_the_text_report_leads_with_the_verdict_and_its_reason():
    result = run("validate", LIPPAI, "--network", "nyt.inp")
    assert result.status == 1
    assert result.out.startswith(
        "infeasible, node 19 is 0.016 ft short; it would pass with ω up to 10.6623\n"
    )
    assert "38,128,800" in result.out and "the library's nyt" in result.out


def test_the_json_report_has_the_fixed_keys():
    report = run("validate", LIPPAI, "--network", "nyt", "--json").json
    assert (report["format"], report["length_unit"], report["cost_matches"]) == (1, "ft", True)
    assert report["heads"]["19"] == [pytest.approx(255 - 0.01644, abs=1e-5)]
    value = pytest.approx(report["heads"]["19"][0])
    assert report["violations"][0] == {
        "kind": "min_pressure",
        "id": "19",
        "case": "base",
        "value": value,
        "limit": 255,
    }
    assert report["epanet"]["version"].startswith("2.2") and report["epanet"]["max_head_difference"] < 1e-6


@pytest.mark.parametrize(
    ("cost", "status"), [(None, 0), (38_637_600 * 1.00049, 0), (38_637_600 * 0.99949, 1)]
)
def test_a_claimed_cost_must_be_within_a_twentieth_of_a_percent(cost, status, tmp_path):
    assert _validate(tmp_path, {"diameters": BEST_NYT, "cost": cost}).status == status


def test_a_size_outside_the_catalogue_is_invalid_however_well_it_works(tmp_path):
    result = _validate(tmp_path, {"diameters": {**BEST_NYT, "7": 145}}, "--json")
    assert (result.status, result.json["verdict"], result.json["cost"]) == (1, "invalid", None)
    assert result.json["margin"] > 0 and "nearest: 144" in result.json["reason"]


def test_a_new_pipe_must_be_laid_and_a_fixed_one_left_alone(tmp_path):
    assert wb.check(wb.load("two-loop"), {"diameters": [18, 10, 16, 4, 16, 10, 10, 0]}).verdict == "invalid"
    design = {"4": 356, "6": 305, "8": 203, "11": 203, "13": 152, "14": 254}
    assert _validate(tmp_path, {"diameters": {**design, "2": 254}}, network="fourteen-pipe").status == 0
    assert (
        "pipe 2 is fixed"
        in _validate(tmp_path, {"diameters": {**design, "2": 305}}, network="fourteen-pipe").err
    )


def test_a_margin_within_the_bound_is_undecided(tmp_path):
    margin = report_on(tmp_path, BASE).margin
    statuses = [
        run("validate", "--network", "network.inp", "--min-pressure", repr(margin + step)).status
        for step in (-1e-9, 0, 1e-9)
    ]
    assert statuses == [0, 3, 1]


def test_a_velocity_at_its_limit_is_undecided(tmp_path):
    velocity = 0.0375 / (math.pi * 0.125**2)  # all demand passes through P1, which is the fastest
    verdicts = [
        report_on(tmp_path, BASE.replace("390 100", "390 200"), max_velocity=velocity * f)
        for f in (1 + 1e-8, 1, 1 - 1e-8)
    ]
    assert [report.verdict for report in verdicts] == ["feasible", "undecided", "infeasible"]
    assert verdicts[2].violations[0][:2] == ("max_velocity", "P1")


def test_maximum_pressure_and_minimum_velocity_are_checked(tmp_path):
    assert [v.id for v in report_on(tmp_path, BASE, max_pressure=52).violations] == ["J1", "J2"]
    saved(tmp_path, "[limits]\nmin_velocity = 0.7", "network.toml")
    assert {(v.kind, v.id) for v in wb.check(wb.load("network.inp")).violations} >= {("min_velocity", "P5")}


def test_the_tolerance_relaxes_the_limit_and_the_report_says_so():
    assert run("validate", LIPPAI, "--network", "nyt", "--tolerance", 0.016).status == 1
    result = run("validate", LIPPAI, "--network", "nyt", "--tolerance", 0.017)
    assert result.status == 0 and "only by the tolerance" in result.out


def test_other_constants_change_the_verdict_and_epanets_dissent_is_reported():
    result = run(
        "validate",
        DATA / "claims" / "nyt-wu-2001.json",
        "--network",
        "nyt",
        "--headloss",
        "savic-walters-low",
        "--json",
    )
    assert result.status == 0 and result.json["margin"] == pytest.approx(0.06081, abs=1e-5)
    assert "would give another verdict: infeasible" in result.json["notes"][0]
    assert all(
        name in run("validate", "--help").out.replace("-\n", "-").replace(" ", "") for name in CONVENTIONS
    )


def test_a_cross_check_that_disagrees_is_reported(monkeypatch):
    monkeypatch.setattr(
        second_opinions, "repeat_with_epanet", lambda run: replace(run, heads=run.heads - 0.3048)
    )
    report = wb.check(wb.load("nyt"), MAIER)
    assert (
        report.epanet.max_head_difference == pytest.approx(1)
        and "another verdict: infeasible" in report.notes[0]
    )


@pytest.mark.parametrize("seed", range(6))
def test_at_the_critical_omega_the_margin_is_zero(seed):
    problem = random_problem(seed, sources=1 + seed % 3, cases=2, minor_losses=seed > 2, pump=seed == 4)
    solution = problem.solution(random_options(problem, seed))
    critical = replace(problem, headloss=HeadLoss(wb.check(problem, solution).critical_omega))
    assert wb.check(critical, solution).margin == pytest.approx(0, abs=1e-6)


def test_no_omega_saves_a_node_that_lies_above_the_source(tmp_path):
    assert report_on(tmp_path, BASE, min_pressure=60).critical_omega is None


@pytest.mark.parametrize("claim", ["nyt-maier-2003", "fourteen-pipe-best", "goyang-best"])
def test_epanet_confirms_the_written_network_and_it_reads_back_as_the_design(claim, tmp_path):
    name = claim.removesuffix("-best").removesuffix("-maier-2003")
    report = run(
        "validate", DATA / "claims" / f"{claim}.json", "--network", name, "--json", "--write-inp", "out.inp"
    ).json
    theirs = epanet_heads((tmp_path / "out.inp").read_text())[0]
    assert theirs == pytest.approx({node: heads[0] for node, heads in report["heads"].items()}, abs=1e-3)
    for arguments in (("out.inp", "--network", name), ("--network", "out.inp")):
        again = run("validate", *arguments, "--json").json
        assert (again["cost"], again["heads"], again["differences"]) == (report["cost"], report["heads"], [])


def test_cleaning_changes_the_roughness_and_is_recognised_in_a_sized_network(tmp_path):
    design = {"diameters": {"1": "clean", "6": 305, "8": 203, "11": 203, "13": 152, "14": 254}}
    report = _validate(tmp_path, design, "--json", "--write-inp", "out.inp", network="fourteen-pipe").json
    assert report["cost"] == pytest.approx(4828 * 60.7 + 1609 * (132.87 + 2 * 63.32 + 49.54 + 94.82))
    assert "1 1 2 4828 356 120" in (tmp_path / "out.inp").read_text()
    assert run("validate", "out.inp", "--network", "fourteen-pipe", "--json").json["cost"] == report["cost"]


def test_an_altered_network_is_listed_and_cannot_pass(tmp_path):
    run("validate", LIPPAI, "--network", "nyt", "--write-inp", "out.inp")
    text = (tmp_path / "out.inp").read_text()
    for old, new in (
        ("\n19 0 117.1", "\n19 -1 110"), ("\n1 300", "\n1 301"), ("11600 180 100", "11000 192 120"),
        ("24000 84 100", "24000 84 130"), ("[TIMES]", "[PIPES]\nshort 1 19 10 90 100\n[TIMES]"),
    ):  # fmt: skip
        text = text.replace(old, new)
    report = wb.check(wb.load("nyt"), saved(tmp_path, text, "out.inp"))
    assert report.verdict == "infeasible" and report.margin == pytest.approx(-0.01644, abs=1e-5)
    assert set(report.differences) == {
        ("elevation", "19", 0, -1), ("demand", "19", 117.1, 110), ("source_head", "1", 300, 301),
        ("length", "1", 11600, 11000), ("diameter", "1", 180, 192), ("roughness", "1", 100, 120),
        ("roughness", "18_new", 100, 130), ("pipe", "short", None, "added"),
    }  # fmt: skip


@pytest.mark.parametrize(("name", "start"), [("a.png", b"\x89PNG"), ("a.svg", b"<?xml"), ("a.PDF", b"%PDF")])
def test_a_picture_is_drawn_in_the_format_of_its_name(name, start, tmp_path):
    assert run("validate", LIPPAI, "--network", "nyt", "--plot", name).status == 1
    assert (tmp_path / name).read_bytes().startswith(start)


def test_odd_ids_stay_text_in_a_report_and_a_picture_without_coordinates(tmp_path):
    saved(tmp_path, BASE.replace("J5", "$\\frac{<b>$\x1b[2J"))
    result = run("validate", "--network", "network.inp", "--min-pressure", 45, "--plot", "a.svg")
    assert result.status == 1 and "$\\frac{<b>$" in result.out and "\x1b" not in result.out
    assert "pressure out of limits" in (tmp_path / "a.svg").read_text()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["absent.json", "--network", "nyt"], "absent.json: no such file"),
        ([MAIER, "--network", "hanio"], "did you mean hanoi"),
        ([MAIER, "--network", "two-loop"], "is for nyt"),
        ([MAIER, "--network", "nyt", "--omega", "nan"], "--omega must be a finite"),
        ([MAIER, "--network", "nyt", "--omega", "-1"], "omega is -1"),
        ([MAIER, "--network", "nyt", "--omega", "10", "--headloss", "epanet"], "not both"),
        ([MAIER, "--network", "nyt", "--headloss", "smooth"], "known: epanet"),
        ([MAIER, "--network", "nyt", "--tolerance", "-1"], "tolerance"),
        ([MAIER, "--network", "nyt", "--write-inp", "a.inp", "--plot", "a.bmp"], "must end in"),
        ([MAIER, "--network", "nyt", "--write-inp", "a.inp", "--plot", "absent/a.png"], "no folder"),
        (["a.inp", "--network", "nyt", "--write-inp", "a.inp"], "also an input"),
    ],
)
def test_bad_input_exits_with_2_names_its_cause_and_writes_nothing(arguments, cause, tmp_path):
    result = run("validate", *arguments)
    assert (result.status, result.out) == (2, "") and cause in result.err
    assert not list(tmp_path.iterdir())


def test_a_catalogue_given_as_a_flag_prices_a_bare_network(tmp_path):
    saved(tmp_path, "diameter,cost\n100,1\n150,2\n200,3\n250,4", "sizes.csv")
    report = report_on(tmp_path, BASE, catalog="sizes.csv")
    assert report.cost == 820 * 4 + 540 * 3 + 1310 * 2 + 870
    assert heads_at(report) == heads_at(report_on(tmp_path, BASE))


def test_validating_imports_nothing_heavy():
    command = [
        sys.executable,
        "-X",
        "importtime",
        "-m",
        "wdnbench",
        "validate",
        str(MAIER),
        "--network",
        "nyt",
    ]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", check=True)
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "numpy" in imported and not imported & {"wntr", "numba", "matplotlib", "networkx", "pandas"}


def test_without_a_catalogue_any_diameter_is_simulated_and_nothing_is_priced(tmp_path):
    narrowed = BASE.replace("390 100", "390 63")
    expected = pytest.approx(epanet_heads(narrowed)[0], abs=1e-3)
    problem = wb.load(saved(tmp_path, BASE), min_pressure=20)
    for design in (
        {"diameters": {"P6": 63}},
        [250, 200, 150, 150, 100, 63],
        saved(tmp_path, narrowed, "sized.inp"),
    ):
        report = wb.check(problem, design)
        assert heads_at(report) == expected
        assert (report.verdict, report.cost, report.differences) == ("infeasible", None, ())


@pytest.mark.parametrize("named", ["network.inp", "network.toml"])
def test_the_instances_own_files_are_never_written_over(named, tmp_path):
    saved(tmp_path, "[limits]\nmin_pressure = 20", "network.toml")
    path = saved(tmp_path, BASE)
    assert run("validate", "--network", named, "--write-inp", path).status == 2
    assert path.read_text() == BASE
