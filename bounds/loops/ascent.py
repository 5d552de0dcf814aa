"""Raises the Lagrangian bound of a box: the multipliers by column generation, and the tolls in between."""

from dataclasses import dataclass

import numpy as np

from ...core.base.arrays import Floats, Ints
from ..boxes import HIGH, LOW
from .master import NO_POINTS, Points, Proposal, best_points, joined, propose
from .pricing import Pricer, Prices
from .tolls import Districts

FIRST_RADIUS, _LEAST_RADIUS, _MOST_RADIUS = 30.0, 3.0, 1e6  # of the trust region
_FRACTIONS = (1.0, 0.4, 0.1)  # of a proposed step, tried in turn
_SAMPLES = 24


@dataclass
class Ascent:
    pricer: Pricer
    prices: Prices
    districts: Districts | None
    rates: Floats | None = None  # behind the tolls of `prices`
    points: Points = NO_POINTS
    radius: float = FIRST_RADIUS
    proposal: Proposal | None = None

    @property
    def gap(self) -> float:
        return self.pricer.proof.cutoff - self.prices.bound

    def step(self, region: Ints) -> Proposal | None:
        """One linear programme over the links of `region`, which are in rising order."""
        before, inside = self.prices, np.isin(self.points.link, region)
        self.proposal = proposal = propose(self.pricer, before, region, self.points.take(inside), self.radius)
        if proposal is None:
            return None
        self.points = joined(self.points.take(~inside), proposal.points)
        for fraction in _FRACTIONS:
            multipliers = before.multipliers + fraction * proposal.step
            multipliers[:, -1] = np.maximum(multipliers[:, -1], 0.0)
            if (
                trial := self.pricer.price(multipliers, before.tolls, before.bound, (before, region))
            ) is None:
                break
            self.points = joined(self.points, best_points(trial, region, count=2))
            if trial.bound > before.bound:
                self.prices = trial
                break
        if fraction < 1:
            self.radius = max(self.radius / 2, _LEAST_RADIUS)
        elif proposal.restrained:
            self.radius = min(self.radius * 2, _MOST_RADIUS)
        return proposal

    def refine_districts(self) -> bool:
        """False if they are as fine as they can be, or if tolls have been of no use."""
        if self.districts is None or self.rates is None or self.districts.finest:
            return False
        self.districts, self.rates = self.districts.finer(self.rates)
        return True

    def revise_tolls(self, steps: int, step: float, multipliers: Floats | None = None) -> None:
        """Tunes the tolls to these multipliers, or to the present ones, and keeps them if the bound rises."""
        pricer, prices, districts = self.pricer, self.prices, self.districts
        if districts is None:
            return
        proof, began = pricer.proof, pricer.proof.seconds()
        multipliers = (prices.multipliers if multipliers is None else multipliers).copy()
        weight, multipliers[0, -1] = multipliers[0, -1], 0.0
        sizes = self._sample_flows()
        signed = (sizes * np.array([[-1.0], [1.0]])).reshape(len(sizes), -1)
        values = pricer.link_values(prices, 0, signed, multipliers).reshape(sizes.shape)
        flow, value = (table[districts.looped].reshape(-1, sizes.shape[2]) for table in (sizes, values))
        rates = districts.first_rates(flow, value) if self.rates is None else self.rates * max(weight, 0.05)

        # Pricing takes a few times as long as the table did, and must end in time to be of any use.
        reserve = 8 * (proof.seconds() - began)
        rates = districts.improved(rates, flow, value, steps, step, lambda: proof.seconds_left < reserve)
        multipliers[0, -1] = 1.0
        trial = pricer.price(multipliers, districts.tolls(rates), prices.bound)
        if trial and trial.bound > prices.bound:
            self.prices, self.rates = trial, rates

    def _sample_flows(self) -> Floats:
        """Links × (backward, forward) × rising sizes of flow: a geometric series, and each option's own."""
        box, tables, drawn = self.pricer.box, self.prices.tables, self.pricer.conditions.drawn[0]
        low, high = box.flow[0, :, LOW], box.flow[0, :, HIGH]
        least, most = (np.maximum(np.column_stack(pair), 0.0) for pair in ((-high, low), (-low, high)))
        first = np.maximum(least, np.minimum(np.abs(drawn).mean() / 3, most / 10))
        series = np.geomspace(first + 1e-12, most + 1e-12, _SAMPLES, axis=-1)
        own = [
            np.abs(np.nan_to_num(table[0])).transpose(0, 2, 1)
            for table in (tables.best_flow, tables.flow_range)
        ]
        return np.sort(np.concatenate([least[..., None], series, *own], axis=-1), axis=-1)
