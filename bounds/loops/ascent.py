"""Raises the Lagrangian bound of a box. Each round takes a Newton step in the multipliers, and a small one in
the tolls' rates, while the smoothing cools."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..boxes import HIGH, LOW, Box, Conditions
from ..proof import Proof
from .districts import Districts
from .lagrangian import lagrangian_of
from .newton import new_climb, newton_step
from .pricing import Pricer, Prices
from .samples import Samples, new_samples, renew
from .smoothing import fill_levels, pay_tolls
from .tolls import no_tolls

_MOST_POINTS = 48  # of one option
_FIRST_SPREAD, _SPREAD, _MOST_SPREAD = 0.15, 2.0, 0.3  # of new points round a row's best one
_LATER_CASE = 0.2  # its first share of each cost, against 1 for the heaviest case
_OWN_SCALE = 0.95  # how far a link's temperature follows its own cost, and not the usual one

Saved = list[NDArray[Any]]


class Cooling(NamedTuple):
    """A heat is a temperature over what a link costs. A stride is the share by which a rate may change."""

    first_heat: float
    last_heat: float
    first_stride: float
    last_stride: float

    def scaled(self, heat: float, stride: float) -> "Cooling":
        return Cooling(
            self.first_heat * heat,
            self.last_heat * heat,
            self.first_stride * stride,
            self.last_stride * stride,
        )

    def at(self, done: float) -> tuple[float, float]:
        """The rates rest in the last round, so that the multipliers suit them."""
        heat = self.first_heat * (self.last_heat / self.first_heat) ** done
        return heat, self.first_stride * (self.last_stride / self.first_stride) ** done if done < 1 else 0.0


class Ascent:
    """It holds one box at a time. `saved` and `enter` carry its state from a box to the halves."""

    def __init__(self, proof: Proof, conditions: Conditions, box: Box) -> None:
        self.proof, self.conditions, model = proof, conditions, proof.model
        (links, options), cases = box.allowed.shape, len(box.flow)
        dearest = np.where(box.allowed, model.links.cost, 0.0).max(axis=1)
        self._usual = (min(proof.ceiling - model.idle_cost, dearest.sum()) / links) or 1.0
        self._lagrangian, self._climb = new_climb(
            lagrangian_of(model.links, conditions), self._usual, _MOST_POINTS * options
        )
        self.tolls, drawn = no_tolls(links), conditions.drawn[0] * conditions.balanced
        self.districts = Districts(model, drawn, dearest + self._usual) if (drawn > 0).any() else None
        shares = np.append(1.0, np.full(cases - 1, _LATER_CASE))
        self._cost = np.multiply.outer(shares / shares.sum(), np.where(box.allowed, model.links.cost, 0.0))
        self._turn = 0
        self.enter(box)

    def _state(self) -> Saved:
        climb = self._climb
        state = [climb.multipliers, climb.damping, climb.place]
        return (
            state + [self._cost] * (len(self._cost) > 1) + ([self.districts.rates] if self.districts else [])
        )

    def saved(self) -> Saved:
        return [part.copy() for part in self._state()]

    def enter(self, box: Box, saved: Saved | None = None) -> None:
        for own, part in zip(self._state(), saved or (), strict=False):
            own[...] = part
        self.box, self.pricer = box, Pricer(self.proof, self._lagrangian, box)
        self._samples: Samples | None = None
        self._is_hinted = False
        if self.districts:
            self.districts.enter(box)
            self.districts.charge(self.tolls)

    def resample(self) -> None:
        """After the box was narrowed."""
        self._samples = None

    @property
    def samples(self) -> Samples:
        if self._samples is None:
            head = self.box.head.reshape(-1, 2)
            self._climb.middle[:], self._climb.half[:] = head.mean(axis=1), (head[:, HIGH] - head[:, LOW]) / 2
            self._samples = new_samples(self.proof.model.links, self.box, self.pricer.best_flow)
            self._spread_costs()
        return self._samples

    def climb(self, heat: float, stride: float) -> None:
        """One round."""
        is_new, samples = self._samples is None, self.samples
        districts, tolls, links = self.districts, self.tolls, self._cost.shape[1]
        self._turn += 1
        if len(self._cost) > 1 and not is_new:
            self._share_costs(heat)
        renew(
            samples,
            _FIRST_SPREAD if is_new else min(_SPREAD * heat**0.5, _MOST_SPREAD),
            0 if is_new else self._turn,
            self._is_hinted,
        )
        self._is_hinted = False
        if districts:
            districts.charge(tolls)
            pay_tolls(samples, tolls, links)
        newton_step(self._climb, samples, heat)
        if districts and stride:
            fill_levels(samples, tolls, links)
            districts.adjust(tolls, stride)

    @property
    def size(self) -> float:
        """The sum of the links' temperatures at a heat of 1."""
        return float(self._climb.scale.sum())

    def price(self, expected: float) -> Prices | None:
        self._is_hinted = True
        return self.pricer.price(self._climb.multipliers, self.tolls, expected)

    def rescale(self) -> None:
        """Lets each link's temperature follow what its mixture costs."""
        samples, links = self.samples, self._cost.shape[1]
        weight = np.add.reduceat(samples.weight, samples.first_of_row[:-1])
        cost = np.bincount(samples.unit, weight * self.proof.model.links.cost.ravel()[samples.choice])[:links]
        scale = self._climb.scale.reshape(-1, links)
        scale += (_OWN_SCALE * np.abs(cost) + (1 - _OWN_SCALE) * self._usual - scale) / 2

    def _share_costs(self, heat: float) -> None:
        """Moves the cost of each option between the cases, until they all like it equally."""
        samples, above = self.samples, np.zeros(self._cost.size)
        first = np.flatnonzero(np.diff(samples.hinted, prepend=-1))
        above[samples.hinted[first]] = np.minimum.reduceat(samples.above, samples.first_of_row[first])
        above = np.minimum(above.reshape(self._cost.shape) * heat, 1.0) * self._climb.scale.reshape(
            len(self._cost), -1, 1
        )
        self._cost += above.mean(axis=0) - above
        self._spread_costs()

    def _spread_costs(self) -> None:
        samples = self.samples
        samples.net[:] = samples.cost[:] = np.repeat(
            self._cost.ravel()[samples.hinted], np.diff(samples.first_of_row)
        )
