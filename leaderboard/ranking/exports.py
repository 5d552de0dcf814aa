"""Checked results in other tools' forms: traces for IOHanalyzer, and best designs as solution files."""

import io
import json
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...core.base.files import make_folder
from ...core.formats.front_files import write_front
from ...core.formats.solution_files import write_solution
from ...core.model.design import design_cost, design_from_options
from ...core.model.problem import Problem
from ..results.contest import Checked, Contest
from ..results.folder import slug
from .standings import by_budget

_IOH_VERSION = "0.3.5"  # of IOHexperimenter, whose layout this is


def iohprofiler_zip(contests: Sequence[Contest]) -> bytes:
    """Each instance is a function, and each solver under each budget an algorithm."""
    budgets = {checked.result.budget for contest in contests for checked in contest.results} - {None}
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for number, contest in zip(_function_numbers(contests), contests, strict=True):
            for budget, solvers in by_budget(contest).items():
                for solver, runs in solvers.items() if budget else ():
                    algorithm = f"{solver} under {budget}" if len(budgets) > 1 else solver
                    for name, text in _ioh_files(number, contest, algorithm, runs):
                        # Without a date, the same results give the same bytes.
                        member = zipfile.ZipInfo(f"{slug(algorithm)}/{name}")
                        member.external_attr = 0o644 << 16
                        archive.writestr(member, text, zipfile.ZIP_DEFLATED)
    return stream.getvalue()


def _function_numbers(contests: Sequence[Contest]) -> list[int]:
    """From the checksums, so that separate exports agree; readers keep these numbers in 16 bits."""
    numbers: list[int] = []
    for contest in contests:
        number = int(contest.problem.checksum[:8], 16) % 60_000 + 1
        while number in numbers:
            number += 1
        numbers.append(number)
    return numbers


def _no_design_cost(problem: Problem) -> float:
    """Stands for "nothing feasible yet", since readers know a run by its value at evaluation 1."""
    stations = problem.stations
    dearest = np.full(len(problem.station_ids), stations.max_head if stations else 0.0)
    return 2 * (design_cost(problem, design_from_options(problem, problem.option_counts - 1, dearest)) or 1.0)


def _ioh_files(
    number: int, contest: Contest, algorithm: str, runs: list[Checked]
) -> Iterator[tuple[str, str]]:
    problem, budget = contest.problem, runs[0].result.budget
    function = f"f{number}_{slug(contest.name)}"
    dimension = len(problem.option_counts) + len(problem.station_ids)
    path = f"data_{function}/IOHprofiler_f{number}_DIM{dimension}.dat"
    no_design = _no_design_cost(problem)
    lines, summaries = [], []
    for run in runs:
        costs = {1: no_design} | {max(evaluations, 1): cost for evaluations, _, cost in run.trace}
        found_at = max(costs)
        # A failed run has used up its budget for nothing.
        spent = max(run.result.effort or (budget.max_evals if budget else None) or 1, found_at)
        best = costs[spent] = costs[found_at]
        lines += ["evaluations raw_y", *(f"{evaluations} {cost:.10f}" for evaluations, cost in costs.items())]
        summaries.append({"instance": 1, "evals": spent, "best": {"evals": found_at, "y": best, "x": []}})
    content = {
        "version": _IOH_VERSION,
        "suite": "wdnbench",
        "function_id": number,
        "function_name": contest.name,
        "maximization": False,
        "algorithm": {"name": algorithm, "info": str(budget)},
        "attributes": ["evaluations", "raw_y"],
        "scenarios": [{"dimension": dimension, "path": path, "runs": summaries}],
    }
    yield f"IOHprofiler_{function}.json", json.dumps(content, indent=1)
    yield path, "\n".join(lines) + "\n"


def write_best_designs(contests: Sequence[Contest], folder: Path) -> None:
    make_folder(folder)
    for contest in contests:
        if contest.is_front and (front := contest.best_front()).designs:
            write_front(front, folder / f"{slug(contest.name)}.front.json")
        elif best := replace(contest, unranked=()).best:
            write_solution(contest.solution(best), folder / f"{slug(contest.name)}.json")
