import cmath
import math
import os
import random
import re
import sys
import tomllib
from dataclasses import replace
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import wdnbench as wb
from support.commands import run
from support.epanet import WNTR_NETWORKS
from support.plane import crossings
from wdnbench.core.base.errors import InputError
from wdnbench.core.formats.inp.reader import read_inp
from wdnbench.core.formats.inp.writer import inp_text
from wdnbench.core.formats.instance_files import instance_texts
from wdnbench.core.hydraulics.simulation import simulate
from wdnbench.generator.chance import Chance
from wdnbench.generator.lookalike import degree_census
from wdnbench.generator.lookalike.growth import Growth
from wdnbench.generator.lookalike.movable_map import MovableMap
from wdnbench.generator.pipeline import make
from wdnbench.generator.places import Place
from wdnbench.generator.realism.character import TYPICAL, Character
from wdnbench.generator.realism.fitting import fit
from wdnbench.generator.realism.indices import INDICES, count_alike, measure
from wdnbench.generator.recipe import recipe_from, varied

KY4, NET3 = WNTR_NETWORKS / "ky4.inp", WNTR_NETWORKS / "Net3.inp"


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def made(like=None, **options):
    return make(recipe_from({"like": like or {}, **options}))


def model_path(name):
    if "/" not in name:
        return WNTR_NETWORKS / f"{name}.inp"
    if "WDNBENCH_DATA" not in os.environ:
        pytest.skip("WDNBENCH_DATA does not name a folder of other people's networks")
    return Path(os.environ["WDNBENCH_DATA"], f"{name}.inp")


@pytest.mark.filterwarnings("ignore:the fit counts")
@pytest.mark.parametrize(
    ("name", "nodes"),
    [
        *((name, None) for name in ("ky4", "ky10", "Net6", "network-exn/EXN", "Net3", "network-modena/MOD")),
        ("ky10", 200),
        ("network-balerma/Balerma", 1200),
    ],
)
def test_a_look_alike_of_any_size_has_the_measures_and_the_mean_demand_of_its_model(name, nodes):
    model = read_inp(model_path(name))
    network = wb.generate(nodes, like=model_path(name), seed=1).network
    assert len(network.junctions.ids) == (nodes or len(model.junctions.ids))
    assert count_alike(measure(model), measure(network)) >= 17
    base = np.bincount(model.demands.junction, model.demands.base) * model.demand_multiplier
    assert network.demands.base.mean() == pytest.approx(base[base > 0].mean(), rel=0.05)


@pytest.mark.parametrize(("nodes", "seed"), [(150, 0), (500, 1), (None, 2)])
def test_a_typical_network_lies_within_the_real_quartiles(nodes, seed):
    values = measure(wb.generate(nodes, like="typical", seed=seed).network)
    assert [key for key, index in INDICES.items() if index.place(values[key]) != "typical"] == []


@pytest.mark.parametrize("seed", range(24))
def test_every_promise_holds_for_any_character_and_options(seed):
    choose = random.Random(seed).choice
    extremes = {
        "meshedness": [0, 0.3, 0.7],
        "dead_end_share": [0, 0.6],
        "median_length": [5, 3000],
        "log_length_deviation": [0, 2.5],
        "length_correlation": [-0.2, 0.8],
        "short_pipe_share": [0, 0.5],
        "elevation_range": [0, 400],
        "no_demand_share": [0, 0.9, 1],
        "log_demand_deviation": [0, 3],
        "mean_demand": [0.001, 100],
    }
    like = {key: choose(values) for key, values in extremes.items() if choose([True, False, False])}
    nodes = choose([1, 2, 7, 40, 130, 260])
    instance = made(
        like,
        seed=seed,
        nodes=nodes,
        clusters=choose([1, 1, min(3, nodes)]),
        tanks=choose([0, 0, 1]),
        pumps=choose([0, 0, 1]),
        periods=choose([1, 1, 4]),
        fire_flows=choose([0, 1]),
        rehabilitation=choose([False, False, True]),
    )
    wb.save_instance(instance.problem, "a.inp")
    problem = wb.load("a.inp")
    network, recipe = problem.network, recipe_from(problem.rules.recipe)
    assert problem.checksum == instance.problem.checksum
    assert len(network.junctions.ids) == nodes + recipe.pumps
    assert len(network.pipes.ids) == nodes + recipe.sites - 1 + recipe.loops
    assert crossings(network.coordinates, network.pipes.start, network.pipes.end) == []
    assert wb.check(problem, instance.solution, cross_check=False, explain=False).verdict == "feasible"
    smallest = problem.solution(0 * problem.option_counts)
    assert wb.check(problem, smallest, cross_check=False, explain=False).verdict == "infeasible"


