import numpy as np
import pytest

from support.fronts import unbeaten
from wdnbench.evaluator.evaluation import Evaluation
from wdnbench.solvers.protocol.archive import Archive


def offer(archive, x, feasible):
    """A design's two options are its cost and its index."""
    cost, index = np.array(x.T, dtype=float, order="C")
    archive.offer(x, Evaluation(cost, cost, feasible, network_resilience=index))


@pytest.mark.parametrize("seed", range(10))
def test_it_holds_the_feasible_designs_that_none_beats(seed):
    rng, archive = np.random.default_rng(seed), Archive(2, 100)
    cost = rng.integers(60, size=600)
    x, feasible = np.column_stack([cost, cost + rng.integers(15, size=600)]), rng.random(600) < 0.7
    for end in range(30, 601, 30):
        offer(archive, x[end - 30 : end], feasible[end - 30 : end])
        kept = archive.kept()
        assert kept.x.tolist() == archive.points.tolist() == unbeaten(x[:end][feasible[:end]]).tolist()


def test_when_full_it_keeps_the_ends_and_a_knee():
    steps = np.random.default_rng(0).permutation(500)
    x, archive = np.column_stack([steps + 900 * (steps > 250), steps + 900 * (steps >= 250)]), Archive(2, 10)
    offer(archive, x, np.ones(500, bool))
    kept = archive.kept().x.tolist()
    assert 10 <= len(kept) <= 20 and kept == archive.points.tolist()
    assert [kept[0], kept[-1]] == [[0, 0], [1399, 1399]] and [250, 1150] in kept
