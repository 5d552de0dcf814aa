"""The plan of a network: where its nodes are, and which of them pipes join."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..core.base.arrays import Floats, Ints
from .chance import Chance
from .pipes import close_loops, lay_trunks, plan_trunks, triangulated
from .places import BLOCK, Place, Points, place_towns
from .recipe import Recipe
from .sources import add_sites
from .streets import LOCAL, StreetMap
from .towns import Town

MOST_STREET_LOOPS = 1.0  # for each node; a square grid has this many


@dataclass(frozen=True)
class Layout:
    """Nodes are numbered town by town, then the sites of reservoirs, then those of tanks."""

    points: Points
    start: Ints
    end: Ints
    length: Floats
    rank: Ints
    places: list[Place]


def lay_out(recipe: Recipe, report: Callable[[int], None]) -> Layout:
    """A connected plane network with exactly the recipe's counts. `report` hears how many nodes exist."""
    chance = Chance(recipe.seed, "layout")
    block = BLOCK[recipe.density]
    places = place_towns(recipe.sizes, block, chance)
    trunks, loops = share_loops(recipe, places)
    streets = StreetMap(cell=block)
    _grow_towns(streets, places, trunks, loops, block, chance, report)
    is_connected = lay_trunks(streets, places, trunks)
    add_sites(streets, places, recipe.sites, block, chance)
    return finished(recipe, streets, places, is_connected and complete_loops(recipe, streets))


def share_loops(recipe: Recipe, places: list[Place]) -> tuple[list[tuple[int, int]], list[int]]:
    """The pairs of towns that trunk mains join, and the loops that are left for each town."""
    trunk_loops = min(recipe.loops, round(2 * recipe.clusters * recipe.loops / recipe.nodes))
    trunks = plan_trunks(places, trunk_loops)
    left = recipe.loops - (len(trunks) - len(places) + 1)
    return trunks, [left * len(place.nodes) // recipe.nodes for place in places]


def complete_loops(recipe: Recipe, streets: StreetMap) -> bool:
    missing = len(streets.points) - 1 + recipe.loops - len(streets.ends)
    return recipe.loops <= MOST_STREET_LOOPS * recipe.nodes and close_loops(streets, recipe.nodes, missing)


def finished(recipe: Recipe, streets: StreetMap, places: list[Place], is_complete: bool) -> Layout:
    """The streets, or a mesh of triangles on their nodes if they could not hold all loops."""
    if is_complete:
        points, ends, rank = streets.points, np.array(streets.ends), np.array(streets.rank)
    else:
        points, ends = triangulated(streets.points, recipe.nodes, recipe.loops)
        rank = np.full(len(ends), LOCAL)
    at, start, end = np.array(points), ends[:, 0].astype(np.int64), ends[:, 1].astype(np.int64)
    length = np.maximum(np.round(np.abs(at[start] - at[end]), 2), 0.01)
    return Layout(at, start, end, length, rank, places)


def _grow_towns(
    streets: StreetMap,
    places: list[Place],
    trunks: list[tuple[int, int]],
    loops: list[int],
    block: float,
    chance: Chance,
    report: Callable[[int], None],
) -> None:
    roads: list[list[complex]] = [[] for _ in places]
    for first, second in trunks:
        line = places[second].centre - places[first].centre
        roads[first].append(line / abs(line))
        roads[second].append(-line / abs(line))
    for place, headings, share in zip(places, roads, loops, strict=True):
        Town(streets, place, block, share, chance).grow(headings, report)
