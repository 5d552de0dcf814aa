"""Rules given as flags, which win over the rules in a file."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass
from typing import Any

from msgspec.structs import replace

from ..core.base.errors import InputError, listing
from ..core.base.files import PathLike
from ..core.base.units import DIAMETER_UNITS, diameter_unit
from ..core.formats.catalog_files import read_catalog
from ..core.formats.pipe_lists import PipeList, read_pipe_list
from ..core.model.headloss import HeadLoss, convention
from ..core.model.network import Network
from ..core.model.pressures import Pressure, read_pressure
from ..core.model.rules import CatalogRules, HeadLossRules, PipeRules, Rules


@dataclass(frozen=True, kw_only=True)
class Overrides:
    """Bare limits are in the network's length unit. Each replaces that limit at every node, in every case."""

    min_pressure: Pressure | None = None
    max_pressure: Pressure | None = None
    max_velocity: float | None = None
    demand_nodes_only: bool = False
    tanks_recover: bool = False
    catalog: PathLike | None = None
    pipes: PipeList | None = None
    headloss: str | None = None
    omega: float | None = None
    flow_exponent: float | None = None
    diameter_exponent: float | None = None

    def __post_init__(self) -> None:
        if self.pipes is not None and not isinstance(self.pipes, str):
            if not isinstance(self.pipes, Iterable):
                raise InputError(f"pipes must be a list of IDs, not {self.pipes!r}")
            object.__setattr__(self, "pipes", tuple(self.pipes))  # it is read more than once
        for name, value in self._given().items():
            if isinstance(value, float) and not abs(value) < 1e15:
                raise InputError(f"{_flag(name)} must be a finite number, not {value}")
        if self.max_velocity is not None and self.max_velocity <= 0:
            raise InputError("--max-velocity must be above 0")
        if self.headloss is not None and self._constants():
            raise InputError("give either --headloss, or --omega and its exponents, but not both")

    def _given(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if value is not None and value is not False}

    def _constants(self) -> dict[str, float]:
        return {key: value for key, value in self._given().items() if key in HeadLossRules.__struct_fields__}

    @property
    def sets_a_limit(self) -> bool:
        return (self.min_pressure, self.max_pressure, self.max_velocity) != (None, None, None)

    def __str__(self) -> str:
        return " ".join(f"{_flag(name)}{_argument(value)}" for name, value in self._given().items())

    def apply(self, rules: Rules, network: Network, notes: list[str] | None = None) -> Rules:
        limits, cases = rules.limits, rules.cases
        for key in ("min_pressure", "max_pressure"):
            if (value := getattr(self, key)) is not None:
                limits = replace(limits, **{key: read_pressure(value, network, _flag(key)), f"{key}_at": {}})
                cases = tuple(replace(case, **{key: None, f"{key}_at": {}}) for case in cases)
        if self.max_velocity is not None:
            limits = replace(limits, max_velocity=self.max_velocity)
        if self.demand_nodes_only:
            limits = replace(limits, demand_nodes_only=True)
        if self.tanks_recover:
            limits = replace(limits, tanks_recover=True)
        headloss = rules.headloss
        if self.headloss is not None:
            headloss = HeadLossRules(**asdict(convention(self.headloss)))
        elif self._constants():
            HeadLoss(**self._constants())  # refuses a bad value here, where no file can be blamed for it
            headloss = replace(headloss or HeadLossRules(), **self._constants())
        rules = replace(
            rules, limits=limits, cases=cases, headloss=headloss, catalog=self._catalog(rules, network, notes)
        )
        if self.pipes is None:
            return rules
        return replace(rules, pipes=_only(read_pipe_list(self.pipes, network), rules, network))

    def _catalog(self, rules: Rules, network: Network, notes: list[str] | None) -> CatalogRules | None:
        if self.catalog is None:
            return rules.catalog
        given, replaced = read_catalog(self.catalog, network.units, network.formula, notes), rules.catalog
        if replaced is None:
            return given
        given = replace(given, diameter_unit=given.diameter_unit or replaced.diameter_unit)
        return _with_hydraulics_of(replaced, given, network.units.diameter_unit)


def _only(chosen: tuple[str, ...], rules: Rules, network: Network) -> PipeRules:
    """Fixes every other pipe. A chosen one that the rules take as existing may still only be added to."""
    kinds, kept = rules.pipes, set(chosen)
    if rules.catalog is None:  # nothing is decided, and a design may give any size to what is not fixed
        return PipeRules(fixed=tuple(name for name in network.pipes.ids if name not in kept))
    existing = {*kinds.existing, *kinds.clean}
    if kinds.default == "existing":
        existing |= kept - {*kinds.new, *kinds.fixed}
    return PipeRules(
        default="fixed",
        new=tuple(name for name in chosen if name not in existing),
        existing=tuple(name for name in chosen if name in existing),
        clean={name: cleaning for name, cleaning in kinds.clean.items() if name in kept},
    )


def _with_hydraulics_of(replaced: CatalogRules, given: CatalogRules, default_unit: str) -> CatalogRules:
    """A new price list without roughness or bores must not change the hydraulics."""
    old, new = (DIAMETER_UNITS[diameter_unit(c.diameter_unit or default_unit)] for c in (replaced, given))
    known = {round(size.diameter * old * 1e6): size for size in replaced.sizes}
    has_bores, sizes = any(size.bore for size in given.sizes), []
    for size in given.sizes:
        same = known.get(round(size.diameter * new * 1e6))
        if same and not (size.roughness or given.roughness):
            size = replace(size, roughness=same.roughness)
        if same and same.bore and not has_bores:
            size = replace(size, bore=same.bore * (old / new))
        if not (same or has_bores) and any(other.bore for other in replaced.sizes):
            raise InputError("the instance gives the bores of its sizes, so new sizes need a bore column")
        sizes.append(size)
    usual = given.roughness or replaced.roughness
    if any(size.roughness for size in replaced.sizes) and not (usual or all(s.roughness for s in sizes)):
        raise InputError("the instance gives a roughness for each size, so new sizes need a roughness column")
    return replace(given, sizes=tuple(sizes), roughness=usual)


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _argument(value: object) -> str:
    if isinstance(value, tuple):
        return " " + listing(value, 20).replace(", ", ",")
    return "" if value is True else f" {value:.11g}" if isinstance(value, float) else f" {value}"
