"""Finds pipes that a sized network lays as several lengths, through junctions of its own."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..base.arrays import Ints
from .network import Network


class Split(NamedTuple):
    pipe: int  # in the instance
    parts: list[int]  # in the file, the longest first


def split_pipes(network: Network, file: Network, node: Ints) -> list[Split]:
    """Those whose parts differ in size. `node` is the instance's number for each of the file's, or -1."""
    chains = [chain for chain in _chains(file, node) if np.ptp(file.pipes.diameter[chain[1]]) > 1e-7]
    between: dict[frozenset[int], list[int]] = {}
    for pipe in range(len(network.pipes.ids)) if chains else ():
        between.setdefault(frozenset((network.pipes.start[pipe], network.pipes.end[pipe])), []).append(pipe)
    found = []
    for ends, parts in chains:
        if pipes := between.get(ends):
            names = {file.pipes.ids[part] for part in parts}
            pipe = next((pipe for pipe in pipes if network.pipes.ids[pipe] in names), pipes[0])
            found.append(Split(pipe, sorted(parts, key=lambda part: -file.pipes.length[part])))
    return found


def _chains(file: Network, node: Ints) -> Iterator[tuple[frozenset[int], list[int]]]:
    """Each series of pipes that joins two of the instance's nodes through added ones."""
    start, end = file.pipes.start, file.pipes.end
    touching = np.flatnonzero(((node[start] < 0) | (node[end] < 0)) & file.pipes.carries_flow).tolist()
    at_node: dict[int, list[int]] = {}
    for pipe in touching:
        for place in (start[pipe], end[pipe]):
            at_node.setdefault(place, []).append(pipe)
    walked = set()
    for first in touching:
        origin, place = (start[first], end[first]) if node[start[first]] >= 0 else (end[first], start[first])
        if node[origin] < 0 or first in walked:
            continue
        parts = [first]
        while node[place] < 0 and len(at_node[place]) == 2:
            parts.append(sum(at_node[place]) - parts[-1])
            place = start[parts[-1]] + end[parts[-1]] - place
        walked.add(parts[-1])
        if node[place] >= 0:
            yield frozenset((node[origin], node[place])), parts
