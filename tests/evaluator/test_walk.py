import copy
import dataclasses

import numpy as np
import pytest

from support.networks import random_options, random_problem
from wdnbench.core.base.errors import InputError
from wdnbench.core.hydraulics.limits import judge
from wdnbench.core.hydraulics.simulation import simulate
from wdnbench.core.model.assemble import assemble
from wdnbench.core.model.design import design_cost, design_from_options
from wdnbench.evaluator.evaluator import Evaluator
from wdnbench.instances.loading import load

FEATURES = {
    "loops": {"loops": 5},
    "tree": {"loops": 0},
    "sources and cases": {"sources": 3, "cases": 3},
    "rehabilitation": {"existing": 5, "cases": 2},
    "duplicates of their own": {"existing": 6, "minor_losses": True},
    "darcy": {"formula": "D-W", "existing": 3, "sources": 2},
    "manning": {"formula": "C-M", "minor_losses": True},
    "pump in a dead end": {"pump": True},
    "pump among sources": {"pump": True, "sources": 2},
    "maximum pressure": {"max_pressure": 52.0},
    "maximum velocity": {"max_velocity": 1.6, "existing": 3},
    "minimum velocity": {"min_velocity": 0.08, "existing": 2, "minor_losses": True},
}


def reference(problem, x):
    simulation = simulate(problem, design_from_options(problem, x))
    return simulation, judge(problem, simulation)


def random_move(rng, walk, counts):
    """One or two decisions with new options, and the design that they give."""
    pipes = rng.choice(len(counts), rng.integers(1, 3), replace=False)
    moved = walk.x.copy()
    moved[pipes] = rng.integers(counts[pipes])
    return np.column_stack([pipes, moved[pipes]]).ravel(), moved


def assert_matches_the_validator(walk, problem):
    simulation, judgement = reference(problem, walk.x)
    np.testing.assert_allclose(walk.heads(), simulation.heads, rtol=1e-9, atol=1e-6)
    assert walk.margin == pytest.approx(judgement.margin, rel=1e-9, abs=1e-6)
    assert walk.feasible == (judgement.verdict == "feasible")
    assert walk.cost == pytest.approx(design_cost(problem, design_from_options(problem, walk.x)), rel=1e-13)


def without_the_validator(evaluator):
    evaluator.settle = lambda *_: pytest.fail("the kernel left a design to the validator")
    return evaluator


@pytest.mark.parametrize("features", FEATURES.values(), ids=FEATURES)
def test_moves_get_the_verdicts_of_the_batch_path_and_end_at_the_validators_heads(features):
    seen = set()
    for seed in range(3):
        problem, rng = random_problem(seed, junctions=12, **features), np.random.default_rng(seed)
        walk = without_the_validator(Evaluator(problem)).walk(random_options(problem, seed))
        designs, verdicts = [], []
        for _ in range(400):
            move, moved = random_move(rng, walk, problem.option_counts)
            designs.append(moved)
            verdicts.append(walk.try_move(*move))
            if verdicts[-1] or rng.random() < (0.05 if walk.feasible else 0.7):
                walk.accept()
                assert (walk.x == moved).all()
                assert walk.feasible == verdicts[-1]
        assert verdicts == Evaluator(problem).evaluate(np.array(designs)).feasible.tolist()
        assert_matches_the_validator(walk, problem)
        seen.update(verdicts)
    assert seen == {True, False}


@pytest.mark.parametrize("name", ["two-loop", "nyt", "hanoi", "goyang", "kadu", "fourteen-pipe"])
def test_a_walk_can_start_from_the_smallest_pipes_and_climb_to_the_largest(name):
    problem = load(name)
    walk = without_the_validator(Evaluator(problem)).walk(np.zeros_like(problem.option_counts))
    assert not walk.feasible
    assert_matches_the_validator(walk, problem)
    for pipe, count in enumerate(problem.option_counts):
        walk.try_move(pipe, count - 1)
        walk.accept()
    assert walk.feasible
    assert_matches_the_validator(walk, problem)


def test_a_long_walk_does_not_drift():
    problem, rng = random_problem(1, junctions=40, loops=12, sources=2), np.random.default_rng(0)
    walk = Evaluator(problem).walk(problem.option_counts - 1)
    for pipe, option in rng.integers([len(problem.option_counts), 4], size=(20_000, 2)).tolist():
        walk.try_move(pipe, option)
        walk.accept()
    assert_matches_the_validator(walk, problem)


