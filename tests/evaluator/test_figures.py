"""Violations, resilience, pumping stations, and problems that need EPANET."""

import math

import numpy as np
import pytest

import wdnbench as wb
from support.evaluator import (
    FEATURES,
    designs_of,
    main_with_stations,
    mixed_problem,
    one_pipe,
    problem_of,
    validated,
)
from wdnbench.core.model.rules import CaseRules, LimitRules, PipeRules

EVERYTHING = {"heads": True, "violation": True, "resilience": True, "velocities": True}
TOWN = ("A 10 10, B 12 7, C 14 4", "R 60")
TOWN_PIPES = "2 A B 300 200 120, 3 B C 400 200 120, 4 C A 500 200 120, 1 R A 800 200 120"


def test_violations_add_up_over_limits_and_cases():
    limits = LimitRules(min_pressure=20, max_pressure=40, min_velocity=0.5, max_velocity=2)
    problem = one_pipe(limits=limits, cases=(CaseRules(name="idle", demand_multiplier=0),))
    result = wb.Evaluator(problem).evaluate([2], violation=True)
    shortfall = 20 - (50 - 10.666829489 * 1000 * (0.03 / 120) ** 1.852 / 0.1**4.871)
    breaches = np.array([shortfall, 0.03 / (math.pi * 0.05**2) - 2, 50 - 40, 0.5])
    assert result.violation[0] == pytest.approx(breaches.sum())
    assert result.squared_violation[0] == pytest.approx(((breaches / [20, 2, 40, 0.5]) ** 2).sum())


def test_only_infeasible_designs_have_a_violation():
    problem = mixed_problem(2, ["limits"])
    result = wb.Evaluator(problem).evaluate(designs_of(problem, 500), violation=True)
    assert 0 < result.feasible.sum() < 500
    assert ((result.violation == 0) == result.feasible).all()


def test_resilience_is_todinis_share_of_the_spare_power_that_is_delivered():
    problem = wb.load("kadu")
    x = problem.option_counts - 2
    state, _ = validated(problem, x)
    network, demand = problem.network, problem.cases.demand[0]
    sources = np.arange(len(demand), len(network.node_ids))[:, None]
    outflow = ((network.pipes.start == sources) * 1.0 - (network.pipes.end == sources)) @ state.flows[0]
    required = network.junctions.elevation + problem.cases.min_pressure[0]
    todini = demand @ (state.heads[0] - required) / (outflow @ network.sources.head - demand @ required)
    assert wb.Evaluator(problem).evaluate(x, resilience=True).resilience[0] == pytest.approx(todini, abs=1e-5)


def test_resilience_counts_a_pumps_power_as_supplied():
    problem = problem_of("P 0 0, A 10 30", "R 5", "1 P A 1000 200 120", "[PUMPS]\nU R P POWER 20")
    result = wb.Evaluator(problem).evaluate([4], resilience=True, heads=True)
    outlet, delivered = result.heads[0, 0]
    assert result.resilience[0] == pytest.approx((delivered - 30) / (outlet - 30))


@pytest.mark.parametrize("seed", range(6))
def test_the_kernel_and_the_simulation_give_the_same_figures(seed):
    problem = mixed_problem(seed, FEATURES, ["H-W", "D-W", "C-M"][seed % 3])
    x, slow = designs_of(problem, 3, seed), wb.Evaluator(problem)
    slow.model = None
    ours, theirs = wb.Evaluator(problem).evaluate(x, **EVERYTHING), slow.evaluate(x, **EVERYTHING)
    for name in ("cost", "violation", "squared_violation", "resilience", "velocities"):
        np.testing.assert_allclose(getattr(ours, name), getattr(theirs, name), rtol=1e-5, atol=1e-4)


