import hashlib
import random
import subprocess
import sys

import numpy as np
import pytest

import wdnbench as wb
from wdnbench.core.base.errors import InputError
from wdnbench.core.formats.instance_files import instance_texts, save_instance
from wdnbench.core.hydraulics.limits import judge
from wdnbench.core.hydraulics.simulation import simulate
from wdnbench.core.model.design import design_from_options, resolve
from wdnbench.generator.pipeline import make
from wdnbench.generator.recipe import recipe_from

INCHES = {"sizes": [{"diameter": d, "unit_cost": 9 * d} for d in (4, 6, 8, 12)], "diameter_unit": "in"}


def made(**options):
    return make(recipe_from(options))


def verdict_of_smallest(problem):
    return judge(problem, simulate(problem, design_from_options(problem, 0 * problem.option_counts))).verdict


def mixed_options(seed):
    choose = random.Random(seed).choice
    nodes, reservoirs = choose([1, 2, 6, 25, 80]), choose([1, 1, 2, 4])
    return {
        "seed": seed,
        "nodes": nodes,
        "clusters": choose([1, min(3, nodes), nodes]),
        "reservoirs": reservoirs,
        "loops": choose([0, nodes // 6, max(0, 2 * (nodes + reservoirs) - 5)]),
        "tanks": choose([0, 0, 2]),
        "pumps": choose([0, 0, reservoirs]),
        "periods": choose([1, 1, 6]),
        "fire_flows": choose([0, 1]),
        "density": choose(["urban", "suburban", "rural"]),
        "relief": choose([0, 20, 80]),
        "tightness": choose([0, 0.5, 1]),
        "max_velocity": choose([None, 0.8, 2]),
        "rehabilitation": choose([False, False, True]),
        "catalog": choose([None, None, INCHES]),
    }


@pytest.mark.parametrize("seed", range(40))
def test_any_mix_of_options_survives_its_files_with_a_feasible_design_that_is_not_the_smallest(
    seed, tmp_path
):
    options = mixed_options(seed)
    instance = made(**options)
    save_instance(instance.problem, tmp_path / "a.inp")
    problem = wb.load(tmp_path / "a.inp")
    assert problem.checksum == instance.problem.checksum
    sources = options["reservoirs"] + options["tanks"]
    assert len(problem.network.pipes.ids) == options["nodes"] + sources - 1 + options["loops"]
    assert np.count_nonzero(problem.network.demand_at(0)) == options["nodes"]
    assert (len(problem.network.sources.ids), len(problem.network.pumps)) == (sources, options["pumps"])
    report = wb.check(problem, instance.solution, cross_check=False, explain=False)
    assert report.verdict == "feasible"
    assert report.cost == pytest.approx(instance.cost)
    assert verdict_of_smallest(problem) == "infeasible"
    assert instance_texts(make(recipe_from(problem.rules.recipe)).problem) == instance_texts(instance.problem)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"reservoirs": 3},
        {"periods": 4, "fire_flows": 2},
        {"pumps": 1, "tanks": 1},
        {"rehabilitation": True},
    ],
)
def test_epanet_agrees_with_the_heads_of_the_design(options):
    instance = made(nodes=150, clusters=2, seed=3, **options)
    report = wb.check(instance.problem, instance.solution, explain=False).to_dict()
    assert report["verdict"] == "feasible"
    assert report["epanet"]["max_head_difference"] < 1e-3


@pytest.mark.parametrize("seed", range(12))
def test_the_design_uses_several_sizes_at_plausible_pressures_and_velocities(seed):
    instance = made(nodes=300, seed=seed, reservoirs=1 + seed % 3, loops=48 * (seed % 2))
    network, simulation = instance.problem.network, simulate(instance.problem, instance.design)
    pressure = simulation.heads[0] - network.junctions.elevation
    velocity = abs(simulation.flows[0]) / (np.pi / 4 * network.pipes.diameter**2)
    assert len(set(network.pipes.diameter)) >= 8
    assert 20 < pressure.min() < 20.1
    assert pressure.max() < 70
    assert 0.3 < np.median(velocity) < 1.2
    assert velocity.max() < 2.6


