"""Parts the demands into the districts that pay `tolls`."""

import numpy as np

from ...core.base.arrays import Floats
from ..boxes import HIGH, LOW, Box
from ..layout import nearest_centres
from ..model import Model
from .routes import LANES, LEAST_RATE, MOST_RATE, Roads, Traffic, adjust, charge
from .tolls import Singles, Tolls

_MOST_RATES = 100_000_000  # of 8 bytes each
_SORTED_EVERY = 16
_MOMENTUM = 0.6


class Districts:
    """`drawn` is what each junction takes from the loops. At first there is one district."""

    def __init__(self, model: Model, drawn: Floats, dear: Floats) -> None:
        """Its rates are such that all the demand together would pay `dear` on each link."""
        looped = np.flatnonzero(~model.links.is_bridge)
        nodes, tail = np.unique(
            np.column_stack([model.links.end, model.links.start])[looped].ravel(), return_inverse=True
        )
        self._tail, self._drawn, leaving = tail, drawn[nodes], np.argsort(tail, kind="stable")
        self._roads = Roads(
            count=len(tail),
            nodes=len(nodes),
            arc=np.column_stack([2 * looped, 2 * looped + 1]).ravel(),
            tip=tail[np.arange(len(tail)) ^ 1],
            leaving=leaving,
            first=np.searchsorted(tail[leaving], np.arange(len(nodes) + 1)),
            is_origin=(model.is_source | (drawn < 0))[nodes].view(np.uint8),
            is_open=np.ones(len(tail), dtype=np.uint8),
            distance=np.zeros((len(nodes), LANES), dtype=np.float32),
            length=np.zeros((len(tail), LANES), dtype=np.float32),
            is_pending=np.zeros(len(nodes), dtype=np.uint8),
        )
        rank = np.zeros(len(drawn), dtype=np.int64)
        rank[model.layout.order] = 1 + np.arange(len(model.layout.order))
        self._outward = np.argsort(rank[nodes])

        # A larger count keeps the centres of a smaller one. Large demands are likely to be among them.
        sinks = np.flatnonzero(self._drawn > 0)
        luck = np.random.default_rng(0).exponential(size=len(sinks))
        self._sinks = sinks[np.argsort(luck / self._drawn[sinks])]
        self.most = min(len(sinks), max(_MOST_RATES // len(tail), 1))
        self._district = np.zeros(len(nodes), dtype=np.int64)
        rates = np.clip(dear[looped] / self._drawn[sinks].sum(), LEAST_RATE, MOST_RATE)
        self._part(1, np.repeat(rates, 2).astype(np.float32)[:, None])

    @property
    def rates(self) -> Singles:
        """Roads × districts. They may be changed in place."""
        return self._traffic.rate

    def refine(self, count: int) -> None:
        """More districts, each with the rates of the one that held its centre."""
        if (count := min(count, self.most)) > self.rates.shape[1]:
            self._part(count, self.rates)

    def _part(self, count: int, rates: Singles) -> None:
        graph, centres = (self._tail, self._roads.tip, len(self._drawn)), self._sinks[:count]
        # Neighbours have like routes, and so share their lanes.
        group = nearest_centres(*graph, centres[: count // LANES + 1])
        centres = centres[np.argsort(group[centres], kind="stable")]
        rates = np.take(rates, self._district[centres], axis=1)
        number, nearest = np.zeros(len(self._drawn), dtype=np.int64), nearest_centres(*graph, centres)
        number[centres] = np.arange(count)
        self._district = np.where(nearest < 0, 0, number[nearest.clip(0)])
        sinks = self._sinks[np.argsort(self._district[self._sinks], kind="stable")]
        first, amount = np.searchsorted(self._district[sinks], np.arange(count + 1)), self._drawn[sinks]
        order, size = np.tile(self._outward, (-(-count // LANES), 1)), np.add.reduceat(amount, first[:-1])
        nearness, excess = (np.zeros(table.shape, dtype=np.float32) for table in (order, rates))
        self._traffic = Traffic(
            count, first, sinks, amount, size, order, nearness, rates, rates.view(np.int32), excess
        )
        self._charges, self._is_charged = 0, False

    def enter(self, box: Box) -> None:
        """No route goes against the only direction that the box leaves a link."""
        is_open = np.column_stack([box.flow[0, :, LOW] < 0, box.flow[0, :, HIGH] > 0]).ravel()
        self._roads.is_open[:] = is_open[self._roads.arc]
        self._traffic.excess[:], self._is_charged = 0.0, False

    def charge(self, tolls: Tolls) -> None:
        """Overwrites `tolls` with those of the present rates."""
        if self._is_charged:
            return
        charge(self._roads, self._traffic, tolls)
        if self._charges % _SORTED_EVERY == 0:
            self._traffic.order[:] = np.argsort(self._traffic.nearness, axis=1)
        self._charges, self._is_charged = self._charges + 1, True

    def adjust(self, tolls: Tolls, stride: float) -> None:
        """After `charge`, and once the tolls say how far each of their levels is filled."""
        adjust(self._roads, self._traffic, tolls, stride, _MOMENTUM)
        self._is_charged = False
