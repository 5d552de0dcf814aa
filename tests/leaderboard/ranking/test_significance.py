import numpy as np
import pytest
from scipy import stats

from wdnbench.leaderboard.ranking.significance import blocked_anova, friedman, holm, mean_ranks, wilcoxon

# Montgomery, Design and Analysis of Experiments, example 4.1: four pressures in six batches of resin.
GRAFTS = np.array(
    [
        [90.3, 89.2, 98.2, 93.9, 87.4, 97.9],
        [92.5, 89.5, 90.6, 94.7, 87.0, 95.8],
        [85.5, 90.8, 89.6, 86.2, 88.0, 93.4],
        [82.5, 89.5, 85.6, 87.4, 78.9, 90.7],
    ]
)
PRESSURE, BATCH = (labels.ravel().astype(str) for labels in np.indices(GRAFTS.shape))


def test_the_blocked_anova_reproduces_a_textbook_table():
    (test,) = blocked_anova(GRAFTS.ravel(), BATCH, [PRESSURE])
    assert (test.degrees, test.error_degrees) == (3, 15)
    assert test.sum_of_squares == pytest.approx(178.17, abs=0.005)
    assert test.f == pytest.approx(8.11, abs=0.005)
    assert test.p == pytest.approx(0.0019, abs=0.00005)


def test_with_one_block_the_anova_is_one_way_even_if_unbalanced():
    rng = np.random.default_rng(0)
    groups = [rng.normal(shift, size=size) for shift, size in ((0, 5), (0.5, 9), (1, 7))]
    labels = [str(number) for number, group in enumerate(groups) for _ in group]
    (test,) = blocked_anova(np.concatenate(groups), ["only"] * len(labels), [labels])
    assert (test.f, test.p) == pytest.approx(tuple(stats.f_oneway(*groups)))


def test_with_two_levels_the_anova_is_the_paired_t_test():
    (test,) = blocked_anova(GRAFTS[2:].ravel(), BATCH[12:], [PRESSURE[12:]])
    assert test.p == pytest.approx(stats.ttest_rel(GRAFTS[2], GRAFTS[3]).pvalue)


def test_each_factor_of_a_balanced_design_has_its_classical_sum_of_squares():
    response = np.random.default_rng(1).normal(size=(4, 3, 2, 5))  # blocks, two factors, seeds
    block, first, second, _ = (labels.ravel().astype(str) for labels in np.indices(response.shape))
    tests = blocked_anova(response.ravel(), block, [first, second])
    for test, others in zip(tests, [(0, 2, 3), (0, 1, 3)], strict=True):
        assert test.sum_of_squares == pytest.approx(response.size * response.mean(axis=others).var())
        assert test.error_degrees == 120 - 1 - 3 - 2 - 1


def test_a_response_without_variation_has_no_f_test():
    (test,) = blocked_anova(np.full(24, 0.1), BATCH, [PRESSURE])
    assert (test.f, test.p) == (None, None)


def test_friedman_follows_its_closed_form_on_the_mean_ranks():
    scores = np.random.default_rng(2).normal([0, 0.3, 1, 1.2], size=(9, 4))
    ranks = mean_ranks(scores)
    assert ranks == pytest.approx((scores.argsort(axis=1).argsort(axis=1) + 1).mean(axis=0))
    statistic = 12 * 9 / (4 * 5) * (ranks @ ranks - 4 * 5**2 / 4)
    assert friedman(scores) == pytest.approx((statistic, stats.chi2.sf(statistic, 3)))


@pytest.mark.parametrize("scores", [np.ones((5, 3)), np.eye(2), np.array([[1.0, 2, 3]])])
def test_friedman_declines_where_there_is_nothing_to_test(scores):
    assert friedman(scores) is None


def test_wilcoxon_gives_the_exact_chance_of_winning_everywhere_and_ignores_ties():
    assert wilcoxon(np.array([0, 0, 1.0, 2, 3, 4, 5, 6])) == pytest.approx(2 / 2**6)
    assert wilcoxon(np.zeros(8)) == 1


def test_holm_steps_down_and_never_reverses_an_order():
    assert holm([0.01, 0.04, 0.03, 0.005]) == pytest.approx([0.03, 0.06, 0.06, 0.02])
    assert holm([0.6, 0.7]).tolist() == [1, 1]
