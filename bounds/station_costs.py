"""Lower bounds on what a station costs over a range of heads. The cost is a polynomial, and not convex."""

import numpy as np
from numpy.polynomial import Chebyshev

from ..core.base.arrays import Floats
from ..core.model.stations import Stations
from .laws import ROUNDING


def least_station_costs(stations: Stations, low: Floats, high: Floats) -> Floats:
    """Ranges × stations: no head between `low` and `high`, both of them allowed heads, costs less."""
    ends = np.minimum(stations.annual_cost(low[:, None]), stations.annual_cost(high[:, None]))
    # A curve sags below its chord by at most its second derivative times width² / 8.
    sag = _greatest_curvature(stations) * ((high - low) ** 2 / 8)[:, None]
    least: Floats = ends - sag - ROUNDING * np.abs(ends)
    return least


def dearest_stations(stations: Stations) -> float:
    """No choice of stations and heads costs more."""
    ends = stations.annual_cost(np.array([[0.0], [stations.min_head], [stations.max_head]])).max(axis=0)
    return float(
        (ends + _greatest_curvature(stations) * (stations.max_head - stations.min_head) ** 2 / 8).sum()
    )


def _greatest_curvature(stations: Stations) -> Floats:
    """From the Chebyshev series of the cost, each of whose terms lies between -1 and 1."""
    rules, half = stations.rules, (stations.max_head - stations.min_head) / 2
    if half == 0:
        return np.zeros(len(stations.node))
    outer = max(len(rules.building_cost), len(rules.equipment_cost), 2) - 1
    degree = max(outer * (len(rules.pump_cost) - 1), len(rules.electrical_cost) - 1, 2)
    nodes = np.cos(np.pi * (np.arange(degree + 1) + 0.5) / (degree + 1))
    costs = stations.annual_cost((stations.min_head + half * (1 + nodes))[:, None])
    series = np.polynomial.chebyshev.chebfit(nodes, costs, degree).T
    sizes = np.array([np.abs(Chebyshev(terms).deriv(2).coef).sum() for terms in series])
    greatest: Floats = 1.001 * sizes / half**2
    return greatest