@pytest.mark.parametrize(("seed", "loops"), [(0, 0), (1, 0), (2, 24), (3, 24)])
def test_a_search_improves_on_the_design_and_meets_the_pressure_limit_in_many_places(seed, loops):
    instance = made(nodes=150, seed=seed, loops=loops)
    problem = instance.problem
    run = wb.solve(problem, "hybrid", seed=1, max_evals=30_000)
    design = resolve(problem, run.solution)
    margins = judge(problem, simulate(problem, design)).margins
    assert run.cost < 0.99 * instance.cost
    assert len(set(design.size)) >= 7
    assert np.count_nonzero(margins < 1) >= 10


def test_tighter_pressures_lower_the_reservoir_and_raise_the_cost_of_the_same_town():
    loose, tight = made(nodes=200, tightness=0.1), made(nodes=200, tightness=0.9)
    assert np.array_equal(loose.problem.network.coordinates, tight.problem.network.coordinates)
    assert loose.problem.network.sources.head[0] > tight.problem.network.sources.head[0] + 20
    assert tight.cost > 1.2 * loose.cost


@pytest.mark.parametrize("relief", [0, 15, 90])
def test_the_ground_spans_the_relief_and_is_smooth(relief):
    network = wb.generate(400, 1, relief=relief).network
    ground, pipes = network.junctions.elevation, network.pipes
    streets = pipes.start < 400
    slope = abs(ground[pipes.start[streets]] - ground[pipes.end[streets]]) / pipes.length[streets]
    assert 0.8 * relief <= np.ptp(ground) <= relief + 1e-9
    assert slope.max() <= relief / 400


def test_a_day_has_three_kinds_of_demand_that_peak_at_different_hours():
    problem = wb.generate(300, periods=24)
    patterns = problem.network.patterns
    assert (len(problem.cases.names), problem.cases.names[-1]) == (24, "23:00")
    assert [pattern.id for pattern in patterns] == ["household", "commercial", "industrial"]
    assert len({np.argmax(pattern.factors[8:]) for pattern in patterns}) == 3
    assert [np.mean(pattern.factors) for pattern in patterns] == pytest.approx([1, 1, 1], abs=1e-3)
    households, shops, works = np.bincount(problem.network.demands.pattern)
    assert households > shops > works > 0


def test_each_fire_adds_its_flow_to_one_node_at_the_busiest_hour():
    cases = wb.generate(200, periods=24, fire_flows=3).cases
    busiest = cases.demand[np.argmax(cases.demand[:24].sum(axis=1))]
    extra = cases.demand[24:] - busiest
    assert np.count_nonzero(extra, axis=1).tolist() == [1, 1, 1]
    assert extra.sum(axis=1) == pytest.approx([0.016] * 3)
    assert len(set(extra.argmax(axis=1))) == 3
    assert (cases.min_pressure[24:] == 14).all()


def test_a_tank_fills_at_night_and_supplies_the_town_by_day():
    instance = made(nodes=200, tanks=1, periods=24)
    network = instance.problem.network
    (riser,) = np.flatnonzero(network.pipes.start == network.node_index["T1"])
    outflow = simulate(instance.problem, instance.design).flows[:, riser]
    assert outflow[0] < 0 < outflow.max()


def test_a_rehabilitation_leaves_some_pipes_cleans_some_and_duplicates_others():
    instance = made(nodes=200, rehabilitation=True)
    choices = list(instance.solution.diameters.values())
    assert instance.problem.decisions.existing.all()
    assert instance.problem.network.pipes.roughness.max() <= 110
    assert 0 < choices.count("clean") < len(choices) < len(instance.problem.decision_ids)


def test_demands_that_no_size_could_carry_are_scaled_down_with_a_note():
    (note,) = made(nodes=800, catalog=INCHES).notes
    assert "to fit the widest size" in note
    assert made(nodes=800).notes == ()


