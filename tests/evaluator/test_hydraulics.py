"""The evaluator's heads and verdicts, against the validator's engine and closed forms."""

import math

import numpy as np
import pytest

import wdnbench as wb
from support.evaluator import FEATURES, designs_of, mixed_problem, one_pipe, problem_of, validated
from wdnbench.core.model.design import design_cost, design_from_options
from wdnbench.core.model.rules import LimitRules, PipeRules
from wdnbench.evaluator.simulated import Simulator


def assert_agrees_with_the_validator(problem, x):
    result = wb.Evaluator(problem).evaluate(x, heads=True)
    for row, design in enumerate(x):
        simulation, judgement = validated(problem, design)
        np.testing.assert_allclose(result.heads[row], simulation.heads, rtol=0, atol=1e-4)
        assert result.margin[row] == pytest.approx(judgement.margin, abs=1e-4)
        assert result.feasible[row] == (judgement.verdict == "feasible")
        assert result.cost[row] == pytest.approx(design_cost(problem, design_from_options(problem, design)))


@pytest.fixture
def kernel_alone(monkeypatch):
    """Otherwise a kernel that never converged would pass, by handing every design to the validator."""
    monkeypatch.setattr(Simulator, "settle", lambda *_: pytest.fail("the kernel left a design undecided"))


def test_one_pipe_loses_what_hazen_williams_says():
    result = wb.Evaluator(one_pipe()).evaluate([[2], [4]], heads=True, velocities=True)
    diameter = np.array([0.1, 0.2])
    head = 60 - 10.666829489 * 1000 * (0.03 / 120) ** 1.852 / diameter**4.871
    assert result.heads[:, 0, 0] == pytest.approx(head, abs=1e-9)
    assert result.margin == pytest.approx(head - 30, abs=1e-9)
    assert result.velocities[:, 0, 0] == pytest.approx(0.03 / (math.pi / 4 * diameter**2))
    assert result.feasible.tolist() == [False, True]
    assert result.cost.tolist() == [10_000, 20_000]


@pytest.mark.parametrize("formula", ["H-W", "D-W", "C-M"])
@pytest.mark.parametrize("feature", FEATURES)
def test_each_feature_agrees_with_the_validator(feature, formula, kernel_alone):
    problem = mixed_problem(2 * FEATURES.index(feature), [feature], formula)
    assert_agrees_with_the_validator(problem, designs_of(problem, 4))


@pytest.mark.parametrize("seed", range(9))
def test_all_features_at_once_agree_with_the_validator(seed):
    problem = mixed_problem(seed, FEATURES, ["H-W", "D-W", "C-M"][seed % 3])
    assert_agrees_with_the_validator(problem, designs_of(problem, 4, seed))


@pytest.mark.parametrize("name", ["two-loop", "nyt", "hanoi", "goyang", "kadu", "fourteen-pipe"])
def test_the_classics_agree_with_the_validator_down_to_the_all_smallest(name, kernel_alone):
    problem = wb.load(name)
    assert_agrees_with_the_validator(problem, designs_of(problem, 6))


@pytest.mark.parametrize("name", ["balerma", "modena", "pescara", "fossolo"])
def test_the_public_networks_agree_with_the_validator(name, public_networks, kernel_alone):
    problem = wb.load(name)
    assert_agrees_with_the_validator(problem, designs_of(problem, 4))


@pytest.mark.parametrize(
    "options", [{"nodes": 500, "loops": 49}, {"nodes": 60, "periods": 24, "fire_flows": 2}]
)
def test_generated_networks_agree_with_the_validator(options, kernel_alone):
    problem = wb.generate(clusters=3, reservoirs=2, seed=1, **options)
    assert_agrees_with_the_validator(problem, designs_of(problem, 4))


def test_water_runs_between_two_reservoirs_when_nothing_is_drawn(kernel_alone):
    problem = problem_of("A 0 0", "HIGH 70, LOW 50", "1 HIGH A 500 100 120, 2 A LOW 500 100 120")
    heads = wb.Evaluator(problem).evaluate([[0, 0], [6, 6]], heads=True).heads
    assert heads.ravel() == pytest.approx([60, 60], abs=1e-4)


