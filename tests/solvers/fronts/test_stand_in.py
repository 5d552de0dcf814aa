"""Networks with valves, whose fronts are sought on a stand-in."""

import numpy as np
import pytest

import wdnbench as wb
from support.evaluator import problem_of
from support.fronts import front_of
from wdnbench.core.model.tradeoff import corner_of, hypervolume
from wdnbench.solvers.fronts.stand_in import stand_in


def valved(formula="H-W", roughness=120, more=""):
    """A PRV and a TCV feed D. The check valve 3 would have to run backward, and 4 runs forward."""
    pipes = "1 R A 800 200 {0}, 2 A B 310 200 {0}, 3 D A 930 200 {0} 0 CV, 4 C D 470 200 {0} 0 CV"
    valves = "[VALVES]\nV B C 200 PRV 25 0\nT A D 50 TCV 400 0\n"
    return problem_of(
        "A 10 10, B 12 7, C 15 4, D 8 12", "R 60", pipes.format(roughness), valves + more, formula
    )


@pytest.mark.parametrize(("formula", "roughness"), [("H-W", 120), ("D-W", 0.5)])
def test_it_has_epanets_heads_for_the_design_that_it_was_fitted_to(formula, roughness):
    problem, x = valved(formula, roughness), np.array([4, 3, 2, 3])
    fast = wb.Evaluator(stand_in(problem, x))
    ours, true = (each.evaluate(x, heads=True) for each in (fast, wb.Evaluator(problem)))
    assert fast.model is not None and true.heads[0, 0, 2] == pytest.approx(40, abs=0.002)
    assert ours.heads == pytest.approx(true.heads, abs=0.002) and ours.cost == true.cost


def test_it_has_a_case_for_each_period():
    day = valved(more="[PATTERNS]\n1 1 1.5 0.5\n[TIMES]\nDURATION 2\n")
    assert stand_in(day, np.array([4, 3, 2, 3])).cases.demand.sum(axis=1) == pytest.approx(
        [0.033, 0.0495, 0.0165]
    )


def test_the_front_is_close_to_the_one_from_enumeration(monkeypatch):
    monkeypatch.setattr("wdnbench.solvers.fronts.hybrid._MOST_TO_SIMULATE", 100)
    problem = valved()
    # Left out: sizes that are too narrow for pipe 1, and wide ones for pipe 3, which carries nothing.
    true = front_of(problem, np.indices((4, 7, 3, 7)).reshape(4, -1).T + np.array([3, 0, 0, 0]))
    found = wb.front(problem, max_evals=2000, designs=30)
    assert found.evaluations == 2000
    assert hypervolume(found.points, corner_of(true)) > 0.99 * hypervolume(true, corner_of(true))
