"""First multipliers for a looped network, from one rule: pipes waste no more power than there is to spare.

With one price on power everywhere, each link's cost is a function of its flow alone, and the multipliers of
the flow equations are the marginal costs of a least-cost flow. They are only estimated here: `pricing` then
says what they prove.
"""

import numpy as np
from scipy.sparse import coo_array, csr_array, diags_array
from scipy.sparse.csgraph import dijkstra
from scipy.sparse.linalg import splu

from ...core.base.arrays import Floats
from ...core.model.topology import components
from ..boxes import LOW, Box, Conditions
from ..laws import losses
from ..proof import Proof
from .pricing import Pricer, Prices, no_multipliers, split

LAGRANGIAN = "Lagrangian relaxation of flow, head and power"
_SAMPLES = 28  # flows at which each link's cost is tabulated
_REWEIGHTINGS = 12
_CAUTION = 0.9  # sampling overstates slopes, and a slope that is too steep costs far more than it gains
_USUAL_SHARE = 0.15  # of the cost above the cheapest design: about what the spare power is worth
_TRIALS, _PRICED_LINKS = 5, 3000  # a large network gets fewer trials
_WITH_TOLLS = 2.0  # pipes cost more than they seemed to, and so power is worth more


def energy_prices(pricer: Pricer, plain: Prices) -> tuple[Prices, Floats]:
    """The best that a few prices of power give in the first case, and multipliers for tolls to start from.

    `plain` is for no multipliers at all.
    """
    proof, conditions, box = pricer
    flow, best = _LeastCostFlow(proof, conditions, box, plain), plain
    spare = np.abs(conditions.drawn[0] * box.head[0, :, LOW]).sum() + 1e-9
    centre = _USUAL_SHARE * (proof.ceiling - plain.bound if proof.best else abs(plain.bound) + 1) / spare
    factor = 1.0
    for _ in range(min(_TRIALS, 1 + _PRICED_LINKS // len(box.allowed))):
        if (trial := pricer.price(flow.multipliers(centre * factor), plain.tolls, proof.lower_bound)) is None:
            return best, best.multipliers
        proof.raise_bound(trial.bound, LAGRANGIAN)
        if best is plain:
            best, factor = trial, 3.0
        elif trial.bound > best.bound:
            centre, best = centre * factor, trial
        else:
            factor **= -0.7

    # Tolls take over the cost of carrying water. Enough is kept that no flow between sources makes a profit.
    multipliers, power_price = flow.multipliers(_WITH_TOLLS * centre), _WITH_TOLLS * centre
    marginal = split(multipliers, len(box.allowed)).flow[0]
    np.minimum(marginal, -power_price * box.head[0, proof.model.is_source, LOW].min(), out=marginal)
    return best, multipliers


class _LeastCostFlow:
    def __init__(self, proof: Proof, conditions: Conditions, box: Box, plain: Prices) -> None:
        self._model, self._conditions, self._box = proof.model, conditions, box
        links, drawn = proof.model.links, conditions.drawn[0]
        self._looped = looped = np.flatnonzero(~links.is_bridge)
        self._start, self._end = start, end = links.start[looped], links.end[looped]

        reach = np.where(
            np.isfinite(plain.tables.value), np.abs(plain.tables.flow_range[0]).max(axis=2), 0.0
        )[looped]
        most = np.maximum(reach.max(axis=1, initial=0.0), 1e-9)
        least = np.minimum(np.abs(drawn).sum() / len(drawn) / 2 + 1e-12, most / 10)
        self._samples = np.geomspace(least, most, _SAMPLES)  # samples × links
        self._power = np.array(
            [
                np.where(
                    q[:, None] <= reach * 1.001, q[:, None] * losses(links.law[looped], q[:, None]), np.inf
                )
                for q in self._samples
            ],
            dtype=np.float32,
        )
        self._cost = (plain.tables.value - plain.tables.value.min(axis=1, keepdims=True))[looped].astype(
            np.float32
        )

        # Loops that hang from a bridge are supplied at the node that draws least.
        group, held = components(len(drawn), start, end), ~conditions.balanced
        by_draw = np.argsort(np.where(held, -np.inf, drawn), kind="stable")
        held[by_draw[np.unique(group[by_draw], return_index=True)[1]]] = True
        self._held = held
        rows, ones = np.arange(len(looped)), np.ones(len(looped))
        incidence = (np.append(ones, -ones), (np.append(rows, rows), np.append(end, start)))
        self._rise = csr_array(incidence, shape=(len(looped), len(drawn)))
        self._flow = least * 4

    def multipliers(self, power_price: float) -> Floats:
        multipliers = no_multipliers(self._model, len(self._box.flow))
        links, balanced = self._model.links, self._conditions.balanced
        by = split(multipliers, len(links.start))
        by.power[0, balanced] = power_price
        by.loss[0] = power_price * links.is_bridge * self._box.flow[0, :, LOW]
        if balanced.any():
            with np.errstate(all="ignore"):  # an estimate that overflows is merely a poor one
                by.flow[0] = balanced * self._marginal_costs(power_price)
        return multipliers

    def _marginal_costs(self, power_price: float) -> Floats:
        """Solves the flow as if marginal costs were heads, then makes sure that no link is a short cut."""
        slopes, held, drawn = self._slopes(power_price), self._held, self._conditions.drawn[0]
        floor = np.where(self._model.is_source, -power_price * self._box.head[0, :, LOW], 0.0)
        free = self._rise[:, ~held]
        for _ in range(_REWEIGHTINGS):
            size = np.maximum(np.abs(self._flow), self._samples[0] / 10)
            ease = size / self._slope_at(slopes, size)
            matrix = (free.T @ diags_array(ease) @ free).tocsc()
            marginal = floor.copy()
            try:
                factors = splu(matrix, permc_spec="MMD_AT_PLUS_A", options={"SymmetricMode": True})
            except RuntimeError:  # singular in floating point; any flows will do
                break
            marginal[~held] = factors.solve(drawn[~held] - free.T @ (ease * (self._rise @ floor)))
            self._flow = 0.3 * self._flow + 0.7 * ease * (self._rise @ marginal)

        length, origin = _CAUTION * self._slope_at(slopes, np.abs(self._flow)), len(held)
        first = np.concatenate([self._start, self._end, np.full(held.sum(), origin)])
        second = np.concatenate([self._end, self._start, np.flatnonzero(held)])
        length = np.nan_to_num(np.concatenate([length, length, floor[held] + 1e-30]))
        order = np.argsort(length)  # of parallel links, the shortest counts
        order = order[np.unique((first * (origin + 1) + second)[order], return_index=True)[1]]
        graph = coo_array((length[order], (first[order], second[order])), shape=(origin + 1, origin + 1))
        distance: Floats = dijkstra(graph.tocsr(), indices=[origin], min_only=True)[:origin]
        return np.nan_to_num(distance, posinf=0.0)

    def _slopes(self, power_price: float) -> Floats:
        """Samples × links: the slope of the convex envelope of each link's cost, just below each sample."""
        cost = (self._cost + np.float32(power_price) * self._power).min(axis=2)
        cost, flow = (np.vstack([np.zeros(len(self._looped)), table]) for table in (cost, self._samples))
        slopes = np.full(self._samples.shape, 1e-9 * power_price + 1e-30)
        for first in range(_SAMPLES):
            chords = (cost[first + 1 :] - cost[first]) / (flow[first + 1 :] - flow[first])
            slopes[first:] = np.maximum(slopes[first:], np.minimum.accumulate(chords[::-1])[::-1])
        return slopes

    def _slope_at(self, slopes: Floats, size: Floats) -> Floats:
        least, most, link = self._samples[0], self._samples[-1], np.arange(len(size))
        place = np.log(np.maximum(size, 1e-30) / least) / np.log(most / least) * (_SAMPLES - 1) + 0.5
        below = np.clip(place.astype(np.int64), 0, _SAMPLES - 2)
        share = np.clip(place - below, 0, 1)
        slope: Floats = slopes[below, link] * (1 - share) + slopes[below + 1, link] * share
        slope *= np.maximum(size / most, 1.0)
        return slope
