"""Optional pumping stations on a main, and what they cost in a year."""

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Floats, Ints, ReadOnlyArrays
from .rules import Polynomial, PumpingRules

WATER_WEIGHT = 9810.0  # N/m³


def capital_recovery_factor(rules: PumpingRules) -> float:
    """The share of an investment that is paid each year."""
    rate = rules.interest_rate
    return float(rate / (1 - (1 + rate) ** -rules.years)) if rate > 1e-12 else 1 / rules.years


@dataclass(frozen=True, eq=False)
class Stations(ReadOnlyArrays):
    """A station at `node` lifts the water that enters `pipe`.

    That pipe is the only way to everything beyond it, so its `flow` is fixed by the demands, and a
    pumping head raises every head beyond it by the same amount. A head of 0 means no station.
    """

    node: Ints
    pipe: Ints
    flow: Floats  # positive, away from the node
    max_outlet_head: Floats  # the pressure limit on the delivery side, as a total head
    min_head: float
    max_head: float
    rules: PumpingRules

    def annual_cost(self, heads: Floats) -> Floats:
        """Each station's capital charge plus energy. The last axis of `heads` runs over the stations."""
        rules = self.rules
        pumps = self.flow * _polynomial(rules.pump_cost, heads)
        capital = (
            pumps
            + _polynomial(rules.building_cost, pumps)
            + _polynomial(rules.equipment_cost, pumps)
            + _polynomial(rules.electrical_cost, heads * self.flow)
        )
        kilowatts = WATER_WEIGHT * self.flow * heads / (1000 * rules.efficiency)
        energy = rules.energy_price * rules.hours_per_year * kilowatts
        return np.where(heads > 0, capital_recovery_factor(rules) * capital + energy, 0.0)


def _polynomial(coefficients: Polynomial, at: Floats) -> Floats:
    value = np.zeros(np.shape(at))
    for coefficient in reversed(coefficients):
        value = value * at + coefficient
    return value
