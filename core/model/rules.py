"""The rules of an instance as its `.toml` holds them: by ID, in the network's own units."""

from typing import Annotated, Any, Literal

from msgspec import Meta, Struct, field

from .headloss import REFERENCE

RULES_FORMAT = 1

Positive = Annotated[float, Meta(gt=0, lt=1e30)]
NonNegative = Annotated[float, Meta(ge=0, lt=1e30)]
Finite = Annotated[float, Meta(gt=-1e30, lt=1e30)]
Polynomial = tuple[Finite, ...]  # constant term first


class _Table(Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True, kw_only=True):
    pass


class HeadLossRules(_Table, frozen=True, omit_defaults=False):
    omega: float = REFERENCE.omega
    flow_exponent: float = REFERENCE.flow_exponent
    diameter_exponent: float = REFERENCE.diameter_exponent


class Size(_Table, frozen=True):
    diameter: Positive
    unit_cost: NonNegative  # for one length unit of the network
    roughness: Positive | None = None
    bore: Positive | None = None  # the inner diameter, in the same unit, where `diameter` is only nominal


class PriceList(_Table, frozen=True):
    """Other prices for laying some pipes, or their duplicates."""

    pipes: tuple[str, ...]
    unit_costs: tuple[NonNegative, ...]  # one for each of the catalogue's sizes, in their order
    name: str = ""


class CatalogRules(_Table, frozen=True):
    sizes: tuple[Size, ...]
    diameter_unit: str | None = None  # the network's, if not given
    roughness: Positive | None = None  # for sizes that have none; failing that, each pipe keeps its own
    currency: str = ""
    prices: tuple[PriceList, ...] = ()


class Cleaning(_Table, frozen=True):
    unit_cost: NonNegative
    roughness: Positive


class PipeRules(_Table, frozen=True):
    """What is decided for each pipe. An existing one is left, duplicated or, if in `clean`, cleaned."""

    default: Literal["new", "fixed", "existing"] = "new"
    new: tuple[str, ...] = ()
    fixed: tuple[str, ...] = ()
    existing: tuple[str, ...] = ()
    clean: dict[str, Cleaning] = field(default_factory=dict)


class PressureRules(_Table, frozen=True):
    min_pressure: float | None = None
    max_pressure: float | None = None
    min_pressure_at: dict[str, float] = field(default_factory=dict)
    max_pressure_at: dict[str, float] = field(default_factory=dict)


class LimitRules(PressureRules, frozen=True):
    min_velocity: NonNegative | None = None
    max_velocity: Positive | None = None
    demand_nodes_only: bool = False
    tanks_recover: bool = False


class CaseRules(PressureRules, frozen=True, kw_only=True):
    """A loading case beyond the network file's own. Limits that it leaves out stay as in `[limits]`."""

    name: str
    hour: NonNegative = 0.0  # the time whose demands and source heads it starts from
    demand_multiplier: NonNegative = 1.0
    demand_at: dict[str, Finite] = field(default_factory=dict)
    extra_demand_at: dict[str, Finite] = field(default_factory=dict)


class PumpingRules(_Table, frozen=True):
    """Optional pumping stations, which make the cost an annual one. Polynomials take m and m³/s."""

    nodes: tuple[str, ...]
    min_head: Positive
    max_head: Positive
    pump_cost: Polynomial  # in the head; times the flow, it is the price of the pumps
    building_cost: Polynomial  # in the price of the pumps
    equipment_cost: Polynomial  # likewise
    electrical_cost: Polynomial  # in head × flow
    energy_price: NonNegative  # for one kWh
    efficiency: Annotated[float, Meta(gt=0, le=1)]
    hours_per_year: Annotated[float, Meta(ge=0, le=8784)]
    interest_rate: Annotated[float, Meta(ge=0, le=1)]
    years: Annotated[float, Meta(ge=1, le=1000)]


class Amendments(_Table, frozen=True):
    """How the problem's network differs from a file that can't be edited, since it is someone else's."""

    reservoir_head_at: dict[str, Finite] = field(default_factory=dict)
    drop_unbuilt: bool = False  # leaves out the pipes that have a placeholder diameter


class NetworkFile(_Table, frozen=True):
    """The exact network file that the rules belong to, and where to get it if we may not ship it."""

    sha256: str
    junctions: int  # the counts let the library be listed without reading its networks
    pipes: int
    fingerprint: str | None = None  # recognises a copy that was sized or saved anew
    url: str | None = None
    path: str | None = None  # below the folder in WDNBENCH_DATA


class Rules(_Table, frozen=True):
    format: int = RULES_FORMAT
    name: str = ""
    title: str = ""
    fixed_cost: NonNegative = 0.0  # paid by every design
    headloss: HeadLossRules | None = None
    catalog: CatalogRules | None = None
    pipes: PipeRules = field(default_factory=PipeRules)
    limits: LimitRules = field(default_factory=LimitRules)
    cases: tuple[CaseRules, ...] = ()
    pumping: PumpingRules | None = None
    amend: Amendments | None = None
    network_file: NetworkFile | None = None
    provenance: dict[str, Any] = field(default_factory=dict)  # free text: origin, notes, ...
    recipe: dict[str, Any] = field(default_factory=dict)  # what the generator made it from
