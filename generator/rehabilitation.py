"""Aged pipes, laid for a smaller town, that may be left, cleaned or duplicated."""

from dataclasses import dataclass

import numpy as np

from ..core.base.arrays import Floats, Ints
from ..core.model.problem import CLEANED, LEFT, Catalog
from ..core.model.rules import Cleaning, PipeRules
from .assembly import numbered
from .catalog import Ladder, conveyance
from .chance import Chance
from .first_design import significant

AGED_ROUGHNESS = (70, 110)
CLEANED_ROUGHNESS = 120.0
CLEANING_PRICE = 0.35  # of a new pipe of the same size


@dataclass(frozen=True)
class AgedPipes:
    diameter: Floats
    roughness: Floats
    cleaning_cost: Floats

    @classmethod
    def below(cls, rung: Ints, ladder: Ladder, catalog: Catalog, chance: Chance) -> "AgedPipes":
        """Up to two sizes narrower than a new network would be."""
        shortfall = np.searchsorted([0.45, 0.85], chance.units(len(rung)))
        size = ladder.size[np.maximum(rung - shortfall, 0)]
        roughness = np.round(np.interp(chance.units(len(rung)), (0, 1), AGED_ROUGHNESS))
        return cls(catalog.diameter[size], roughness, significant(CLEANING_PRICE * catalog.unit_cost)[size])

    def rules(self) -> PipeRules:
        clean = {
            name: Cleaning(unit_cost=cost, roughness=CLEANED_ROUGHNESS)
            for name, cost in zip(numbered("P", len(self.diameter)), self.cleaning_cost.tolist(), strict=True)
        }
        return PipeRules(default="existing", clean=clean)

    def works(self, needed: Floats, ladder: Ladder) -> Ints:
        """The least work that gives each pipe the conveyance that is `needed`, or by cleaning nearly so."""
        aged = conveyance(self.diameter, self.roughness)
        cleaned = conveyance(self.diameter, np.full(len(aged), CLEANED_ROUGHNESS))
        parallel = ladder.size[np.minimum(np.searchsorted(ladder.conveyance, needed - aged), ladder.top)]
        return np.select([aged >= needed, cleaned >= 0.9 * needed], [LEFT, CLEANED], parallel)
