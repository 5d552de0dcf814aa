"""Keeps the library's records: validates designs and stores those that are better, and proves bounds.

    python benchmarks/records.py add SOLUTION... [--found-by TEXT] [--instance NAME]
    python benchmarks/records.py harvest CAMPAIGN_FOLDER...
    python benchmarks/records.py prove NAME... [--time-limit S]
    python benchmarks/records.py list [NAME...]

Run it on an editable install, so that it writes into the checkout. A name may be a glob or a family.
"""

from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import typer
from common import print_table

from wdnbench.core.base.errors import InputError
from wdnbench.core.base.text import counted, money
from wdnbench.core.formats.solution_files import read_solution
from wdnbench.core.model.design import options_of, resolve
from wdnbench.core.model.problem import Problem
from wdnbench.core.model.solution import Solution
from wdnbench.instances.library import entries, select
from wdnbench.instances.loading import load
from wdnbench.instances.records import record, store_bound, store_design
from wdnbench.validate.verdict import check

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, help=__doc__, rich_markup_mode=None)


def offer(problem: Problem, solution: Solution, found_by: str) -> bool:
    """Stores the design if it is feasible and better. Returns whether it is feasible."""
    report = check(problem, solution, cross_check=False, explain=False)
    if report.verdict != "feasible" or report.cost is None:
        print(f"{problem.name}: refused, since the design is {report.verdict}")
        return False
    design = resolve(problem, solution)
    priced = replace(problem.solution(options_of(problem, design), design.pump_heads), cost=report.cost)
    outcome = "stored" if store_design(problem, priced, found_by) else "is no better"
    print(f"{problem.name}: {money(report.cost)} {outcome}")
    return True


@app.command()
def add(files: list[Path], found_by: str = "", instance: str = "") -> None:
    """Validates solution files, and stores those that beat the record."""
    for file in files:
        solution = read_solution(file)
        name = instance or solution.instance
        if name is None or name not in entries():
            raise InputError("it names no library instance; add --instance", file)
        effort = counted(solution.evaluations, "evaluation") if solution.evaluations else None
        seed = f"seed {solution.extra['seed']}" if "seed" in solution.extra else None
        origin = found_by or ", ".join(filter(None, (solution.method, solution.authors, seed, effort)))
        if not origin:
            raise InputError("it does not say how the design was found; add --found-by", file)
        offer(load(name), solution, origin)


@app.command()
def harvest(folders: list[Path]) -> None:
    """Takes each library instance's cheapest feasible design out of campaign folders."""
    from wdnbench.leaderboard.results.folder import ResultsFolder
    from wdnbench.leaderboard.results.packing import unpack_design

    by_instance = defaultdict(list)
    for folder in folders:
        for result in ResultsFolder(folder).read()[0]:
            if result.instance in entries() and result.design is not None and result.cost is not None:
                by_instance[result.instance].append(result)
    for name, results in by_instance.items():
        problem = load(name)
        for result in sorted(results, key=lambda result: result.cost):
            if result.checksum != problem.checksum:
                continue
            seed = None if result.seed is None else f"seed {result.seed}"
            effort = counted(result.evaluations, "evaluation") if result.evaluations else None
            solution = problem.solution(unpack_design(result.design), result.pump_heads or None)
            if offer(
                problem, solution, ", ".join(filter(None, (result.label, result.authors, seed, effort)))
            ):
                break


@app.command()
def prove(names: list[str], time_limit: float = 60.0) -> None:
    """Runs `wdnbench bound` on each instance that is still open, and stores what it improves."""
    from wdnbench import bound

    for name in select(names):
        if (stored := record(name)) and stored.optimal:
            continue
        problem = load(name)
        found = bound(problem, time_limit=time_limit)
        if found.solution and found.found_by:
            offer(problem, found.solution, found.found_by)
        if found.lower_bound is not None:
            limit = "" if found.optimal else f", limit {time_limit:g} s"
            stored_now = store_bound(problem, found.lower_bound, found.method + limit)
            print(f"{name}: bound {money(found.lower_bound)} {'stored' if stored_now else 'is no better'}")


@app.command("list")
def table(names: list[str] = typer.Argument(None)) -> None:  # noqa: B008
    """Prints the records as a Markdown table."""
    rows = []
    for name in select(names) if names else entries():
        if stored := record(name):
            costs = ("" if cost is None else money(cost) for cost in (stored.cost, stored.lower_bound))
            gap = "optimal" if stored.optimal else "" if stored.gap is None else f"{stored.gap:.2%}"
            rows.append([name, *costs, gap, stored.found_by, stored.bound_method])
    headers = ["Instance", "Best known", "Lower bound", "Gap", "Design by", "Bound by"]
    print_table(headers, rows)


if __name__ == "__main__":
    try:
        app()
    except InputError as error:
        raise SystemExit(f"error: {error}") from None
