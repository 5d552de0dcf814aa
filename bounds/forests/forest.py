"""A network whose flows are all fixed by the demands, in one loading case."""

from typing import NamedTuple

import numpy as np

from ...core.base.arrays import Floats, Ints
from ..boxes import HIGH, LOW, Box
from ..laws import losses
from ..model import Loading, Model


class Choices(NamedTuple):
    """The options that remain for a link. A station's are not used: its head is continuous."""

    option: Ints
    drop: Floats  # from the parent to the child
    cost: Floats


class Forest(NamedTuple):
    roots: list[int]
    fed: list[int]  # parents first
    parent: list[int]
    feed: list[int]
    children: list[list[int]]
    choices: dict[int, Choices]  # of the link that feeds each node
    low: Floats  # no feasible design has a head outside of these
    high: Floats
    least: Floats  # the limits themselves
    most: Floats
    link_count: int
    idle_cost: float

    @property
    def nodes(self) -> list[int]:
        return self.roots + self.fed


def grow_forest(model: Model, loading: Loading, box: Box, case: int) -> Forest:
    """`case` is the position of `loading` in the box, which must have been tightened."""
    links, layout = model.links, model.layout
    fed, parent, feed = layout.order.tolist(), layout.parent.tolist(), layout.feed.tolist()
    loss = losses(links.law, loading.flow[:, None])
    children: list[list[int]] = [[] for _ in parent]
    choices = {}
    for node in fed:
        link = feed[node]
        option = np.flatnonzero(box.allowed[link])
        drop = loss[link, option] if links.end[link] == node else -loss[link, option]
        choices[node] = Choices(option, drop, links.cost[link, option])
        children[parent[node]].append(node)
    roots = np.flatnonzero(model.is_source).tolist()
    low, high = box.head[case, :, LOW], box.head[case, :, HIGH]
    heads = low, high, loading.low, loading.high
    return Forest(roots, fed, parent, feed, children, choices, *heads, len(links.start), model.idle_cost)
