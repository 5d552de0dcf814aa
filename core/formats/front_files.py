"""Front files: JSON with a list of solutions under "designs"."""

import json
from collections.abc import Mapping
from dataclasses import replace

from ..base.errors import InputError
from ..base.files import PathLike, errors_in, write_file
from ..model.front import FRONT_FORMAT, Front
from ..model.solution import Solution
from .choices import read_amount
from .json_files import read_json
from .solution_json import known_keys, solution_from_dict, text_under
from .toml_files import check_format

MAX_DESIGNS = 100_000
_KEYS = ("format", "instance", "method", "authors", "evaluations", "designs")
_FOR_ALL_DESIGNS = ("diameter_unit", "headloss")  # these may stand once, at the top


def read_front(path: PathLike) -> Front:
    with errors_in(path):
        return front_from_dict(read_json(path))


def write_front(front: Front, path: PathLike) -> None:
    write_file(path, front_text(front))


def front_text(front: Front) -> str:
    """One design a line."""
    content = front.to_dict()
    designs = (json.dumps(each, allow_nan=False, separators=(",", ":")) for each in content.pop("designs"))
    opening = json.dumps(content, indent=2, allow_nan=False).removesuffix("\n}")
    return opening + ',\n  "designs": [' + ",".join(f"\n    {line}" for line in designs) + "\n  ]\n}\n"


def is_front(content: object) -> bool:
    """Whether parsed JSON is meant as a front rather than as one solution."""
    keys = {str(key).strip().lower() for key in content} if isinstance(content, Mapping) else set()
    return "designs" in keys and "diameters" not in keys


def front_from_dict(content: object) -> Front:
    if not isinstance(content, Mapping) or not is_front(content):
        raise InputError('a front is a JSON object with a list of solutions under "designs"')
    given, extra = known_keys(content, _KEYS)
    check_format(given.get("format", FRONT_FORMAT), FRONT_FORMAT, "front")
    if not isinstance(designs := given.get("designs"), list):
        raise InputError('"designs" must be a list of solutions')
    if len(designs) > MAX_DESIGNS:
        raise InputError(f"the front has {len(designs):,} designs, and the limit is {MAX_DESIGNS:,}")
    shared, extra = known_keys(extra, _FOR_ALL_DESIGNS)
    defaults = solution_from_dict({**shared, "instance": given.get("instance"), "diameters": []})
    evaluations = read_amount(given["evaluations"], "evaluations") if "evaluations" in given else None
    return Front(
        designs=tuple(_design(number, each, defaults) for number, each in enumerate(designs, 1)),
        instance=defaults.instance,
        method=text_under(given, "method"),
        authors=text_under(given, "authors"),
        evaluations=None if evaluations is None else round(evaluations),
        extra=extra,
    )


def _design(number: int, content: object, defaults: Solution) -> Solution:
    try:
        design = solution_from_dict(content)
        if (claim := design.extra.get("network_resilience")) is not None:
            raise InputError(f"the network resilience is {str(claim)[:40]!r}, but must be a finite number")
    except InputError as error:
        raise InputError(f"design {number}: {error.cause}") from None
    return replace(
        design,
        instance=design.instance or defaults.instance,
        diameter_unit=design.diameter_unit or defaults.diameter_unit,
        headloss=design.headloss or defaults.headloss,
    )
