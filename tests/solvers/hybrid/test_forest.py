import numpy as np
import pytest

from support.networks import random_options, random_problem
from wdnbench.evaluator.evaluator import Evaluator
from wdnbench.evaluator.walks import moves
from wdnbench.evaluator.walks.state import new_state
from wdnbench.solvers.hybrid.dice import new_dice
from wdnbench.solvers.hybrid.forest import size_forest
from wdnbench.solvers.hybrid.graph import build_graph
from wdnbench.solvers.hybrid.planting import dead_ends, main_forest
from wdnbench.solvers.hybrid.rerouting import new_rerouter, reroute


def solved(problem, x):
    model = Evaluator(problem).model
    state = new_state(problem, model)
    state.x[:] = x
    assert moves.restart(state)
    return state, build_graph(state.layout, model.reduction)


@pytest.mark.parametrize(
    "features", [{}, {"formula": "D-W"}, {"max_velocity": 1.2}, {"existing": 2}, {"pump": True}]
)
@pytest.mark.parametrize("seed", range(4))
def test_a_tree_gets_the_sizes_that_enumeration_finds(seed, features):
    problem = random_problem(seed, junctions=7, loops=0, **features)
    counts, evaluator = problem.option_counts, Evaluator(problem)
    every = evaluator.evaluate(np.indices(counts).reshape(len(counts), -1).T)
    forest = main_forest(*solved(problem, counts - 1), 0, 4096)
    size_forest(forest)
    sized = evaluator.evaluate(forest.x)
    assert sized.feasible[0]
    assert sized.cost[0] == pytest.approx(every.cost[every.feasible].min())


@pytest.mark.parametrize("seed", range(4))
def test_sizing_the_dead_ends_saves_money_and_keeps_the_limits(seed):
    problem = random_problem(seed, junctions=30, loops=3, sources=2, min_pressure=10.0)
    largest = problem.option_counts - 1
    forest = dead_ends(*solved(problem, largest), 0, 256)
    size_forest(forest)
    result = Evaluator(problem).evaluate([largest, forest.x])
    assert result.feasible.all()
    assert result.cost[1] < result.cost[0]


@pytest.mark.parametrize("seed", range(4))
def test_swaps_leave_a_spanning_forest_priced_as_if_from_scratch(seed):
    problem = random_problem(seed, junctions=30, loops=10, sources=3)
    forest = main_forest(*solved(problem, random_options(problem, seed)), 0, 64)
    size_forest(forest)
    before = forest.feeder.copy()
    rerouter = new_rerouter(forest, new_dice(np.random.default_rng(seed)))
    rerouter.temperature = 20_000.0
    reroute(rerouter, 500)
    assert (forest.feeder != before).any()
    assert sorted([*forest.feeder[forest.feeder >= 0], *rerouter.chord]) == list(range(42))
    updated = forest.curve[forest.row], forest.flow[forest.row]
    size_forest(forest)
    assert sorted(forest.order) == list(range(33))
    np.testing.assert_array_equal(updated[0], forest.curve[forest.row])
    np.testing.assert_array_equal(updated[1], forest.flow[forest.row])
