"""Solution files: JSON, a table from a spreadsheet, or a sized network."""

import json
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from ..base.errors import InputError
from ..base.files import PathLike, decode, errors_in, read_bytes, write_file
from ..model.problem import Problem
from ..model.solution import Reading, Solution
from .front_files import front_from_dict, is_front
from .inp.reader import parse_inp
from .json_files import MAX_JSON_BYTES, parse_json
from .solution_json import solution_from_dict
from .tables.claims.claim import Found, FrontName, Hints, rough_cost, with_cost
from .tables.claims.figures import read_cost
from .tables.claims.search import claims_in, the_one
from .tables.claims.sizes import from_options
from .tables.grids.cells import is_number
from .tables.grids.files import grids_in, is_workbook

_JSON = re.compile(r'\s*(\{\s*(["\'}]|\w+\s*:)|\[(?!\w+\][ \t,;]+\S))')  # not LaTeX, nor the row of pipe [1]


def read_solution(
    path: PathLike,
    problem: Problem | None = None,
    *,
    column: str | None = None,
    sheet: str | None = None,
    options_from: int | None = None,
    cost: float | str | None = None,
) -> Solution:
    """The one design in a file. `problem` guides the reading of a table, and `cost` replaces the claim."""
    hints = Hints(sheet=sheet, column=column, options_from=options_from, has_cost=cost is not None)
    with errors_in(path):
        solution = the_one(read_claims(path, problem, hints), column)
    return solution if cost is None else claiming(solution, cost, problem)


def claiming(solution: Solution, cost: float | str, problem: Problem | None) -> Solution:
    """With a cost as a user types it, such as 6.081M."""
    text = cost if isinstance(cost, str) else repr(float(cost))
    if not is_number(text.strip()):
        raise InputError(f"the cost is {text[:40]!r}, but must be a number such as 419000 or 6.081M")
    return with_cost(solution, read_cost(text.strip(), about=rough_cost(problem, solution)))


def read_claims(path: PathLike, problem: Problem | None, hints: Hints) -> list[Found]:
    """Every claim in a file, whose kind is told by its name, or failing that by its content."""
    suffix, first = Path(path).suffix.lower(), hints.options_from
    if first is not None and (problem is None or first not in (0, 1)):
        raise InputError("option numbers count from 0 or 1, and need the problem")
    data = read_bytes(path, MAX_JSON_BYTES) if suffix == ".json" else read_bytes(path)
    with errors_in(path):
        if is_workbook(data):
            return claims_in(grids_in(data, path, hints.sheet), problem, hints)
        text = decode(data)
        if not text.strip():
            raise InputError("the file is empty")
        is_network = suffix == ".inp" or re.search(r"(?im)^[ \t]*\[(junctions?|pipes)\]", text)
        is_json = suffix == ".json" or (_JSON.match(text) and not is_network)
        if not (is_network or is_json):
            return claims_in(grids_in(text, path, hints.sheet), problem, hints)
        content = parse_json(text) if is_json else None
        is_several = is_front(content) or _lists_solutions(content)
        if (
            hints.sheet is not None
            or (hints.column is not None and not is_several)
            or (first is not None and not is_json)
        ):
            raise InputError("--sheet, --column and --options-from are for tables, and this file is none")
        if is_several:
            return _designs_in(content, problem, first)
        solution = solution_from_dict(content) if is_json else Solution({}, network=parse_inp(text))
        return [Found(solution.method or Path(path).stem, (), _with_sizes(solution, problem, first))]


def _lists_solutions(content: object) -> bool:
    return isinstance(content, list) and bool(content) and all(isinstance(each, Mapping) for each in content)


def _designs_in(content: object, problem: Problem | None, first: int | None) -> list[Found]:
    """A bare list of solutions is a front only if they state their index."""
    designs = front_from_dict(content if is_front(content) else {"designs": content}).designs
    if not designs:
        raise InputError("the front has no designs")
    is_meant = is_front(content) or any(design.network_resilience is not None for design in designs)
    found = []
    for number, design in enumerate(designs, 1):
        name, claim = f"design {number}", design
        try:
            claim = _with_sizes(design, problem, first)
        except InputError as error:
            raise InputError(f"{name}: {error.cause}") from None
        found.append(Found(name, (name,), claim, front=FrontName() if is_meant else None))
    return found


def _with_sizes(solution: Solution, problem: Problem | None, first: int | None) -> Solution:
    if problem is None or first is None:
        return solution
    return replace(from_options(problem, solution, first), reading=Reading(options_from=first))


def write_solution(solution: Solution, path: PathLike) -> None:
    write_file(path, solution_text(solution))


def solution_text(solution: Solution) -> str:
    return json.dumps(solution.to_dict(), indent=2, allow_nan=False) + "\n"
