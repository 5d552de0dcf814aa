"""The library's best fronts."""

import numpy as np
import pytest

import wdnbench as wb
from support.commands import run
from support.fronts import unbeaten
from wdnbench.core.model.tradeoff import corner_of, hypervolume, points_met
from wdnbench.instances.library import entries, select
from wdnbench.instances.published_fronts import published_front
from wdnbench.instances.stored_fronts import front_paths, library_front, store_front, stored_front

NAMES = list(select(["wang2015"]))


def test_each_problem_of_2015_has_one():
    assert sorted(front_paths()) == sorted(NAMES) and len(NAMES) == 12


@pytest.mark.parametrize("name", NAMES)
def test_its_designs_have_the_figures_that_it_states(name, request):
    if not entries()[name].shipped_path:
        request.getfixturevalue("public_networks")
    problem = wb.load(name)
    front = library_front(problem)
    assert front.points.tolist() == unbeaten(front.points).tolist()
    for design in front.designs[:: len(front.designs) - 1]:
        report = wb.check(problem, design, cross_check=False, explain=False)
        assert (report.verdict, report.cost) == ("feasible", pytest.approx(design.cost))
        assert report.network_resilience == pytest.approx(design.network_resilience, abs=1e-6)


@pytest.mark.parametrize("name", NAMES)
def test_what_it_says_of_the_published_front_is_so(name, public_networks):
    stored, published = stored_front(name), published_front(name)
    corner = corner_of(published)
    assert stored.published.corner == pytest.approx(corner)
    assert stored.published.hypervolume == pytest.approx(hypervolume(published, corner))
    assert stored.published.points_met == points_met(stored.points, published).sum()


def test_thinning_keeps_the_designs_that_meet_published_points(tmp_path, monkeypatch):
    monkeypatch.setattr("wdnbench.instances.stored_fronts._FOR_HYPERVOLUME", 5)
    problem = wb.load("nyt-wang")
    whole = library_front(problem)
    published = whole.points[3::100]
    store_front(problem, whole, published, tmp_path)
    thin = library_front(problem, tmp_path)
    assert len(thin.designs) <= 5 + len(published) and points_met(thin.points, published).all()
    assert all(design in whole.designs for design in thin.designs)
    assert library_front(wb.load("nyt-wang", min_pressure=100), tmp_path) is None


def test_the_command_writes_it_and_the_audit_passes_it(tmp_path):
    assert run("front", "fourteen-pipe", "--stored", "-o", tmp_path / "f.json").status == 0
    assert np.array_equal(wb.read_front(tmp_path / "f.json").points, stored_front("fourteen-pipe").points)
    assert "all pass" in run("audit", tmp_path / "f.json", "--network", "fourteen-pipe").out
