"""A design as people exchange it: sizes by pipe ID, and what its authors say about it."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

from .headloss import HeadLoss
from .network import Network

SOLUTION_FORMAT = 1
CLEAN = "clean"

Choice = float | str  # a diameter, 0 for no new pipe, or CLEAN


@dataclass(frozen=True, kw_only=True)
class Reading:
    """Where in a file a design stood, and how its cells were taken."""

    sheet: str | None = None
    table: str | None = None
    column: str | None = None
    unit: str | None = None
    options_from: int | None = None
    cost_scale: float | None = None
    rounded: Mapping[str, float] = field(default_factory=dict)  # the size that each rounded number stands for
    figures: Mapping[str, str] = field(
        default_factory=dict
    )  # its cells in the rows that are no pipes, by label
    notes: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        return {key: value for key, value in asdict(self).items() if key not in ("figures", "notes")}

    def __str__(self) -> str:
        parts = [
            f"{kind} {name!r}" for kind, name in (("sheet", self.sheet), ("column", self.column)) if name
        ]
        parts[bool(self.sheet) : bool(self.sheet)] = filter(None, [self.table])
        parts += [f"diameters in {self.unit.replace('in', 'inches')}"] if self.unit else []
        parts += [f"option numbers from {self.options_from}"] * (self.options_from is not None)
        parts += [f"cost × {self.cost_scale:,.0f}"] if self.cost_scale not in (None, 1) else []
        return ", ".join(parts)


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
    # Set when it came from print: the worth of the cost's last digit, and how the table was read.
    cost_step: float = field(default=0.0, compare=False, repr=False)
    reading: Reading | None = field(default=None, compare=False, repr=False)
    network_resilience: float | None = None  # as claimed, like the cost
    index_step: float = field(default=0.0, compare=False, repr=False)  # the worth of its last digit

    def to_dict(self) -> dict[str, Any]:
        """The content of a solution file."""
        by_id = self.diameters
        known = {
            "format": SOLUTION_FORMAT,
            "instance": self.instance,
            "method": self.method,
            "authors": self.authors,
            "cost": self.cost,
            "network_resilience": self.network_resilience,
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