def test_the_census_of_a_grown_town_matches_a_count_afterwards():
    draft = MovableMap(300)
    growth = Growth(draft, Place(0j, 3000, range(300)), Character(**TYPICAL), 50, 1, Chance(0, "test"))
    growth.grow(lambda nodes: None)
    graph = nx.Graph(draft.ends)
    degrees = [min(degree, 4) for _, degree in graph.degree]
    assert growth.census.counts == [degrees.count(degree) for degree in (1, 2, 3, 4)]
    assert len(growth.census.bridges) == len(list(nx.bridges(graph)))


def test_nothing_of_the_model_leaks_but_its_size_and_rounded_statistics():
    model = read_inp(NET3)
    junctions, sources, pipes = model.junctions, model.sources, model.pipes
    # The same statistics from other data: renamed, mirrored, moved, raised, resized and demands swapped.
    disguised = replace(
        model,
        title="Secret Springs",
        junctions=replace(
            junctions,
            ids=tuple(f"secret{name}" for name in junctions.ids),
            elevation=junctions.elevation + 77,
        ),
        sources=replace(sources, head=sources.head + 1),
        pipes=replace(pipes, diameter=2 * pipes.diameter, length=pipes.length * 1.000001),
        demands=replace(model.demands, base=model.demands.base[::-1].copy()),
        coordinates=model.coordinates[:, ::-1] * 3.7 + 654321,
        epanet_rows={"CURVES": model.epanet_rows["CURVES"]},
    )
    Path("secret.inp").write_text(inp_text(disguised))
    written = []
    for source in ("secret.inp", NET3):
        name = run("gen-network", "--like", source, "--force").out.strip()
        written.append((name, Path(name).read_text(), Path(name).with_suffix(".toml").read_text()))
    assert written[0] == written[1]
    assert not re.search("secret|net3", "".join(written[0]), re.IGNORECASE)
    stored = tomllib.loads(written[0][2])["recipe"]["like"]
    assert list(stored) == [*INDICES, "mean_demand"]
    assert all(value == float(f"{value:.3g}") for value in stored.values())


def test_the_recipe_remakes_the_same_bytes_without_the_model(data):
    Path("model.inp").write_bytes(NET3.read_bytes())
    assert run("gen-network", "--like", "model.inp", "--density", "rural", "-o", "a.inp").status == 0
    assert wb.load("a.inp").checksum == wb.generate(like="model.inp", density="rural").checksum
    Path("model.inp").unlink()
    assert run("gen-network", "--recipe", "a.toml", "-o", "b.inp").status == 0
    assert [Path(f"a.{end}").read_bytes() == Path(f"b.{end}").read_bytes() for end in ("inp", "toml")] == [
        True
    ] * 2
    assert run("gen-network", "--recipe", data / "formats" / "recipe-2.toml", "-o", "c.inp").status == 0
    assert Path("c.toml").read_bytes() == (data / "formats" / "recipe-2.toml").read_bytes()


@pytest.mark.parametrize(
    "options",
    [
        {"nodes": 400, "clusters": 2},
        {"nodes": 150, "like": {"log_length_deviation": 0.4, "meshedness": 0.25, "elevation_range": 200}},
    ],
)
def test_the_bytes_do_not_depend_on_the_last_digit_of_a_platforms_functions(options, monkeypatch):
    def skewed(function):
        return lambda *arguments: function(*arguments) * (1 + 4e-16)

    def other_hypot(number):
        is_complex = isinstance(number, complex)
        return math.sqrt(number.real**2 + number.imag**2) if is_complex else abs(number)

    expected = instance_texts(made(**options).problem)
    for module, names in ((math, "exp log sin erfc"), (cmath, "rect phase log"), (np, "sin exp expm1 tanh")):
        for name in names.split():
            monkeypatch.setattr(module, name, skewed(getattr(module, name)))
    for name in [name for name in sys.modules if name.startswith("wdnbench.generator.")]:
        monkeypatch.setattr(sys.modules[name], "abs", other_hypot, raising=False)
    monkeypatch.setattr(degree_census, "sum", math.fsum, raising=False)  # as from Python 3.12
    assert instance_texts(made(**options).problem) == expected


def test_pipes_can_be_as_even_as_those_of_a_planned_town():
    assert np.log(made({"log_length_deviation": 0.35}, nodes=300).problem.network.pipes.length).std() < 0.6


@pytest.mark.parametrize("nodes", [3, 90])
def test_a_spread_that_is_out_of_reach_stretches_no_pipe_without_end(nodes):
    length = made({"log_length_deviation": 5, "meshedness": 0}, nodes=nodes).problem.network.pipes.length
    assert length.max() < 1000 * np.median(length)


def test_other_options_override_what_was_fitted():
    network = wb.generate(like=KY4, cluster_sizes=[90, 60], loops=7, relief=12, density="urban").network
    assert (len(network.junctions.ids), len(network.pipes.ids)) == (150, 157)
    assert np.ptp(network.junctions.elevation) == pytest.approx(12)
    assert np.median(network.pipes.length) == pytest.approx(70, abs=0.02)
    assert network.demands.base.mean() == pytest.approx(0.0009, rel=0.01)


