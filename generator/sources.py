"""Sites for reservoirs and tanks, at the edges of the towns and as far from one another as they can be."""

import heapq
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import count

import numpy as np

from ..core.base.arrays import Ints
from .chance import Chance
from .places import Place, Points
from .streets import ARTERIAL, StreetMap

SECTORS = 12  # around a town, and two more for each of its sites
REMEMBERED = 300  # earlier sites that a new one keeps away from


def add_sites(streets: StreetMap, places: Sequence[Place], sites: int, block: float, chance: Chance) -> None:
    """Adds each site as a node, with one pipe to a node on the outline of a town."""
    points, towns = np.array(streets.points), list(_towns_in_turn(places, sites, chance))
    outlines = {town: _outline(points, places[town], SECTORS + 2 * n) for town, n in Counter(towns).items()}
    taken: list[complex] = []
    for town in towns:
        place, outline = places[town], outlines[town]
        shunned = taken[-REMEMBERED:] or [complex(points.mean()) + chance.heading() * place.radius / 2]
        node = int(outline[np.argmax(np.abs(points[outline, None] - shunned).min(axis=1))])
        outward = streets.points[node] - place.centre + chance.heading() * block / 4
        heading = outward / abs(outward)
        for attempt in count():
            site = streets.points[node] + heading * block * chance.between(1.0, 2.5)
            if streets.is_clear(node, site, sharpest=0.8 / (1 + attempt)):
                break
            heading = chance.heading()
            if attempt > 20:
                node = place.nodes[chance.below(len(place.nodes))]
        streets.join(streets.add_node(site), node, ARTERIAL)
        taken.append(site)


def _outline(points: Points, place: Place, sectors: int) -> Ints:
    """The outermost node in each sector around the centre."""
    offset = points[place.nodes.start : place.nodes.stop] - place.centre
    inwards = np.argsort(-np.abs(offset), kind="stable")
    sector = np.floor(np.angle(offset[inwards]) / math.tau * sectors)
    return place.nodes.start + inwards[np.unique(sector, return_index=True)[1]]


def _towns_in_turn(places: Sequence[Place], sites: int, chance: Chance) -> Iterator[int]:
    """Shares the sites out in proportion to the towns' nodes, by Sainte-Laguë's rule."""
    # Among equal towns, steps of the golden ratio keep the chosen ones apart.
    first = chance.unit()
    queue = [
        (-float(len(place.nodes)), (first + 0.618 * town) % 1, town, 1) for town, place in enumerate(places)
    ]
    heapq.heapify(queue)
    for _ in range(sites):
        _, order, town, share = queue[0]
        heapq.heapreplace(queue, (-len(places[town].nodes) / (share + 2), order, town, share + 2))
        yield town
