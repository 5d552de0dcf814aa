"""How high the heads can rise where constant-power pumps share the supply.

Such a pump lifts without limit as its flow falls, but then it can't feed much. Take the junctions that are
higher than any pump could lift a flow of t. Only pumps that each carry less than t feed them, so they draw
little and their pipes carry little. Hence a pump's outlet is only a small loss away from a lower junction.
"""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from ..core.base.arrays import Floats
from .laws import ROUNDING, losses
from .model import Loading, Model

_SHARES = (0.3, 0.1, 0.03, 0.01)  # of the demand, as values of t to try


def highest_heads(model: Model, loading: Loading, drawn: Floats) -> Floats:
    """By node. It is inf unless the node's block has pumps, all of which draw from sources."""
    links, count = model.links, len(drawn)
    highest, power = np.full(count, np.inf), links.law["power"][:, 0]
    if (loading.demand < 0).any() or not loading.demand.any():
        return highest
    for block in np.unique(model.layout.block[(power > 0) & ~links.is_bridge]):
        inside = model.layout.block == block
        pumps, pipes = np.flatnonzero(inside & (power > 0)), np.flatnonzero(inside & (power == 0))
        if not model.is_source[links.start[pumps]].all():
            continue
        ends, nodes = (
            (links.start[pipes], links.end[pipes]),
            np.append(links.start[inside], links.end[inside]),
        )
        taken = np.where(model.is_source, np.inf, np.maximum(drawn, 0))
        for together in np.multiply(_SHARES, loading.demand.sum()):
            lifted = loading.high[links.start[pumps]] + power[pumps] * len(pumps) / together
            level = max(lifted.max(), loading.high[model.is_source].max())
            loss = np.where(np.isfinite(links.cost[pipes]), losses(links.law[pipes], together), 0).max(axis=1)
            graph = coo_array((loss, ends), shape=(count, count)).tocsr()
            distances = dijkstra(graph, directed=False, indices=links.end[pumps])
            reach = max(_radius(distance, taken, 1.001 * together) for distance in distances)
            highest[nodes] = np.minimum(highest[nodes], level + reach + ROUNDING * (abs(level) + reach))
    return highest


def _radius(distance: Floats, taken: Floats, enough: float) -> float:
    """The least distance within which the nodes take `enough`."""
    order = np.argsort(distance)
    return float(np.append(distance[order], np.inf)[np.searchsorted(np.cumsum(taken[order]), enough)])
