"""Keeps the library's records. Each design is validated, and only what is better is stored.

    python benchmarks/records.py search [NAME...] [--seed N] [--time-limit S]
    python benchmarks/records.py prove [NAME...] [--time-limit S]
    python benchmarks/records.py add SOLUTION... [--found-by TEXT] [--command TEXT] [--instance NAME]
    python benchmarks/records.py harvest CAMPAIGN_FOLDER...
    python benchmarks/records.py merge RECORDS_FOLDER
    python benchmarks/records.py list [NAME...]

Run it on an editable install, so that it writes into the checkout. A name may be a glob or a family.
`search` and `prove` take every instance that is open or lacks its command, for a time that follows its size.
They count processor time, so that a busy machine gives the same records. Each finished run is noted in a
journal and not repeated; delete the journal when a method has changed.
"""

import time
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import typer
from common import omega_text, print_table

from wdnbench.core.base.errors import InputError
from wdnbench.core.base.text import counted, money
from wdnbench.core.formats.solution_files import read_solution
from wdnbench.core.model.design import options_of, resolve
from wdnbench.core.model.problem import Problem
from wdnbench.core.model.solution import Solution
from wdnbench.evaluator.compiling import clock
from wdnbench.instances.library import entries, select
from wdnbench.instances.loading import load
from wdnbench.instances.records import all_records, record, store_bound, store_design
from wdnbench.validate.verdict import check

SECONDS_A_PIPE, LEAST_SECONDS = 0.12, 60
PROVABLE_PIPES, PROOF_SECONDS = 40, 3600  # a proof of so few pipes can end, and then stops early
JOURNAL = Path("records.journal")

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, help=__doc__, rich_markup_mode=None)


def offer(problem: Problem, solution: Solution, found_by: str, command: str | None = None) -> bool:
    """Stores the design if it is feasible and better. Returns whether it is feasible."""
    report = check(problem, solution, cross_check=False, explain=False)
    if report.verdict != "feasible" or report.cost is None:
        print(f"{problem.name}: refused, since the design is {report.verdict}")
        return False
    design = resolve(problem, solution)
    priced = replace(problem.solution(options_of(problem, design), design.pump_heads), cost=report.cost)
    outcome = "stored" if store_design(problem, priced, found_by, command=command) else "is no better"
    print(f"{problem.name}: {money(report.cost)} {outcome}")
    return True


def offer_bound(problem: Problem, lower_bound: float, method: str, command: str | None) -> None:
    outcome = "stored" if store_bound(problem, lower_bound, method, command=command) else "is no better"
    print(f"{problem.name}: bound {money(lower_bound)} {outcome}", flush=True)


@app.command()
def add(files: list[Path], found_by: str = "", command: str | None = None, instance: str = "") -> None:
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
        offer(load(name), solution, origin, command)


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


def seconds_for(problem: Problem, is_proof: bool) -> int:
    pipes = len(problem.network.pipes.ids)
    if is_proof and pipes <= PROVABLE_PIPES:
        return PROOF_SECONDS
    return max(round(SECONDS_A_PIPE * pipes), LEAST_SECONDS)


def runs_to_do(
    names: list[str] | None, template: str, time_limit: float | None, journal: Path
) -> Iterator[tuple[Problem, float, str]]:
    """Each instance with its time and its command, which is noted when the next one is asked for."""
    clock.perf_counter, is_proof = time.process_time, template.startswith("wdnbench bound")
    for name in select(names) if names else entries():
        stored = record(name)
        if stored and stored.optimal and (stored.bound_command if is_proof else stored.design_command):
            continue
        try:
            problem = load(name)
        except InputError as error:  # a network that has not been fetched
            print(f"{name}: skipped; {error}")
            continue
        if is_proof and problem.network.needs_epanet:
            continue
        seconds = time_limit or seconds_for(problem, is_proof)
        command = template.format(name=name, seconds=f"{seconds:g}")
        if journal.exists() and command in journal.read_text("utf-8").splitlines():
            continue
        print(command, flush=True)
        yield problem, seconds, command
        with journal.open("a", encoding="utf-8") as file:
            print(command, file=file)


@app.command()
def search(
    names: list[str] = typer.Argument(None),  # noqa: B008
    seed: int = 0,
    time_limit: float | None = None,
    journal: Path = JOURNAL,
) -> None:
    """Runs `hybrid`."""
    from wdnbench.solvers.running import run_solver

    template = f"wdnbench solve {{name}} --seed {seed} --time-limit {{seconds}} -o best.json"
    for problem, seconds, command in runs_to_do(names, template, time_limit, journal):
        stored = record(problem.name)
        optimum = stored.cost if stored and stored.optimal else None
        run = run_solver(problem, "hybrid", seed=seed, time_limit=seconds, target=optimum)
        if run.x is not None:
            found_by = f"hybrid, seed {seed}, {seconds:g} s"
            offer(problem, problem.solution(run.x, run.pump_heads), found_by, command)


@app.command()
def prove(
    names: list[str] = typer.Argument(None),  # noqa: B008
    time_limit: float | None = None,
    journal: Path = JOURNAL,
) -> None:
    """Runs `wdnbench bound`."""
    from wdnbench import bound

    template = "wdnbench bound {name} --time-limit {seconds}"
    for problem, seconds, command in runs_to_do(names, template, time_limit, journal):
        stored, found = record(problem.name), bound(problem, time_limit=seconds)
        # A proof starts from the stored design, and must not pass for the command that found it.
        if found.solution and found.found_by and not (stored and stored.cost == found.upper_bound):
            offer(problem, found.solution, found.found_by, command)
        if found.lower_bound is not None:
            effort = f"{found.seconds:.0f} s" if found.optimal else f"limit {seconds:g} s"
            offer_bound(problem, found.lower_bound, f"{found.method}, {effort}", command)


@app.command()
def merge(folder: Path) -> None:
    """Takes what is better from the records of another checkout. Its bounds are taken on trust."""
    for name, other in all_records(folder).items():
        if name not in entries() or other == record(name):
            continue
        if (problem := load(name)).checksum != other.checksum:
            raise InputError(f"its record of {name} belongs to another version of the instance", folder)
        if other.solution and other.found_by:
            offer(problem, other.solution, other.found_by, other.design_command)
        if other.lower_bound is not None and other.bound_method:
            offer_bound(problem, other.lower_bound, other.bound_method, other.bound_command)


def critical_omega(name: str, solution: Solution | None) -> str:
    try:
        return omega_text(check(load(name), solution, cross_check=False)) if solution else ""
    except InputError:
        return "not fetched"


@app.command("list")
def table(names: list[str] = typer.Argument(None)) -> None:  # noqa: B008
    """Prints the records as a Markdown table."""
    rows = []
    for name in select(names) if names else entries():
        if stored := record(name):
            costs = ("" if cost is None else money(cost) for cost in (stored.cost, stored.lower_bound))
            gap = "optimal" if stored.optimal else "" if stored.gap is None else f"{stored.gap:.2%}"
            rows.append(
                [
                    name,
                    *costs,
                    gap,
                    critical_omega(name, stored.solution),
                    stored.found_by,
                    stored.bound_method,
                ]
            )
    headers = ["Instance", "Best known", "Lower bound", "Gap", "Critical ω", "Design by", "Bound by"]
    print_table(headers, rows)


if __name__ == "__main__":
    try:
        app()
    except InputError as error:
        raise SystemExit(f"error: {error}") from None
