"""Where to cut a box in two. Any cut is valid; a good one raises the bounds of both halves."""

import math
from typing import NamedTuple

import numpy as np

from ...core.base.arrays import Bools, Floats
from ..boxes import HIGH, LOW, Box
from .ascent import Ascent
from .tolls import Singles

_OPTIONS, _FLOW = 0, 1
_EDGE = 0.25  # the least share of a flow's interval that each half gets
_NEGLIGIBLE = 1e-3  # of the gap


class Cut(NamedTuple):
    kind: int
    link: int
    promise: float


class Splitter:
    """Cuts where the last mixture is least like a real pipe, weighted by how such cuts have paid so far."""

    def __init__(self, links: int) -> None:
        self._log_payoff, self._trials = np.zeros((2, 2, links))

    def learn(self, cut: Cut, gain: float, gap: float) -> None:
        self._log_payoff[cut.kind, cut.link] += math.log(min(max(gain, 0.01 * gap), gap) / cut.promise)
        self._trials[cut.kind, cut.link] += 1

    def split(self, ascent: Ascent, gap: float) -> tuple[Box, Box, Cut] | None:
        """None if no link's mixture is worth a cut."""
        box, links, samples = ascent.box, ascent.proof.model.links, ascent.samples
        shape, counts = box.flow.shape[:2], np.diff(samples.first_of_row)
        unit, cost = np.repeat(samples.unit, counts), np.repeat(links.cost.ravel()[samples.choice], counts)

        def mean(values: Floats | Singles) -> Floats:
            sums: Floats = np.add.reduceat(samples.weight * values, samples.first_of_unit[:-1], dtype=float)
            return sums

        mean_cost, mean_flow = mean(cost), mean(samples.flow)
        cheaper = links.cost <= mean_cost[: shape[1], None]
        mixed = mean(np.abs(cost - mean_cost[unit]))[: shape[1]]
        mixed[~((box.allowed & cheaper).any(axis=1) & (box.allowed & ~cheaper).any(axis=1))] = 0

        is_settled = mean(np.abs(samples.flow - mean_flow[unit])).reshape(shape) < 1e-7
        mean_flow = np.clip(mean_flow.reshape(shape), box.flow[..., LOW], box.flow[..., HIGH])
        gain = np.clip(ascent.pricer.values_at(mean_flow, ascent.tolls), 0, gap)
        gain[(is_settled | (np.diff(box.flow)[..., 0] < 1e-7)) | links.is_bridge] = 0

        promise = np.array([mixed, gain.max(axis=0)])
        score = np.where(promise > _NEGLIGIBLE * gap / shape[1], promise * self._payoffs(), 0.0)
        if not score.any():
            return None
        kind, at = divmod(int(np.argmax(score)), shape[1])
        cut = Cut(kind, at, float(promise[kind, at]))
        if kind == _OPTIONS:
            return *_parted(box, at, cheaper[at]), cut
        worst, one, other = np.argmax(gain[:, at]), box.copy(), box.copy()
        low, high = box.flow[worst, at]
        border = np.clip(mean_flow[worst, at], low + _EDGE * (high - low), high - _EDGE * (high - low))
        one.flow[worst, at, HIGH] = other.flow[worst, at, LOW] = border
        return one, other, cut

    def _payoffs(self) -> Floats:
        """Geometric means, in which the mean of all cuts of a kind counts as one more trial."""
        usual = self._log_payoff.sum(axis=1) / (self._trials.sum(axis=1) + 1)
        payoffs: Floats = np.exp((self._log_payoff + usual[:, None]) / (self._trials + 1))
        return payoffs


def halve_options(box: Box) -> tuple[Box, Box, None] | None:
    """Parts the options of the link that has the most. None if the box holds one design."""
    counts = box.allowed.sum(axis=1)
    link = int(np.argmax(counts))
    if counts[link] < 2:
        return None
    return *_parted(box, link, np.cumsum(box.allowed[link]) <= counts[link] // 2), None


def _parted(box: Box, link: int, first: Bools) -> tuple[Box, Box]:
    one, other = box.copy(), box.copy()
    one.allowed[link] &= first
    other.allowed[link] &= ~first
    return one, other
