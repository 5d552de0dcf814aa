from dataclasses import replace

import numpy as np
import pytest
from msgspec import structs

from wdnbench.instances.loading import load
from wdnbench.leaderboard.literature.replication_papers import SECOND_READING, SECOND_READING_OF_TESTS
from wdnbench.solvers.reference.archive import (
    AcorParameters,
    Archive,
    mean_distances,
    rank_chances,
    reflected,
)
from wdnbench.solvers.reference.mixed_problems import MIXED_PROBLEMS, minimise
from wdnbench.solvers.running import run_solver as solve
from wdnbench.validate.verdict import check


def sphere(values):
    return 1 + ((values - 3) ** 2).sum(axis=1)


def archive_of(fitness, optional=0, **settings):
    rng = np.random.default_rng(0)
    return Archive(fitness, np.zeros(2), np.full(2, 10.0), optional, AcorParameters(**settings), rng)


def test_a_kernels_width_is_its_mean_distance_to_the_others():
    assert mean_distances(np.array([[0.0], [1.0], [5.0]])).ravel() == pytest.approx([3, 2.5, 4.5])


def test_ranks_are_weighted_by_a_bell_curve():
    chances = rank_chances(20, 0.3)
    assert chances.sum() == pytest.approx(1) and chances[6] / chances[0] == pytest.approx(np.exp(-0.5))


def test_the_archive_stays_ranked_and_closes_in_on_a_minimum():
    archive = archive_of(sphere)
    for _ in range(60):
        archive.iterate()
        assert (np.diff(archive.fitness) >= 0).all() and len(archive.values) == 20
    assert archive.values[0] == pytest.approx([3, 3], abs=1e-3)


def test_q_shrinks_only_when_the_best_improves():
    archive, shrunk = archive_of(sphere), 0
    for _ in range(30):
        q, best = archive.q, archive.fitness[0]
        archive.iterate()
        assert 0.99 * q <= archive.q < q if archive.fitness[0] < best else archive.q == q
        shrunk += archive.q < q
    assert 0 < shrunk < 30


def test_the_zero_solution_clears_only_optional_variables_at_the_chance_of_its_rank():
    archive = archive_of(sphere, optional=1, ants=20_000, explorers=0, xi=1e-6)
    trial = archive._sample()
    assert (trial == 0).mean(axis=0) == pytest.approx([0, rank_chances(21, 0.3)[0]], abs=0.01)


def test_explorers_range_further_than_other_ants():
    trial = archive_of(sphere, ants=2000, explorers=1000, q=1e-6, xi=0.01)._sample()
    assert (trial[:1000].std(axis=0) > 5 * trial[1000:].std(axis=0)).all()


@pytest.mark.parametrize(
    ("number", "point"), [(0, [1.375, 1]), (1, [3.514237, 0, 1]), (2, [0.2, 0.8, 1.907878, 1, 1, 0, 1])]
)
def test_each_test_problem_has_the_papers_optimum_and_the_colony_reaches_it(number, point):
    problem = MIXED_PROBLEMS[number]
    value, constraints = problem.model(np.array(point, dtype=float))
    assert value == pytest.approx(problem.optimum, rel=5e-4) and max(constraints) < 1e-6
    best = min(minimise(problem, seed).value for seed in range(8))
    assert best == pytest.approx(problem.optimum, rel=5e-4)


def test_a_design_for_the_pumped_main_has_few_stations_and_is_confirmed():
    problem = load("forced-main")
    run = solve(problem, "acor", seed=1)
    report = check(problem, run.solution, cross_check=False, explain=False)
    assert report.verdict == "feasible" and report.cost == pytest.approx(run.cost)
    assert 2 <= len(run.solution.pump_heads) <= 3  # the climb is more than one station can lift


def test_reflection_mirrors_at_each_bound_and_leaves_the_inside_alone():
    values = np.array([1.5, 0.5, 3.25, 5.5, -3.5])
    assert reflected(values, np.ones(5), np.full(5, 3.0)) == pytest.approx([1.5, 1.5, 2.75, 1.5, 1.5])


def test_an_explorer_redraws_half_its_variables_over_their_whole_range():
    archive = archive_of(sphere, ants=20_000, explorers=20_000, exploration="redraw")
    archive.values[:] = 3
    trial = archive._sample()
    redrawn = trial[trial != 3]
    assert (redrawn.size / trial.size, redrawn.mean()) == pytest.approx((0.5, 5), rel=0.02)


def test_the_second_reading_solves_the_first_test_problem_about_as_often_as_the_paper():
    problem = MIXED_PROBLEMS[0]
    second = replace(problem, parameters=structs.replace(problem.parameters, **SECOND_READING_OF_TESTS))
    assert sum(minimise(second, seed).value <= 1.001 * 2.124 for seed in range(20)) >= 18


def test_each_option_of_the_second_reading_changes_a_run_on_a_network():
    choices = [{}, *({key: value} for key, value in SECOND_READING.items())]
    runs = [solve(load("forced-main"), "acor", max_evals=1500, parameters=settings) for settings in choices]
    assert len({run.cost for run in runs}) == len(choices)
