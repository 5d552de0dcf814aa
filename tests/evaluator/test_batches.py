"""How batches are read, counted and shared among threads."""

import pickle
from concurrent.futures import ThreadPoolExecutor
from dataclasses import astuple

import numpy as np
import pytest

import wdnbench as wb
from support.evaluator import FEATURES, designs_of, mixed_problem, one_pipe
from wdnbench.core.model.rules import LimitRules
from wdnbench.evaluator.simulated import Simulator

EVERYTHING = {"heads": True, "violation": True, "resilience": True, "velocities": True}


@pytest.fixture(scope="module")
def hanoi():
    return wb.load("hanoi")


def assert_identical(first, second, rows=slice(None)):
    for ours, theirs in zip(astuple(first), astuple(second), strict=True):
        np.testing.assert_array_equal(ours if ours is None else ours[rows], theirs)


@pytest.mark.parametrize("formula", ["H-W", "D-W"])
def test_a_result_depends_on_neither_batch_nor_position_nor_threads(formula):
    problem = mixed_problem(4, FEATURES, formula)
    evaluator, x = wb.Evaluator(problem), designs_of(problem, 3001)
    whole, order = evaluator.evaluate(x, **EVERYTHING), np.random.default_rng(0).permutation(len(x))
    for rows in (order, order[:17], order[:1]):
        assert_identical(whole, evaluator.evaluate(x[rows], **EVERYTHING), rows)
    assert_identical(whole, wb.Evaluator(problem, threads=3).evaluate(x, **EVERYTHING))


def test_one_evaluator_can_serve_several_callers_at_once(hanoi):
    evaluator, batches = wb.Evaluator(hanoi), [designs_of(hanoi, 5000, seed) for seed in range(6)]
    with ThreadPoolExecutor(3) as pool:
        for x, result in zip(batches, list(pool.map(evaluator.evaluate, batches)), strict=True):
            assert_identical(result, evaluator.evaluate(x))


def test_any_integer_layout_is_read_alike(hanoi):
    evaluator, x = wb.Evaluator(hanoi), designs_of(hanoi, 20)
    frozen = x.copy()
    frozen.flags.writeable = False
    strided = np.repeat(x, 2, axis=1)[:, ::2]
    for same in (x.tolist(), x.astype(np.uint8), x.astype(">i8"), np.asfortranarray(x), strided, frozen):
        assert_identical(evaluator.evaluate(x), evaluator.evaluate(same))
    assert_identical(evaluator.evaluate(x), evaluator.evaluate(x[3]), [3])


def test_only_what_is_asked_for_is_returned(hanoi):
    result = wb.Evaluator(hanoi).evaluate(designs_of(hanoi, 2), resilience=True)
    assert result.heads is result.violation is result.velocities is None
    assert result.resilience.shape == (2,)


def test_an_empty_batch_gives_empty_results(hanoi):
    result = wb.Evaluator(hanoi).evaluate(np.empty((0, 34), dtype=int), heads=True)
    assert (result.feasible.shape, result.heads.shape) == ((0,), (0, 1, 31))


def test_every_design_counts_once_however_it_is_settled():
    exact = wb.Evaluator(one_pipe()).evaluate([4]).margin[0] + 20
    evaluator = wb.Evaluator(one_pipe(limits=LimitRules(min_pressure=exact)))
    evaluator.evaluate([[4], [4], [0]])
    evaluator.evaluate([6])
    evaluator.settle([6])
    assert evaluator.evaluations == 4


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("option", [-1, 6, 256, 2**40, -(2**63), 2**63 - 1])
def test_an_option_out_of_range_is_named_and_counts_for_nothing(hanoi, option, threads):
    evaluator, x = wb.Evaluator(hanoi, threads), designs_of(hanoi, 4000)
    x[3990, 33] = option
    with pytest.raises(wb.InputError, match=f"design 3990: option {option} of pipe 34 is out of range"):
        evaluator.evaluate(x)
    assert evaluator.evaluations == 0


def test_each_decision_has_its_own_range():
    problem = mixed_problem(4, ["existing"])
    counts = problem.option_counts
    assert counts.min() < counts.max()
    with pytest.raises(wb.InputError, match="out of range"):
        wb.Evaluator(problem).evaluate(np.full(len(counts), counts.min()))


@pytest.mark.parametrize(
    ("x", "cause"),
    [
        (np.zeros((2, 33), dtype=int), "rows of 34"),
        (np.zeros((2, 2, 34), dtype=int), "rows of 34"),
        (3, "rows of 34"),
        (None, "rows of 34"),
        ([[0] * 34, [0] * 33], "rows differ"),
        (np.zeros(34), "integers"),
        (np.zeros(34, dtype=bool), "integers"),
        (["0"] * 34, "integers"),
    ],
)
def test_what_is_no_batch_of_designs_is_refused(hanoi, x, cause):
    with pytest.raises(wb.InputError, match=cause):
        wb.Evaluator(hanoi).evaluate(x)


def test_an_evaluator_needs_a_problem_with_a_catalogue_and_at_least_one_thread(hanoi):
    with pytest.raises(wb.InputError, match="needs a problem"):
        wb.Evaluator("hanoi")
    with pytest.raises(wb.InputError, match="no catalogue"):
        wb.Evaluator(one_pipe(catalog=None))
    with pytest.raises(wb.InputError, match="threads"):
        wb.Evaluator(hanoi, threads=0)


def test_an_evaluator_can_be_sent_to_another_process(hanoi):
    evaluator, x = wb.Evaluator(hanoi), designs_of(hanoi, 5)
    result = evaluator.evaluate(x)
    copy = pickle.loads(pickle.dumps(evaluator))
    assert copy.evaluations == 5
    assert_identical(result, copy.evaluate(x))


@pytest.mark.parametrize("formula", ["H-W", "D-W"])
def test_the_kernel_itself_solves_a_network_with_pumps(formula, monkeypatch):
    problem, left = mixed_problem(4, FEATURES, formula), []
    monkeypatch.setattr(Simulator, "settle", lambda self, batch, row: left.append(row))
    wb.Evaluator(problem).evaluate(designs_of(problem, 500))
    assert left == []
