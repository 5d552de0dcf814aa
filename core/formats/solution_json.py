"""One solution, from the content of a JSON file."""

import re
from collections.abc import Mapping
from typing import Any

from ..base.errors import InputError, suggestion
from ..base.numbers import NumberStyle
from ..base.text import plain_number
from ..base.units import diameter_unit
from ..model.headloss import HeadLoss, convention
from ..model.solution import SOLUTION_FORMAT, Choice, Solution
from .choices import read_amount, read_choice
from .tables.grids.cells import last_digit
from .toml_files import check_format

_KEYS = (
    *("format", "instance", "diameters", "diameter_unit", "cost", "pump_heads", "headloss"),
    *("method", "authors", "evaluations"),
)

# A claim or a unit under one of these must not go unread.
_SYNONYMS = {
    **dict.fromkeys(("claimed_cost", "total_cost", "best_cost", "totalcost"), "cost"),
    **dict.fromkeys(("unit", "units"), "diameter_unit"),
}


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
    index = _take_index(extra)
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
        network_resilience=index,
        index_step=0.0 if index is None else last_digit(repr(index)),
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
