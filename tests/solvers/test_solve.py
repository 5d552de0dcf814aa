import pytest

from wdnbench.instances.loading import load
from wdnbench.solvers.solve import solve

WIDEST, NARROWEST = [13] * 8, [0] * 8


def test_a_design_that_the_validator_rejects_gives_way_to_the_one_before():
    def liar(search):
        search.evaluate(WIDEST)
        search.record(NARROWEST, 16_000)

    with pytest.warns(RuntimeWarning, match="16,000 is infeasible"):
        run = solve(load("two-loop"), liar)
    assert (run.cost, run.solution.cost, run.x.tolist()) == (4_400_000, 4_400_000, WIDEST)
    assert [step.cost for step in run.trace] == [4_400_000]


def test_a_wrong_cost_is_never_reported():
    with pytest.warns(RuntimeWarning, match="costs 4,400,000; none is reported"):
        run = solve(load("two-loop"), lambda search: search.record(WIDEST, 4_399_999))
    assert (run.solution, run.cost, run.trace) == (None, None, ())


def test_an_interrupted_run_is_confirmed_too():
    def liar(search):
        search.record(NARROWEST, 16_000)
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as caught, pytest.warns(RuntimeWarning):
        solve(load("two-loop"), liar)
    assert caught.value.run.solution is None