def test_a_stored_look_alike_can_be_remade_at_another_size():
    small = recipe_from({"nodes": 100, "like": {"meshedness": 0.2}})
    assert (small.loops, varied(small, {"nodes": 1000}).loops) == (39, 399)
    assert varied(small, {"nodes": 1000}).like == small.like


def test_high_pressures_in_the_valleys_are_reported_where_there_are_some():
    hilly = made({"elevation_range": 150, "median_slope": 0.04}, nodes=300)
    pressure = simulate(hilly.problem, hilly.design).heads[0] - hilly.problem.network.junctions.elevation
    (note,) = hilly.notes
    assert f"valleys: up to {pressure.max():.0f} m, and over 80 m at {np.sum(pressure > 80)} of 300" in note
    assert hilly.problem.rules.provenance["notes"] == [note]
    assert made({"elevation_range": 10, "median_slope": 0.003}, nodes=300).notes == ()
    assert "valleys" in run("gen-network", "--nodes", 100, "--relief", 150).err


def test_a_measure_that_the_options_put_out_of_reach_is_reported():
    assert "bridge_share is 1, not 0.3" in made(nodes=300, loops=0).notes[-1]


@pytest.mark.parametrize(
    ("lack", "keys"),
    [
        ("coordinates", {"straight_share", "square_share"}),
        ("elevations", {"median_slope", "elevation_range"}),
        ("demands", {"no_demand_share", "log_demand_deviation", "top_demand_share", "mean_demand"}),
    ],
)
def test_what_a_model_lacks_takes_typical_values_with_a_note(lack, keys):
    model = read_inp(NET3)
    changes = {
        "coordinates": {"coordinates": np.nan * model.coordinates},
        "elevations": {"junctions": replace(model.junctions, elevation=0 * model.junctions.elevation)},
        "demands": {"demands": replace(model.demands, base=0 * model.demands.base)},
    }
    Path("model.inp").write_text(inp_text(replace(model, **changes[lack])))
    result = run("gen-network", "--like", "model.inp", "-o", "a.inp")
    assert result.status == 0
    assert re.search(f"note: the model has no {lack}.*typical", result.err)
    assert wb.load("a.inp").rules.recipe["like"] == fit(model).statistics | {k: TYPICAL[k] for k in keys}
    with pytest.warns(UserWarning, match=f"no {lack}"):
        wb.generate(20, like="model.inp")


def test_a_model_may_be_a_library_instance_or_a_problem():
    assert run("gen-network", "--like", "daily-100", "-o", "a.inp").status == 0
    assert wb.load("a.inp").checksum == wb.generate(like=wb.load("daily-100")).checksum
    assert wb.load("a.inp").checksum == wb.generate(like="daily-100").checksum


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["two-loop"], "two-loop: the model is too small to fit: it has 6 junctions"),
        (["absent.inp"], "no such file"),
        (["typical", "--layout", "main"], "like does not apply"),
        (["typical", "--density", "dense"], "urban, suburban or rural"),
        (["model.inp", "-o", "model.inp", "--force"], "is also an input"),
    ],
)
def test_a_bad_request_is_refused_and_writes_nothing(arguments, cause):
    Path("model.inp").write_bytes(NET3.read_bytes())
    result = run("gen-network", "--like", *arguments)
    assert (result.status, os.listdir()) == (2, ["model.inp"])  # noqa: PTH208
    assert cause in result.err
    assert Path("model.inp").read_bytes() == NET3.read_bytes()


@pytest.mark.parametrize(
    ("like", "cause"), [({"median_length": 0}, "like.median_length"), ({"hills": 1}, "unknown field hills")]
)
def test_bad_statistics_are_refused(like, cause):
    with pytest.raises(InputError, match=cause):
        recipe_from({"nodes": 50, "like": like})


def test_a_family_takes_a_model_beside_it_a_library_name_or_a_table():
    Path("sub").mkdir()
    model = read_inp(NET3)
    Path("sub/model.inp").write_bytes(NET3.read_bytes())
    Path("sub/blank.inp").write_text(inp_text(replace(model, coordinates=np.nan * model.coordinates)))
    Path("sub/family.toml").write_text(
        "[[instances]]\nname = 'a'\nlike = 'model.inp'\n"
        "[[instances]]\nname = 'b'\nnodes = 50\nlike = {median_length = 400}\n"
        "[[instances]]\nname = 'c'\nnodes = 20\nlike = 'blank.inp'\n"
        "[[instances]]\nname = 'd'\nlike = 'daily-100'"
    )
    result = run("instances", "build", "sub/family.toml", "-o", "out")
    assert result.status == 0
    assert "note: blank.inp: the model has no coordinates" in result.err
    assert len(wb.load("out/d.inp").network.junctions.ids) == 100
    assert wb.load("out/a.inp").checksum == wb.generate(like=NET3).checksum
    assert np.median(wb.load("out/b.inp").network.pipes.length) == pytest.approx(400, abs=0.02)
