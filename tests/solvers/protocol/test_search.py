"""The protocol: counting, recording and stopping."""

import signal
from dataclasses import dataclass

import numpy as np
import pytest

from wdnbench.core.base.errors import InputError
from wdnbench.evaluator.evaluator import Evaluator
from wdnbench.instances.loading import load
from wdnbench.solvers.protocol.run import Interrupted
from wdnbench.solvers.running import run_solver as solve

# Moghaddam et al. 2018, table 4, as option numbers.
TWO_LOOP_OPTIMUM = [10, 6, 9, 3, 9, 6, 6, 0]
WIDEST = [13] * 8


@pytest.fixture(scope="module")
def problem():
    return load("two-loop")


def random_search(search):
    counts = search.problem.option_counts
    while True:
        search.evaluate(search.rng.integers(counts, size=(64, len(counts))))


@pytest.mark.parametrize("budget", [1, 63, 64, 65, 1000])
def test_the_evaluator_sees_exactly_the_budget(problem, budget):
    evaluators = []

    def solver(search):
        evaluators.append(search.evaluator)
        random_search(search)

    run = solve(problem, solver, max_evals=budget)
    assert (run.evaluations, evaluators[0].evaluations, run.stop_reason) == (budget, budget, "max_evals")


def test_the_trace_is_the_running_minimum_of_the_feasible_designs(problem):
    designs = np.random.default_rng(1).integers(5, 14, size=(500, 8))
    result, expected = Evaluator(problem).evaluate(designs), []
    for count, (cost, feasible) in enumerate(zip(result.cost, result.feasible, strict=True), start=1):
        if feasible and (not expected or cost < expected[-1][1]):
            expected.append((count, cost))

    run = solve(problem, lambda search: [search.evaluate(part) for part in np.split(designs, 5)])
    assert len(expected) > 2
    assert [(step.evaluations, step.cost) for step in run.trace] == expected
    assert run.x.tolist() == designs[expected[-1][0] - 1].tolist()
    assert run.stop_reason == "finished"


def test_a_design_past_the_budget_is_not_recorded(problem):
    run = solve(problem, lambda search: search.evaluate([WIDEST, TWO_LOOP_OPTIMUM]), max_evals=1)
    assert run.cost == 8 * 550_000


def test_a_target_ends_the_run_when_it_is_met_exactly(problem):
    def solver(search):
        for design in (WIDEST, TWO_LOOP_OPTIMUM, WIDEST):
            search.evaluate(design)

    run = solve(problem, solver, target=419_000)
    assert (run.evaluations, run.stop_reason, run.cost) == (2, "target", 419_000)


def test_stagnation_counts_from_the_last_improvement(problem):
    def solver(search):
        for design in [WIDEST] * 5 + [TWO_LOOP_OPTIMUM] * 50:
            search.evaluate(design)

    run = solve(problem, solver, stagnation=10)
    assert (run.evaluations, run.stop_reason) == (16, "stagnation")


def test_a_time_limit_ends_a_solver_that_never_returns(problem):
    run = solve(problem, random_search, time_limit=0.02)
    assert run.stop_reason == "time_limit" and run.seconds >= 0.02


def test_a_solver_that_catches_every_exception_still_stops(problem):
    def stubborn(search):
        for _ in range(100):
            try:
                search.evaluate(WIDEST)
            except Exception:
                continue

    assert solve(problem, stubborn, max_evals=5).evaluations == 5


def test_a_walk_counts_every_look_and_records_a_move_that_is_not_accepted(problem):
    def solver(search):
        walk = search.walk([11, 7, *TWO_LOOP_OPTIMUM[2:]])
        assert not walk.try_move(0, 0)
        assert walk.try_move(0, 10, pipe2=1, option2=6)
        walk.reset(WIDEST)

    run = solve(problem, solver)
    assert (run.evaluations, run.trace[-1].evaluations, run.cost) == (4, 3, 419_000)
    assert run.x.tolist() == TWO_LOOP_OPTIMUM


def test_nothing_feasible_gives_no_solution(problem):
    run = solve(problem, lambda search: search.evaluate([0] * 8))
    assert (run.solution, run.cost, run.trace, run.evaluations) == (None, None, (), 1)


@pytest.mark.parametrize("swallowed", [False, True])
def test_ctrl_c_carries_the_best_design_so_far(problem, swallowed):
    def solver(search):
        search.evaluate(WIDEST)
        try:
            signal.raise_signal(signal.SIGINT)
        except KeyboardInterrupt:
            if not swallowed:
                raise
        search.evaluate(TWO_LOOP_OPTIMUM)

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(Interrupted) as caught:
            solve(problem, solver)
    finally:
        assert signal.signal(signal.SIGINT, before) is signal.default_int_handler
    assert (caught.value.run.stop_reason, caught.value.run.x.tolist()) == ("interrupted", WIDEST)


def test_progress_hears_of_the_first_batch(problem):
    calls = []
    solve(problem, lambda search: search.evaluate(WIDEST), progress=lambda *state: calls.append(state))
    assert [(evaluations, cost) for evaluations, _, cost in calls] == [(1, 4_400_000)]


@dataclass(frozen=True)
class Knobs:
    size: int = 5
    rate: float = 0.5
    greedy: bool = False


def test_settings_are_converted_and_override_both_kinds_of_default(problem):
    def solver(search):
        search.parameters(Knobs, size=7, rate=0.25)

    run = solve(problem, solver, parameters={"rate": "1e-1", "greedy": "true"})
    assert run.parameters == {"size": 7, "rate": 0.1, "greedy": True}


@pytest.mark.parametrize(
    ("solver", "arguments", "cause"),
    [
        ("mmas", {"parameters": {"antz": 5}}, "no parameter 'antz'; did you mean ants"),
        ("mmas", {"parameters": {"rho": "1"}}, "rho of mmas can't be '1'"),
        ("mmas", {"parameters": {"alpha": "nan"}}, "alpha of mmas can't be"),
        ("pso", {"parameters": {"particles": "2.5"}}, "particles of pso can't be"),
        ("ils", {"parameters": {"acceptance": "any"}}, "expected one of best_cost, current_cost"),
        ("acor", {"parameters": {"explorers": 50}}, "more explorers than ants"),
        (random_search, {"parameters": {"size": 1}}, "reads no parameters"),
        ("mmsa", {}, "did you mean mmas"),
        ("ils", {"max_evals": 0}, "max_evals must be"),
        ("ils", {"max_evals": 2.5}, "max_evals must be"),
        ("ils", {"time_limit": float("nan")}, "time_limit must be"),
        ("ils", {"seed": -1}, "seed must be"),
        (lambda search: WIDEST, {}, "evaluated nothing"),
    ],
)
def test_bad_arguments_are_refused_with_their_cause(problem, solver, arguments, cause):
    with pytest.raises(InputError, match=cause):
        solve(problem, solver, **arguments)


def test_an_error_in_a_users_solver_is_placed_in_their_file(problem):
    with pytest.raises(InputError, match=r"test_search.py, line \d+: .* raised ZeroDivisionError") as caught:
        solve(problem, lambda search: 1 / 0)
    assert isinstance(caught.value.__cause__, ZeroDivisionError)


@pytest.mark.parametrize("solver", ["ils", "ils-time", "as", "mmas", "aco", "pso", random_search])
def test_a_solver_that_only_sizes_pipes_refuses_a_pumped_main(solver):
    with pytest.raises(InputError, match="needs pumping heads"):
        solve(load("forced-main"), solver, max_evals=10)
