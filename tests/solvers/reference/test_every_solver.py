"""What all reference solvers promise, and that each finds optima known from elsewhere."""

import numpy as np
import pytest
from msgspec.structs import replace

from wdnbench.core.model.assemble import assemble
from wdnbench.instances.loading import load
from wdnbench.solvers.reference.common import Ladder
from wdnbench.solvers.registry import TUNED
from wdnbench.solvers.running import run_solver as solve
from wdnbench.validate.verdict import check

SOLVERS = ["ils", "ils-time", "as", "mmas", "aco", "pso", "acor"]
SOLVERS += ["ils-tuned", "mmas-tuned", "pso-tuned", "sa", "de", "ga"]


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_seed_and_a_budget_fix_the_result(solver):
    problem = load("nyt")
    first, again, other = (solve(problem, solver, seed=seed, max_evals=1777) for seed in (1, 1, 2))
    steps = [[(step.evaluations, step.cost) for step in run.trace] for run in (first, again, other)]
    assert steps[0] == steps[1] != steps[2]
    assert first.solution == again.solution and first.evaluations == 1777
    report = check(problem, first.solution, cross_check=False, explain=False)
    assert report.verdict == "feasible" and report.cost == pytest.approx(first.cost, rel=1e-12)


@pytest.mark.parametrize(
    ("solver", "instance", "evaluations"),
    [
        ("pso", "two-loop", 3100),
        ("pso", "hanoi", 30_300),
        ("pso", "kadu", 45_150),
        ("aco", "nyt", 50_000),
        ("mmas", "two-loop", 100_000),
        ("acor", "forced-main", 6000),
    ],
)
def test_without_a_budget_a_run_is_as_long_as_in_its_paper(solver, instance, evaluations):
    run = solve(load(instance), solver)
    assert (run.evaluations, run.stop_reason) == (evaluations, "finished")


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_budget_that_outlasts_a_run_goes_to_restarts_unless_they_are_off(solver):
    shortest = {"no_improvement": 2} if "ils" in solver else {"effort": 20} if solver == "sa" else None
    problem, short = (
        load("two-loop"),
        shortest or ({"patience": 50} if solver in TUNED else {"iterations": 3}),
    )
    single = solve(problem, solver, parameters=short)
    assert solve(problem, solver, parameters=short, max_evals=3000).evaluations == 3000
    limited = solve(problem, solver, parameters={**short, "restart": False}, max_evals=3000)
    assert (limited.evaluations, limited.cost) == (single.evaluations, single.cost)


@pytest.mark.parametrize("solver", ["mmas", "aco", "pso", "acor", *TUNED])
def test_the_enumerated_optimum_of_the_fourteen_pipe_problem_is_found(solver):
    settings = {"iterations": 60} if solver in ("mmas", "aco", "pso") else {}
    run = solve(load("fourteen-pipe"), solver, max_evals=200_000, target=1_750_500, parameters=settings)
    assert run.cost == pytest.approx(1.750e6, abs=500)  # Simpson et al. 1994


def test_sizes_go_by_capacity_where_cleaning_is_cheaper_than_a_weaker_duplicate():
    problem = load("fourteen-pipe")
    ladder, options = Ladder(problem), problem.options
    assert (ladder.option != np.arange(ladder.option.shape[1])).any()
    for decision, top in enumerate(ladder.top):
        order = ladder.option[decision, : top + 1]
        flow = options.roughness * options.diameter**2.63
        flow = flow + options.parallel_roughness * options.parallel_diameter**2.63
        assert sorted(order) == list(range(top + 1)) and (np.diff(flow[decision, order]) > 0).all()


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_problem_with_one_size_has_one_answer(solver):
    problem = load("two-loop")
    catalog = replace(problem.rules.catalog, sizes=problem.rules.catalog.sizes[-1:])
    only = assemble(problem.network, replace(problem.rules, catalog=catalog))
    assert solve(only, solver, max_evals=400).cost == 8 * 550_000
