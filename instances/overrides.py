"""Rules given as flags, which win over the rules in a file."""

from dataclasses import asdict, dataclass
from typing import Any

from msgspec.structs import replace

from ..core.base.errors import InputError
from ..core.base.files import PathLike
from ..core.base.units import DIAMETER_UNITS, diameter_unit
from ..core.formats.catalog_files import read_catalog
from ..core.model.headloss import HeadLoss, convention
from ..core.model.network import Network
from ..core.model.rules import CatalogRules, HeadLossRules, Rules, Size


@dataclass(frozen=True, kw_only=True)
class Overrides:
    """Limits are in the network's length unit. Each replaces that limit at every node, in every case."""

    min_pressure: float | None = None
    max_pressure: float | None = None
    max_velocity: float | None = None
    catalog: PathLike | None = None
    headloss: str | None = None
    omega: float | None = None
    flow_exponent: float | None = None
    diameter_exponent: float | None = None

    def __post_init__(self) -> None:
        for name, value in self._given().items():
            if isinstance(value, float) and not abs(value) < 1e15:
                raise InputError(f"{_flag(name)} must be a finite number, not {value}")
        if self.max_velocity is not None and self.max_velocity <= 0:
            raise InputError("--max-velocity must be above 0")
        if self.headloss is not None and self._constants():
            raise InputError("give either --headloss, or --omega and its exponents, but not both")

    def _given(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if value is not None}

    def _constants(self) -> dict[str, float]:
        return {key: value for key, value in self._given().items() if key in HeadLossRules.__struct_fields__}

    @property
    def sets_a_limit(self) -> bool:
        return (self.min_pressure, self.max_pressure, self.max_velocity) != (None, None, None)

    def __str__(self) -> str:
        return " ".join(
            f"{_flag(name)} {f'{v:.11g}' if isinstance(v, float) else v}" for name, v in self._given().items()
        )

    def apply(self, rules: Rules, network: Network) -> Rules:
        limits, cases = rules.limits, rules.cases
        for key in ("min_pressure", "max_pressure"):
            if (value := getattr(self, key)) is not None:
                limits = replace(limits, **{key: value, f"{key}_at": {}})
                cases = tuple(replace(case, **{key: None, f"{key}_at": {}}) for case in cases)
        if self.max_velocity is not None:
            limits = replace(limits, max_velocity=self.max_velocity)
        headloss = rules.headloss
        if self.headloss is not None:
            headloss = HeadLossRules(**asdict(convention(self.headloss)))
        elif self._constants():
            HeadLoss(**self._constants())  # refuses a bad value here, where no file can be blamed for it
            headloss = replace(headloss or HeadLossRules(), **self._constants())
        return replace(
            rules, limits=limits, cases=cases, headloss=headloss, catalog=self._catalog(rules, network)
        )

    def _catalog(self, rules: Rules, network: Network) -> CatalogRules | None:
        if self.catalog is None:
            return rules.catalog
        given, replaced = read_catalog(self.catalog, network.units, network.formula), rules.catalog
        if replaced is None:
            return given
        given = replace(given, diameter_unit=given.diameter_unit or replaced.diameter_unit)
        return given if given.roughness else _with_roughness_of(replaced, given, network.units.diameter_unit)


def _with_roughness_of(replaced: CatalogRules, given: CatalogRules, default_unit: str) -> CatalogRules:
    """A new price list without roughness must not change the hydraulics."""

    def micrometres(size: Size, catalog: CatalogRules) -> int:
        return round(
            size.diameter * DIAMETER_UNITS[diameter_unit(catalog.diameter_unit or default_unit)] * 1e6
        )

    known = {micrometres(size, replaced): size.roughness for size in replaced.sizes}
    sizes = tuple(replace(s, roughness=s.roughness or known.get(micrometres(s, given))) for s in given.sizes)
    if any(known.values()) and not replaced.roughness and not all(size.roughness for size in sizes):
        raise InputError("the instance gives a roughness for each size, so new sizes need a roughness column")
    return replace(given, sizes=sizes, roughness=replaced.roughness)


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")
