import numpy as np
import pytest

from wdnbench.leaderboard.results.packing import pack_design, pack_trace, unpack_design


def long_trace(seed):
    rng = np.random.default_rng(seed)
    evaluations = np.unique(np.rint(10 ** rng.uniform(0, 5, 3000)).astype(int))
    costs = 4e6 * (1 + np.sort(rng.exponential(size=len(evaluations)) ** 3)[::-1] / 20)
    return [(int(count), count / 1e5, float(cost)) for count, cost in zip(evaluations, costs, strict=True)]


def first_reaching(trace, target):
    return next(count for count, _, cost in trace if cost <= target)


@pytest.mark.parametrize("options", [2, 62, 63, 500])
def test_a_design_survives_packing_whatever_the_size_of_the_catalogue(options):
    x = np.random.default_rng(0).permutation(options)
    assert unpack_design(pack_design(x)).tolist() == x.tolist()
    assert isinstance(pack_design(x), str) == (options <= 62)


@pytest.mark.parametrize("seed", range(5))
def test_thinning_never_shows_a_near_target_early_and_at_most_a_twentieth_of_a_decade_late(seed):
    whole = pack_trace(long_trace(seed), thin=False)
    thinned = pack_trace(long_trace(seed))
    assert len(thinned) < 101 < 1000 < len(whole)
    assert (thinned[0], thinned[-1]) == (whole[0], whole[-1])
    for _, _, target in whole:
        lateness = first_reaching(thinned, target) / first_reaching(whole, target)
        assert 1 <= lateness <= (1.123 if target <= 1.05 * whole[-1][2] else 1.585)


@pytest.mark.parametrize("seed", range(5))
def test_a_thinned_trace_has_the_true_best_cost_at_five_checkpoints_a_decade(seed):
    whole, thinned = long_trace(seed), pack_trace(long_trace(seed))
    for checkpoint in 10 ** (np.arange(26) / 5):
        true, stored = (min(c for count, _, c in trace if count <= checkpoint) for trace in (whole, thinned))
        assert true <= stored <= true * (1 + 1e-6)


def test_a_short_trace_is_kept_whole():
    trace = [(1000 + step, 0.5, 900.25 - step) for step in range(30)]
    assert list(pack_trace(trace)) == trace
