"""A front as people exchange it: designs, each with its cost and its network resilience."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..base.arrays import Floats
from .solution import Solution
from .tradeoff import as_points

FRONT_FORMAT = 1


@dataclass(frozen=True)
class Front:
    """`designs` are cheapest first where we made them. Nothing in one that was read is trusted."""

    designs: Sequence[Solution] = field(repr=False)
    instance: str | None = None
    method: str | None = None
    authors: str | None = None
    evaluations: int | None = None
    extra: Mapping[str, Any] = field(default_factory=dict)  # other keys of the file, kept as they are

    @property
    def points(self) -> Floats:
        """One row a design: its cost and its network resilience, or NaN for one that it does not state."""
        return as_points(np.array([(each.cost, each.network_resilience) for each in self.designs], float))

    def to_dict(self) -> dict[str, Any]:
        """The content of a front file."""
        known = {
            "format": FRONT_FORMAT,
            "instance": self.instance,
            "method": self.method,
            "authors": self.authors,
            "evaluations": self.evaluations,
        }
        given = {key: value for key, value in known.items() if value is not None}
        return {**given, **self.extra, "designs": [design.to_dict() for design in self.designs]}
