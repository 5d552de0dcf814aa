"""The demands of a look-alike: the model's mean, spread and share of junctions without any."""

from statistics import NormalDist

import numpy as np

from ...core.base.arrays import Floats
from ..chance import Chance
from ..layout import Layout
from ..realism.character import Character
from ..realism.indices import top_share
from .bisection import tuned

MOST_SKEW = 2.5


def demands_like(like: Character, layout: Layout, appetite: Floats, chance: Chance) -> Floats:
    """The model's spread of demands, of which the largest go where `appetite` and the streets served are."""
    count, ends = len(appetite), np.append(layout.start, layout.end)
    served = np.bincount(ends, np.tile(layout.length, 2))[:count]
    # A dead end is there to serve someone, so it is the last to go without.
    turn = np.argsort(chance.units(count) + 0.8 * (np.bincount(ends)[:count] == 1), kind="stable")
    drawing = turn[min(round(like.no_demand_share * count), count - 1) :]
    demand = np.zeros(count)
    demand[drawing[np.argsort((appetite * np.sqrt(served))[drawing], kind="stable")]] = _spread(
        like, len(drawing)
    )
    return demand


def _spread(like: Character, count: int) -> Floats:
    """Rising demands: the quantiles of a log-normal law, skewed until the top 5% have their share."""
    normal = np.array([NormalDist().inv_cdf((rank + 0.5) / count) for rank in range(count)])

    def skewed(skew: float) -> Floats:
        logs = np.expm1(skew * normal) / skew if skew else normal
        demand = np.exp((logs - logs.max()) * like.log_demand_deviation / (logs.std() or 1.0))
        return np.asarray(np.maximum(demand / demand.mean(), 1e-6))

    skew = tuned(lambda skew: top_share(skewed(skew)), like.top_demand_share, -MOST_SKEW, MOST_SKEW)
    return like.mean_demand * skewed(skew)
