"""Sizing a spanning forest for fixed flows, by dynamic programming over a grid of heads.

Each junction draws its water through one element, its feeder, and the other elements are chords. A node's
curve gives the least cost of its feeder and of all beyond it, for each head at the feeder's upper end. Costs
count from each decision's cheapest option. Between the grid's heads they are interpolated, but the lowest
head that will do is kept exactly, so the sizes that are read off always meet the minimum pressures.
"""

import math
from dataclasses import dataclass

import numpy as np

from ...core.base.arrays import Floats, Ints
from ...evaluator.compiling.lanes import greater, inlined, lesser
from ...evaluator.compiling.packing import Packed, entry, step, summing
from ...evaluator.reduction import FIXED
from ...evaluator.walks.newton import tabled_loss
from ...evaluator.walks.state import NONE, Laws, Layout
from .graph import Graph
from .screening import Singles

_NEGLIGIBLE = 0.05  # of a grid step: no dearer option is tried once the loss is this small


@dataclass(eq=False)
class Forest(Packed):
    layout: Layout
    laws: Laws
    graph: Graph
    levels: int  # of the grid
    bottom: float
    spacing: float
    fine: float  # for a metre of head that is lacking, or for twice the velocity that is allowed
    # By node:
    feeder: Ints  # NONE at a root, whose head is given
    parent: Ints
    draw: Floats
    min_head: Floats
    head: Floats  # given at the roots; elsewhere, as last read off
    order: Ints  # parents first, as last read off
    row: Ints  # node n has the rows 2 n and 2 n + 1, so that a change can be taken back
    # By row:
    flow: Floats
    lowest: Floats  # the lowest head at the feeder's upper end that will do
    curve: Singles
    # Scratch: the sum of a node's children's curves, and the losses and prices of its feeder's options.
    beyond: Singles
    loss: Floats
    price: Floats
    x: Ints


@inlined
def _level(forest: Forest, head: float) -> float:
    return lesser(greater((head - forest.bottom) / forest.spacing, 0.0), forest.levels - 1.0)


@inlined
def cost_at(forest: Forest, curve: Singles, lowest: float, head: float) -> float:
    """A curve's value, with a fine for any head that is lacking."""
    level = _level(forest, greater(head, lowest))
    under = int(level)
    value = curve[under] + (level - under) * (curve[under + 1] - curve[under])
    return float(value + forest.fine * greater(lowest - head, 0.0))


@step
def _gather(forest: Forest, node: int) -> tuple[float, float]:
    """Sums the children's curves into `beyond`. Gives the node's inflow and the lowest head that will do."""
    graph, beyond = forest.graph, forest.beyond
    flow, lowest = forest.draw[node], forest.min_head[node]
    for level in range(forest.levels + 1):
        beyond[level] = 0
    for way in range(graph.exit_first[node], graph.exit_first[node + 1]):
        if forest.feeder[graph.exit_node[way]] == graph.exit_element[way] != forest.feeder[node]:
            row = forest.row[graph.exit_node[way]]
            flow, lowest, curve = (
                flow + forest.flow[row],
                greater(lowest, forest.lowest[row]),
                forest.curve[row],
            )
            for level in range(forest.levels + 1):
                beyond[level] += curve[level]
    return flow, lowest


@step
def _list_options(forest: Forest, node: int, flow: float) -> int:
    """Fills `loss` and `price` for those options of the feeder that are worth trying, and counts them."""
    layout, laws, element = forest.layout, forest.laws, forest.feeder[node]
    decision, power = forest.graph.decision[element], layout.pump_power[element]
    if power != 0:
        pumps_this_way = (power > 0) == (forest.graph.ends[element][1] == node)
        forest.loss[0] = -abs(power) / flow if pumps_this_way and flow > 0 else forest.levels * forest.spacing
        forest.price[0] = 0.0
        return 1
    count = 1 if decision == FIXED else layout.option_count[decision]
    per_resistance = tabled_loss(laws, element, 0, flow) / laws.resistance[element][0]
    for option in range(count):
        forest.loss[option] = per_resistance * laws.resistance[element][option]
        if option and (laws.is_darcy or laws.has_minor):
            forest.loss[option] = tabled_loss(laws, element, option, flow)
        speeding = greater(abs(flow) / laws.most_flow[element][option] - 1, 0.0)
        forest.price[option] = forest.fine * speeding
        if decision != FIXED:  # a pipe that is too fast must never be a saving
            prices = layout.price[decision]
            forest.price[option] += prices[count - 1 if speeding > 0 else option] - prices[0]
        if speeding == 0 and forest.loss[option] < _NEGLIGIBLE * forest.spacing:
            return option + 1
    return int(count)