@pytest.mark.parametrize("seed", range(9))
def test_the_kernel_gives_the_validators_two_indices(seed):
    problem = mixed_problem(seed, FEATURES, ["H-W", "D-W", "C-M"][seed % 3])
    x, slow = np.maximum(designs_of(problem, 4, seed), problem.option_counts // 2), wb.Evaluator(problem)
    slow.model = None
    reports = [wb.check(problem, problem.solution(row)) for row in x]
    expected = np.array([(report.network_resilience, report.todini_index) for report in reports], dtype=float)
    assert np.isfinite(expected).any()
    for evaluator in (wb.Evaluator(problem), slow):
        result = evaluator.evaluate(x, resilience=True, network_resilience=True)
        found = np.column_stack([result.network_resilience, result.resilience])
        np.testing.assert_allclose(found, expected, rtol=1e-5, atol=1e-5)


def test_an_undefined_network_resilience_is_refused_and_not_counted():
    evaluator = wb.Evaluator(main_with_stations())
    with pytest.raises(wb.InputError, match=r"network resilience is undefined .* pumping stations"):
        evaluator.evaluate(np.full(8, 4), network_resilience=True)
    assert evaluator.evaluations == 0


def test_todinis_index_leaves_out_the_power_that_emitters_take():
    problem = problem_of("A 10 10", "R 60", "1 R A 1000 200 120", "[EMITTERS]\nA 0.001")
    result = wb.Evaluator(problem).evaluate([4], resilience=True, heads=True)
    assert result.resilience[0] == pytest.approx((result.heads.item() - 30) / (60 - 30), abs=1e-4)


def test_pumping_stations_get_the_validators_cost_and_verdict():
    problem, x = main_with_stations(), np.full(8, 4)
    # Feasible twice; then too little lift, an outlet above its limit, and heads that no station has.
    lifts = np.array([[40, 25], [60, 0], [0, 0], [40, 50], [60, 2], [0, 85]], dtype=float)
    result = wb.Evaluator(problem).evaluate(np.tile(x, (6, 1)), lifts, **EVERYTHING)
    assert result.feasible.tolist() == [True, True, False, False, False, False]
    assert ((result.violation == 0) == result.feasible).all()
    for row, heads in enumerate(lifts):
        report = wb.check(problem, problem.solution(x, heads))
        assert result.feasible[row] == (report.verdict == "feasible")
        assert result.cost[row] == pytest.approx(report.cost)
        np.testing.assert_allclose(result.heads[row], validated(problem, x, heads)[0].heads[:, :6], atol=1e-4)


def test_one_row_of_pumping_heads_serves_every_design_and_none_builds_no_station():
    evaluator, x = wb.Evaluator(main_with_stations()), np.full((2, 8), 4)
    assert evaluator.evaluate(x, [40, 25]).feasible.all()
    assert evaluator.evaluate(x).cost.tolist() == evaluator.evaluate(x, [0, 0]).cost.tolist()


@pytest.mark.parametrize("heads", [[40], 40, [40, -1], [40, np.nan], [[40, 25]] * 3, ["a", "b"]])
def test_bad_pumping_heads_are_refused(heads):
    with pytest.raises(wb.InputError, match="takes 2 pumping heads"):
        wb.Evaluator(main_with_stations()).evaluate(np.full((2, 8), 4), heads)


def test_an_open_check_valve_sends_the_problem_to_epanet_and_changes_nothing():
    plain, valved = problem_of(*TOWN, TOWN_PIPES), problem_of(*TOWN, f"{TOWN_PIPES} 0 CV")
    x, evaluator = np.array([[2, 0, 1, 3], [2, 2, 2, 2], [6, 6, 6, 6]]), wb.Evaluator(valved)
    ours, epanets = wb.Evaluator(plain).evaluate(x, **EVERYTHING), evaluator.evaluate(x, **EVERYTHING)
    assert valved.network.needs_epanet and evaluator.evaluations == 3
    assert ours.feasible.tolist() == epanets.feasible.tolist() == [True, False, True]
    for name in ("cost", "margin", *EVERYTHING):
        np.testing.assert_allclose(getattr(ours, name), getattr(epanets, name), rtol=1e-3, atol=1e-3)
    with pytest.raises(wb.InputError, match="out of range"):
        evaluator.evaluate([0, 0, 0, 7])


def test_a_draining_tank_gives_one_row_of_heads_for_each_hour():
    more = "[TANKS]\nT 60 5 0 10 10 0\n[TIMES]\nDURATION 3:00"
    problem = problem_of("A 10 10", "", "1 T A 100 200 120", more)
    heads = wb.Evaluator(problem).evaluate([4], heads=True).heads
    assert heads.shape == (1, 4, 1)
    assert np.diff(heads.ravel()) == pytest.approx(-0.01 * 3600 / (math.pi * 25), abs=1e-3)


def with_a_valve(seed, **rules):
    """Existing pipes that may be duplicated, a minor loss, and a PRV that is active in some designs."""
    pipes = "1 R A 800 150 100 4, 2 A B 300 100 100, 3 B C 400 100 100, 4 C A 500 200 120, 5 D E 300 100 120"
    more = f"[VALVES]\nV C D 150 PRV {30 + seed} 0\n[TANKS]\nT 48 3 0 6 12 0\n[PIPES]\n6 B T 200 100 120"
    junctions = "A 10 10, B 12 7, C 14 4, D 10 0, E 12 3"
    return problem_of(junctions, "R 60", pipes, f"{more}\n[TIMES]\nDURATION {6 * (seed % 2)}", **rules)


@pytest.mark.parametrize("seed", range(4))
def test_a_network_that_stays_open_in_epanet_gives_the_validators_verdicts(seed):
    limits = LimitRules(min_pressure=26, max_velocity=2.5)
    problem = with_a_valve(seed, pipes=PipeRules(existing=("2", "3") if seed > 1 else ()), limits=limits)
    x = designs_of(problem, 30, seed)
    result = wb.Evaluator(problem).evaluate(x, velocities=True)
    reports = [wb.check(problem, problem.solution(row)) for row in x]
    assert result.feasible.tolist() == [report.verdict == "feasible" for report in reports]
    assert 0 < result.feasible.sum() < len(x)
    solved = np.flatnonzero(np.isfinite(result.margin))
    assert result.margin[solved] == pytest.approx([reports[row].margin for row in solved], rel=1e-6, abs=1e-4)
    is_laid = x[:, problem.decisions.existing] > 0
    assert (np.isfinite(result.velocities[solved, 0, 6:]) == is_laid[solved]).all()


@pytest.mark.parametrize("seed", range(4))
def test_epanets_result_depends_on_neither_earlier_designs_nor_threads(seed):
    problem = with_a_valve(seed, pipes=PipeRules(existing=("2",) if seed > 1 else ()))
    x = designs_of(problem, 12, seed)
    alone = [wb.Evaluator(problem).evaluate(row, heads=True).heads[0] for row in x]
    np.testing.assert_array_equal(wb.Evaluator(problem).evaluate(x[::-1], heads=True).heads[::-1], alone)
    np.testing.assert_array_equal(wb.Evaluator(problem, threads=3).evaluate(x, heads=True).heads, alone)
