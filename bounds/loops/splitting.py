"""Where to cut a box in two. Any cut is valid; a good one raises the bounds of both halves."""

import math
from typing import NamedTuple

import numpy as np

from ...core.base.arrays import Bools, Floats
from ..boxes import HIGH, LOW, Box
from .ascent import Ascent

_OPTIONS, _FLOW = 0, 1
_FIRST_GUESS = (0.3, 1.0)  # what a cut of each kind gains, as a share of its promise
_EDGE = 0.1  # the least share of a flow's interval that each half gets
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

    def split(self, ascent: Ascent) -> tuple[Box, Box, Cut] | None:
        """None if no link's mixture is worth a cut."""
        proposal, pricer, prices = ascent.proposal, ascent.pricer, ascent.prices
        if proposal is None:
            return None
        box, links = pricer.box, pricer.proof.model.links
        (case, link, option, flow), shape = proposal.points, box.flow.shape[:2]

        def mean(values: Floats) -> Floats:
            sums = np.bincount(case * shape[1] + link, proposal.weight * values, math.prod(shape))
            return sums.reshape(shape).astype(np.float64)

        mean_cost = mean(links.cost[link, option])[0]
        cheaper = links.cost <= mean_cost[:, None]
        mixed = mean(np.abs(links.cost[link, option] - mean_cost[link]))[0]
        mixed[~((box.allowed & cheaper).any(axis=1) & (box.allowed & ~cheaper).any(axis=1))] = 0

        # What each link would add to the bound if it had to carry the mixture's mean flow.
        mean_flow = np.clip(mean(flow), box.flow[..., LOW], box.flow[..., HIGH])
        pinned = [
            pricer.link_values(prices, each, at[:, None], prices.multipliers)[:, 0]
            for each, at in enumerate(mean_flow)
        ]
        gain = np.clip(np.array(pinned) - prices.tables.value.min(axis=1), 0, ascent.gap)
        gain[(mean(np.abs(flow - mean_flow[case, link])) < 1e-7) | links.is_bridge] = 0

        promise = np.array([mixed, gain.max(axis=0)])
        score = np.where(promise > _NEGLIGIBLE * ascent.gap / shape[1], promise * self._payoffs(), 0.0)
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
        usual = (self._log_payoff.sum(axis=1) + np.log(_FIRST_GUESS)) / (self._trials.sum(axis=1) + 1)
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