@pytest.mark.parametrize("reaches", [1, 2, 17, 300])
@pytest.mark.parametrize(
    "options", [{}, {"relief": 0}, {"relief": 900, "max_velocity": 0.7}, {"catalog": INCHES}]
)
def test_a_main_of_any_length_is_a_line_that_needs_stations_and_has_a_feasible_design(
    reaches, options, tmp_path
):
    instance = made(layout="main", nodes=reaches, seed=reaches, **options)
    save_instance(instance.problem, tmp_path / "a.inp")
    problem = wb.load(tmp_path / "a.inp")
    assert problem.checksum == instance.problem.checksum
    assert len(problem.network.pipes.ids) == len(problem.station_ids) == reaches
    assert problem.network.pipes.start[1:].tolist() == problem.network.pipes.end[:-1].tolist()
    assert wb.check(problem, instance.solution, cross_check=False, explain=False).verdict == "feasible"
    assert verdict_of_smallest(problem) == "infeasible"


def test_a_main_has_the_prices_and_limits_of_forced_main():
    main, published = wb.generate(17, layout="main"), wb.load("forced-main")
    heads = np.linspace(3, 80, 17)
    assert main.stations.annual_cost(heads) == pytest.approx(published.stations.annual_cost(heads))
    assert main.catalog.unit_cost == pytest.approx(published.catalog.unit_cost, abs=0.006)
    assert main.rules.limits == published.rules.limits


PINNED = [
    ({"nodes": 500, "clusters": 3}, "e27fa4527d7818cd"),
    ({"nodes": 1}, "bb9f0cbc7c05fe9f"),
    ({"nodes": 60, "loops": 117}, "5705e50532c7b4a3"),
    ({"nodes": 80, "tanks": 1, "pumps": 1}, "71909af08abe2374"),
    ({"nodes": 80, "tanks": 1, "pumps": 1, "periods": 24, "fire_flows": 2}, "7b2aebffa0db5521"),
    ({"nodes": 80, "rehabilitation": True, "max_velocity": 1}, "9c60a0a29e29a7b1"),
    ({"nodes": 40, "layout": "main"}, "eada307d37acb4b7"),
]


@pytest.mark.parametrize(("options", "digest"), PINNED)
def test_stored_recipes_keep_making_the_same_bytes(options, digest):
    """If this fails, the change needs a new generator version, with the old one kept."""
    texts = instance_texts(made(generator=1, **options).problem)
    assert hashlib.sha256("".join(texts).encode()).hexdigest()[:16] == digest


def test_progress_only_moves_forward():
    shares = []
    wb.generate(4500, progress=lambda share, stage: shares.append(share))
    assert len(set(shares)) > 4
    assert shares == sorted(shares)
    assert 0 <= shares[0] < shares[-1] < 1


def test_a_catalogue_may_be_a_file_and_is_stored_in_the_recipe(tmp_path):
    (tmp_path / "sizes.csv").write_text("diameter,unit_cost\n100,20\n150,30\n300,80\n")
    problem = wb.generate(np.int64(40), catalog=tmp_path / "sizes.csv")
    assert problem.catalog.nominal == (100, 150, 300)
    assert make(recipe_from(problem.rules.recipe)).problem.checksum == problem.checksum


@pytest.mark.parametrize(
    ("sizes", "cause"),
    [
        ([(100, 130)], "at least two sizes"),
        ([(100, 0.1), (200, 0.1)], "Hazen-Williams"),
        ([(100, 140), (101, 60)], "carries more than the narrowest"),
        ([(100, 130), (100, 130)], "more than once"),
    ],
)
def test_a_catalogue_that_poses_no_problem_is_refused(sizes, cause):
    catalog = {"sizes": [{"diameter": d, "unit_cost": d, "roughness": c} for d, c in sizes]}
    with pytest.raises(InputError, match=cause):
        made(nodes=20, catalog=catalog)


def test_generating_imports_neither_numba_nor_wntr_nor_matplotlib():
    code = (
        "import sys, wdnbench as wb; wb.generate(9); print({'numba', 'wntr', 'matplotlib'} & {*sys.modules})"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"
