"""The layout of a look-alike: its towns are grown, joined, shaped, and scaled to the model's pipes."""

from collections.abc import Callable

import numpy as np

from ..chance import Chance
from ..layout import Layout, complete_loops, finished, share_loops
from ..pipes import lay_trunks
from ..places import Place, place_towns
from ..realism.character import Character
from ..recipe import Recipe
from ..sources import add_sites
from ..streets import to_centimetres
from .growth import Growth
from .homes import sprawl
from .movable_map import MovableMap
from .shaping import Shaper

# A look-alike with shorter pipes than this is drawn larger and then shrunk, but never so far that the
# rounding of its points could make pipes touch.
LEAST_DRAWN_LENGTH, LEAST_SCALE = 100.0, 0.05


def lay_out_like(recipe: Recipe, like: Character, report: Callable[[int], None]) -> Layout:
    """As `lay_out`, with the same promises."""
    chance = Chance(recipe.seed, "layout")
    usual = max(like.median_length, LEAST_DRAWN_LENGTH)
    places = place_towns(recipe.sizes, usual * sprawl(like), chance)
    trunks, loops = share_loops(recipe, places)
    # In a small network each node weighs more in the measures, and there is time to place it well.
    care = min(1 + 250 // recipe.nodes, 5)
    draft = MovableMap(cell=2.5 * usual)
    for place, share in zip(places, loops, strict=True):
        Growth(draft, place, like, share, care, chance).grow(lambda nodes: report(nodes // 2))
    is_complete = lay_trunks(draft, places, trunks) and complete_loops(recipe, draft)
    if is_complete:
        Shaper(draft, like, care, chance).shape(lambda share: report(int(recipe.nodes * (1 + share) / 2)))
    add_sites(draft, places, recipe.sites, 2 * usual, chance)
    drawn = finished(recipe, draft, places, is_complete)
    scale = max(like.median_length / float(np.median(drawn.length)), LEAST_SCALE)
    draft.points = [to_centimetres(point * scale) for point in draft.points]
    places = [Place(place.centre * scale, place.radius * scale, place.nodes) for place in places]
    return finished(recipe, draft, places, is_complete)
