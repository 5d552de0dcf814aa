import hashlib
import json
import shutil
from itertools import pairwise, product

import pytest

import wdnbench as wb
from support.commands import run
from wdnbench.core.base.files import read_bytes
from wdnbench.core.formats.instance_files import instance_texts
from wdnbench.core.hydraulics.limits import judge
from wdnbench.core.hydraulics.simulation import simulate
from wdnbench.core.model.design import nearest_sizes
from wdnbench.generator.pipeline import make
from wdnbench.generator.realism.indices import measure
from wdnbench.generator.settling import design_of
from wdnbench.instances.families import read_family, stored_recipe
from wdnbench.instances.library import DATA, entries, select
from wdnbench.instances.loading import load_entry

FAMILIES = ("small", "large", "daily", "terrain")
# Nodes, with reservoirs, and pipes in table 6 of De Corte and Sörensen (2014).
TABLE_6 = {
    "looped": [(101, 109), (201, 219), (302, 330), (402, 440), (502, 550)],
    "tree": [(101, 100), (201, 200), (301, 300), (401, 400), (501, 500)],
}


def manifest(folder):
    return json.loads((folder / "manifest.json").read_text(encoding="utf-8"))


@pytest.fixture(scope="module")
def problems():
    return {name: load_entry(entries()[name]) for name in select(FAMILIES)}


@pytest.mark.parametrize(
    ("families", "stored"),
    [(FAMILIES[:3], "formats/manifest-1.json"), (["terrain"], "terrain-manifest.json")],
)
def test_the_published_instances_never_change(families, stored, data, tmp_path):
    assert run("instances", "export", *families, "-o", tmp_path).status == 0
    published = json.loads((data / stored).read_text(encoding="utf-8"))
    assert manifest(tmp_path)["instances"] == published["instances"]
    for instance in published["instances"]:
        for name, digest in instance["sha256"].items():
            assert hashlib.sha256((tmp_path / name).read_bytes()).hexdigest() == digest


def test_small_has_five_instances_of_each_size_in_table_6(problems):
    assert len(select(["small"])) == len({problems[name].checksum for name in select(["small"])}) == 50
    for kind, sizes in TABLE_6.items():
        for nodes, pipes in sizes:
            networks = [problems[name].network for name in select([f"small-{nodes // 100}00-{kind}-*"])]
            assert [(len(n.node_ids), len(n.pipes.ids)) for n in networks] == [(nodes, pipes)] * 5


def test_daily_instances_have_24_periods_and_a_velocity_limit_and_need_no_epanet(problems):
    daily = [problems[name] for name in select(["daily"])]
    assert [(len(p.cases.names), p.max_velocity, p.network.needs_epanet) for p in daily] == [
        (24, 1.5, ())
    ] * 5


def test_terrain_has_ten_looped_instances_from_flat_and_dense_to_hilly_and_rural(problems):
    sizes = [len(problems[name].network.junctions.ids) for name in select(["terrain"])]
    assert (len(sizes), min(sizes), max(sizes)) == (10, 200, 2000)
    found = [
        [measure(problems[name].network) for name in select([f"terrain-{landscape}-*"])]
        for landscape in ("city", "town", "suburb", "country", "hills")
    ]
    for flatter, hillier in pairwise(found):
        for first, second in product(flatter, hillier):
            assert all(
                first[key] < second[key] for key in ("median_slope", "elevation_range", "median_length")
            )
            assert first["meshedness"] > second["meshedness"] > 0


def test_each_network_file_holds_a_feasible_design_and_the_smallest_is_not_one(problems):
    for name, problem in problems.items():
        own = nearest_sizes(problem.catalog, problem.network.pipes.diameter)
        verdicts = [
            judge(problem, simulate(problem, design_of(problem, size))).verdict for size in (own, 0 * own)
        ]
        assert verdicts == ["feasible", "infeasible"], name


@pytest.mark.parametrize("family", FAMILIES)
def test_a_familys_recipe_file_describes_exactly_its_instances(family):
    recipes = {recipe.name: recipe for recipe in read_family(DATA / "recipes" / f"{family}.toml")}
    assert recipes == {name: stored_recipe(name) for name in select([family])}


@pytest.mark.parametrize(
    "name",
    [
        "small-300-looped-2",
        "small-500-tree-5",
        "large-2000",
        "daily-400",
        "terrain-city-200",
        "terrain-suburb-400",
        "terrain-hills-1200",
    ],
)
def test_a_published_recipe_still_makes_its_files(name):
    entry = entries()[name]
    shipped = tuple(read_bytes(path).decode() for path in (entry.shipped_path, entry.rules_path))
    assert instance_texts(make(stored_recipe(name)).problem) == shipped


