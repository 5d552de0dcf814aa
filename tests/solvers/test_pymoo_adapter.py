import numpy as np
import pytest

import wdnbench as wb
from support.evaluator import main_with_stations, problem_of

pytest.importorskip("pymoo")
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.optimize import minimize

from wdnbench.solvers.pymoo_adapter import PymooProblem


@pytest.fixture(scope="module")
def town():
    return problem_of("A 10 10, B 12 7", "R 60", "1 R A 800 200 120, 2 A B 300 200 120, 3 R B 900 200 120")


def test_a_genetic_algorithm_finds_the_optimum_that_enumeration_gives(town):
    every = wb.Evaluator(town).evaluate(list(np.ndindex(7, 7, 7)))
    adapter = PymooProblem(town)
    result = minimize(adapter, GA(pop_size=60), ("n_gen", 15), seed=1)
    report = wb.check(town, adapter.solution(result.X))
    assert report.verdict == "feasible"
    assert report.cost == pytest.approx(result.F[0]) == every.cost[every.feasible].min()
    assert adapter.evaluator.evaluations == result.algorithm.evaluator.n_eval


def test_with_resilience_the_dearer_designs_of_the_front_are_the_more_resilient(town):
    front = minimize(PymooProblem(town, resilience=True), NSGA2(pop_size=20), ("n_gen", 5), seed=1).F
    cost, minus_resilience = np.unique(front, axis=0).T
    assert len(cost) > 3
    assert (np.diff(minus_resilience) < 0).all() and (minus_resilience > -1).all()


def test_pumping_heads_follow_the_pipes_and_a_low_one_builds_no_station():
    adapter = PymooProblem(main_with_stations())
    variables = np.array([3.6] * 8 + [60, 4.9])
    assert adapter.xu.tolist() == [6] * 8 + [80, 80]
    assert adapter.solution(variables).pump_heads == {"R": 60}
    assert adapter.evaluate(variables, return_values_of=["G"]).tolist() == [0]


@pytest.mark.parametrize("variables", [[1, 2], [1, 2, np.nan], [1, 2, 9]])
def test_variables_that_are_no_design_are_refused(town, variables):
    with pytest.raises(wb.InputError):
        PymooProblem(town).solution(variables)


@pytest.mark.parametrize("history", [False, True])
def test_with_a_search_an_algorithm_is_counted_recorded_and_stopped(town, history):
    def solver(search):
        minimize(PymooProblem(search), GA(pop_size=30), ("n_gen", 99), seed=search.seed, save_history=history)

    run = wb.solve(town, solver, seed=1, max_evals=60)
    alone = minimize(PymooProblem(town), GA(pop_size=30), ("n_gen", 2), seed=1)
    assert (run.evaluations, run.counted, run.stop_reason) == (60, 60, "max_evals")
    assert run.cost == pytest.approx(alone.F[0])


def test_with_a_search_pumping_heads_are_recorded():
    variables = np.array([3.6] * 8 + [60, 4.9])
    run = wb.solve(main_with_stations(), lambda search: PymooProblem(search).evaluate(variables))
    assert run.solution.pump_heads == {"R": 60}
