import math
from dataclasses import replace
from decimal import Decimal, localcontext

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import wdnbench as wb
from support.epanet import epanet_heads
from support.files import BASE, heads_at, report_on, saved, with_sections
from support.networks import random_options, random_problem
from wdnbench.core.base.units import FOOT, Units
from wdnbench.core.formats.inp.writer import inp_text
from wdnbench.core.hydraulics.limits import judge
from wdnbench.core.hydraulics.simulation import SteadySolver, simulate
from wdnbench.core.hydraulics.steady import newton
from wdnbench.core.hydraulics.steady.certificate import SpanningTree
from wdnbench.core.hydraulics.steady.circuit import Circuit
from wdnbench.core.model.design import design_from_options
from wdnbench.core.model.headloss import REFERENCE, PipeLaw
from wdnbench.core.model.sized_network import size_network

ONE_PIPE = (
    "[JUNCTIONS]\nJ 0 {}\n[RESERVOIRS]\nR 100\n[PIPES]\nP R J 1000 300 {}\n[OPTIONS]\nUnits LPS\nHeadloss {}"
)

problems = st.builds(
    random_problem,
    seed=st.integers(0, 10**6),
    junctions=st.integers(2, 30),
    loops=st.integers(0, 10),
    sources=st.integers(1, 3),
    formula=st.sampled_from(["H-W", "D-W", "C-M"]),
    minor_losses=st.booleans(),
    existing=st.integers(0, 3),
    pump=st.booleans(),
)


def _sized(problem):
    return size_network(problem, design_from_options(problem, random_options(problem, 0)))


def test_one_pipe_loses_what_the_formula_says_at_any_constants(tmp_path):
    constants = {"omega": 10.5, "flow_exponent": 1.85, "diameter_exponent": 4.87}
    report = report_on(tmp_path, ONE_PIPE.format(80, 120, "H-W"), **constants)
    assert report.heads["J"] == pytest.approx(
        [100 - 10.5 * 1000 * (0.08 / 120) ** 1.85 / 0.3**4.87], abs=1e-11
    )
    assert report.epanet.max_head_difference < 1e-8


@pytest.mark.parametrize("reynolds", [500, 1999, 2500, 3000, 4001, 1e5])
def test_darcy_weisbach_follows_epanet_in_every_regime(reynolds, tmp_path):
    litres = reynolds * 1.021933e-6 * math.pi * 0.3 / 4 * 1000
    text = ONE_PIPE.format(litres, 0.5, "D-W")
    assert 100 - report_on(tmp_path, text).heads["J"][0] == pytest.approx(
        100 - epanet_heads(text)[0]["J"], rel=3e-5
    )


@pytest.mark.parametrize("roughness", [0, 1e-5, 1e-3, 0.05, 0.099])
def test_darcy_weisbach_loss_rises_with_flow_as_the_proof_requires(roughness):
    flow = np.geomspace(1e-6, 1, 20_000)
    law = PipeLaw("D-W", REFERENCE, 1e-6, *(np.array([value]) for value in (100, 0.1, roughness, 0)))
    loss, slope = law.loss_and_slope(flow)
    assert (np.diff(loss) > 0).all()
    assert slope[1:-1] == pytest.approx(np.gradient(loss, flow)[1:-1], rel=0.03)


@given(problems)
def test_random_networks_agree_with_epanet(problem):
    sized = _sized(problem)
    simulation = SteadySolver(sized, REFERENCE).run()
    theirs = epanet_heads(inp_text(replace(sized.network, units=Units("CFS"))))[0]
    assert simulation.error_bound < 1e-8
    assert simulation.heads[0] == pytest.approx(np.array(list(theirs.values())) * FOOT, abs=1e-5)


@given(problems, st.integers(0, 4))
def test_the_bound_holds_when_the_solver_is_stopped_early(problem, iterations):
    exact = SteadySolver(_sized(problem), REFERENCE).run()
    early = SteadySolver(_sized(problem), REFERENCE).run(max_iterations=iterations)
    assert not np.abs(early.heads - exact.heads).max() > early.error_bound + exact.error_bound
    assert judge(problem, early).verdict in ("undecided", judge(problem, exact).verdict)


def test_a_solver_that_is_stopped_early_never_finds_a_design_feasible():
    problem = wb.load("hanoi")
    sized = size_network(problem, design_from_options(problem, problem.option_counts - 1))
    early = SteadySolver(sized, REFERENCE).run(max_iterations=1)
    assert judge(problem, early).margin > early.error_bound > 1e-3
    assert judge(problem, early).verdict == "undecided"


