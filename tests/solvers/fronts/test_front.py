"""`wb.front`, with our search, the baseline and users' solvers."""

import json
import shlex
import signal
import sys

import numpy as np
import pytest

import wdnbench as wb
from support.evaluator import one_pipe, problem_of
from support.fronts import front_of, town, true_front
from wdnbench.core.model.rules import LimitRules
from wdnbench.core.model.tradeoff import corner_of, hypervolume, points_met
from wdnbench.solvers import front as front_module

SOME = np.random.default_rng(0).integers(2, 7, size=(60, 6))


def share_of_the_true_hypervolume(found):
    corner = corner_of(true_front())
    return hypervolume(found.points, corner) / hypervolume(true_front(), corner)


def test_our_search_finds_nearly_all_of_the_true_front_in_a_quarter_of_the_designs():
    found = wb.front(town(), max_evals=30_000)
    assert found.evaluations == 30_000 and found.points[0, 0] == pytest.approx(true_front()[0, 0])
    assert points_met(found.points, true_front()).mean() >= 0.95
    assert 0.9999 < share_of_the_true_hypervolume(found) < 1 + 1e-6
    for design in found.designs[::10]:
        report = wb.check(town(), design)
        assert (report.verdict, report.cost) == ("feasible", design.cost)
        assert report.network_resilience == design.network_resilience


@pytest.mark.parametrize("budget", [1, 9, 200, 6000])
def test_a_seed_and_a_budget_fix_the_front_and_the_budget_is_kept(budget):
    first, again = (wb.front(wb.load("hanoi"), seed=3, max_evals=budget, designs=5) for _ in range(2))
    assert first == again and first.evaluations == budget and 1 <= len(first.designs) <= 5


def test_a_problem_with_few_designs_is_enumerated():
    found = wb.front(one_pipe())
    assert found.evaluations == 7
    assert found.points == pytest.approx(front_of(one_pipe(), np.arange(7)[:, None]), abs=1e-6)


def test_where_the_largest_sizes_are_infeasible_a_front_is_still_found():
    limits = LimitRules(min_pressure=20, max_pressure=45)
    rows = ", ".join(f"{pipe} J{pipe} J{pipe + 1} 300 200 120" for pipe in range(1, 7))
    nodes = ", ".join(f"J{node} {10 - node} 3" for node in range(1, 8))
    problem = problem_of(nodes, "R 60", f"0 R J1 900 200 120, {rows}", limits=limits)
    assert not wb.Evaluator(problem).evaluate([6] * 7).feasible[0]
    assert len(wb.front(problem, max_evals=8000, designs=10).designs) == 10


def test_with_nothing_feasible_the_front_is_empty():
    assert wb.front(wb.load("two-loop", min_pressure=200), max_evals=3000).designs == ()


def test_nsga2_comes_near_the_true_front():
    pytest.importorskip("pymoo")
    found = wb.front(town(), "nsga2", max_evals=1230, parameters={"population": 40})
    assert found.evaluations == 1230 and 0.9 < share_of_the_true_hypervolume(found) < 1 + 1e-6


def batches(search):
    search.evaluate(SOME[:30]), search.evaluate(SOME[30:])
    assert np.column_stack(search.front[1:]) == pytest.approx(front_of(town(), SOME))


def walks(search):
    for x in SOME:
        search.walk([0, *x[1:]]).try_move(0, x[0])


def records(search):
    result = search.evaluator.evaluate(SOME)
    for row in np.flatnonzero(result.feasible):
        search.record(SOME[row], result.cost[row], after=row + 1)
    search.spend(len(SOME))


@pytest.mark.parametrize("solver", [batches, walks, records])
def test_the_search_keeps_what_a_users_solver_sees_however_it_looks(solver):
    seen = np.vstack([SOME, SOME * [0, 1, 1, 1, 1, 1]]) if solver is walks else SOME
    assert wb.front(town(), solver).points == pytest.approx(front_of(town(), seen), abs=1e-6)


def test_designs_from_past_the_budget_are_not_kept():
    def cheat(search):
        search.evaluate(SOME[:10])
        wb.Evaluator(town()).evaluate(SOME)
        for x in SOME:
            search.record(x, 1.0)

    assert wb.front(town(), cheat, max_evals=20).points == pytest.approx(
        front_of(town(), SOME[:10]), abs=1e-6
    )


def test_a_program_is_told_the_index_as_a_third_number(tmp_path):
    told, program = tmp_path / "told.json", tmp_path / "program.py"
    line = ";".join(" ".join(map(str, x)) for x in SOME)
    program.write_text(
        f"import json\ntask = json.loads(input())\nprint({line!r}, flush=True)\n"
        f"json.dump([task['front'], input()], open({str(told)!r}, 'w'))"
    )
    found = wb.front(town(), f"exec:{shlex.join([sys.executable, '-S', str(program)])}")
    assert found.points == pytest.approx(front_of(town(), SOME), abs=1e-6)
    is_front, answer = json.loads(told.read_text())
    expected = wb.Evaluator(town()).evaluate(SOME, network_resilience=True).network_resilience
    assert is_front and [float(each.split()[2]) for each in answer.split(";")] == pytest.approx(expected)


def test_ctrl_c_keeps_the_front_so_far():
    def solver(search):
        search.evaluate(SOME)
        signal.raise_signal(signal.SIGINT)

    with pytest.raises(wb.Interrupted) as stop:
        wb.front(town(), solver)
    assert stop.value.run.front.points == pytest.approx(front_of(town(), SOME), abs=1e-6)


def test_a_design_that_the_validator_doubts_is_left_out(monkeypatch):
    strict = problem_of("A 10 30", "R 60", "1 R A 1000 200 120", limits=LimitRules(min_pressure=49))
    monkeypatch.setattr(front_module, "check", lambda _, design, **how: wb.check(strict, design, **how))
    with pytest.warns(RuntimeWarning, match="doubts 2 designs"):
        found = wb.front(one_pipe())
    assert [design.diameters["1"] for design in found.designs] == [300, 500]


def test_a_run_goes_on_from_an_earlier_front():
    earlier = wb.front(town(), batches)
    later = wb.front(town(), max_evals=len(earlier.designs) + 20, start=earlier)
    assert points_met(later.points, earlier.points).all()


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("forced-main", {}, "undefined for forced-main: it has pumping stations"),
        ("hanoi", {"solver": "sa"}, "sa seeks only the cheapest design"),
        ("hanoi", {"designs": 1}, "designs"),
        ("hanoi", {"designs": 10**6}, "at most 100,000"),
        ("hanoi", {"start": "front.json"}, "start is a front"),
        ("hanoi", {"start": wb.Front([wb.Solution([12])])}, "design 1 of the front"),
        ("hanoi", {"parameters": {"heat": 1}}, "no parameter 'heat'"),
    ],
)
def test_bad_input_is_refused_with_its_cause(name, options, cause):
    with pytest.raises(wb.InputError, match=cause):
        wb.front(wb.load(name), max_evals=10, **options)


def test_a_run_for_the_least_cost_has_no_front():
    with pytest.raises(wb.InputError, match="nsga2 seeks only fronts"):
        wb.solve(town(), "nsga2")
    with pytest.raises(wb.InputError, match="this run seeks the cheapest design"):
        wb.solve(town(), lambda search: search.front)
