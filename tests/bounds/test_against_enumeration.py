"""Each step of a proof is held against every design of a small network."""

import numpy as np
import pytest

from support.enumerated import KINDS, feasible_designs, new_proof, small_problem
from support.networks import random_problem
from wdnbench.bounds import enumeration
from wdnbench.bounds.boxes import possible_options, tightened_box
from wdnbench.bounds.enumeration import designs_within
from wdnbench.bounds.loops import master, root
from wdnbench.bounds.loops.pricing import Pricer, split
from wdnbench.bounds.loops.tolls import Districts, tolls_at
from wdnbench.bounds.strategy import prove
from wdnbench.core.hydraulics.simulation import simulate
from wdnbench.core.model.design import design_from_options

LOOPED = [kind for kind in KINDS if "tree" not in kind]


def assert_proves_the_optimum(problem):
    costs, proof = feasible_designs(problem)[1], new_proof(problem)
    bounds, raise_bound = [], proof.raise_bound
    proof.raise_bound = lambda bound, method: (raise_bound(bound, method), bounds.append(proof.lower_bound))
    prove(proof, lambda: None)
    assert proof.finished
    if len(costs):
        assert proof.best.cost == pytest.approx(costs[0], rel=1e-12)
        assert max(bounds) <= costs[0] * (1 + 1e-12)
    else:
        assert proof.best is None


@pytest.mark.parametrize("kind", KINDS)
def test_the_optimum_of_many_small_networks_is_proved(kind):
    for seed in range(10, 14):
        assert_proves_the_optimum(small_problem(kind, seed))


@pytest.mark.parametrize("kind", KINDS)
def test_branching_finds_the_optimum_when_it_may_enumerate_only_a_few_designs(kind, monkeypatch):
    monkeypatch.setattr(enumeration, "_MOST_WORK", 5000 if "pump" in kind or kind == "booster" else 300)
    assert_proves_the_optimum(small_problem(kind, 2))


def test_a_linear_programme_that_fails_costs_time_and_not_truth(monkeypatch):
    monkeypatch.setattr(enumeration, "_MOST_WORK", 2000)
    monkeypatch.setattr(master, "solve_lp", lambda *arguments: None)
    assert_proves_the_optimum(small_problem("two sources", 2))


def whole(problem):
    proof = new_proof(problem)
    loadings = [proof.model.loading(case) for case in range(len(problem.cases.names))]
    box, conditions = tightened_box(proof.model, loadings, possible_options(proof.model, lambda: False))
    return Pricer(proof, conditions, box)


def by_link(model, x):
    return np.where(model.decision >= 0, x[:, model.decision], 0)


@pytest.mark.parametrize("kind", LOOPED)
def test_feasible_designs_lie_in_the_box_and_pay_any_tolls(kind):
    problem, rng = small_problem(kind, 0), np.random.default_rng(0)
    (proof, conditions, box), x = whole(problem), feasible_designs(problem)[0]
    model, pipes = proof.model, problem.network.pipes
    assert box.allowed[np.arange(len(box.allowed)), by_link(model, x)].all()

    districts = Districts(model, conditions.drawn[0] * conditions.balanced, 3)
    tolls = districts.tolls(rng.uniform(1, 5, (districts.count, 2 * len(districts.looped))))
    for design in x[rng.integers(len(x), size=4)]:
        simulation = simulate(problem, design_from_options(problem, design))
        heads, limits = simulation.heads - model.datum, box.head[:, : simulation.heads.shape[1]]
        assert ((limits[..., 0] - 1e-7 <= heads) & (heads <= limits[..., 1] + 1e-7)).all()
        if not problem.decisions.existing.any():  # a duplicate has a flow of its own in a simulation
            flows, limits = simulation.flows, box.flow[:, : len(pipes.ids)]
            assert ((limits[..., 0] - 1e-7 <= flows) & (flows <= limits[..., 1] + 1e-7)).all()
            if not problem.network.pumps:
                assert tolls_at(tolls, np.arange(len(pipes.ids)), flows[0].copy()).sum() >= tolls.due > 0


@pytest.mark.parametrize("kind", LOOPED)
def test_no_feasible_design_costs_less_than_the_bound_plus_its_surcharges(kind):
    problem, rng = small_problem(kind, 0), np.random.default_rng(0)
    pricer, (x, costs) = whole(problem), feasible_designs(problem)
    model, links = pricer.proof.model, np.arange(len(pricer.box.allowed))
    best = root.ascend_from_nothing(pricer).prices
    trials = [best]
    for noise in (0.02, 0.3):
        multipliers = best.multipliers * rng.normal(1, noise, best.multipliers.shape)
        split(multipliers, len(links)).toll[0] = noise
        trials.append(pricer.price(multipliers, best.tolls, best.bound))
    for prices in trials:
        assert (prices.bound + prices.surcharge[links, by_link(model, x)].sum(axis=1) <= costs).all()


def test_tolls_and_regions_raise_the_bound_and_keep_it_valid(monkeypatch):
    monkeypatch.setattr(root, "LINKS_IN_A_PROGRAMME", 2)
    monkeypatch.setattr(root, "_REGION", 4)
    problem = random_problem(3, junctions=7, loops=1, sources=2, sizes=4, min_pressure=33.0)
    pricer, (x, costs) = whole(problem), feasible_designs(problem)
    prices, links = root.ascend_from_nothing(pricer).prices, np.arange(len(pricer.box.allowed))
    assert prices.multipliers[0, -1] > 0 and prices.bound > 1.1 * pricer.proof.model.cheapest
    assert (prices.bound + prices.surcharge[links, x].sum(axis=1) <= costs).all()


@pytest.mark.parametrize("seed", range(5))
def test_the_listed_designs_are_exactly_those_within_both_budgets(seed):
    rng, links = np.random.default_rng(seed), np.arange(5)
    cost, surcharge = rng.uniform(1, 5, (2, 5, 4))
    surcharge[0, 1] = np.inf
    surcharge -= surcharge.min(axis=1, keepdims=True)
    every = np.array(list(np.ndindex((4,) * 5)))
    within = every[(cost[links, every].sum(axis=1) < 16) & (surcharge[links, every].sum(axis=1) < 6)]
    assert sorted(designs_within(cost, 16.0, surcharge, 6.0, 1024).tolist()) == within.tolist()
    assert designs_within(cost, 16.0, surcharge, 6.0, len(within) - 1) is None
