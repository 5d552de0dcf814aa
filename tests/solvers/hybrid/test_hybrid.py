import dataclasses
import itertools
import signal

import numpy as np
import pytest
from msgspec.structs import replace

from support.networks import random_problem
from wdnbench.core.base.errors import InputError
from wdnbench.core.model.assemble import assemble
from wdnbench.core.model.rules import PipeRules
from wdnbench.evaluator.evaluator import Evaluator
from wdnbench.generator.generate import generate
from wdnbench.instances.loading import load
from wdnbench.solvers.hybrid import stages
from wdnbench.solvers.protocol.run import Interrupted
from wdnbench.solvers.running import run_solver as solve
from wdnbench.validate.verdict import check

# The lowest costs in the literature that hold under the reference constants, and goyang's proved optimum.
BEST_KNOWN = {
    "two-loop": 419_000,
    "nyt": 38_637_600,
    "hanoi": 6_081_087,
    "goyang": 177_009_557,
    "fourteen-pipe": 1_750_104,
    "kadu": 125_019_790,
}
FEATURES = {
    "loops": {},
    "tree": {"loops": 0, "junctions": 9},
    "sources": {"sources": 2, "loops": 1},
    "many cases": {"cases": 7},
    "rehabilitation": {"existing": 3, "cases": 2, "sizes": 3},
    "duplicates of their own": {"existing": 3, "minor_losses": True, "sizes": 3},
    "darcy": {"formula": "D-W"},
    "pump": {"pump": True},
    "pump among sources": {"pump": True, "sources": 2, "loops": 1},
    "maximum velocity": {"max_velocity": 1.0},
    "minimum velocity": {"min_velocity": 0.2},
    "maximum pressure": {"max_pressure": 50.0},
}


def cheapest_by_enumeration(problem):
    designs = np.indices(problem.option_counts).reshape(len(problem.option_counts), -1).T
    result = Evaluator(problem).evaluate(designs)
    return result.cost[result.feasible].min() if result.feasible.any() else None


def assert_confirmed(problem, run):
    report = check(problem, run.solution, cross_check=False, explain=False)
    assert (report.verdict, report.cost) == ("feasible", pytest.approx(run.cost))


def with_a_check_valve_at_the_source(problem):
    """It never shuts, so it changes nothing but that EPANET is needed."""
    pipes, source = problem.network.pipes, len(problem.network.junctions.ids)
    start, end = np.maximum(pipes.start, pipes.end), np.minimum(pipes.start, pipes.end)
    pipes = dataclasses.replace(pipes, start=start, end=end, check_valve=start == source)
    return assemble(dataclasses.replace(problem.network, pipes=pipes), problem.rules)


@pytest.mark.parametrize(("name", "cost"), BEST_KNOWN.items())
def test_it_reaches_the_best_known_cost_of_each_classic(name, cost):
    problem = load(name)
    run = solve(problem, seed=1, max_evals=10_000_000, target=cost)
    assert (run.solver, run.stop_reason) == ("hybrid", "target")
    assert_confirmed(problem, run)


@pytest.mark.parametrize("features", FEATURES.values(), ids=FEATURES)
def test_it_finds_the_optimum_that_enumeration_finds(features):
    optima = []
    for seed in range(3):
        problem = random_problem(seed, **{"junctions": 7, **features})
        optima.append(cheapest_by_enumeration(problem))
        run = solve(problem, max_evals=20_000)
        assert run.evaluations == 20_000
        assert run.cost == pytest.approx(optima[-1])
    assert any(optima)


def test_it_finds_a_design_where_the_largest_pipes_fail():
    problem = random_problem(2, junctions=30, loops=4, sizes=8, min_velocity=0.1, min_pressure=10.0)
    assert not Evaluator(problem).evaluate(problem.option_counts - 1).feasible[0]
    assert_confirmed(problem, solve(problem, max_evals=50_000))


def test_it_reports_nothing_where_nothing_is_feasible():
    run = solve(random_problem(0, min_pressure=500.0), max_evals=10_000)
    assert (run.solution, run.evaluations) == (None, 10_000)


def test_a_problem_with_one_decision_is_enumerated():
    plain = random_problem(0)
    problem = assemble(plain.network, replace(plain.rules, pipes=PipeRules(default="fixed", new=("P0",))))
    run = solve(problem)
    assert (run.evaluations, run.stop_reason) == (4, "finished")
    assert run.cost == cheapest_by_enumeration(problem)


def test_it_beats_iterated_local_search_on_a_looped_town():
    problem = generate(200, 2, seed=77, loops=19, reservoirs=2)
    run = solve(problem, max_evals=30_000)
    assert run.cost < 0.97 * solve(problem, "ils", max_evals=30_000).cost
    assert_confirmed(problem, run)


