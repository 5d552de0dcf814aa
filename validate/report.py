"""What the validator found, in the network's own units."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any, Literal, NamedTuple

from ..core.hydraulics.limits import Violation
from ..core.hydraulics.states import Residual
from ..core.model.differences import Difference
from ..core.model.headloss import HeadLoss
from ..core.model.solution import Reading

REPORT_FORMAT = 1
COST_TOLERANCE = 0.0005  # papers round their costs
# By engine. Other people's evaluators use single precision, and EPANET's loose default accuracy.
INDEX_TOLERANCE = {"wdnbench": 0.0001, "epanet": 0.0002}
_COARSEST_INDEX = 0.01  # 0.5 is 0.50 with its zero dropped

Verdict = Literal["feasible", "infeasible", "invalid", "undecided", "unverifiable", "impossible"]


def costs_match(claimed: float, step: float, true: float) -> bool:
    """Within the tolerance, or as a rounding to the digits printed."""
    return abs(claimed - true) <= max(COST_TOLERANCE * true, step / 2 * (1 + 1e-9))


class CrossCheck(NamedTuple):
    version: str
    max_head_difference: float | None  # None where the verdict is EPANET's own
    verdict: str


class OwnConstants(NamedTuple):
    """The outcome under the head-loss constants that the design's authors used."""

    headloss: HeadLoss
    verdict: str
    margin: float | None


class TightNode(NamedTuple):
    id: str
    case: str
    pressure: float
    minimum: float


@dataclass(frozen=True, kw_only=True, repr=False)
class Report:
    verdict: Verdict
    reason: str
    instance: str
    rules: str  # where they came from
    length_unit: str
    headloss: HeadLoss | None  # None for Darcy-Weisbach and Chezy-Manning
    engine: Literal["wdnbench", "epanet"] | None = None
    tolerance: float = 0.0
    cost: float | None = None
    claimed_cost: float | None = None
    cost_step: float = 0.0  # what the claim's last printed digit is worth
    margin: float | None = None
    critical_node: str | None = None
    critical_case: str | None = None
    error_bound: float | None = None
    critical_omega: float | None = None
    network_resilience: float | None = None
    claimed_network_resilience: float | None = None
    index_step: float = 0.0
    todini_index: float | None = None
    tightest: tuple[TightNode, ...] = ()
    violations: tuple[Violation, ...] = ()
    own_constants: OwnConstants | None = None
    epanet: CrossCheck | None = None
    residuals: Mapping[str, Residual | None] | None = None  # of EPANET's steps, where it gave the verdict
    flow_unit: str | None = None
    differences: tuple[Difference, ...] = ()  # between a sized network file and the instance
    reading: Reading | None = None  # how a table was read
    notes: tuple[str, ...] = ()
    cases: tuple[str, ...] = ()
    heads: Mapping[str, list[float | None]] = field(default_factory=dict)

    @property
    def cost_matches(self) -> bool | None:
        if self.cost is None or self.claimed_cost is None:
            return None
        return costs_match(self.claimed_cost, self.cost_step, self.cost)

    @property
    def network_resilience_matches(self) -> bool | None:
        return self.claims_index(self.network_resilience)

    def claims_index(self, true: float | None) -> bool | None:
        """Whether the claimed index is this one, at the digits printed."""
        if true is None or self.claimed_network_resilience is None or self.engine is None:
            return None
        allowed = INDEX_TOLERANCE[self.engine] + min(self.index_step, _COARSEST_INDEX) / 2
        return abs(self.claimed_network_resilience - true) <= allowed

    def __repr__(self) -> str:
        return f"<Report on {self.instance}: {self.verdict}, {self.reason}>"

    def to_dict(self) -> dict[str, Any]:
        """What `validate --json` prints."""
        own = self.own_constants
        return {
            "format": REPORT_FORMAT,
            "verdict": self.verdict,
            "reason": self.reason,
            "instance": self.instance,
            "rules": self.rules,
            "engine": self.engine,
            "headloss": asdict(self.headloss) if self.headloss else None,
            "cost": self.cost,
            "claimed_cost": self.claimed_cost,
            "cost_matches": self.cost_matches,
            "length_unit": self.length_unit,
            "tolerance": self.tolerance,
            "margin": self.margin,
            "critical_node": self.critical_node,
            "critical_case": self.critical_case,
            "error_bound": self.error_bound,
            "critical_omega": self.critical_omega,
            "network_resilience": self.network_resilience,
            "claimed_network_resilience": self.claimed_network_resilience,
            "network_resilience_matches": self.network_resilience_matches,
            "todini_index": self.todini_index,
            "own_constants": {**own._asdict(), "headloss": asdict(own.headloss)} if own else None,
            "epanet": self.epanet._asdict() if self.epanet else None,
            "residuals": self.residuals
            and {kind: found and found._asdict() for kind, found in self.residuals.items()},
            "flow_unit": self.flow_unit,
            "tightest": [node._asdict() for node in self.tightest],
            "violations": [violation._asdict() for violation in self.violations],
            "differences": [difference._asdict() for difference in self.differences],
            "reading": self.reading.to_dict() if self.reading else None,
            "notes": list(self.notes),
            "cases": list(self.cases),
            "heads": dict(self.heads),
        }
