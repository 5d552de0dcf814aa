"""The certificate behind every bound on a looped network: a Lagrangian, valid for any multipliers.

These conditions are priced instead of enforced. Each link has its own loss h, start head a and flow q.

    loss    h = H[start] - H[end]
    start   a = H[start]
    flow    what leaves a junction, and its demand, less what enters, is 0
    power   likewise for flow × head
    toll    the inequality of `tolls`, in the first case only

What remains falls apart into one search for each link and option, which `curves` does.
"""

import itertools
import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core.base.arrays import Floats, Ints
from ..boxes import HIGH, LOW, Box, Conditions
from ..laws import ROUNDING
from ..model import Links, Model
from ..proof import Proof
from .curves import Tables, price_links, values_at
from .tolls import Tolls

_GIVEN_AWAY = 0.02  # the share of the gap that pricing may lose for the sake of speed
_CHUNK = 500  # links between looks at the clock


class Multipliers(NamedTuple):
    """Views of one array of cases × conditions."""

    loss: NDArray[Any]
    start: NDArray[Any]  # 0 for a bridge
    flow: NDArray[Any]  # 0 unless the node is balanced
    power: NDArray[Any]  # likewise
    toll: NDArray[Any]  # one column; never negative, and 0 beyond the first case


def no_multipliers(model: Model, cases: int) -> Floats:
    return np.zeros((cases, 2 * (len(model.links.start) + len(model.is_source)) + 1))


def split(multipliers: NDArray[Any], links: int) -> Multipliers:
    power = links + multipliers.shape[1] // 2
    ends = 0, links, 2 * links, power, -1, None
    return Multipliers(*(multipliers[:, first:last] for first, last in itertools.pairwise(ends)))


class Prices(NamedTuple):
    """No feasible design in the box costs less than `bound` plus the `surcharge` of each of its options."""

    bound: float
    multipliers: Floats
    tolls: Tolls
    tables: Tables

    @property
    def surcharge(self) -> Floats:
        surcharge: Floats = self.tables.value - self.tables.value.min(axis=1, keepdims=True)
        return surcharge


class Pricer(NamedTuple):
    """For one box, whose heads must be finite."""

    proof: Proof
    conditions: Conditions
    box: Box

    def price(
        self, multipliers: Floats, tolls: Tolls, expected: float, changed: tuple[Prices, Ints] | None = None
    ) -> Prices | None:
        """None if time ran out or nothing was proved. The nearer `expected` is to the cutoff, the more care.

        With `changed`, only the terms of those links differ from the ones in those prices.
        """
        proof, conditions, box = self
        model, links = proof.model, proof.model.links
        if not np.isfinite(multipliers).all() or multipliers[0, -1] < 0 or multipliers[1:, -1].any():
            return None
        if changed:
            tables, chosen = Tables(*(table.copy() for table in changed[0].tables)), changed[1]
        else:
            shape, chosen = (len(box.flow), *box.allowed.shape, 2), np.arange(len(links.start))
            tables = Tables(np.zeros(shape[1:3]), np.zeros(shape[:3]), np.zeros(shape), np.zeros(shape))
        gap = min(proof.cutoff - expected, 0.2 * max(abs(expected), abs(proof.lower_bound)) or math.inf)
        tolerance, terms = _GIVEN_AWAY * max(gap, 0.0) / len(links.start), link_terms(links, multipliers)
        for first in range(0, len(chosen), _CHUNK):
            if proof.expired():
                return None
            price_links(links, box, terms, tolls, chosen[first : first + _CHUNK], tolerance, tables)

        weights, by = head_weights(links, conditions, multipliers), split(multipliers, len(links.start))
        heads = weights * np.where(weights > 0, box.head[..., LOW], box.head[..., HIGH])
        constants = (by.flow * conditions.drawn).ravel(), by.toll[0] * tolls.due
        parts = np.concatenate([tables.value.min(axis=1), heads.ravel(), *constants])
        if not np.isfinite(parts).all():
            return None
        return Prices(
            float(model.idle_cost + parts.sum() - ROUNDING * np.abs(parts).sum()), multipliers, tolls, tables
        )

    def link_values(self, prices: Prices, case: int, flow: Floats, multipliers: Floats) -> Floats:
        """Links × samples: each link's part of the bound if it had to carry `flow` in this case."""
        links, tables = self.proof.model.links, prices.tables
        others = tables.value - np.where(np.isfinite(tables.value), tables.share[case], 0.0)
        terms = link_terms(links, multipliers)[case]
        return values_at(
            links, self.box.head[case], terms, prices.tolls, others, tables.flow_range[case], flow
        )


def link_terms(links: Links, multipliers: Floats) -> Floats:
    """Cases × links × the factors of h, a, q, q a, q h and the toll."""
    by, looped = split(multipliers, len(links.start)), ~links.is_bridge
    flow, power = (looped * (row[:, links.start] - row[:, links.end]) for row in (by.flow, by.power))
    factors = [by.loss, by.start, flow, power, looped * by.power[:, links.end], looped * by.toll]
    return np.ascontiguousarray(np.stack(factors, axis=-1))


def head_weights(links: Links, conditions: Conditions, multipliers: Floats) -> Floats:
    """Cases × nodes: the factor of each head."""
    by, count = split(multipliers, len(links.start)), len(conditions.balanced)
    through_links = [
        np.bincount(links.end, loss, count) - np.bincount(links.start, loss + start, count)
        for loss, start in zip(by.loss, by.start, strict=True)
    ]
    weights: Floats = by.power * conditions.drawn + through_links
    return weights
