"""Published results, as solution files. One that gave a cost and no design has no diameters."""

from ..core.formats.json_files import read_json
from ..core.formats.solution_json import solution_from_dict
from ..core.model.solution import Solution
from .library import DATA


def published_claims() -> dict[str, Solution]:
    contents = {path.stem: read_json(path) for path in sorted((DATA / "claims").glob("*.json"))}
    return {
        name: solution_from_dict({**content, "diameters": content["diameters"] or {}})
        for name, content in contents.items()
    }
