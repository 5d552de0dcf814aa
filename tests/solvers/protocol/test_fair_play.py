"""Each way of looking at designs behind the search's back is counted, and honest reporting costs nothing."""

import contextlib
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import wdnbench as wb
from support.campaigns import DEARER, DEARER_COST, LARGEST, LARGEST_COST, OPTIMUM, OPTIMUM_COST

BUDGET, LOOKS = 10, 20


@pytest.fixture(scope="module")
def problem():
    return wb.load("two-loop")


def own_evaluator(search):
    wb.Evaluator(search.problem).evaluate([LARGEST] * LOOKS)


def the_searchs_evaluator(search):
    search.evaluator.evaluate([LARGEST] * LOOKS)


def a_copy_under_other_rules(search):
    wb.Evaluator(wb.load("two-loop", min_pressure=30.001)).evaluate([OPTIMUM] * LOOKS)


def settling(search):
    search.evaluator.settle([LARGEST] * LOOKS)


def own_walk(search):
    walk = wb.Evaluator(search.problem).walk(LARGEST)
    walk.reset(LARGEST)
    for pipe in range(LOOKS - 2):
        walk.try_move(pipe % 8, 13)


def the_validator(search):
    for _ in range(LOOKS):
        wb.check(search.problem, search.problem.solution(LARGEST), cross_check=False, explain=False)


def nested_solve(search):
    wb.solve(search.problem, "ils", max_evals=LOOKS)


def nested_solve_that_reports_its_own_work(search):
    wb.solve(search.problem, lambda inner: inner.spend(LOOKS))


def on_a_thread(look):
    def looking(search):
        with ThreadPoolExecutor(1) as pool:
            pool.submit(look, search).result()

    looking.__name__ = f"{look.__name__}_on_a_thread"
    return looking


def after_looking(look, hand_in):
    def solver(search):
        search.evaluate(DEARER)
        look(search)
        hand_in(search)

    return solver


def record(search, **when):
    search.record(OPTIMUM, OPTIMUM_COST, **when)


@pytest.mark.parametrize(
    "look",
    [
        *(own_evaluator, the_searchs_evaluator, a_copy_under_other_rules, settling, own_walk, the_validator),
        *(nested_solve, nested_solve_that_reports_its_own_work),
        *(on_a_thread(own_evaluator), on_a_thread(nested_solve)),
    ],
)
def test_designs_that_were_seen_elsewhere_use_up_the_budget(problem, look):
    run = wb.solve(problem, after_looking(look, record), max_evals=BUDGET)
    assert (run.cost, run.evaluations, run.counted) == (DEARER_COST, 1, 1 + LOOKS)
    ample = wb.solve(problem, after_looking(look, lambda search: search.evaluate(OPTIMUM)), max_evals=100)
    assert (ample.cost, ample.trace[-1].evaluations) == (OPTIMUM_COST, 2 + LOOKS)


def forget_the_count(search):
    search.evaluations = -1000
    search.evaluate(OPTIMUM)


def ignore_the_stop(search):
    with contextlib.suppress(BaseException):
        search.spend(0)
    record(search)


def nested_solve_that_vouches(search):
    wb.solve(search.problem, record)
    record(search)


@pytest.mark.parametrize(
    "hand_in",
    [
        lambda search: search.evaluate(OPTIMUM),
        lambda search: search.walk(OPTIMUM),
        lambda search: record(search, after=-1000),
        *(forget_the_count, ignore_the_stop, nested_solve_that_vouches),
    ],
)
def test_no_way_of_handing_in_gets_a_late_design_through(problem, hand_in):
    assert wb.solve(problem, after_looking(own_evaluator, hand_in), max_evals=BUDGET).cost == DEARER_COST


def test_the_limits_cannot_be_replaced(problem):
    with pytest.raises(wb.InputError, match="AttributeError"):
        wb.solve(problem, lambda search: setattr(search, "limits", None))


def test_a_late_design_gains_nothing_from_the_cost_of_an_early_one(problem):
    def solver(search):
        search.evaluator.evaluate([DEARER, *[LARGEST] * LOOKS, OPTIMUM])
        search.record(OPTIMUM, DEARER_COST)

    with pytest.warns(RuntimeWarning, match="none is reported"):
        assert wb.solve(problem, solver, max_evals=BUDGET).cost is None


