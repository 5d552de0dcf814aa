import os

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import wdnbench as wb
from support.epanet import WNTR_NETWORKS, epanet_heads
from support.files import BASE, saved
from support.networks import random_options, random_problem
from wdnbench.core.base.files import write_files
from wdnbench.core.formats.inp.reader import parse_inp, read_inp
from wdnbench.core.formats.inp.writer import inp_text

RULES = """
[catalog]
sizes = [{ diameter = 100, unit_cost = 10 }, { diameter = 200, unit_cost = 30 }]
[limits]
min_pressure = 20
"""


def _load(folder, rules):
    saved(folder, rules, "network.toml")
    return wb.load(saved(folder, BASE))


@given(seed=st.integers(0, 10**6), formula=st.sampled_from(["H-W", "D-W", "C-M"]), extras=st.booleans())
def test_instances_and_solutions_survive_a_round_trip(tmp_path_factory, seed, formula, extras):
    folder = tmp_path_factory.mktemp("trip")
    problem = random_problem(
        seed, sources=2, cases=3, formula=formula, existing=2, pump=extras, minor_losses=extras
    )
    solution = problem.solution(random_options(problem, seed))
    wb.save_instance(problem, folder / "a.inp")
    wb.write_solution(solution, folder / "a.json")
    again = wb.load(folder / "a.inp")
    assert again.checksum == problem.checksum and again.notes == ()
    assert inp_text(again.network) == (folder / "a.inp").read_text()
    assert wb.read_solution(folder / "a.json") == solution


@pytest.mark.parametrize("name", ["Net1", "Net2", "Net3"])
def test_a_rewritten_network_behaves_in_epanet_as_the_original(name):
    path = WNTR_NETWORKS / f"{name}.inp"
    original, rewritten = (epanet_heads(text, 1e-5) for text in (path.read_text(), inp_text(read_inp(path))))
    assert original.keys() == rewritten.keys()
    assert all(rewritten[time] == pytest.approx(heads, abs=1e-4) for time, heads in original.items())


def test_a_constant_demand_stays_constant_beside_a_pattern_called_1():
    network = parse_inp(BASE.replace("[END]", "[PATTERNS]\n1 0.5\n[OPTIONS]\nPattern other"))
    assert parse_inp(inp_text(network)).demand_at(0) == pytest.approx([0.004, 0.009, 0.0075, 0.011, 0.006])


def test_the_stored_samples_of_format_1_still_open(data):
    folder = data / "formats"
    problem = wb.load(folder / "instance-1.inp")
    assert problem.cases.names == ("0:00", "1:00", "fire") and problem.option_counts.tolist() == [
        3,
        3,
        4,
        5,
        3,
    ]
    assert (problem.min_velocity, problem.max_velocity, problem.headloss.omega) == (0.001, 3, 10.67)
    assert problem.cases.demand[2] * 1000 == pytest.approx([2, 4.5, 3.75, 1, 13])
    report = wb.check(problem, folder / "solution-1.json")
    assert report.cost == 820 * 45 + 540 * 30 + 610 * 10 + 700 * 8 + 480 * 10
    assert (report.verdict, report.cost_matches, report.own_constants.headloss.omega) == (
        "feasible",
        True,
        10.5088,
    )
    main = wb.load(folder / "main-1.inp")
    assert wb.check(main, folder / "main-solution-1.json").cost_matches


def test_option_0_is_the_cheapest_and_cleaning_stands_at_its_price():
    problem = wb.load("fourteen-pipe")
    assert np.prod(problem.option_counts) == 32_768_000
    assert (np.diff(problem.options.cost) >= 0).all()
    choices = [problem.solution([k, 0, 0, 0, 0, 0, 0, 0]).diameters.get("1") for k in range(4)]
    assert choices == [None, 152, "clean", 203]


@pytest.mark.parametrize("x", [[0] * 7, [0] * 7 + [14], [-1] + [0] * 7, [0.5] * 8])
def test_a_design_with_a_bad_option_is_refused(x):
    with pytest.raises(wb.InputError):
        wb.load("two-loop").solution(x)


def test_a_problem_cannot_be_changed():
    problem = wb.load("hanoi")
    for array in (problem.network.pipes.length, problem.cases.demand, problem.option_counts):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 1


@pytest.mark.parametrize(
    ("rules", "cause"),
    [
        ("format = 2\n" + RULES, "format 2.*upgrade"),
        (
            RULES.replace("min_pressure", "min_presure"),
            "line 5: unknown key min_presure.*did you mean min_pressure",
        ),
        (RULES.replace("= 20\n", "= 20,5\n"), "line 5: broken TOML.*decimal point"),
        (RULES.replace("= 20\n", "= nan\n"), "not a finite number"),
        (RULES.replace("min_pressure = 20", ""), "set no limit"),
        (RULES.replace("= 30", "= -30"), r"sizes\[1\].unit_cost"),
        (RULES.replace("200", "100"), "100 more than once"),
        (RULES + "max_pressure = 10", "above its maximum"),
        (RULES + "min_pressure_at = { R1 = 5 }", "R1, but the network has no such junction"),
        (RULES + "[pipes]\nfixed = [9]", "9, but the network has no such pipe"),
        (RULES + "[pipes]\nfixed = ['P1']\nnew = ['P1']", "both fixed and new"),
        (RULES + "[[cases]]\nname = 'base'", "same name"),
        (RULES + "x = " + "[" * 5000, "nested too deeply"),
    ],
)
def test_faulty_rules_are_refused_with_their_cause(rules, cause, tmp_path):
    with pytest.raises(wb.InputError, match=cause) as refusal:
        _load(tmp_path, rules)
    assert "network.toml" in str(refusal.value)


def test_rules_are_read_in_any_encoding(tmp_path):
    assert (
        _load(tmp_path, RULES.replace("\n", "\r\n").encode("utf-16")).checksum
        == _load(tmp_path, RULES).checksum
    )


def test_when_one_file_cannot_be_written_none_is_changed(tmp_path, monkeypatch):
    old, calls = saved(tmp_path, "old", "a"), []

    def fill_the_disk(_):
        calls.append(None)
        if len(calls) == 2:
            raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", fill_the_disk)
    with pytest.raises(wb.InputError, match="No space left"):
        write_files({old: "new", tmp_path / "b": "new"})
    assert old.read_text() == "old" and list(tmp_path.iterdir()) == [old]
