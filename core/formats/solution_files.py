"""Solution files: JSON, a table from a spreadsheet, or a sized network."""

import json
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..base.errors import InputError, suggestion
from ..base.files import PathLike, decode, errors_in, read_bytes, write_file
from ..base.numbers import NumberStyle
from ..base.text import plain_number
from ..base.units import diameter_unit
from ..model.headloss import HeadLoss, convention
from ..model.problem import Problem
from ..model.solution import SOLUTION_FORMAT, Choice, Reading, Solution
from .choices import read_amount, read_choice
from .inp.reader import parse_inp
from .json_files import MAX_JSON_BYTES, parse_json
from .tables.claims.claim import Found, Hints, rough_cost, with_cost
from .tables.claims.figures import read_cost
from .tables.claims.search import claims_in, the_one
from .tables.claims.sizes import from_options
from .tables.grids.cells import is_number
from .tables.grids.files import grids_in, is_workbook
from .toml_files import check_format

_KEYS = (
    *("format", "instance", "diameters", "diameter_unit", "cost", "pump_heads", "headloss"),
    *("method", "authors", "evaluations"),
)

_JSON = re.compile(r'\s*(\{\s*(["\'}]|\w+\s*:)|\[(?!\w+\][ \t,;]+\S))')  # not LaTeX, nor the row of pipe [1]

# A claim or a unit under one of these must not go unread.
_SYNONYMS = {
    **dict.fromkeys(("claimed_cost", "total_cost", "best_cost", "totalcost"), "cost"),
    **dict.fromkeys(("unit", "units"), "diameter_unit"),
}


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
        if hints.sheet is not None or hints.column is not None or (first is not None and not is_json):
            raise InputError("--sheet, --column and --options-from are for tables, and this file is none")
        solution = solution_from_dict(parse_json(text)) if is_json else Solution({}, network=parse_inp(text))
        if problem and first is not None:
            solution = replace(from_options(problem, solution, first), reading=Reading(options_from=first))
        return [Found(solution.method or Path(path).stem, (), solution)]


def write_solution(solution: Solution, path: PathLike) -> None:
    write_file(path, solution_text(solution))


def solution_text(solution: Solution) -> str:
    return json.dumps(solution.to_dict(), indent=2, allow_nan=False) + "\n"


def solution_from_dict(content: object) -> Solution:
    if isinstance(content, list):
        content = {"diameters": content}
    if not isinstance(content, Mapping):
        raise InputError('a solution is a JSON object with the key "diameters"')
    given, extra = known_keys(content, _KEYS)
    for key in list(extra):
        meant = _SYNONYMS.get(key.strip().lower().replace(" ", "_"))
        if meant and meant not in given and extra[key] is not None:
            given[meant] = extra.pop(key)
    check_format(given.get("format", SOLUTION_FORMAT), SOLUTION_FORMAT, "solution")
    for key in extra:
        # A claim under a misspelt key would go unchecked.
        meant = next((k for k in _KEYS if k not in given and _is_near(key, k)), None)
        if meant:
            raise InputError(f"unknown key {key!r}; did you mean {meant!r}?")
    if "diameters" not in given:
        hint = "; this looks like a front, which `wdnbench audit` checks" * ("designs" in extra)
        raise InputError(f'the solution has no "diameters"{hint}')
    heads = given.get("pump_heads", {})
    if not isinstance(heads, Mapping):
        raise InputError('"pump_heads" must map node IDs to heads')
    evaluations = read_amount(given["evaluations"], "evaluations") if "evaluations" in given else None
    return Solution(
        diameters=_diameters(given["diameters"]),
        instance=text_under(given, "instance"),
        diameter_unit=diameter_unit(str(given["diameter_unit"])) if "diameter_unit" in given else None,
        cost=read_amount(given["cost"], "the cost") if "cost" in given else None,
        pump_heads={
            str(node): read_amount(head or 0, f"the pumping head at {node}") for node, head in heads.items()
        },
        headloss=_headloss(given["headloss"]) if "headloss" in given else None,
        method=text_under(given, "method"),
        authors=text_under(given, "authors"),
        evaluations=None if evaluations is None else round(evaluations),
        extra=extra,
        network_resilience=_take_index(extra),
    )


def _take_index(extra: dict[str, Any]) -> float | None:
    """The key was once free for any use, so what is no number stays with the other keys."""
    for key, value in extra.items():
        number = plain_number(str(value)) if _is_near(key, "network_resilience") else None
        if number is not None:
            del extra[key]
            return number
    return None


def _is_near(key: str, known: str) -> bool:
    return re.sub("[^a-z]", "", key.lower()).rstrip("s") == known.replace("_", "").rstrip("s")


def known_keys(content: Mapping[Any, Any], keys: tuple[str, ...]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The known keys in any letter case, less those that are null, and the rest."""
    given, extra = {}, {}
    for written, value in content.items():
        key = str(written).strip().lower()
        if key not in keys:
            extra[str(written)] = value
        elif key in given:
            raise InputError(f"the key {key!r} appears twice")
        elif value is not None:
            given[key] = value
    return given, extra


def text_under(given: dict[str, Any], key: str) -> str | None:
    value = given.get(key)
    if isinstance(value, list) and all(isinstance(item, str) for item in value):
        value = ", ".join(value)
    if isinstance(value, list | dict):
        raise InputError(f'"{key}" must be text')
    return None if value is None else str(value).encode(errors="replace").decode()


def _diameters(given: object) -> Mapping[str, Choice] | list[Choice]:
    if not isinstance(given, Mapping | list | tuple):
        raise InputError('"diameters" must be a map by pipe ID, or a list in decision order')
    values = given.values() if isinstance(given, Mapping) else given
    style = NumberStyle.of(value for value in values if isinstance(value, str))
    if isinstance(given, Mapping):
        return {str(pipe): read_choice(value, f"pipe {pipe}", style) for pipe, value in given.items()}
    return [read_choice(value, f"entry {position}", style) for position, value in enumerate(given, 1)]


def _headloss(content: object) -> HeadLoss:
    if isinstance(content, str):
        return convention(content)
    if not isinstance(content, Mapping):
        raise InputError('"headloss" must hold omega, flow_exponent and diameter_exponent')
    keys = ("omega", "flow_exponent", "diameter_exponent")
    given, extra = known_keys(content, keys)
    for key in extra:
        raise InputError(f"unknown key {key!r} in headloss{suggestion(key, keys)}")
    return HeadLoss(**{key: float(read_amount(value, key)) for key, value in given.items()})