@summing
def _offer(forest: Forest, curve: Singles, first: int, loss: float, price: float) -> None:
    """Lowers a curve from level `first` on to what one option achieves."""
    beyond, levels = forest.beyond, forest.levels
    drop = greater(loss / forest.spacing, -1.0 * levels)
    shift = math.ceil(drop)
    part, base = np.float32(shift - drop), np.float32(price)
    first, last = max(first, shift), min(levels, levels + shift)
    for level in range(first, last):
        under, over = beyond[level - shift], beyond[level - shift + 1]
        curve[level] = min(curve[level], base + under + part * (over - under))
    for level in range(max(first, last), levels):
        curve[level] = min(curve[level], base + beyond[levels])


@step
def size_node(forest: Forest, node: int) -> None:
    """Finds a junction's curve from those of its children, in the row that it is not using."""
    flow, lowest = _gather(forest, node)
    count, best = _list_options(forest, node, flow), 0
    for option in range(count):
        if forest.loss[option] < forest.loss[best]:
            best = option
    forest.row[node] = row = forest.row[node] ^ 1
    forest.flow[row], forest.lowest[row], curve = flow, lowest + forest.loss[best], forest.curve[row]
    dearest = forest.price[best] + cost_at(forest, forest.beyond, lowest, lowest)
    for level in range(forest.levels):
        curve[level] = dearest
    for option in range(count):
        first = (lowest + forest.loss[option] - forest.bottom) / forest.spacing
        if first < forest.levels:
            _offer(forest, curve, math.ceil(greater(first, 0.0)), forest.loss[option], forest.price[option])
    curve[forest.levels] = curve[forest.levels - 1]


@step
def _list_nodes(forest: Forest) -> None:
    graph, listed = forest.graph, 0
    for node in range(forest.layout.nodes):
        if forest.feeder[node] == NONE:
            forest.order[listed] = node
            listed += 1
    for position in range(forest.layout.nodes):
        node = forest.order[position]
        for way in range(graph.exit_first[node], graph.exit_first[node + 1]):
            child = graph.exit_node[way]
            if forest.feeder[child] == graph.exit_element[way] != forest.feeder[node]:
                forest.order[listed], forest.parent[child] = child, node
                listed += 1


@step
def read_off(forest: Forest) -> None:
    """Chooses the feeders' options in `x`, from the roots down, and notes the heads that they give."""
    _list_nodes(forest)
    for position in range(forest.layout.nodes):
        node = forest.order[position]
        if forest.feeder[node] == NONE:
            continue
        flow, lowest = _gather(forest, node)
        above, best, least = forest.head[forest.parent[node]], 0, (math.inf, math.inf)
        for option in range(_list_options(forest, node, flow)):
            head = above - forest.loss[option]
            cost = forest.price[option] + cost_at(forest, forest.beyond, lowest, head)
            if (greater(lowest - head, 0.0), cost) < least:
                best, least = option, (greater(lowest - head, 0.0), cost)
        forest.head[node] = above - forest.loss[best]
        decision = forest.graph.decision[forest.feeder[node]]
        if decision != FIXED:
            forest.x[decision] = best


@entry
def size_forest(forest: Forest) -> None:
    _list_nodes(forest)
    for position in range(forest.layout.nodes - 1, -1, -1):
        if forest.feeder[forest.order[position]] != NONE:
            size_node(forest, forest.order[position])
    read_off(forest)