def test_a_loop_without_flow_is_at_the_head_of_its_source(kernel_alone):
    problem = problem_of("A 0 0, B 0 0", "R 50", "1 R A 500 100 120, 2 A B 500 100 120, 3 B R 500 100 120")
    assert wb.Evaluator(problem).evaluate([0, 3, 6], heads=True).heads.ravel().tolist() == [50, 50]


@pytest.mark.parametrize(("formula", "roughness"), [("H-W", 120), ("D-W", 0.1)])
def test_an_equal_duplicate_takes_half_the_flow_and_an_absent_one_has_no_velocity(formula, roughness):
    problem = problem_of(
        "A 10 30", "R 60", f"1 R A 1000 200 {roughness}", "", formula, pipes=PipeRules(default="existing")
    )
    velocities = wb.Evaluator(problem).evaluate([[0], [5]], velocities=True).velocities[:, 0]
    alone = 0.03 / (math.pi * 0.1**2)
    np.testing.assert_allclose(velocities, [[alone, np.nan], [alone / 2, alone / 2]], rtol=1e-5)


def test_a_velocity_limit_holds_for_the_duplicate_too():
    problem = one_pipe(pipes=PipeRules(default="existing"), limits=LimitRules(min_velocity=0.42))
    result = wb.Evaluator(problem).evaluate([[0], [1], [5]], velocities=True)
    assert result.velocities[1, 0, 0] > 0.42 > result.velocities[1, 0, 1]
    assert result.feasible.tolist() == [True, False, True]


def test_an_absent_duplicate_does_not_hide_a_shortfall_of_pressure(kernel_alone):
    rules = {"pipes": PipeRules(default="existing"), "limits": LimitRules(min_pressure=60, max_velocity=5)}
    pipes = "1 R A 1000 200 0.1, 2 A B 1000 200 0.1"
    problem = problem_of("A 10 30, B 0 1", "R 60", pipes, "", "D-W", **rules)
    assert not wb.Evaluator(problem).evaluate([[0, 0], [0, 3], [3, 0]]).feasible.any()


def test_an_open_pipe_that_no_water_reaches_breaks_a_minimum_velocity():
    pipes = "1 R A 1000 200 120, 2 A B 10 200 120 0 CLOSED, 3 B C 10 200 120"
    problem = problem_of("A 10 30, B 0 0, C 0 0", "R 60", pipes, limits=LimitRules(min_velocity=0.1))
    assert validated(problem, [4, 4, 4])[1].verdict == "infeasible"
    assert not wb.Evaluator(problem).evaluate([4, 4, 4]).feasible[0]


@pytest.mark.parametrize("more_pipes", ["", ", 3 B C 100 200 120"])
def test_a_design_without_a_solution_is_infeasible(more_pipes):
    # The pump points away from the only demand that it could serve.
    pipes = f"1 R A 100 200 120, 2 B C 100 200 120{more_pipes}"
    problem = problem_of("A 0 1, B 0 1, C 0 1", "R 60", pipes, "[PUMPS]\nP B A POWER 1")
    result = wb.Evaluator(problem).evaluate(problem.option_counts - 1, violation=True, heads=True)
    assert (result.feasible[0], result.margin[0], result.violation[0]) == (False, -math.inf, math.inf)
    assert np.isnan(result.heads).all()


@pytest.mark.parametrize("offset", [-1e-5, -1e-7, -1e-9, 0, 1e-9, 1e-7, 1e-5])
@pytest.mark.parametrize("limit", ["min_pressure", "max_pressure", "min_velocity", "max_velocity"])
def test_a_design_at_a_limit_gets_the_validators_verdict(limit, offset):
    def looped(**limits):
        pipes = "1 R A 800 200 120, 2 A B 300 200 120, 3 B C 400 200 120, 4 C A 500 200 120"
        return problem_of("A 10 10, B 12 7, C 14 4", "R 60", pipes, limits=LimitRules(**limits))

    x = np.array([3, 2, 0, 1])
    state, _ = validated(looped(), x)
    network = state.sized.network
    velocity = np.abs(state.flows) / (math.pi / 4 * network.pipes.diameter**2)
    values = state.heads - network.junctions.elevation if "pressure" in limit else velocity
    problem = looped(**{limit: values.min() - offset if "min" in limit else values.max() + offset})
    feasible = wb.Evaluator(problem).evaluate([x, x]).feasible.tolist()
    assert feasible == [validated(problem, x)[1].verdict == "feasible"] * 2 == [offset > 0] * 2
