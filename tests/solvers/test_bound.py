import dataclasses
import itertools

import numpy as np
import pytest
from msgspec.structs import replace

from support.enumerated import feasible_designs, new_proof, small_problem
from support.networks import random_problem
from wdnbench import bound
from wdnbench.bounds import model
from wdnbench.core.base.errors import InputError
from wdnbench.core.model.assemble import assemble
from wdnbench.core.model.rules import PipeRules
from wdnbench.evaluator.compiling import clock as compilation
from wdnbench.instances.loading import load
from wdnbench.instances.records import record
from wdnbench.solvers import bound as proving
from wdnbench.solvers.bound import BoundInterrupted
from wdnbench.validate.verdict import check


@pytest.fixture
def ticking(monkeypatch):
    """Makes a second pass at each look at the clock, so that a time limit is a fixed amount of work."""

    def restart():
        monkeypatch.setattr(compilation.Clock, "seconds", lambda _, ticks=itertools.count(): next(ticks))  # noqa: B008

    return restart


def with_pipes(problem, **columns):
    network = problem.network
    network = dataclasses.replace(network, pipes=dataclasses.replace(network.pipes, **columns))
    return assemble(network, problem.rules, problem.name)


@pytest.mark.parametrize(("name", "published"), [("two-loop", 419_000), ("goyang", 177_009_557)])
def test_a_classic_is_proved_without_being_given_a_design(name, published, monkeypatch):
    monkeypatch.setattr(proving, "_SEARCH_SECONDS", 0.0)
    problem = load(name)
    found = bound(problem, time_limit=300, use_record=False)
    assert found.optimal and found.gap == 0
    assert found.lower_bound == found.upper_bound == pytest.approx(published, rel=1e-12)
    report = check(problem, found.solution, cross_check=False)
    assert report.verdict == "feasible" and report.cost_matches


def test_a_short_proof_needs_no_batch_kernel(monkeypatch):
    monkeypatch.delattr("wdnbench.bounds.enumeration.Evaluator")
    found = bound(load("two-loop"))
    assert found.optimal and found.lower_bound == 419_000


def test_a_proof_may_start_from_the_stored_design():
    found = bound(load("fourteen-pipe"))
    assert found.optimal and found.lower_bound == pytest.approx(1_750_103.24, rel=1e-12)
    assert found.found_by.startswith("the library")


def test_more_time_gives_a_higher_bound_that_stays_below_the_best_design(ticking):
    bounds = []
    for limit in (1, 30, 400):
        ticking()
        found = bound(load("kadu"), time_limit=limit)
        assert not found.optimal and found.seconds < limit + 15
        bounds.append(found.lower_bound)
    assert 37_458_425 <= bounds[0] < bounds[1] < bounds[2] < 125_019_790
    assert bounds[2] > 0.9 * 125_019_790


def test_the_forced_main_is_bounded_within_half_a_percent(ticking):
    ticking()
    problem = load("forced-main")
    found = bound(problem, time_limit=200, use_record=False)
    assert 0 < found.gap < 0.005 and not found.optimal
    assert found.lower_bound <= record("forced-main").cost
    assert check(problem, found.solution).verdict == "feasible"


def test_a_stored_design_is_not_used_for_other_limits():
    usual = load("two-loop")
    stricter = assemble(
        usual.network, replace(usual.rules, limits=replace(usual.rules.limits, min_pressure=60.0))
    )
    found = bound(stricter)
    assert found.infeasible and found.upper_bound is None and not found.optimal


def test_a_design_that_the_validator_cannot_decide_keeps_the_problem_open():
    problem = small_problem("loops", 2)
    (x, costs), proof = feasible_designs(problem), new_proof(problem)
    confirm = proof._confirm
    proof._confirm = lambda design, heads: (
        ("undecided", costs[0]) if (design == x[0]).all() else confirm(design, heads)
    )
    proving.prove(proof, lambda: None)
    assert not proof.finished
    assert (proof.lower_bound, proof.best.cost) == pytest.approx((costs[0], costs[1]), rel=1e-12)


def test_a_design_below_the_bound_is_reported_as_a_bug():
    problem = small_problem("loops", 2)
    (x, costs), proof = feasible_designs(problem), new_proof(problem)
    proof.raise_bound(costs[0] + 1, "a mistake")
    with pytest.raises(RuntimeError, match="refutes the bound"):
        proof.offer(x[0], None, "enumeration")


def test_closed_and_fixed_pipes_are_priced_as_the_validator_prices_them():
    problem = random_problem(4, junctions=5, loops=2, sizes=3, min_pressure=30.0)
    problem = with_pipes(problem, closed=np.arange(7) == 6)
    problem = assemble(problem.network, replace(problem.rules, pipes=PipeRules(fixed=("P4",))), "mixed")
    assert bound(problem).lower_bound == pytest.approx(feasible_designs(problem)[1][0], rel=1e-12)


@pytest.mark.parametrize(("min_pressure", "lower_bound"), [(10.0, 0), (90.0, None)])
def test_a_problem_without_decisions_is_optimal_or_infeasible(min_pressure, lower_bound):
    problem = random_problem(0, min_pressure=min_pressure)
    fixed = assemble(problem.network, replace(problem.rules, pipes=PipeRules(default="fixed")), "fixed")
    found = bound(fixed)
    assert found.lower_bound == found.upper_bound == lower_bound


def test_without_limits_the_cheapest_design_is_optimal():
    problem = random_problem(0, junctions=40, loops=6, sources=2, min_pressure=None)
    found = bound(problem)
    assert found.optimal and found.lower_bound == pytest.approx(problem.options.cost[:, 0].sum())


def test_ctrl_c_carries_the_bound_so_far():
    def interrupt(seconds, lower, upper):
        if lower > 1e8:
            raise KeyboardInterrupt

    with pytest.raises(BoundInterrupted) as stopped:
        bound(load("kadu"), progress=interrupt)
    assert 1e8 < stopped.value.bound.lower_bound < 125_019_790


@pytest.mark.parametrize("time_limit", [0, -1, float("nan"), float("inf"), None, "5"])
def test_a_bad_time_limit_is_refused(time_limit):
    with pytest.raises(InputError, match="time_limit"):
        bound(random_problem(0), time_limit=time_limit)


def test_what_cannot_be_bounded_is_refused(monkeypatch):
    problem = random_problem(0)
    with pytest.raises(InputError, match="check valves"):
        bound(with_pipes(problem, check_valve=np.arange(10) == 9))
    with pytest.raises(InputError, match="no catalogue"):
        bound(assemble(problem.network, replace(problem.rules, catalog=None)))
    with pytest.raises(InputError, match="takes a problem"):
        bound("hanoi")
    monkeypatch.setattr(model, "MAX_CHOICES", 39)
    with pytest.raises(InputError, match="the limit for a bound is 39"):
        bound(problem)
