"""Reduces a network to the few flows that a design can change.

Dead-end trees are stripped, since the demands fix their flows. Each run of elements between two branch
nodes becomes one link. The links are split into a spanning forest that hangs from the sources, and chords.
Any flows that meet the demands are then `base_flow` plus one circulation for each link, where the chords'
circulations are free and those of the forest follow from them.
"""

from collections import deque
from typing import NamedTuple

import numpy as np

from ..core.base.arrays import Bools, Floats, Ints
from ..core.model.problem import Problem
from ..core.model.topology import link_ends, supplied_junctions, usable_links

PIPE, DUPLICATE, PUMP = 0, 1, 2
FIXED = -1  # the decision of an element that has none


class Reduction(NamedTuple):
    """Elements are the pipes and pumps that can carry flow; nodes have the network's numbers.

    The elements come link by link, forest before chords, and then the dead ends. In that order,
    `head[downstream] = head[upstream] - loss` over the elements that `reach` gives every head.
    A pump, or a duplicate that is an element of its own, is a whole link unless it is in a dead end.
    """

    kind: Ints  # PIPE, DUPLICATE (always a chord) or PUMP
    origin: Ints  # position among the network's pipes, or among its pumps
    decision: Ints
    upstream: Ints  # flows and losses count as positive from upstream to downstream
    downstream: Ints
    forward: Bools  # whether upstream is the start node in the network file
    reach: Bools  # False for the last element of each chord
    base_flow: Floats  # cases × elements, when the last element of each chord carries nothing
    link_first: Ints  # link k holds the elements link_first[k]:link_first[k + 1]; the dead ends follow
    link_from: Ints  # the node at each end of each link: a branch node or a source
    link_to: Ints
    forest_links: int  # the links before this one form the forest, parents first


class _Elements(NamedTuple):
    kind: Ints
    origin: Ints
    start: Ints
    end: Ints


class _Step(NamedTuple):
    """An element, crossed in one direction."""

    element: int
    upstream: int
    downstream: int


def duplicates_merge(problem: Problem) -> Bools:
    """For each pipe, whether it and a duplicate share any flow in a fixed ratio, and so act as one pipe."""
    network = problem.network
    merges: Bools = (network.pipes.minor_loss == 0) & (network.formula != "D-W")
    return merges


def reduce_network(problem: Problem) -> Reduction:
    network, elements = problem.network, _elements(problem)
    junctions, nodes = len(network.junctions.ids), len(network.node_ids)
    exits: list[dict[int, int]] = [{} for _ in range(nodes)]  # element to the node at its far end
    for element, (start, end) in enumerate(zip(elements.start.tolist(), elements.end.tolist(), strict=True)):
        exits[start][element], exits[end][element] = end, start

    dead_ends = _strip_dead_ends(exits, junctions)
    is_branch = np.array([len(ways) != 2 for ways in exits])
    is_branch[junctions:] = True
    alone = elements.kind != PIPE
    alone[[step.element for step in dead_ends]] = False
    is_branch[elements.start[alone]] = is_branch[elements.end[alone]] = True
    forest, chords = _links(exits, junctions, is_branch.tolist(), elements.kind.tolist())

    links = forest + chords
    steps = [step for link in links for step in link] + dead_ends
    order, upstream, downstream = np.array(steps, dtype=np.int64).reshape(-1, 3).T.copy()
    link_first = np.cumsum([0, *map(len, links)], dtype=np.int64)
    reach = np.ones(len(steps), dtype=bool)
    reach[link_first[len(forest) + 1 :] - 1] = False
    decision_of_pipe = np.full(len(network.pipes.ids), FIXED, dtype=np.int64)
    decision_of_pipe[problem.decisions.pipe] = np.arange(len(problem.decisions.pipe))
    kind, origin = elements.kind[order], elements.origin[order]
    decision = np.full(len(steps), FIXED, dtype=np.int64)
    decision[kind != PUMP] = decision_of_pipe[origin[kind != PUMP]]
    return Reduction(
        kind=kind,
        origin=origin,
        decision=decision,
        upstream=upstream,
        downstream=downstream,
        forward=upstream == elements.start[order],
        reach=reach,
        base_flow=_base_flow(problem.cases.demand, nodes, steps, reach),
        link_first=link_first,
        link_from=upstream[link_first[:-1]],
        link_to=downstream[link_first[1:] - 1],
        forest_links=len(forest),
    )


def _elements(problem: Problem) -> _Elements:
    network, decisions = problem.network, problem.decisions
    pipes, (start, end) = len(network.pipes.ids), link_ends(network)
    usable = usable_links(network, decisions.pipe[~decisions.existing])
    supplied = np.append(supplied_junctions(network, usable), np.ones(len(network.sources.ids), dtype=bool))
    usable = usable & supplied[start]
    doubled = decisions.pipe[decisions.existing]
    doubled = doubled[usable[doubled] & ~duplicates_merge(problem)[doubled]]
    own = np.flatnonzero(usable)
    link = np.append(own, doubled).astype(np.int64)
    kind = np.append(np.where(own < pipes, PIPE, PUMP), np.full(len(doubled), DUPLICATE)).astype(np.int64)
    return _Elements(kind, np.where(kind == PUMP, link - pipes, link), start[link], end[link])


def _strip_dead_ends(exits: list[dict[int, int]], junctions: int) -> list[_Step]:
    """Removes the dead-end trees from `exits`, and returns their elements, parents first."""
    leaves = [node for node in range(junctions) if len(exits[node]) == 1]
    stripped = []
    while leaves:
        leaf = leaves.pop()
        element, parent = exits[leaf].popitem()
        del exits[parent][element]
        stripped.append(_Step(element, parent, leaf))
        if parent < junctions and len(exits[parent]) == 1:
            leaves.append(parent)
    return stripped[::-1]


def _links(
    exits: list[dict[int, int]], junctions: int, is_branch: list[bool], kind: list[int]
) -> tuple[list[list[_Step]], list[list[_Step]]]:
    """The runs of the forest and the chords, found breadth first from the sources."""
    forest: list[list[_Step]] = []
    chords: list[list[_Step]] = []
    waiting = deque(range(junctions, len(exits)))
    reached, crossed = set(waiting), set[int]()
    while waiting:
        node = waiting.popleft()
        # A duplicate may be absent, so its own pipe must be the one that joins the forest.
        for element in sorted(exits[node], key=lambda element: kind[element] == DUPLICATE):
            if element in crossed:
                continue
            run = [_Step(element, node, exits[node][element])]
            while not is_branch[here := run[-1].downstream]:
                onward = next(way for way in exits[here] if way != run[-1].element)
                run.append(_Step(onward, here, exits[here][onward]))
            crossed.add(run[-1].element)
            if here in reached:
                chords.append(run)
            else:
                forest.append(run)
                reached.add(here)
                waiting.append(here)
    return forest, chords


def _base_flow(demand: Floats, nodes: int, steps: list[_Step], reach: Bools) -> Floats:
    drawn = np.zeros((nodes, len(demand)))  # at each node and beyond it
    drawn[: demand.shape[1]] = demand.T
    flow = np.zeros((len(steps), len(demand)))
    for position in np.flatnonzero(reach)[::-1].tolist():
        _, upstream, downstream = steps[position]
        flow[position] = drawn[downstream]
        drawn[upstream] += drawn[downstream]
    return np.ascontiguousarray(flow.T)
