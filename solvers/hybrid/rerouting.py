"""Simulated annealing over spanning forests, each priced by the dynamic programme.

Cost grows more slowly than flow, so good designs send nearly all their water down a tree and close its loops
with the smallest pipe. Which tree is the decision that matters most, and the one that moves of single pipes
change most slowly. Here a move lays a chord and cuts a feeder on its loop, and resizes everything at once.
"""

from dataclasses import dataclass

import numpy as np

from ...core.base.arrays import Ints
from ...evaluator.compiling.lanes import inlined
from ...evaluator.compiling.packing import Packed, entry
from ...evaluator.walks.state import NONE
from .dice import Dice, below, tolerated_rise, uniform
from .forest import Forest, cost_at, size_node

# The chance that the cut lies one more feeder away from the chord: mostly near it, but trunks must move too.
_NEAR, _FAR = 0.55, 0.92


@dataclass(eq=False)
class Rerouter(Packed):
    forest: Forest
    dice: Dice
    temperature: float
    chords: int
    chord: Ints
    stamp: int
    seen: Ints  # by node: the stamp of the last path that passed it
    journal: Ints  # the nodes that this move has resized


def new_rerouter(forest: Forest, dice: Dice) -> Rerouter:
    chord = np.setdiff1d(forest.graph.exit_element, forest.feeder)
    seen, journal = np.zeros((2, forest.layout.nodes), dtype=np.int64)
    return Rerouter(forest, dice, 0.0, len(chord), chord, 0, seen, journal)


@inlined
def _turn(forest: Forest, node: int, cut: int, feeder: int, parent: int) -> tuple[int, int]:
    """Feeds `node` from `parent`, which turns the path from it up to `cut`. Gives what fed `cut` before."""
    while True:
        forest.feeder[node], feeder = feeder, forest.feeder[node]
        forest.parent[node], parent, node = parent, node, forest.parent[node]
        if parent == cut:
            return feeder, node


@inlined
def _mark_path(rerouter: Rerouter, node: int) -> None:
    rerouter.stamp += 1
    while rerouter.forest.feeder[node] != NONE:
        rerouter.seen[node] = rerouter.stamp
        node = rerouter.forest.parent[node]


@inlined
def _is_off_path(rerouter: Rerouter, node: int) -> bool:
    return bool(rerouter.forest.feeder[node] != NONE and rerouter.seen[node] != rerouter.stamp)


@inlined
def _total_cost(forest: Forest) -> float:
    graph, total, source = forest.graph, 0.0, 0
    while source < forest.layout.nodes:
        for way in range(graph.exit_first[source], graph.exit_first[source + 1]):
            if forest.feeder[graph.exit_node[way]] == graph.exit_element[way]:
                row = forest.row[graph.exit_node[way]]
                total += cost_at(forest, forest.curve[row], forest.lowest[row], forest.head[source])
        source = forest.layout.range_end[source]
    return total


@entry
def reroute(rerouter: Rerouter, moves: int) -> None:
    """Draws `moves` swaps, from a forest that has been sized."""
    forest, dice = rerouter.forest, rerouter.dice
    total = _total_cost(forest)
    for _ in range(moves):
        place, side = below(dice, rerouter.chords), below(dice, 2)
        chord = rerouter.chord[place]
        node, parent = forest.graph.ends[chord][side], forest.graph.ends[chord][1 - side]
        _mark_path(rerouter, parent)
        if not _is_off_path(rerouter, node):
            continue
        cut, onward = node, _FAR if below(dice, 3) == 0 else _NEAR
        while uniform(dice) < onward and _is_off_path(rerouter, forest.parent[cut]):
            cut = forest.parent[cut]
        old_feeder, old_parent = _turn(forest, node, cut, chord, parent)

        # The side that lost the flow, up to where it meets the other; then the other, up to its source.
        resized = 0
        for losing in (True, False):
            at = old_parent if losing else cut
            while _is_off_path(rerouter, at) if losing else forest.feeder[at] != NONE:
                size_node(forest, at)
                rerouter.journal[resized], at = at, forest.parent[at]
                resized += 1
        moved = _total_cost(forest)
        if moved - total <= tolerated_rise(dice, rerouter.temperature):
            rerouter.chord[place], total = old_feeder, moved
        else:
            _turn(forest, cut, node, old_feeder, old_parent)
            for position in range(resized):
                forest.row[rerouter.journal[position]] ^= 1
