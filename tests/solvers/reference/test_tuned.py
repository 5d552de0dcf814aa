"""The steps of the tuned solvers, and that one setting serves a network that they have never met."""

import numpy as np
import pytest

import wdnbench as wb
from support.campaigns import DEARER, LARGEST, OPTIMUM, TOO_SMALL
from wdnbench.solvers.reference.de import Vectors, propose
from wdnbench.solvers.reference.ga import breed
from wdnbench.solvers.reference.population import Leader, deb_fitness, nudge
from wdnbench.solvers.registry import TUNED

KEY = np.uint64(1)


def test_debs_rules_put_feasible_designs_first_by_cost_and_the_others_by_violation():
    nearly, seen = [9, *OPTIMUM[1:]], []
    designs = np.array([TOO_SMALL, LARGEST, nearly, OPTIMUM, DEARER])
    wb.solve(wb.load("two-loop"), lambda search: seen.extend(deb_fitness(search)(designs)))
    assert designs[np.argsort(seen)].tolist() == [OPTIMUM, DEARER, LARGEST, nearly, TOO_SMALL]


def test_a_leader_goes_stale_after_its_patience_without_a_better_design():
    leader, designs, fresh = Leader(patience=4), np.array([[1], [2]]), []
    for fitness in ([5, 4], [4, 6], [3, 9], [3, 3], [7, 7]):
        leader.review(designs, np.array(fitness))
        fresh.append(leader.is_fresh)
    assert (fresh, leader.design.tolist()) == ([True, True, True, True, False], [1])


def test_mutation_shifts_as_many_pipes_as_asked_by_one_size_and_stays_on_the_ladder():
    rungs, top = np.full((5000, 50), 4), np.array([9] * 49 + [4])
    nudge(rungs, top, 2.0, 0.0, KEY)
    assert (rungs[:, :-1] != 4).mean() == pytest.approx(2 / 50, rel=0.03)
    assert set(rungs[:, :-1].ravel()) == {3, 4, 5} and set(rungs[:, -1]) == {3, 4}


def test_a_child_mixes_two_winners_of_tournaments():
    parents, children = np.repeat([[0], [1], [2]], 40, axis=1), np.empty((5000, 40), dtype=np.int64)
    breed(parents, np.array([1.0, 2.0, 3.0]), 2, 1.0, KEY, children)
    # The worst of three wins a tournament of two only against itself.
    assert np.bincount(children.ravel()) / children.size == pytest.approx([5 / 9, 3 / 9, 1 / 9], abs=0.015)
    assert {len(set(child)) for child in children.tolist()} == {1, 2}


@pytest.mark.parametrize(("rate", "changed"), [(0.0, 1), (1.0, 6)])
def test_a_trial_vector_takes_a_plus_f_times_b_less_c_of_three_others(rate, changed):
    values = np.repeat([[10.0], [40.0], [44.0], [64.0]], 6, axis=1)
    trial = Vectors(np.empty_like(values), np.empty((4, 6), dtype=np.int64))
    seen = set()
    for key in range(60):
        propose(values, np.array([[0.25, rate]] * 4), np.full(6, 100.0), np.uint64(key), trial)
        assert (trial.values[0] != 10).sum() == changed
        seen |= set(trial.rungs[0].tolist())
    assert seen - {10} == {40 - 5, 40 + 5, 44 - 6, 44 + 6, 64 - 1, 64 + 1}


@pytest.fixture(scope="module")
def tree_and_optimum():
    tree = wb.generate(nodes=40, clusters=1, reservoirs=1, loops=0, seed=7)
    bound = wb.bound(tree)
    assert bound.optimal
    return tree, bound.lower_bound


@pytest.mark.parametrize("solver", TUNED)
def test_each_comes_near_the_proved_optimum_of_a_new_network(tree_and_optimum, solver):
    tree, optimum = tree_and_optimum
    assert wb.solve(tree, solver, max_evals=20_000).cost <= 1.05 * optimum
