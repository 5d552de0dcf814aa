"""Who draws water at each node, how much, and when."""

from dataclasses import dataclass

import numpy as np

from ..core.base.arrays import Floats, Ints
from ..core.model.network import Pattern, Times
from .chance import Chance
from .layout import Layout
from .lookalike.demand_spread import demands_like
from .recipe import Recipe

HOUSEHOLD, COMMERCIAL, INDUSTRIAL = range(3)
# The shape of each kind's day, hour by hour from midnight. Each is scaled to a mean of 1.
PROFILES = {
    "household": (4, 3, 3, 3, 4, 7, 13, 18, 16, 13, 11, 11, 11, 10, 10, 10, 12, 15, 17, 16, 13, 10, 8, 5),
    "commercial": (3, 3, 3, 3, 3, 4, 6, 10, 15, 17, 18, 18, 19, 18, 17, 16, 15, 13, 10, 8, 6, 5, 4, 3),
    "industrial": (7, 7, 7, 7, 7, 8, 12, 13, 13, 13, 13, 13, 12, 13, 13, 12, 12, 11, 10, 10, 9, 9, 7, 7),
}
HOUSEHOLD_DEMAND = {"urban": 0.45, "suburban": 0.25, "rural": 0.12}  # L/s at the median node, over a day
KIND_FACTOR = (1.0, 2.0, 6.0)
PEAK_HOUR = 7
FIRE_FLOW = 16.0  # L/s
FIRE_PRESSURE = 14.0  # m, or 20 psi


@dataclass(frozen=True)
class Consumers:
    """Flows are in L/s. With one period, `base` is the demand of the peak hour."""

    kind: Ints
    base: Floats
    patterns: tuple[Pattern, ...]  # one for each kind, or none
    times: Times
    hydrants: Ints  # the node of each fire-flow case
    fire_flow: float
    fire_hour: float

    @property
    def peak(self) -> Floats:
        highest = [max(pattern.factors) for pattern in self.patterns] or [1.0] * len(PROFILES)
        return np.asarray(self.base * np.array(highest)[self.kind])


def place_consumers(recipe: Recipe, layout: Layout) -> Consumers:
    chance = Chance(recipe.seed, "demands")
    kind = _kinds(recipe, layout, chance)
    mean = (
        HOUSEHOLD_DEMAND[recipe.density]
        * np.array(KIND_FACTOR)[kind]
        * np.exp(0.6 * chance.bells(recipe.nodes))
    )
    hydrants = np.argsort(chance.units(recipe.nodes), kind="stable")[: recipe.fire_flows]
    profiles = np.array([np.divide(shape, np.mean(shape)) for shape in PROFILES.values()])
    if recipe.like:
        mean = demands_like(recipe.like, layout, mean, chance)
    if recipe.periods == 1:
        base = mean if recipe.like else mean * profiles[kind, PEAK_HOUR]
        return Consumers(kind, base, (), Times(), hydrants, FIRE_FLOW, 0.0)

    step = 24 * 60 // recipe.periods * 60
    hours = np.arange(recipe.periods) * step / 3600
    factors = np.array([np.interp(hours, np.arange(24), profile, period=24) for profile in profiles])
    patterns = tuple(
        Pattern(name, tuple(np.round(row / row.mean(), 3).tolist()))
        for name, row in zip(PROFILES, factors, strict=True)
    )
    times = Times((recipe.periods - 1) * step, min(step, 3600), step, report_step=step)
    busiest = float(hours[np.argmax(np.bincount(kind, mean, len(PROFILES)) @ factors)])
    return Consumers(kind, mean, patterns, times, hydrants, FIRE_FLOW, busiest)


def _kinds(recipe: Recipe, layout: Layout, chance: Chance) -> Ints:
    """Shops gather at the centre of each town, and industry on one side of it."""
    places = layout.places
    centre = np.repeat([place.centre for place in places], recipe.sizes)
    radius = np.repeat([place.radius for place in places], recipe.sizes)
    estate = np.repeat([0.45 * chance.heading() for _ in places], recipe.sizes)
    position, draw = (layout.points[: recipe.nodes] - centre) / radius, chance.units(recipe.nodes)
    kind = np.where(draw < 0.04 + 0.5 * np.exp(-(np.abs(position / 0.2) ** 2)), COMMERCIAL, HOUSEHOLD)
    kind[1 - draw < 0.005 + 0.4 * np.exp(-(np.abs((position - estate) / 0.2) ** 2))] = INDUSTRIAL
    return kind.astype(np.int64)
