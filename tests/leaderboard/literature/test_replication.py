from pathlib import Path

from support.commands import run
from wdnbench.instances.loading import load
from wdnbench.leaderboard.literature import replication_page
from wdnbench.leaderboard.literature.replication import Experiment, Measured, measure
from wdnbench.solvers.solve import solve


def test_success_and_its_evaluations_count_only_the_runs_that_reach_the_goal():
    runs = sorted((solve(load("two-loop"), "pso", seed=seed) for seed in (1, 2, 3)), key=lambda r: r.cost)
    assert runs[0].cost < runs[1].cost
    ours = measure(Experiment("pso", "two-loop", goal=runs[0].cost), seeds=3)
    mean = sum(each.cost for each in runs) / 3
    assert ours == (3, 3, 1, runs[0].cost, mean, runs[0].trace[-1].evaluations, 3100)


def test_runs_with_nothing_feasible_give_no_costs():
    ours = measure(Experiment("pso", "hanoi", settings={"iterations": 1, "particles": 2}), seeds=2)
    assert ours == Measured(2, 0, 0, None, None, None, 4)


def test_the_command_makes_the_manuals_page_from_what_it_measures(monkeypatch, tmp_path):
    def brief(experiment, seeds):
        solve(load(experiment.instance), experiment.solver, max_evals=1, parameters=experiment.settings)
        return Measured(seeds, seeds, 7, 1234.0, 5678.0, 90.0, 100.0)

    monkeypatch.setattr(replication_page, "measure", brief)
    monkeypatch.setattr(
        replication_page, "measure_mixed", lambda _, runs: Measured(runs, 0, 0, *[None] * 3, 1)
    )
    assert run("replicate", "-o", tmp_path / "page.md").status == 0
    made = (tmp_path / "page.md").read_text("utf-8").splitlines()
    row = next(line for line in made if "1.769 M" in line)
    assert [cell.strip() for cell in row.split("|")[3:-1]] == [
        *("1.750 M", "1,234", "1.769 M", "5,678", "7/10", "7/10", "12,455", "90", "100")
    ]
    kept = (Path(__file__).parents[3] / "docs" / "replication.md").read_text("utf-8").splitlines()
    assert [line for line in made if line[:1] != "|"] == [line for line in kept if line[:1] != "|"]
