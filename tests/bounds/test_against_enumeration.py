"""Each step of a proof is held against every design of a small network."""

import numpy as np
import pytest

from support.enumerated import KINDS, feasible_designs, new_proof, small_problem
from wdnbench.bounds import enumeration
from wdnbench.bounds.boxes import possible_options, tighten, tightened_box
from wdnbench.bounds.listing import designs_within
from wdnbench.bounds.loops import ascent, branching
from wdnbench.bounds.loops.ascent import Ascent, Cooling
from wdnbench.bounds.proof import Incumbent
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


def test_a_newton_step_that_fails_costs_time_and_not_truth(monkeypatch):
    monkeypatch.setattr(enumeration, "_MOST_WORK", 2000)
    monkeypatch.setattr(ascent, "newton_step", lambda climb, *_: climb.multipliers.fill(np.nan))
    assert_proves_the_optimum(small_problem("two sources", 2))


def test_a_proof_goes_on_depth_first_when_the_memory_is_full(monkeypatch):
    monkeypatch.setattr(enumeration, "_MOST_WORK", 100)
    monkeypatch.setattr(branching, "_MEMORY", 0)
    assert_proves_the_optimum(small_problem("loops", 2))


def climbed(problem):
    """An ascent in the box of all designs, after a short cooling."""
    proof = new_proof(problem)
    loadings = [proof.model.loading(case) for case in range(len(problem.cases.names))]
    box, conditions = tightened_box(proof.model, loadings, possible_options(proof.model, lambda: False))
    climb = Ascent(proof, conditions, box)
    climb.price(proof.lower_bound)
    climb.districts.refine(100)
    for done in np.linspace(0, 1, 60):
        climb.climb(*Cooling(0.2, 0.005, 0.8, 0.05).at(done))
    return climb, conditions


def by_link(model, x):
    return np.where(model.decision >= 0, x[:, model.decision], 0)


def flows_and_heads(model, design):
    """By case, from the validator's hydraulics. A pipe's flow takes in its twin's."""
    problem = model.problem
    simulation, count = (
        simulate(problem, design_from_options(problem, design)),
        len(problem.network.pipes.ids),
    )
    flows, doubled = (
        simulation.flows[:, :count].copy(),
        problem.options.parallel_diameter[np.arange(count), design] > 0,
    )
    flows[:, doubled] += simulation.flows[:, count:]
    return flows, simulation.heads - model.datum


def assert_holds(box, model, design):
    (flows, heads), options = flows_and_heads(model, design), by_link(model, design[None])[0]
    assert box.allowed[np.arange(len(options)), options].all()
    pipes = np.arange(flows.shape[1])
    for values, limits in (
        (heads, box.head[:, : heads.shape[1]]),
        (flows, box.flow[:, pipes]),
        (flows, box.reach[:, pipes, design]),
    ):
        assert ((limits[..., 0] - 1e-7 <= values) & (values <= limits[..., 1] + 1e-7)).all()


def paid(tolls, flows):
    arcs = 2 * np.arange(len(flows)) + (flows > 0)
    return sum(
        np.interp(abs(q), tolls.flow[arc], tolls.paid[arc]) for arc, q in zip(arcs, flows, strict=True)
    )


@pytest.mark.parametrize("kind", LOOPED)
def test_feasible_designs_lie_in_the_box_and_pay_any_tolls(kind):
    problem, rng = small_problem(kind, 0), np.random.default_rng(0)
    (climb, _), x = climbed(problem), feasible_designs(problem)[0]
    model, box, districts = climb.proof.model, climb.box, climb.districts
    assert box.allowed[np.arange(len(box.allowed)), by_link(model, x)].all()
    for design, spread in zip(x[rng.integers(len(x), size=4)], (0.0, 0.01, 1.0, 6.0), strict=True):
        assert_holds(box, model, design)
        districts.rates[:] *= rng.lognormal(0, spread, districts.rates.shape)
        climb.enter(box)
        if not problem.network.pumps:
            assert paid(climb.tolls, flows_and_heads(model, design)[0][0]) >= climb.tolls.due > 0


def test_one_of_the_sources_does_fill():
    problem = small_problem("a source that fills", 0)
    model, pipes = new_proof(problem).model, problem.network.pipes
    flows = flows_and_heads(model, feasible_designs(problem)[0][0])[0][0]
    assert flows[pipes.end == 7].sum() - flows[pipes.start == 7].sum() > 1e-3


@pytest.mark.parametrize("kind", LOOPED)
def test_no_feasible_design_costs_less_than_the_bound_plus_its_surcharges(kind):
    problem, rng = small_problem(kind, 0), np.random.default_rng(0)
    (climb, _), (x, costs) = climbed(problem), feasible_designs(problem)
    model, links, multipliers = climb.proof.model, np.arange(len(climb.box.allowed)), climb.saved()[0]
    for noise in (0.0, 0.02, 0.3):
        prices = climb.pricer.price(
            multipliers * rng.normal(1, noise, len(multipliers)), climb.tolls, costs[0]
        )
        assert (prices.bound + prices.surcharge[links, by_link(model, x)].sum(axis=1) <= costs).all()


@pytest.mark.parametrize("kind", LOOPED)
def test_trimming_keeps_every_design_below_the_cutoff(kind):
    problem = small_problem(kind, 0)
    (climb, conditions), (x, costs) = climbed(problem), feasible_designs(problem)
    proof, box, cheap = climb.proof, climb.box, x[:4]
    proof.best, before = Incumbent(costs[len(cheap) - 1] + 1, cheap[-1], None, "a test"), box.copy()
    for _ in range(3):
        climb.pricer.trim(climb.price(costs[0]), climb.tolls)
        assert tighten(proof.model.links, conditions, box)
    for design in cheap:
        assert_holds(box, proof.model, design)
    if "pump" not in kind and kind != "booster":
        assert np.diff(box.reach[:, box.allowed]).sum() < np.diff(before.reach[:, box.allowed]).sum()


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
