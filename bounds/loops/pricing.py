"""The certificate behind every bound on a looped network: the least of the Lagrangian over a box.

It is valid for any multipliers and any tolls. It falls apart into one search for each link and option, which
`curves` does.
"""

import math
from typing import NamedTuple

import numpy as np

from ...core.base.arrays import Floats
from ..boxes import HIGH, LOW, Box
from ..laws import ROUNDING
from ..model import HEAD_SLACK
from ..proof import Proof
from .curves import DEPTH, PIECE, UNIT, Curves, price_links, trim_reach
from .lagrangian import TERMS, Lagrangian
from .tolls import Tolls

_GIVEN_AWAY = 0.005  # the share of the gap that pricing may lose for the sake of speed
_CHUNK = 2000  # links between looks at the clock


class Prices(NamedTuple):
    """No feasible design in the box costs less than `bound` plus the `surcharge` of each of its options."""

    bound: float
    surcharge: Floats  # links × options; inf where not allowed


class Pricer:
    """For one box, whose heads must be finite. The box may be narrowed between pricings."""

    def __init__(self, proof: Proof, lagrangian: Lagrangian, box: Box) -> None:
        self._proof, self._lagrangian, self._box = proof, lagrangian, box
        (count, options), units = box.allowed.shape, lagrangian.units
        self._units, self._weights = np.zeros((units, UNIT.itemsize // 8)), np.zeros(box.head.shape[:2])
        self._units[:count, TERMS] = 1.0
        self._curves = Curves(
            cases=len(box.flow),
            links=count,
            options=options,
            unit=self._units.view(UNIT).ravel(),
            law=proof.model.links.law.ravel(),
            cost=np.zeros((count, options)),
            reach=box.reach.reshape(-1, 2),
            value=np.zeros((count, options)),
            floor=np.zeros((units, options)),
            best_flow=np.zeros((units, options)),
            found=np.zeros(options),
            room=np.zeros((count, options)),
            stack=np.zeros((DEPTH + 1, PIECE)),
        )

    @property
    def best_flow(self) -> Floats:
        """Units × options: where the last pricing met the least value."""
        return self._curves.best_flow

    def price(self, multipliers: Floats, tolls: Tolls, expected: float) -> Prices | None:
        """None if time ran out or nothing was proved. It takes more care if `expected` is high."""
        proof, lagrangian, box, curves = self._proof, self._lagrangian, self._box, self._curves
        links, count, factors = proof.model.links, len(box.allowed), lagrangian.factors @ multipliers
        if not np.isfinite(factors).all():
            return None
        self._units[:, :TERMS] = factors[: lagrangian.units * TERMS].reshape(-1, TERMS)
        self._units[:, -4:-2] = box.head[:, links.start].reshape(-1, 2)
        self._units[:, -2:] = box.head[:, links.end].reshape(-1, 2)
        self._weights = weights = factors[lagrangian.units * TERMS :].reshape(len(box.head), -1)
        curves.cost[:], curves.value[:] = np.where(box.allowed, links.cost, np.inf), np.inf
        gap = min(proof.cutoff - expected, 0.2 * max(abs(expected), abs(proof.lower_bound)) or math.inf)
        for first in range(0, count, _CHUNK):
            if first and proof.expired():
                return None
            price_links(curves, tolls, first, min(first + _CHUNK, count), _GIVEN_AWAY * max(gap, 0.0) / count)

        heads = weights * np.where(weights > 0, box.head[..., LOW], box.head[..., HIGH])
        least = curves.value.min(axis=1)
        parts = np.concatenate([least, heads.ravel(), lagrangian.constant * multipliers, [tolls.due]])
        if not np.isfinite(parts).all():
            return None
        bound = proof.model.idle_cost + parts.sum() - ROUNDING * np.abs(parts).sum()
        return Prices(float(bound), curves.value - least[:, None])

    def trim(self, prices: Prices, tolls: Tolls) -> None:
        """Takes from the box what would by itself lift the last pricing's bound to the cutoff."""
        box, weights, room = self._box, self._weights, self._proof.cutoff - prices.bound
        box.allowed[:] &= prices.surcharge < room
        self._curves.room[:] = np.where(
            self._proof.model.links.is_bridge[:, None], 0.0, room - prices.surcharge
        )
        trim_reach(self._curves, tolls)
        with np.errstate(divide="ignore", over="ignore"):
            width = room / np.abs(weights) + HEAD_SLACK
        low, high = box.head[..., LOW], box.head[..., HIGH]
        np.minimum(high, low + width, out=high, where=weights > 0)
        np.maximum(low, high - width, out=low, where=weights < 0)

    def values_at(self, flow: Floats, tolls: Tolls) -> Floats:
        """Cases × links: what each would add to the last pricing's bound if it had to carry this flow.

        It only guides the search, and uses up that pricing.
        """
        curves, reach, flow = self._curves, self._box.reach, flow[..., None]
        value, floor, kept = curves.value.copy(), curves.floor.copy(), reach.copy()
        is_near = (kept[..., LOW] <= flow) & (flow <= kept[..., HIGH])
        reach[..., LOW], reach[..., HIGH] = np.where(is_near, flow, np.inf), np.where(is_near, flow, -np.inf)
        price_links(curves, tolls, 0, curves.links, 1e300)
        reach[:] = kept
        with np.errstate(invalid="ignore"):
            rise = np.where(
                is_near & self._box.allowed, (curves.floor - floor).reshape(is_near.shape), np.inf
            )
            added: Floats = np.nan_to_num((value + rise).min(axis=2) - value.min(axis=1))
        return added
