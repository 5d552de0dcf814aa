"""Carries out a plan: works out which runs a folder still lacks, runs them and stores each as it ends."""

import pickle
import threading
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path

from ...core.base.cores import usable_cores
from ...core.base.errors import InputError
from ...core.base.text import counted
from ...core.model.problem import Problem
from ...instances.library import entries
from ...instances.loading import load, load_entry
from ...solvers.external.command import without_folders
from ...solvers.registry import EXTERNAL, SOLVERS, find_solver, is_built_in, refusal, revision_of
from ..results.copies import keep_instance
from ..results.folder import ResultsFolder
from ..results.result import FRONT_DESIGNS, RESULT_FORMAT, Identity, Result
from .cluster import run_on_cluster
from .job import Job
from .local import run_locally
from .plan import Plan

Note = Callable[[str], None]


@dataclass
class Tally:
    instances: set[str] = field(default_factory=set)
    total: int = 0
    done: int = 0  # failed runs included
    failed: int = 0


def run_campaign(
    plan: Plan,
    folder: ResultsFolder,
    *,
    processes: int | None = None,
    scheduler: str | None = None,
    retry_failed: bool = False,
    note: Note = lambda message: None,
    progress: Callable[[Tally], None] = lambda tally: None,
) -> Tally:
    folder = ResultsFolder(folder.path, plan.front)
    problems = {name: _load(name) for name in dict.fromkeys(instance for instance, _ in plan.seeds)}
    jobs = _jobs(plan, problems, note)
    _check_solvers(plan, problems)
    folder.prepare()
    for problem in problems.values():
        keep_instance(folder, problem)

    stored, notes = folder.read()
    for message in notes:
        note(message)
    done = {result.key: result for result in stored if not (retry_failed and result.failure)}
    earlier = [done[job.identity.key] for job in jobs if job.identity.key in done]
    tally = Tally({job.identity.instance for job in jobs}, len(jobs), len(earlier))
    tally.failed = sum(bool(result.failure) for result in earlier)
    note(f"{counted(tally.total, 'run')} under {plan.budget}; {tally.total - tally.done:,} still to do.")
    progress(tally)
    counting = threading.Lock()

    def finish(result: Result) -> None:
        folder.add(result)
        with counting:
            tally.done += 1
            if result.failure:
                tally.failed += 1
                note(f"{result.label} on {result.instance}, seed {result.seed}, failed: {result.failure}")
            progress(tally)

    waiting = [job for job in jobs if job.identity.key not in done]
    if waiting and scheduler:
        run_on_cluster(waiting, finish, scheduler, note)
    elif waiting:
        run_locally(waiting, finish, processes or usable_cores())
    return tally


def _load(instance: str) -> Problem:
    return load_entry(entries()[instance]) if instance in entries() else load(instance)


def _jobs(plan: Plan, problems: dict[str, Problem], note: Note) -> list[Job]:
    """Instance by instance, so that a worker seldom changes its problem."""
    pickled = {name: pickle.dumps(problem) for name, problem in problems.items()}
    order = {name: position for position, name in enumerate(problems)}
    jobs: dict[object, Job] = {}
    refusals = []
    for instance, solver in sorted(plan.seeds, key=lambda pair: order[pair[0]]):
        problem = problems[instance]
        if reason := refusal(solver, problem, plan.front):
            refusals.append(reason)
            continue
        seeds = plan.seeds[instance, solver]
        for settings in plan.variants[solver]:
            for seed in range(seeds):
                identity = Identity(
                    format=RESULT_FORMAT,
                    instance=problem.name,
                    solver=_without_path(solver),
                    revision=revision_of(solver, plan.front),
                    settings=settings,
                    seed=seed,
                    budget=plan.budget,
                    front=plan.front,
                    checksum=problem.checksum,
                )
                jobs[identity.key] = Job(identity, solver, pickled[instance], plan.timeout, plan.thin, seeds)
    if not jobs:
        raise InputError(refusals[0])
    for reason in dict.fromkeys(refusals):
        note(f"Left out: {reason}")
    firsts = Counter(job.identity.label for job in jobs.values() if job.identity.seed == 0)
    return [replace(job, instances=firsts[job.identity.label]) for job in jobs.values()]


def _without_path(solver: str) -> str:
    if solver.startswith(EXTERNAL):
        return EXTERNAL + without_folders(solver.removeprefix(EXTERNAL))
    module, _, function = solver.rpartition(":")
    return f"{Path(module).stem}:{function}" if module.endswith(".py") else solver


def _check_solvers(plan: Plan, problems: dict[str, Problem]) -> None:
    """A wrong name or setting is bad input, and must not turn into a folder full of failed runs."""
    names: dict[str, str] = {}
    for solver, variants in plan.variants.items():
        if names.setdefault(_without_path(solver), solver) != solver:
            raise InputError(f"two of the solvers are called {_without_path(solver)}; rename one")
        if solver not in SOLVERS or plan.front:
            find_solver(solver, plan.front)
        if is_built_in(solver) and any(variants):
            from ...solvers.running import FrontTerms, run_solver

            front = FrontTerms(FRONT_DESIGNS) if plan.front else None
            able = [problem for problem in problems.values() if not refusal(solver, problem, plan.front)]
            for problem in sorted(able, key=lambda problem: len(problem.option_counts))[:1]:
                for settings in variants:
                    run_solver(problem, solver, max_evals=1, parameters=settings, front=front)
