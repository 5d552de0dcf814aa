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
    block, chance = BLOCK[recipe.density], Chance(recipe.seed, "layout")
    places = place_towns(recipe.sizes, block, chance)
    trunk_loops = min(recipe.loops, round(2 * recipe.clusters * recipe.loops / recipe.nodes))
    trunks = plan_trunks(places, trunk_loops)
    streets = StreetMap(cell=block)
    _grow_towns(
        streets, places, trunks, recipe.loops - (len(trunks) - len(places) + 1), block, chance, report
    )
    is_connected = lay_trunks(streets, places, trunks)
    add_sites(streets, places, recipe.sites, block, chance)

    missing = len(streets.points) - 1 + recipe.loops - len(streets.ends)
    may_fit = is_connected and recipe.loops <= MOST_STREET_LOOPS * recipe.nodes
    if may_fit and close_loops(streets, recipe.nodes, missing):
        points, ends, rank = streets.points, np.array(streets.ends), np.array(streets.rank)
    else:
        points, ends = triangulated(streets.points, recipe.nodes, recipe.loops)
        rank = np.full(len(ends), LOCAL)
    at = np.array(points)
    length = np.maximum(np.round(np.abs(at[ends[:, 0]] - at[ends[:, 1]]), 2), 0.01)
    return Layout(at, ends[:, 0].astype(np.int64), ends[:, 1].astype(np.int64), length, rank, places)


def _grow_towns(
    streets: StreetMap,
    places: list[Place],
    trunks: list[tuple[int, int]],
    loops: int,
    block: float,
    chance: Chance,
    report: Callable[[int], None],
) -> None:
    roads: list[list[complex]] = [[] for _ in places]
    for first, second in trunks:
        line = places[second].centre - places[first].centre
        roads[first].append(line / abs(line))
        roads[second].append(-line / abs(line))
    for place, headings in zip(places, roads, strict=True):
        share = loops * len(place.nodes) // places[-1].nodes.stop
        Town(streets, place, block, share, chance).grow(headings, report)