@pytest.mark.parametrize("name", ["two-loop", "nyt", "hanoi", "goyang", "kadu", "fourteen-pipe"])
def test_extreme_designs_of_the_classics_converge(name):
    problem = wb.load(name)
    rng = np.random.default_rng(0)
    for share in np.linspace(0, 1, 12):
        x = np.where(rng.random(len(problem.option_counts)) < share, problem.option_counts - 1, 0)
        assert simulate(problem, design_from_options(problem, x)).failure is None


def test_a_wide_idle_dead_end_and_a_network_at_rest_converge(tmp_path):
    dead_end = with_sections("[JUNCTIONS]\nJ6 10 0\n[PIPES]\nP7 J5 J6 0.1 3000 140")
    report = report_on(tmp_path, dead_end)
    assert report.error_bound < 1e-9 and report.heads["J6"] == pytest.approx(report.heads["J5"], abs=1e-9)
    at_rest = report_on(tmp_path, with_sections("[PATTERNS]\n1 0"))
    assert list(heads_at(at_rest).values()) == pytest.approx([72] * 5, abs=1e-9)


def test_each_period_of_the_duration_is_simulated(tmp_path):
    text = with_sections("[PATTERNS]\n1 0.5 1.6 1.0\n[TIMES]\nDuration 4\n", BASE)
    report, theirs = report_on(tmp_path, text, min_pressure=30), epanet_heads(text)
    assert report.cases == ("0:00", "1:00", "2:00", "3:00", "4:00")
    for hour in range(5):
        assert heads_at(report, hour) == pytest.approx(theirs[3600 * hour], abs=5e-4)
    assert (report.engine, report.verdict, report.critical_case) == ("wdnbench", "infeasible", "1:00")


def test_a_junction_that_is_cut_off_and_draws_nothing_has_no_head(tmp_path):
    report = report_on(
        tmp_path, with_sections("[JUNCTIONS]\nJ6 500 0\n[PIPES]\nP7 J5 J6 10 100 100 0 Closed")
    )
    assert report.verdict == "feasible" and report.heads["J6"] == [None]
    assert any("J6" in note for note in report.notes)


def test_a_powered_pump_with_nowhere_to_deliver_counts_as_shut(tmp_path):
    report = report_on(tmp_path, with_sections("[JUNCTIONS]\nJ6 10 0\n[PUMPS]\nU J5 J6 POWER 5"))
    assert report.verdict == "feasible" and any("pump U" in note for note in report.notes)
    assert report.heads == {**report_on(tmp_path, BASE).heads, "J6": [None]}


def test_the_evaluator_and_the_bound_do_not_run_a_powered_pump_that_has_no_flow(tmp_path):
    network = saved(tmp_path, with_sections("[JUNCTIONS]\nJ6 500 0\n[PUMPS]\nU J5 J6 POWER 5"))
    sizes = saved(tmp_path, "diameter,cost\n100,1\n250,2\n", "sizes.csv")
    problem = wb.load(network, min_pressure=20, catalog=sizes)
    x = [[0] * 6, [1] * 6]
    verdicts = [wb.check(problem, problem.solution(design)).verdict for design in x]
    assert verdicts == ["infeasible", "feasible"]
    assert wb.Evaluator(problem).evaluate(x).feasible.tolist() == [False, True]
    with pytest.raises(wb.InputError, match="pump U"):
        wb.bound(problem)


def test_the_bound_covers_the_rounding_of_a_tree_whose_mismatches_all_vanish(tmp_path):
    """A lone pipe's residual is often 0, though its head is not exact."""
    errors = []
    for demand in range(31, 71):
        report = report_on(tmp_path, ONE_PIPE.format(demand, 120, "H-W"))
        with localcontext(prec=50):
            flow = (Decimal(demand) / 1000 / 120) ** Decimal("1.852")
            loss = Decimal(REFERENCE.omega) * 1000 * flow / Decimal("0.3") ** Decimal("4.871")
            errors.append(abs(Decimal(report.heads["J"][0]) - (100 - loss)))
        assert errors[-1] <= report.error_bound < 1e-11
    assert min(errors) > 0


def test_the_bound_allows_for_the_rounding_of_each_pipes_diameter(tmp_path):
    """In metres it is off by up to 2^-53 of itself, and the loss by 4.871 times that."""
    mains = "".join(f"M{number} R S 1000 333 120\n" for number in range(200))
    text = f"{ONE_PIPE.format(1, 120, 'H-W')}\n[RESERVOIRS]\nS 0\n[PIPES]\n{mains}"
    network = wb.load(saved(tmp_path, text), min_pressure=0).network
    state = newton.solve(SpanningTree(Circuit(network, REFERENCE)), np.array([1e-3]), np.array([100.0, 0.0]))
    assert state.error_bound - state.residual >= 200 * 4.871 * 2.0**-53 * 100
