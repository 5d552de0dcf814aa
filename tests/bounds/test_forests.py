import dataclasses
import itertools

import numpy as np
import pytest
from msgspec.structs import replace
from scipy.optimize import Bounds, LinearConstraint, milp

from support.enumerated import every_design, new_proof
from support.networks import random_problem
from wdnbench.bounds.forests import mains, trees
from wdnbench.bounds.forests.trees import FRONTS, GRID, size_tree
from wdnbench.bounds.station_costs import dearest_stations, least_station_costs
from wdnbench.bounds.strategy import prove
from wdnbench.core.model.assemble import assemble
from wdnbench.evaluator.evaluator import Evaluator
from wdnbench.generator.generate import generate
from wdnbench.instances.loading import load


def optimum_by_milp(problem):
    """On a tree, each option moves each head by an amount that one evaluation measures."""
    pipes, sizes = problem.options.cost.shape
    largest = np.full(pipes, sizes - 1)
    x = np.tile(largest, (pipes * sizes, 1))
    x[np.arange(len(x)), np.repeat(np.arange(pipes), sizes)] = np.tile(np.arange(sizes), pipes)
    heads = Evaluator(problem).evaluate(np.vstack([largest, x]), heads=True).heads[:, 0]
    needed = problem.network.junctions.elevation + problem.cases.min_pressure[0]
    constraints = [
        LinearConstraint((heads[1:] - heads[0]).T, needed - heads[0], np.inf),
        LinearConstraint(np.repeat(np.eye(pipes), sizes, axis=1), 1, 1),
    ]
    cost = problem.options.cost.ravel()
    options = {"mip_rel_gap": 0}
    return milp(cost, constraints=constraints, integrality=1, bounds=Bounds(0, 1), options=options).fun


@pytest.mark.parametrize("seed", range(3))
def test_thinned_fronts_rise_to_the_optimum_of_a_milp(seed, monkeypatch):
    monkeypatch.setattr(trees, "_FIRST_POINTS", 2)
    problem = generate(nodes=25, clusters=1, loops=0, seed=seed)
    proof, optimum, bounds = new_proof(problem), optimum_by_milp(problem), []
    proof._progress, proof.seconds = lambda *state: bounds.append(state[1]), itertools.count().__next__
    proof.time_limit = 1e9
    prove(proof, lambda: None)
    assert proof.finished and proof.method == FRONTS
    assert proof.best.cost == pytest.approx(optimum, rel=1e-9)
    assert len(set(bounds)) >= 3 and bounds == sorted(bounds) and bounds[-1] <= optimum * (1 + 1e-9)


def test_a_tree_is_sized_without_a_proof_and_a_loop_is_declined():
    problem = random_problem(0, junctions=24, loops=0, sizes=6, min_pressure=15.0)
    result = Evaluator(problem).evaluate(size_tree(problem, effort=3)[0])
    assert result.feasible[0] and result.cost[0] == pytest.approx(optimum_by_milp(problem), rel=1e-9)
    assert size_tree(random_problem(0, loops=1)) is None
    assert size_tree(random_problem(0, loops=0, min_pressure=90.0)) is None


@pytest.fixture(scope="module")
def pumping():
    return load("forced-main").rules.pumping


def test_station_costs_are_enclosed_even_where_they_wave(pumping):
    main = load("forced-main")
    wavy = replace(pumping, pump_cost=(9e4, -9000.0, 290.0, -2.3), energy_price=0.0)
    stations = assemble(main.network, replace(main.rules, pumping=wavy)).stations
    heads = np.linspace(3, 80, 7 * 500 + 1)
    costs = stations.annual_cost(heads[:, None])
    assert (np.diff(costs[:, 0]) < 0).any() and (np.diff(costs[:, 0]) > 0).any()
    least = least_station_costs(stations, heads[:-1:500], heads[500::500])
    assert (least <= costs[:-1].reshape(7, 500, -1).min(axis=1)).all()
    assert least_station_costs(stations, heads[:-1], heads[1:]) == pytest.approx(costs[1:], rel=2e-3)
    assert dearest_stations(stations) >= costs.max(axis=0).sum()


def short_main(seed, **limits):
    problem = generate(layout="main", nodes=3, seed=seed, relief=60)
    rules, catalog = problem.rules, problem.rules.catalog
    rules = replace(
        rules,
        catalog=replace(catalog, sizes=catalog.sizes[::3]),
        pumping=replace(rules.pumping, nodes=rules.pumping.nodes[:2]),
        limits=replace(rules.limits, **limits),
    )
    return assemble(problem.network, rules, "short")


def best_on_a_grid(problem):
    stations, x = problem.stations, every_design(problem)
    lifts = np.array(
        list(itertools.product([0, *np.linspace(stations.min_head, stations.max_head, 120)], repeat=2))
    )
    result = Evaluator(problem).evaluate(np.repeat(x, len(lifts), axis=0), np.tile(lifts, (len(x), 1)))
    return result.cost[result.feasible].min(initial=np.inf)


@pytest.mark.parametrize(("seed", "max_pressure"), [(0, 150.0), (1, 60.0), (2, 45.0), (3, 70.0), (4, 8.0)])
def test_a_main_is_bounded_just_below_the_best_of_all_sizes_and_heads(seed, max_pressure, monkeypatch):
    monkeypatch.setattr(trees, "_FIRST_WORK", 2e7)
    monkeypatch.setattr(mains, "_MOST_WORK_AT_A_STATION", 5e7)
    problem = short_main(seed, max_pressure=max_pressure)
    proof, searched = new_proof(problem), best_on_a_grid(problem)
    prove(proof, lambda: None)
    if searched == np.inf:
        assert proof.finished and proof.best is None
    else:
        assert proof.method == GRID
        assert 0.995 * proof.best.cost <= proof.lower_bound <= proof.best.cost <= searched * (1 + 1e-9)


def test_a_station_that_feeds_a_loop_is_bounded_by_ranges_of_head(pumping):
    plain = random_problem(5, junctions=3, loops=1, sizes=2, min_pressure=70.0)
    pipes = plain.network.pipes
    start, end = np.maximum(pipes.start, pipes.end), np.minimum(pipes.start, pipes.end)
    network = dataclasses.replace(plain.network, pipes=dataclasses.replace(pipes, start=start, end=end))
    problem = assemble(network, replace(plain.rules, pumping=replace(pumping, nodes=("R0",))))
    x, lifts = every_design(problem), np.linspace(3, 80, 1000)[:, None]
    result = Evaluator(problem).evaluate(np.repeat(x, len(lifts), axis=0), np.tile(lifts, (len(x), 1)))
    searched, proof = result.cost[result.feasible].min(), new_proof(problem)
    prove(proof, lambda: None)
    assert 0.9 * searched < proof.lower_bound <= searched
