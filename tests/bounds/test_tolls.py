"""The compiled tolls against a plain sort and scipy's shortest paths."""

import numpy as np
import pytest
from scipy.sparse.csgraph import dijkstra

from support.networks import random_problem
from wdnbench.bounds.boxes import whole_box
from wdnbench.bounds.loops.districts import Districts
from wdnbench.bounds.loops.tolls import no_tolls
from wdnbench.bounds.model import build_model


@pytest.mark.parametrize(("count", "spread"), [(7, 0.001), (70, 1.0), (1000, 8.0)])
def test_a_toll_is_no_less_and_the_due_no_more_than_the_rates_give(count, spread):
    model, rng = build_model(random_problem(1, junctions=120, loops=60, sources=3)), np.random.default_rng(0)
    links, (_, conditions) = model.links, whole_box(model, [model.loading(0)])
    drawn, tolls = conditions.drawn[0] * conditions.balanced, no_tolls(len(model.links.start))
    districts = Districts(model, drawn, np.ones(len(links.start)))
    districts.refine(count)
    districts.rates[:] = rng.lognormal(0, spread, districts.rates.shape)
    districts.charge(tolls)
    rates, roads, traffic = districts.rates.astype(float), districts._roads, districts._traffic
    assert traffic.size.sum() == pytest.approx(drawn.sum()) and rates.shape[1] >= min(count, 70)

    for arc, row in zip(roads.arc, rates, strict=True):
        order = np.argsort(-row)
        exact = np.cumsum((traffic.size * row)[order])
        toll = np.interp(np.cumsum(traffic.size[order]), tolls.flow[arc], tolls.paid[arc])
        assert (exact <= toll * (1 + 1e-12)).all() and (toll < 1.05 * exact).all()

    due, ends = 0.0, (roads.tip[np.arange(roads.count) ^ 1], roads.tip)
    for district, column in enumerate(rates.T):
        lengths = np.full((roads.nodes, roads.nodes), np.inf)
        np.minimum.at(lengths, ends, column * 1e12)  # scipy takes a tiny length for no link
        distance = dijkstra(lengths, indices=np.flatnonzero(roads.is_origin), min_only=True) / 1e12
        demands = np.s_[traffic.first[district] : traffic.first[district + 1]]
        due += traffic.amount[demands] @ distance[traffic.node[demands]]
    assert 0.9999 * due < tolls.due <= due
