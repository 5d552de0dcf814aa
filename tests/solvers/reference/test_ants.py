from types import SimpleNamespace

import numpy as np
import pytest

from wdnbench.evaluator.evaluator import Evaluator
from wdnbench.instances.loading import load
from wdnbench.solvers.reference import aco, ant_system
from wdnbench.solvers.reference.colony import Colony
from wdnbench.solvers.reference.random_bits import random_bits
from wdnbench.solvers.running import run_solver as solve


def test_random_bits_are_the_published_splitmix64_sequence():
    expected = [0xE220A8397B1DCDAF, 0x6E789E6AA1B965F4, 0x06C45D188009454F]  # from the seed 0
    assert [random_bits(np.uint64(0), position) for position in (1, 2, 3)] == expected


def test_ants_choose_by_pheromone_and_by_the_inverse_of_the_real_or_virtual_cost():
    problem, rng = load("fourteen-pipe"), np.random.default_rng(0)
    colony = Colony(SimpleNamespace(problem=problem, rng=rng), 50_000, alpha=2, beta=0.7, virtual_cost=20)
    colony.pheromone[:] = rng.uniform(0.5, 2, colony.pheromone.shape)
    designs, lengths = colony.build(), problem.network.pipes.length[problem.decisions.pipe]
    for decision, count in enumerate(problem.option_counts):
        cost = problem.options.cost[decision, :count]
        weight = colony.pheromone[:count, decision] ** 2 / np.where(cost, cost, 20 * lengths[decision]) ** 0.7
        shares = np.bincount(designs[:, decision]) / len(designs)
        assert shares == pytest.approx(weight / weight.sum(), abs=0.008)


@pytest.fixture
def first_iteration(monkeypatch):
    """Runs one iteration, and gives its designs, their evaluation and the trails that it left."""

    def run(instance, solver, **settings):
        colonies = []

        def watched(*arguments):
            colonies.append(Colony(*arguments))
            return colonies[0]

        for module in (aco, ant_system):
            monkeypatch.setattr(module, "Colony", watched)
        problem = load(instance)
        solve(problem, solver, parameters={"iterations": 1, **settings})
        designs = colonies[0]._designs
        return designs, Evaluator(problem).evaluate(designs, heads=True), colonies[0].pheromone

    return run


def laid(designs, deposits, options):
    return np.array([deposits @ (designs == option) for option in range(options)])


def moeini_cost(result, penalty):
    pressure = result.heads[:, 0] - load("two-loop").network.junctions.elevation
    return result.cost + penalty * (np.maximum(1 - pressure / 30, 0) ** 2).sum(axis=1)


def test_ant_system_lets_every_ant_lay_the_reward_over_its_penalised_cost(first_iteration):
    designs, result, trails = first_iteration("two-loop", "as", reward=1e6, penalty=1e5)
    assert trails == pytest.approx(0.95 + laid(designs, 1e6 / moeini_cost(result, 1e5), 14))


def test_mmas_lets_the_best_ant_lay_and_keeps_trails_between_its_bounds(first_iteration):
    designs, result, trails = first_iteration(
        "two-loop", "mmas", penalty=1e9, initial_pheromone=1e-30, rho=0.5
    )
    cost = moeini_cost(result, 1e9)
    root = 0.2 ** (1 / 8)
    expected = np.full((14, 8), 2 / cost.min() * (1 - root) / (14 * root))
    expected[designs[cost.argmin()], range(8)] = 1 / cost.min()
    assert trails == pytest.approx(expected, rel=1e-6)


def test_mmas_cuts_trails_at_the_upper_bound(first_iteration):
    _, result, trails = first_iteration("two-loop", "mmas", penalty=1e9)
    assert trails == pytest.approx(np.full((14, 8), 20 / moeini_cost(result, 1e9).min()), rel=1e-6)


@pytest.mark.parametrize(("update", "pheromone_penalty"), [("all_ants", 0.005), ("iteration_best", 0.01)])
def test_aco_takes_pheromone_away_for_the_worst_deficit(first_iteration, update, pheromone_penalty):
    designs, result, trails = first_iteration("fourteen-pipe", "aco", update=update, initial_pheromone=1e4)
    deficit = np.maximum(-result.margin, 0)
    deposits = 200_000 / result.cost - pheromone_penalty * deficit
    if update == "iteration_best":
        deposits *= np.arange(100) == (result.cost + 70_000 * deficit).argmin()
    assert trails - 8000 == pytest.approx(laid(designs, deposits, 10), abs=1e-6)
