"""The lengths, angles, slopes and demands of a network's junctions and of the pipes between them."""

from dataclasses import dataclass

import numpy as np

from ...core.base.arrays import Floats, Ints
from ...core.model.network import Network

SLOPED_PIPE = 20.0  # m; on shorter pipes the rounding of elevations would show
MOST_PAIRED = 50  # pipes at one node, whose pairs grow as the square


@dataclass(frozen=True)
class Samples:
    """In metres, degrees and m³/s. Angles are between straight lines from node to node."""

    degree: Ints
    length: Floats
    meetings: Ints  # each pair of pipes that share a node, as positions in `length`
    bend: Floats  # the angle at each node of degree 2
    fork: Floats  # between any two pipes at a node of higher degree
    slope: Floats
    elevation: Floats
    demand: Floats  # the base demand of each junction that draws water


def sample(network: Network) -> Samples:
    pipes, elevation, demands = network.pipes, network.junctions.elevation, network.demands
    inner = np.maximum(pipes.start, pipes.end) < len(elevation)
    start, end, length = pipes.start[inner], pipes.end[inner], pipes.length[inner]
    near, far = np.append(start, end), np.append(end, start)
    degree, pairs = np.bincount(near, minlength=len(elevation)), _pairs_at_nodes(near)

    at = network.coordinates[:, 0] + 1j * network.coordinates[:, 1]
    first, second = (at[far] - at[near])[pairs].T
    turn = first * second.conj()
    is_drawn = np.abs(turn) > 0  # not where a node has no coordinates, or those of its neighbour
    angle, is_bend = np.degrees(np.abs(np.angle(turn[is_drawn]))), degree[near[pairs[is_drawn, 0]]] == 2

    demand = np.bincount(demands.junction, demands.base, len(elevation))
    return Samples(
        degree,
        length,
        pairs % max(len(length), 1),
        angle[is_bend],
        angle[~is_bend],
        (np.abs(elevation[start] - elevation[end]) / length)[length > SLOPED_PIPE],
        elevation,
        demand[demand > 0].astype(np.float64),
    )


def _pairs_at_nodes(node: Ints) -> Ints:
    """Each pair of positions that hold the same node."""
    order = np.argsort(node, kind="stable")
    pairs = [np.zeros((0, 2), dtype=np.int64)]
    for gap in range(1, min(int(np.bincount(node).max(initial=0)), MOST_PAIRED)):
        first, second = order[:-gap], order[gap:]
        pairs.append(np.column_stack([first, second])[node[first] == node[second]])
    return np.concatenate(pairs)
