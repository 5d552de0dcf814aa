"""The conditions that the bound on a looped network prices instead of enforcing.

Each link has its own loss h, start head a and flow q in each case.

    loss    h = H[start] - H[end]
    start   a = H[start], on a loop
    flow    what leaves a junction on a loop, and its demand, less what enters, is 0
    power   likewise for flow × head

Times their multipliers, they sum to a constant, a multiple of each head H, and multiples of five terms of
each unit, which is a link in a case. The inequality of `tolls` is added in the first case, as it stands.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from ...core.base.arrays import Floats, Ints
from ..boxes import Conditions
from ..model import Links

TERMS = 5  # h, a, q, q a and q h


class Lagrangian(NamedTuple):
    """Its numbers are linear in the multipliers."""

    factors: csr_array  # (the terms of each unit, then cases × nodes) × multipliers
    constant: Floats
    units: int


def lagrangian_of(links: Links, conditions: Conditions) -> Lagrangian:
    (cases, nodes), count, start, end = conditions.drawn.shape, len(links.start), links.start, links.end
    looped, balanced = ~links.is_bridge, conditions.balanced
    is_priced = np.tile(np.concatenate([np.ones_like(looped), looped, balanced, balanced]), (cases, 1))
    number = np.where(is_priced, np.cumsum(is_priced).reshape(cases, -1) - 1, -1)
    by_loss, by_start, by_flow, by_power = np.split(number, np.cumsum([count, count, nodes]), axis=1)

    h, a, q, qa, qh = np.arange(cases * count * TERMS).reshape(cases, count, TERMS).transpose(2, 0, 1)
    head, carried = h.size * TERMS + np.arange(cases * nodes).reshape(cases, nodes), looped.astype(np.float64)
    parts: list[tuple[Ints, Ints, ArrayLike]] = [
        (h, by_loss, 1.0),
        (head[:, start], by_loss, -1.0),
        (head[:, end], by_loss, 1.0),
        (a, by_start, 1.0),
        (head[:, start], by_start, -1.0),
        (q, by_flow[:, start], carried),
        (q, by_flow[:, end], -carried),
        (qa, by_power[:, start], carried),
        (qa, by_power[:, end], -carried),
        (qh, by_power[:, end], carried),
        (head, by_power, conditions.drawn),
    ]
    entries = np.hstack([np.array(np.broadcast_arrays(*part)).reshape(3, -1) for part in parts])
    row, column, factor = entries[:, (entries[1] >= 0) & (entries[2] != 0)]
    constant = np.zeros(is_priced.sum())
    constant[by_flow[:, balanced]] = conditions.drawn[:, balanced]
    shape = h.size * TERMS + head.size, len(constant)
    factors = csr_array((factor, (row.astype(np.int64), column.astype(np.int64))), shape=shape)
    return Lagrangian(factors, constant, h.size)
