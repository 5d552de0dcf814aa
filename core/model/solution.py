"""A design as people exchange it: sizes by pipe ID, and what its authors say about it."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

from .headloss import HeadLoss
from .network import Network

SOLUTION_FORMAT = 1
CLEAN = "clean"

Choice = float | str  # a diameter, 0 for no new pipe, or CLEAN


@dataclass(frozen=True)
class Solution:
    """`diameters` maps pipe IDs to choices, or lists them in decision order. Nothing here is trusted."""

    diameters: Mapping[str, Choice] | Sequence[Choice]
    instance: str | None = None
    diameter_unit: str | None = None  # the catalogue's, if not given
    cost: float | None = None
    pump_heads: Mapping[str, float] = field(default_factory=dict)  # by node, in the network's length unit
    headloss: HeadLoss | None = None
    method: str | None = None
    authors: str | None = None
    evaluations: int | None = None
    extra: Mapping[str, Any] = field(default_factory=dict)  # other keys of the file, kept as they are
    # Set when the design came as a sized network file, so that it can be compared with the instance.
    network: Network | None = field(default=None, compare=False, repr=False)

    def to_dict(self) -> dict[str, Any]:
        """The content of a solution file."""
        by_id = self.diameters
        known = {
            "format": SOLUTION_FORMAT,
            "instance": self.instance,
            "method": self.method,
            "authors": self.authors,
            "cost": self.cost,
            "evaluations": self.evaluations,
            "headloss": asdict(self.headloss) if self.headloss else None,
            "diameter_unit": self.diameter_unit,
            "pump_heads": dict(self.pump_heads) or None,
        }
        given = {key: value for key, value in known.items() if value is not None}
        return {
            **given,
            **self.extra,
            "diameters": dict(by_id) if isinstance(by_id, Mapping) else list(by_id),
        }


def relative_gap(lower_bound: float | None, cost: float | None) -> float | None:
    """The share of a design's cost that might still be saved."""
    if lower_bound is None or cost is None:
        return None
    return 0.0 if lower_bound >= cost else (cost - lower_bound) / max(abs(cost), abs(lower_bound))