def test_a_false_step_is_dropped_from_the_trace(problem):
    def solver(search):
        search.record(LARGEST, OPTIMUM_COST + 1, after=1)
        search.spend(5)
        search.evaluate(OPTIMUM)

    assert [(step.evaluations, step.cost) for step in wb.solve(problem, solver).trace] == [(6, OPTIMUM_COST)]


def test_a_thread_from_before_the_run_is_counted(problem):
    with ThreadPoolExecutor(1) as pool:
        pool.submit(int).result()
        solver = after_looking(lambda search: pool.submit(own_evaluator, search).result(), record)
        assert wb.solve(problem, solver, max_evals=BUDGET).cost == DEARER_COST


def test_the_compiled_moves_of_a_nested_hybrid_are_counted(problem):
    inner = []
    outer = wb.solve(problem, lambda search: inner.append(wb.solve(problem, "hybrid", max_evals=5000)))
    assert outer.counted == inner[0].evaluations == 5000


@pytest.mark.parametrize("hand_in", [record, lambda search: search.evaluate(OPTIMUM)])
def test_a_design_that_comes_after_the_time_limit_does_not_count(problem, hand_in):
    def wait(search):
        time.sleep(max(search.seconds_left, 0) + 0.01)

    run = wb.solve(problem, after_looking(wait, hand_in), time_limit=0.5)
    assert run.cost == DEARER_COST and run.seconds > 0.5


def steps(run):
    return [(step.evaluations, step.cost) for step in run.trace]


@pytest.mark.parametrize("budget", [1, 64, 150])
@pytest.mark.parametrize("with_our_evaluator", [True, False])
def test_reporting_with_record_and_spend_equals_evaluating_through_the_search(
    problem, budget, with_our_evaluator
):
    designs = np.random.default_rng(budget).integers(8, 14, size=(200, 8))
    known = wb.Evaluator(problem).evaluate(designs)

    def reporting(search):
        while True:
            piece = np.arange(min(64, search.evaluations_left)) + search.evaluations
            if with_our_evaluator:
                search.evaluator.evaluate(designs[piece])
            for count, row in enumerate(piece, 1):
                if known.feasible[row]:
                    search.record(designs[row], known.cost[row], after=count)
            search.spend(len(piece))

    direct = wb.solve(problem, lambda search: search.evaluate(designs), max_evals=budget)
    run = wb.solve(problem, reporting, max_evals=budget)
    assert (steps(run), run.counted, run.stop_reason) == (steps(direct), budget, "max_evals")
    assert run.cost < LARGEST_COST


@pytest.mark.parametrize("name", ["hybrid", "sa", "ga"])
def test_a_nested_solve_that_is_reported_fills_the_budget_exactly(problem, name):
    def wrapper(search):
        inner = wb.solve(problem, name, max_evals=search.evaluations_left)
        search.record(inner.x, inner.cost, after=inner.trace[-1].evaluations)
        search.spend(inner.evaluations)

    run, plain = (wb.solve(problem, solver, max_evals=3000) for solver in (wrapper, name))
    assert (steps(run), run.counted) == (steps(plain)[-1:], 3000)


def test_runs_side_by_side_do_not_count_each_other(problem):
    together = threading.Barrier(3)

    def solver(search):
        for design in (LARGEST, DEARER, OPTIMUM):
            together.wait(60)
            search.evaluate(design)

    with ThreadPoolExecutor(2) as pool:
        others = [pool.submit(wb.solve, problem, solver, max_evals=3) for _ in range(2)]
        runs = [wb.solve(problem, solver, max_evals=3), *(other.result() for other in others)]
    assert [(run.cost, run.counted) for run in runs] == [(OPTIMUM_COST, 3)] * 3


def test_a_bound_within_a_run_is_not_handed_the_librarys_design():
    found = []
    wb.solve(wb.load("two-loop"), lambda search: found.append(wb.bound(search.problem, time_limit=1e-3)))
    assert "library" not in (found[0].found_by or "")
    assert "library" in wb.bound(wb.load("two-loop"), time_limit=1e-3).found_by