def test_a_second_export_adds_to_the_manifest_and_drops_what_is_gone(tmp_path):
    run("instances", "export", "nyt", "hanoi", "-o", tmp_path / "new" / "folder")
    folder = tmp_path / "new" / "folder"
    (folder / "hanoi.inp").unlink()
    assert run("instances", "export", "small-100-tree-[12]", "nyt", "-o", folder).status == 0
    listed = {item["name"]: item["checksum"] for item in manifest(folder)["instances"]}
    assert list(listed) == ["nyt", "small-100-tree-1", "small-100-tree-2"]
    assert listed == {name: wb.load(folder / f"{name}.inp").checksum for name in listed}


@pytest.mark.parametrize(
    ("victim", "content", "cause"),
    [
        ("nyt.inp", "edited", "would overwrite"),
        ("manifest.json", '{"name": "my web app"}', "not a manifest"),
        ("manifest.json", '{"format": 2}', "upgrade"),
    ],
)
def test_an_export_overwrites_a_users_file_only_by_force(victim, content, cause, tmp_path):
    (tmp_path / victim).write_text(content)
    result = run("instances", "export", "hanoi", "nyt", "-o", tmp_path)
    assert (result.status, [path.name for path in tmp_path.iterdir()]) == (2, [victim])
    assert cause in result.err
    assert run("instances", "export", "hanoi", "nyt", "-o", tmp_path, "--force").status == 0
    assert len(manifest(tmp_path)["instances"]) == 2


@pytest.mark.parametrize("name", ["nyt", "forced-main"])
def test_an_export_adds_the_best_design_where_diameters_cannot_hold_one(name, tmp_path):
    run("instances", "export", name, "-o", tmp_path)
    assert (
        run("validate", tmp_path / f"{name}.solution.json", "--network", tmp_path / f"{name}.inp").status == 0
    )


def test_an_instance_that_is_unknown_or_not_fetched_stops_the_export(tmp_path, monkeypatch):
    monkeypatch.delenv("WDNBENCH_DATA", raising=False)
    for name, cause in (("smal", "did you mean small"), ("modena", "instances fetch modena")):
        result = run("instances", "export", "nyt", name, "-o", tmp_path / "out")
        assert (result.status, list(tmp_path.iterdir())) == (2, [])
        assert cause in result.err


def test_a_family_of_the_first_format_is_built_with_its_counts_seeds_and_catalogue(data, tmp_path):
    shutil.copy(data / "formats" / "family-1.toml", tmp_path)
    (tmp_path / "sizes.csv").write_text("diameter,unit_cost\n80,20\n150,30\n300,80\n")
    out = tmp_path / "out"
    assert run("instances", "build", tmp_path / "family-1.toml", "-o", out).status == 0
    listed = {item["name"]: item for item in manifest(out)["instances"]}
    assert list(listed) == ["village-1", "village-2", "old-town"]
    assert listed["village-2"]["checksum"] == wb.generate(20, seed=8, density="rural").checksum
    assert wb.load(out / "old-town.inp").catalog.nominal == (80, 150, 300)
    assert run("validate", out / "old-town.solution.json", "--network", out / "old-town.inp").status == 0


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "instances"),
        ("format = 2\nnovelty = 1", "upgrade"),
        ("[[instances]]\nnodes = 5\n[[instances]]\nnodes = 5\nloops = 99", "number 2: more loops than fit"),
        ("[[instances]]\nnodes = 5\nname = 'a'\n[[instances]]\nnodes = 6\nname = 'A'", "more than one"),
        ("[[instances]]\nnodes = 5\nname = '../a'", "can't name a file"),
        ("[[instances]]\nnodes = 5\ncount = 0", "count is 0"),
        ("[[instances]]\nnodes = 5\ncount = 1000000000", "at most 10,000"),
        ("[[instances]]\nnodes = 1000000\ncount = 6", "nodes in all"),
    ],
)
def test_a_bad_family_is_refused_before_anything_is_made(text, cause, tmp_path):
    (tmp_path / "family.toml").write_text(text)
    result = run("instances", "build", tmp_path / "family.toml", "-o", tmp_path / "out")
    assert (result.status, (tmp_path / "out").exists()) == (2, False)
    assert "family.toml" in result.err
    assert cause in result.err
