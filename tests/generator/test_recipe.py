import inspect

import pytest

import wdnbench as wb
from wdnbench.cli.gen_network import command
from wdnbench.core.base.errors import InputError
from wdnbench.generator.recipe import Recipe, recipe_from, varied


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({}, "how many demand nodes"),
        ({"nodes": 0}, "nodes is 0"),
        ({"nodes": 2.5}, "nodes is 2.5"),
        ({"nodes": True}, "nodes is True"),
        ({"nodes": 10**12}, "2000000"),
        ({"cluster_sizes": [2_000_000, 1]}, "2000000"),
        ({"nodes": 5, "clusters": 6}, "more clusters than nodes"),
        ({"nodes": 5, "loops": 8}, "more loops than fit.* at most 7 loops"),
        ({"nodes": 1, "loops": 1}, "at most 0 loops"),
        ({"nodes": 5, "cluster_sizes": [2, 2]}, "add up to 4"),
        ({"clusters": 3, "cluster_sizes": [2, 2]}, "2 cluster sizes given for 3"),
        ({"nodes": 5, "reservoirs": 1, "pumps": 2}, "2 pumps need as many reservoirs"),
        ({"nodes": 5, "tanks": 200}, "too many"),
        ({"nodes": 5, "fire_flows": 6}, "6 fire flows"),
        ({"nodes": 10**6, "periods": 288}, "past the limit"),
        ({"nodes": 5, "relief": float("nan")}, "relief is nan"),
        ({"nodes": 5, "density": "dense"}, "urban, suburban or rural"),
        ({"nodes": 5, "tightnes": 1}, "did you mean tightness"),
        ({"nodes": 5, "name": "../escape"}, "can't name a file"),
        ({"nodes": 5, "name": "NUL"}, "can't name a file"),
        ({"nodes": 5, "layout": "main", "loops": 1}, "loops does not apply"),
        ({"nodes": 100_001, "layout": "main"}, "past the limit"),
        ({"nodes": 5, "format": 3, "novelty": 1}, "format 3.*upgrade"),
        ({"nodes": 5, "generator": 2}, "generator 2.*upgrade"),
    ],
)
def test_bad_options_are_refused_with_their_cause(options, cause):
    with pytest.raises(InputError, match=cause):
        recipe_from(options)


def test_recipes_that_differ_have_different_names():
    changes = [{}, {"seed": 1}, {"loops": 0}, {"tanks": 1}, {"tanks": 2}, {"relief": 21}, {"layout": "main"}]
    assert len({recipe_from({"nodes": 90} | change).name for change in changes}) == len(changes)


def test_spelling_out_a_default_changes_nothing():
    assert recipe_from({"nodes": 500, "clusters": 3, "relief": 20, "seed": 0}) == recipe_from({"nodes": 500})


def test_a_varied_recipe_keeps_its_own_options_and_takes_new_defaults_and_a_new_name():
    original = recipe_from({"nodes": 100, "periods": 24, "name": "mine"})
    assert varied(original, {"nodes": None}) == original
    assert varied(original, {"nodes": 3000}) == recipe_from({"nodes": 3000, "periods": 24})
    assert varied(original, {"cluster_sizes": [5, 6]}).nodes == 11


def test_every_option_is_offered_in_python_and_on_the_command_line():
    options = set(Recipe.__struct_fields__) - {"format", "generator"}
    assert options <= set(inspect.signature(wb.generate).parameters)
    assert options - {"name"} <= set(inspect.signature(command).parameters)
