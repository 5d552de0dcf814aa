"""The twelve problems of Wang et al. 2015, against what their authors' evaluator gives, and `zj`."""

import json
from pathlib import Path

import numpy as np
import pytest

import wdnbench as wb
from support.commands import run
from support.epanet import epanet_heads
from support.files import saved
from wdnbench.core.model.design import options_of, resolve
from wdnbench.core.model.solution import Solution
from wdnbench.instances.library import entries, front_sources, select
from wdnbench.instances.published_fronts import published_front
from wdnbench.instances.records import record

VECTORS = json.loads((Path(__file__).parents[1] / "data" / "wang2015-vectors.json").read_text())


def _design(vector):
    return {key: vector[key] for key in ("diameters", "diameter_unit")}


def test_the_family_has_twelve_members_and_the_older_six_keep_their_own_family():
    assert set(select(["wang2015"])) == VECTORS.keys() and len(VECTORS) == 12
    assert "two-loop" in select(["classics"]) and "zj" in select(["public"])


@pytest.mark.parametrize("name", VECTORS)
def test_cost_and_index_are_those_of_the_authors_evaluator(name, request):
    if not entries()[name].shipped:
        request.getfixturevalue("public_networks")
    problem = wb.load(name)
    evaluator = wb.Evaluator(problem)
    for vector in VECTORS[name]:
        report = wb.check(problem, _design(vector), cross_check=False, explain=False)
        assert report.verdict == "feasible" and report.cost == pytest.approx(vector["cost"], rel=1e-6)
        assert report.network_resilience == pytest.approx(vector["network_resilience"], abs=3e-5)

        x = options_of(problem, resolve(problem, Solution(**_design(vector))))
        found = evaluator.evaluate([x], network_resilience=True)
        assert found.feasible[0] and found.cost[0] == pytest.approx(vector["cost"], rel=1e-6)
        assert found.network_resilience[0] == pytest.approx(vector["network_resilience"], abs=3e-5)


@pytest.mark.parametrize("name", ["two-loop", "hanoi-wang", "goyang-wang", "fossolo"])
def test_a_published_front_ends_with_the_largest_sizes(name, public_networks):
    problem = wb.load(name)
    report = wb.check(problem, problem.solution(problem.option_counts - 1), cross_check=False)
    cost, index = published_front(problem)[-1]
    assert cost == pytest.approx(report.cost, rel=1e-5)
    assert index == pytest.approx(report.network_resilience, abs=3e-5)


def test_every_published_front_rises_and_starts_no_lower_than_the_bound(public_networks):
    for name, source in front_sources().fronts.items():
        front = published_front(name)
        assert front.shape == (source.points, 2) and (np.diff(front, axis=0) >= 0).all()
        assert front[0, 0] >= (record(name).lower_bound or 0) * (1 - 1e-5)


def test_a_changed_problem_has_no_published_front_and_an_absent_one_says_how_to_get_it(monkeypatch):
    monkeypatch.delenv("WDNBENCH_DATA", raising=False)
    assert published_front("hanoi") is None and published_front(wb.load("two-loop", min_pressure=25)) is None
    with pytest.raises(wb.InputError, match=r"instances fetch two-loop.*fronts/TLN\.reference"):
        published_front(wb.load("two-loop"))


@pytest.mark.parametrize(
    ("name", "published"), [("blacksburg", 118_252.53), ("bakryan", 903_620), ("zj", 7.068e6)]
)
def test_the_records_reach_the_published_costs(name, published):
    assert round(record(name).cost, 2) <= published


@pytest.mark.parametrize(
    ("file", "name"),
    [
        ("network-hanoi/HAN.inp", "hanoi"),
        ("network-goy/GOY.inp", "goyang"),
        ("network-exn/EXN.inp", "exeter"),
    ],
)
def test_a_public_file_is_taken_for_the_oldest_instance_that_it_is_a_copy_of(file, name, public_networks):
    assert wb.load(public_networks / file).name == name


@pytest.mark.parametrize(
    ("file", "pipes", "checksum"),
    [
        ("network-bak/BAK.inp", 58, "4b6f108b2c5c51ef"),
        ("network-blacksburg/VA1.inp", 35, "2f5f1ccfb3534d00"),
        ("network-exn/EXN.inp", 3032, "4c724a635e306e38"),
    ],
)
def test_a_file_with_limits_of_the_users_own_is_the_problem_that_it_was_in_version_0_1(
    file, pipes, checksum, public_networks, tmp_path
):
    sizes = saved(tmp_path, "diameter,cost\n100,10\n150,17\n200,25\n300,50\n500,90\n900,200\n", "sizes.csv")
    problem = wb.load(public_networks / file, min_pressure=10, catalog=sizes)
    assert (problem.name, len(problem.option_counts)) == (Path(file).stem, pipes)
    assert problem.checksum.startswith(checksum)


def test_the_file_of_zj_with_its_higher_reservoir_is_not_taken_for_zj(public_networks):
    with pytest.raises(wb.InputError, match=r"resembles zj.*1 source head"):
        wb.load(public_networks / "network-zhi-jiang" / "Zhi Jiang.inp")


@pytest.mark.parametrize("name", ["zj", "exeter"])
def test_an_amended_network_is_exported_and_sized_as_the_problem_has_it(name, public_networks, tmp_path):
    assert run("instances", "export", name, "-o", tmp_path).status == 0
    exported = wb.load(tmp_path / f"{name}.inp")
    assert exported.checksum == record(name).checksum and not exported.notes

    report, sized = wb.check(exported, record(name).solution), tmp_path / "sized" / "sized.inp"
    sized.parent.mkdir()
    (tmp_path / "best.json").write_text(json.dumps(record(name).diameters))
    assert run("validate", tmp_path / "best.json", "--network", name, "--write-inp", sized).status == 0
    theirs = epanet_heads(sized.read_text(), accuracy=1e-6)[0]
    assert theirs == pytest.approx({node: heads[0] for node, heads in report.heads.items()}, abs=0.02)
    again = wb.check(wb.load(name), sized)
    assert (again.cost, again.differences) == (report.cost, ())
