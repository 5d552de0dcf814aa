import numpy as np
import pytest

from wdnbench.leaderboard.results.contest import Checked
from wdnbench.leaderboard.results.result import Result
from wdnbench.leaderboard.site.curves import checkpoints, gaps_at, quartiles, reached_share


def checked(*trace):
    result = Result(
        format=1, instance="a", solver="b", checksum="c", evaluations=300, seconds=3.0, trace=trace
    )
    return Checked(result, trace[-1][2] if trace else None)


RUNS = [checked((1, 0.0, 200), (10, 1.0, 104), (300, 3.0, 100)), checked((11, 0.5, 130)), checked()]


def test_a_gap_is_that_of_the_best_design_found_by_then():
    by_count = gaps_at(RUNS, 100, np.array([9, 10, 11, 300]), timed=False)
    assert by_count == pytest.approx(np.array([[100, 4, 4, 0], [np.inf, np.inf, 30, 30], [np.inf] * 4]))
    assert gaps_at(RUNS, 100, np.array([0.6]), timed=True).ravel() == pytest.approx([100, 30, np.inf])


def test_checkpoints_run_to_the_end_of_the_runs():
    assert checkpoints(RUNS, timed=False)[[0, 5, 10, -1]] == pytest.approx([1, 10, 100, 300])
    assert gaps_at(RUNS, 100, checkpoints(RUNS, timed=True), timed=True)[0, -1] == 0


def test_runs_without_a_design_count_against_the_median_and_the_ecdf():
    gaps = gaps_at(RUNS, 100, np.array([10, 300]), timed=False)
    assert quartiles(gaps)[1] == pytest.approx([np.nan, 30], nan_ok=True)
    assert reached_share(gaps) == pytest.approx([4 / 30, 11 / 30])  # of 3 runs × 10 targets
