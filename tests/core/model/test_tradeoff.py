"""Dominance and the measures of a front, against their definitions on small grids."""

import itertools

import numpy as np
import pytest

from wdnbench.core.model.tradeoff import (
    Corner,
    corner_of,
    dominators,
    hypervolume,
    non_dominated,
    points_met,
    thinned,
)


def beats(one, other):
    return one[0] <= other[0] and one[1] >= other[1] and tuple(one) != tuple(other)


@pytest.mark.parametrize("seed", range(30))
def test_dominance_and_hypervolume_follow_their_definitions(seed):
    rng = np.random.default_rng(seed)
    points = rng.integers(0, 9, size=(rng.integers(1, 25), 2)).astype(float)
    unbeaten = {tuple(point) for point in points if not any(beats(other, point) for other in points)}
    assert [tuple(point) for point in points[non_dominated(points)]] == sorted(unbeaten)
    for point, rival in zip(points, dominators(points), strict=True):
        assert (rival == -1) if tuple(point) in unbeaten else beats(points[rival], point)
    squares = itertools.product(range(7), range(2, 9))
    covered = sum(any(c <= left and i >= low + 1 for c, i in points) for left, low in squares)
    assert hypervolume(points, Corner(7, 2)) == covered


def test_a_point_without_an_index_neither_wins_nor_loses():
    points = [(1, np.nan), (2, 0.5), (3, 0.4)]
    assert non_dominated(points).tolist() == [1]
    assert dominators(points).tolist() == [-1, -1, 1]


def test_an_empty_front_has_no_area_and_meets_nothing():
    assert hypervolume([], Corner(1, 0)) == 0
    assert points_met([], [(1, 0.1)]).tolist() == [False]
    assert not len(thinned([], 5)) and not len(dominators([]))


def test_the_corner_is_a_tenth_of_the_ranges_beyond_the_front():
    assert corner_of([(100, 0.2), (300, 0.7), (400, 0.1)]) == pytest.approx((320, 0.15))
    assert hypervolume([(100, 0.5)], corner_of([(100, 0.5)])) == pytest.approx(10 * 0.05)


def test_a_point_is_met_within_its_tolerances_by_one_design():
    ours = [(1_000_099, 0.499991), (2_000_000, 0.7)]
    theirs = [(1e6, 0.5), (999_998, 0.5), (1e6, 0.500002), (3e6, 0.6), (1.5e6, 0.6)]
    assert points_met(ours, theirs).tolist() == [True, False, False, True, False]


@pytest.mark.parametrize("seed", range(5))
def test_thinning_drops_the_least_useful_point_each_time(seed):
    points = np.sort(np.random.default_rng(seed).random((30, 2)), axis=0)
    rows, corner = list(range(30)), Corner(2, -1)
    while len(rows) > 2:
        rows.remove(max(rows[1:-1], key=lambda gone: hypervolume(points[np.setdiff1d(rows, gone)], corner)))
        assert thinned(points, len(rows)).tolist() == rows
