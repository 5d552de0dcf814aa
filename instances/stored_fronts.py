"""Our best front for each problem with a published one: a packed front file, with how the two compare."""

import lzma
from dataclasses import replace
from pathlib import Path

import msgspec
import numpy as np
from msgspec import Struct

from ..core.base.arrays import Floats
from ..core.base.files import read_bytes, write_file
from ..core.formats.front_files import front_text, read_front
from ..core.model.front import Front
from ..core.model.problem import Problem
from ..core.model.solution import Solution
from ..core.model.tradeoff import (
    MET_COST,
    Corner,
    as_points,
    corner_of,
    hypervolume,
    non_dominated,
    points_met,
    thinned,
)

FRONTS = Path(__file__).parent / "data" / "fronts"
_ENDING = ".json.xz"
_FOR_HYPERVOLUME = 1000  # designs


class Published(Struct, frozen=True):
    """Figures of the published front, so that nobody needs its file to measure against it."""

    points: int
    points_met: int  # by the stored front
    corner: Corner
    hypervolume: float


class _Point(Struct):
    cost: float
    network_resilience: float


class StoredFront(Struct, frozen=True):
    """The file without its diameters, which take far longer to read."""

    instance: str
    checksum: str
    published: Published
    designs: list[_Point]

    @property
    def points(self) -> Floats:
        return as_points([(design.cost, design.network_resilience) for design in self.designs])

    @property
    def hypervolume_ratio(self) -> float:
        return hypervolume(self.points, self.published.corner) / self.published.hypervolume


def front_paths(folder: Path = FRONTS) -> dict[str, Path]:
    return {file.name.removesuffix(_ENDING): file for file in sorted(folder.glob(f"*{_ENDING}"))}


def stored_front(instance: str | Problem, folder: Path = FRONTS) -> StoredFront | None:
    """For a problem, only the front that holds for exactly it."""
    path = front_paths(folder).get(instance if isinstance(instance, str) else instance.name)
    stored = msgspec.json.decode(read_bytes(path), type=StoredFront) if path else None
    return stored if stored and (isinstance(instance, str) or stored.checksum == instance.checksum) else None


def library_front(problem: Problem, folder: Path = FRONTS) -> Front | None:
    """The stored front with its designs, which name their pipes."""
    if stored_front(problem, folder) is None:
        return None
    front = read_front(front_paths(folder)[problem.name])
    named = (
        {pipe: size for pipe, size in zip(problem.decision_ids, design.diameters, strict=True) if size != 0}
        for design in front.designs
    )
    designs = [replace(design, diameters=sizes) for design, sizes in zip(front.designs, named, strict=True)]
    return replace(front, designs=designs, extra={})


def store_front(problem: Problem, front: Front, published: Floats, folder: Path = FRONTS) -> None:
    """Takes a front that the validator has confirmed, with diameters by pipe ID.

    It keeps the designs that add the most hypervolume, and those that it needs to meet published points.
    """
    rows = non_dominated(front.points)
    points, corner = front.points[rows], corner_of(published)
    kept = thinned(points, _FOR_HYPERVOLUME)
    unmet = published[points_met(points, published) & ~points_met(points[kept], published)]
    kept = np.union1d(kept, np.searchsorted(points[:, 0], unmet[:, 0] * (1 + MET_COST), side="right") - 1)
    met = int(points_met(points[kept], published).sum())
    extra = {
        "checksum": problem.checksum,
        "published": msgspec.to_builtins(
            Published(len(published), met, corner, hypervolume(published, corner))
        ),
        "diameter_unit": problem.require_catalog().diameter_unit,
    }
    designs = [_as_list(problem, front.designs[row]) for row in rows[kept]]
    text = front_text(replace(front, designs=designs, evaluations=None, extra=extra))
    write_file(folder / f"{problem.name}{_ENDING}", lzma.compress(text.encode()))


def _as_list(problem: Problem, design: Solution) -> Solution:
    assert isinstance(design.diameters, dict)
    diameters = [design.diameters.get(pipe, 0) for pipe in problem.decision_ids]
    return Solution(diameters, cost=design.cost, network_resilience=design.network_resilience)
