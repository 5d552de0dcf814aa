"""What the graph alone says about the flows: a spanning forest, and the blocks that loops tie together."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import breadth_first_order, dijkstra

from ..core.base.arrays import Bools, Floats, Ints
from ..core.model.topology import components

NONE = -1


class Layout(NamedTuple):
    """All sources count as one node here, so a path between two of them is a loop."""

    order: Ints  # the supplied nodes that are not sources, parents first
    parent: Ints  # of each node, or NONE
    feed: Ints  # the link from each node's parent, or NONE
    block: Ints  # of each link; two links share a block if a loop passes through both
    is_bridge: Bools  # a link on no loop, so that the demands fix its flow


def lay_out(start: Ints, end: Ints, is_source: Bools) -> Layout:
    count = len(is_source)
    merged = np.where(is_source, count, np.arange(count))
    first, second = merged[start], merged[end]
    graph = coo_array((np.ones(len(start)), (first, second)), shape=(count + 1, count + 1)).tocsr()
    visited, above = breadth_first_order(graph, count, directed=False)
    order = visited[1:].astype(np.int64)

    feed, parent = np.full(count, NONE), np.full(count, NONE)
    for near, far in ((second, first), (first, second)):
        feeds = np.flatnonzero(above[far] == near)
        feed[far[feeds]] = feeds
    parent[order] = start[feed[order]] + end[feed[order]] - order

    # Each chord is tied to the forest links of its loop. A parent is visited before its children.
    rank = np.zeros(count + 1, dtype=np.int64)
    rank[visited] = np.arange(len(visited))
    ranks, parents, feeds_of = rank.tolist(), above.tolist(), feed.tolist()
    chords = np.setdiff1d(np.arange(len(start)), feed)
    ties = []
    for chord, one, other in zip(
        chords.tolist(), first[chords].tolist(), second[chords].tolist(), strict=True
    ):
        while one != other:
            if ranks[one] < ranks[other]:
                one, other = other, one
            ties.append((chord, feeds_of[one]))
            one = parents[one]
    chord_of, tied = np.array(ties, dtype=np.int64).reshape(-1, 2).T
    is_bridge = np.ones(len(start), dtype=bool)
    is_bridge[chords] = is_bridge[tied] = False
    return Layout(order, parent, feed, components(len(start), chord_of, tied), is_bridge)


def sum_below(layout: Layout, values: Floats) -> Floats:
    """Each node's value plus those of all that hang from it. Nodes run along the last axis."""
    sums = np.array(values.T)
    for node, parent in zip(
        layout.order[::-1].tolist(), layout.parent[layout.order[::-1]].tolist(), strict=True
    ):
        sums[parent] += sums[node]
    return sums.T


def nearest_centres(start: Ints, end: Ints, nodes: int, centres: Ints) -> Ints:
    """For each node, the centre that is fewest links away; negative if none can be reached."""
    graph = coo_array((np.ones(len(start)), (start, end)), shape=(nodes, nodes)).tocsr()
    found = dijkstra(graph, directed=False, indices=centres, min_only=True, return_predecessors=True)
    return found[2].astype(np.int64)
