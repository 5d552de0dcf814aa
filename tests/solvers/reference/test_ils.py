import numpy as np
import pytest

from wdnbench.evaluator.evaluator import Evaluator
from wdnbench.instances.loading import load
from wdnbench.solvers.running import run_solver as solve


def test_the_low_cost_start_widens_pipes_in_turn_until_a_design_is_feasible():
    problem = load("two-loop")
    sweep = np.array([[(step + 7 - pipe) // 8 for pipe in range(8)] for step in range(8 * 13 + 1)])
    result = Evaluator(problem).evaluate(sweep)
    first = int(result.feasible.argmax())
    run = solve(problem, "ils", max_evals=first + 1)
    assert (run.x.tolist(), run.trace[0].evaluations) == (sweep[first].tolist(), first + 1)


def test_the_search_starts_with_the_longest_pipe():
    run = solve(load("nyt"), "ils", max_evals=2, parameters={"initial_solution": "highest_cost"})
    assert {pipe: size for pipe, size in run.solution.diameters.items() if size != 204} == {"20": 192}


@pytest.mark.parametrize("start", ["low_cost", "highest_cost"])
@pytest.mark.parametrize("acceptance", ["best_cost", "current_cost"])
def test_without_memory_no_single_pipe_of_the_result_can_be_narrowed(start, acceptance):
    problem = load("hanoi")
    settings = {"initial_solution": start, "acceptance": acceptance, "no_improvement": 5}
    x = solve(problem, "ils", parameters={**settings, "local_search": "no_memory"}).x
    narrower = (x - np.eye(len(x), dtype=int))[x > 0]
    assert not Evaluator(problem).evaluate(narrower).feasible.any()


def test_memory_saves_evaluations():
    problem = load("hanoi")
    effort = [
        solve(problem, "ils-time", parameters={"local_search": kind}) for kind in ("memory", "no_memory")
    ]
    assert effort[0].trace[-1].evaluations < effort[1].trace[-1].evaluations


def test_the_two_settings_are_those_of_table_5():
    keys = ("initial_solution", "local_search", "acceptance", "perturbation_rate", "no_improvement")
    cost, time = (solve(load("two-loop"), name, max_evals=1).parameters for name in ("ils", "ils-time"))
    assert [cost[key] for key in keys] == ["low_cost", "memory", "best_cost", 0.05, 100]
    assert [time[key] for key in keys] == ["low_cost", "memory", "current_cost", 0.3, 10]