@pytest.mark.parametrize("gap", [1e-3, 1e-5, 1e-7, 1e-10])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_move_to_within_a_hair_of_the_minimum_pressure_is_settled_exactly(gap, sign):
    x = np.full(12, 2)
    margin = reference(random_problem(3, loops=4), x)[1].margin
    problem = random_problem(3, loops=4, min_pressure=20 + margin - sign * gap)
    for pipe in range(len(x)):
        walk = Evaluator(problem).walk(np.where(np.arange(len(x)) == pipe, 0, x))
        assert walk.try_move(pipe, 2) == (sign > 0)
    walk.accept()
    assert (walk.feasible, walk.margin > 0) == (sign > 0, sign > 0)


@pytest.mark.parametrize("share", [1 + 1e-6, 1 - 1e-6])
def test_a_move_to_within_a_hair_of_the_velocity_limit_is_settled_exactly(share):
    x, free = np.full(13, 2), random_problem(3, loops=4, sources=2)
    simulation = reference(free, x)[0]
    fastest = np.max(np.abs(simulation.flows) / (np.pi / 4 * simulation.sized.network.pipes.diameter**2))
    problem = random_problem(3, loops=4, sources=2, min_pressure=0.0, max_velocity=share * fastest)
    walk = Evaluator(problem).walk(np.append(0, x[1:]))
    assert walk.try_move(0, 2) == (share > 1)


def test_a_move_that_is_not_accepted_changes_nothing():
    problem = load("hanoi")
    walk = Evaluator(problem).walk(problem.option_counts - 1)
    before = walk.x, walk.cost, walk.margin, walk.heads()
    assert not walk.try_move(0, 0, 5, 0)
    np.testing.assert_equal((walk.x, walk.cost, walk.margin, walk.heads()), before)
    assert walk.try_move(33, 4)
    walk.accept()
    assert (walk.x != before[0]).nonzero()[0].tolist() == [33]
    assert_matches_the_validator(walk, problem)


def test_starting_trying_and_resetting_count_one_evaluation_each():
    evaluator = Evaluator(load("two-loop"))
    walk = evaluator.walk([13] * 8)
    walk.try_move(0, 0)
    walk.try_move(1, 12, 2, 12)
    walk.accept()
    walk.heads()
    walk.reset([9] * 8)
    assert evaluator.evaluations == 4
    assert_matches_the_validator(walk, evaluator.problem)


def test_a_copy_walks_on_its_own():
    problem = load("hanoi")
    walk = Evaluator(problem).walk(problem.option_counts - 1)
    twin = copy.deepcopy(walk)
    for each, pipe in ((walk, 20), (twin, 10)):
        each.try_move(pipe, 2)
    for each in (walk, twin):
        each.accept()
        assert_matches_the_validator(each, problem)


def test_a_network_that_needs_epanet_walks_too():
    plain = random_problem(0, loops=3)
    pipes = dataclasses.replace(plain.network.pipes, check_valve=np.arange(11) == 10)
    problem = assemble(dataclasses.replace(plain.network, pipes=pipes), plain.rules)
    walk = Evaluator(problem).walk(problem.option_counts - 1)
    assert walk.try_move(9, 0, 3, 2)
    walk.accept()
    assert walk.x[[9, 3]].tolist() == [0, 2]
    assert_matches_the_validator(walk, problem)


@pytest.mark.parametrize(
    ("move", "cause"),
    [
        ((8, 0), "decision 8 is out of range"),
        ((-1, 0), "decision -1 is out of range"),
        ((0, 14), "option 14 of pipe 1 is out of range"),
        ((0, 0, 1, -1), "option -1 of pipe 2 is out of range"),
        ((0, 1.0), "pairs of integers"),
        ((0, 1, 2), "pairs of integers"),
        ((3, 1, 3, 2), "decision 3 twice"),
    ],
)
def test_a_bad_move_is_refused_and_not_counted(move, cause):
    evaluator = Evaluator(load("two-loop"))
    with pytest.raises(InputError, match=cause):
        evaluator.walk([13] * 8).try_move(*move)
    assert evaluator.evaluations == 1


def test_a_bad_design_and_an_accept_without_a_move_are_refused():
    evaluator = Evaluator(load("two-loop"))
    with pytest.raises(InputError, match="out of range"):
        evaluator.walk([14] * 8)
    walk = evaluator.walk([13] * 8)
    walk.try_move(0, 12)
    walk.accept()
    with pytest.raises(InputError, match="no move to accept"):
        walk.accept()