@pytest.mark.parametrize("seed", range(3))
def test_a_few_evaluations_for_each_pipe_come_close_to_the_generators_own_design(seed):
    problem = load("large-2000")
    own = np.abs(problem.options.diameter - problem.network.pipes.diameter[:, None]).argmin(axis=1)
    assert solve(problem, seed=seed, max_evals=10_000).cost < 1.05 * Evaluator(problem).evaluate(own).cost[0]


def test_a_design_for_a_whole_day_keeps_every_period_and_the_velocity_limit():
    problem = load("daily-100")
    run = solve(problem, max_evals=30_000)
    assert run.cost < 0.2 * problem.options.cost[:, -1].sum()
    assert_confirmed(problem, run)


def test_a_network_that_needs_epanet_gets_close_to_its_optimum():
    plain = random_problem(1, junctions=7)
    problem = with_a_check_valve_at_the_source(plain)
    assert problem.network.needs_epanet
    run = solve(problem, max_evals=150)
    assert run.cost <= 1.02 * cheapest_by_enumeration(plain)
    assert_confirmed(problem, run)


def test_where_epanet_is_needed_the_models_own_sizes_are_a_start():
    plain = random_problem(1, junctions=30, loops=4, sizes=8, min_pressure=10.0)
    good = solve(plain, max_evals=20_000)
    diameter = plain.options.diameter[np.arange(len(good.x)), good.x]
    network = dataclasses.replace(
        plain.network, pipes=dataclasses.replace(plain.network.pipes, diameter=diameter)
    )
    problem = with_a_check_valve_at_the_source(assemble(network, plain.rules))
    assert solve(problem, max_evals=20).cost <= good.cost * (1 + 1e-9)


def test_it_chooses_pumping_heads_on_a_main():
    problem = load("forced-main")
    run = solve(problem, max_evals=1000)
    assert run.solution.pump_heads
    assert run.cost < solve(problem, "acor", max_evals=1000).cost
    assert_confirmed(problem, run)


def test_it_chooses_pumping_heads_where_a_loop_rules_out_the_exact_method():
    main = load("forced-main")
    pipes = main.network.pipes
    columns = {name: np.append(column, column[-1]) for name, column in vars(pipes).items() if name != "ids"}
    network = dataclasses.replace(main.network, pipes=type(pipes)(ids=(*pipes.ids, "twin"), **columns))
    pumping = replace(main.rules.pumping, nodes=main.rules.pumping.nodes[:-1])
    problem = assemble(network, replace(main.rules, pumping=pumping))
    run = solve(problem, max_evals=10_000)
    twin = problem.options.cost[-1, 0]
    assert run.cost < 1.05 * (solve(main, max_evals=10).cost + twin)
    assert_confirmed(problem, run)


def test_a_seed_and_a_budget_fix_the_run_whatever_time_is_allowed():
    problem = load("small-100-looped-1")
    runs = [
        solve(problem, seed=seed, max_evals=20_000, time_limit=limit)
        for seed, limit in ((3, None), (3, 1e6), (4, None))
    ]
    first, again, other = ([(step.evaluations, step.cost) for step in run.trace] for run in runs)
    assert first == again != other


@pytest.mark.parametrize("budget", [1, 2, 3, 7, 50, 999])
def test_any_budget_is_spent_exactly(budget):
    run = solve(load("hanoi"), max_evals=budget)
    assert (run.evaluations, run.stop_reason) == (budget, "max_evals")
    assert run.trace[-1].evaluations <= budget


def test_every_move_of_the_compiled_stages_is_counted(monkeypatch):
    moves = []
    for name in ("anneal", "reroute"):
        kernel = getattr(stages, name)
        monkeypatch.setattr(
            stages, name, lambda work, count, run=kernel: (moves.append(count), run(work, count))
        )
    run = solve(load("hanoi"), max_evals=20_000)
    assert 0 < run.evaluations - sum(moves) < 40  # the rest are the designs that each round takes up


def test_it_stops_by_itself_without_a_budget():
    run = solve(load("two-loop"))
    assert (run.stop_reason, run.cost) == ("finished", 419_000)


def test_it_fits_its_schedule_to_a_time_limit(monkeypatch):
    ticks = itertools.count()
    monkeypatch.setattr("wdnbench.evaluator.compiling.clock.Clock.seconds", lambda _: next(ticks) / 1000)
    problem = load("hanoi")
    run = solve(problem, time_limit=0.5)
    assert run.stop_reason == "time_limit"
    assert run.seconds < 0.52
    assert run.cost < 1.05 * BEST_KNOWN["hanoi"]


def test_ctrl_c_ends_the_run_with_the_best_design_so_far():
    def interrupt(evaluations, seconds, cost):
        if evaluations > 1000:
            signal.raise_signal(signal.SIGINT)

    problem = load("kadu")
    with pytest.raises(Interrupted) as caught:
        solve(problem, time_limit=600, progress=interrupt)
    assert_confirmed(problem, caught.value.run)


def test_it_has_no_parameters_to_set():
    with pytest.raises(InputError, match="no parameter"):
        solve(load("hanoi"), max_evals=100, parameters={"heat": 1})
