"""The sizes that generated networks are built from, and how much water each carries."""

from dataclasses import dataclass

import numpy as np

from ..core.base.arrays import Floats, Ints
from ..core.base.errors import InputError
from ..core.base.files import PathLike
from ..core.base.units import Units
from ..core.formats.catalog_files import read_catalog
from ..core.model.assemble import assemble
from ..core.model.headloss import REFERENCE, cross_section, friction_resistance
from ..core.model.network import NO_PATTERN, Demands, Junctions, Network, Pipes, Sources
from ..core.model.problem import Catalog
from ..core.model.rules import CatalogRules, Rules, Size

NEW_ROUGHNESS = 130.0
_DIAMETERS = (40, 50, 65, 80, 100, 125, 150, 200, 250, 300, 350, 400, 500, 600, 800, 1000, 1200)

# A fixed price for the trench, and a usual power of the diameter for the pipe.
DEFAULT_CATALOG = CatalogRules(
    sizes=tuple(Size(diameter=float(mm), unit_cost=round(12 + 0.045 * mm**1.45, 1)) for mm in _DIAMETERS),
    diameter_unit="mm",
    roughness=NEW_ROUGHNESS,
)


def in_si_units(rules: CatalogRules) -> Catalog:
    """As a problem will hold it. It is needed before there is a network, so one pipe stands in."""
    one, node = np.ones(1), np.zeros(1, dtype=np.int64)
    never = one < 0
    stand_in = Network(
        Junctions(("J",), one),
        Sources(("R",), one, node + NO_PATTERN),
        Pipes(("P",), node + 1, node, one, one, one, one, never, never),
        Demands(node, one, node + NO_PATTERN),
        np.zeros((2, 2)),
    )
    return assemble(stand_in, Rules(catalog=rules)).require_catalog()


def catalog_from_file(path: PathLike) -> CatalogRules:
    return read_catalog(path, Units())


def conveyance(diameter: Floats, roughness: Floats) -> Floats:
    """The flow under a gradient of 1. Those of parallel pipes add up."""
    resistance = friction_resistance("H-W", REFERENCE, np.ones(1), diameter, roughness)
    return resistance ** (-1 / REFERENCE.flow_exponent)


@dataclass(frozen=True)
class Ladder:
    """The sizes that carry more than every narrower one. A place on the ladder is called a rung."""

    size: Ints  # position in the catalogue
    area: Floats
    conveyance: Floats

    @classmethod
    def of(cls, catalog: Catalog) -> "Ladder":
        roughness = np.nan_to_num(catalog.roughness, nan=NEW_ROUGHNESS)
        if roughness.min() < 10:
            raise InputError(
                f"the catalogue has a roughness of {roughness.min():g}, "
                "but generated networks take Hazen-Williams C values, such as 130"
            )
        carried = conveyance(catalog.diameter, roughness)
        size = np.flatnonzero(carried >= np.maximum.accumulate(carried))
        if len(size) < 2:
            raise InputError("no size in the catalogue carries more than the narrowest; check its roughness")
        return cls(size, cross_section(catalog.diameter[size]), carried[size])

    @property
    def top(self) -> int:
        return len(self.size) - 1
