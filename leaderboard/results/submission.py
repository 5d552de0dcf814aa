"""Adds a design that was made elsewhere to a folder of results, if the validator passes it."""

from dataclasses import dataclass

from ...core.base.errors import InputError, suggestion
from ...core.base.text import money
from ...core.base.version import version
from ...core.model.design import options_of, resolve
from ...core.model.problem import Problem
from ...core.model.solution import Solution
from ...instances.library import entries
from ...instances.loading import load_entry
from ...validate.verdict import check
from .copies import keep_instance, kept_instances
from .folder import ResultsFolder
from .packing import pack_design
from .result import RESULT_FORMAT, Result, digest

_LIMITS = {"method": 200, "authors": 1000, "notes": 5000}  # characters


@dataclass(frozen=True)
class Outcome:
    accepted: bool
    message: str
    undecided: bool = False


def named_instance(folder: ResultsFolder, solution: Solution) -> Problem:
    """The name in a solution file is someone else's text, so it is looked up and never opened as a path."""
    name = solution.instance
    if not name:
        raise InputError("it names no instance; add --network")
    if name in entries():
        return load_entry(entries()[name])
    kept = kept_instances(folder, name)
    if len(kept) > 1:
        raise InputError(f"the folder holds {len(kept)} versions of {name}; choose one with --network")
    if not kept:
        hint = suggestion(name, entries()) or "; give its file with --network"
        raise InputError(f"neither the library nor the folder has an instance {name[:100]!r}{hint}")
    return kept[0]


def submit(folder: ResultsFolder, problem: Problem, solution: Solution, method: str) -> Outcome:
    problem.require_catalog()
    notes = solution.extra.get("notes")
    texts = {
        "method": method,
        "authors": solution.authors,
        "notes": notes if isinstance(notes, str) else None,
    }
    for key, text in texts.items():
        if text and len(text) > _LIMITS[key]:
            raise InputError(f"{key} may have at most {_LIMITS[key]:,} characters")
    if not 0 <= (solution.evaluations or 0) <= 10**18:
        raise InputError(f"evaluations can't be {solution.evaluations}")
    name, authors, notes = (text and text.encode(errors="replace").decode() for text in texts.values())

    report = check(problem, solution, explain=False)
    if report.verdict != "feasible" or report.cost is None:
        return Outcome(False, f"{report.verdict}: {report.reason}", report.verdict == "undecided")
    if report.cost_matches is False:
        return Outcome(
            False, f"it claims to cost {money(solution.cost or 0)}, but costs {money(report.cost)}"
        )

    design = resolve(problem, solution)
    packed = pack_design(options_of(problem, design))
    pump_heads = tuple(problem.station_heads(design.pump_heads).tolist())
    result = Result(
        format=RESULT_FORMAT,
        instance=problem.name,
        solver=name or "unnamed",
        checksum=problem.checksum,
        submission=digest(repr((packed, pump_heads))),
        cost=report.cost,
        evaluations=solution.evaluations,
        authors=authors,
        notes=notes,
        versions={"wdnbench": version()},
        pump_heads=pump_heads,
        design=packed,
    )
    folder.prepare()
    keep_instance(folder, problem)
    state = "added" if folder.add(result) else "already there"
    counted = f", after {solution.evaluations:,} evaluations (self-reported)" if solution.evaluations else ""
    return Outcome(True, f"{state}: {result.solver} on {problem.name} at {money(report.cost)}{counted}")
