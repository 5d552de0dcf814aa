"""What follows from the layout of a network alone."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ..base.arrays import Bools, Ints
from .network import Network, Pump, Valve


def link_ends(network: Network) -> tuple[Ints, Ints]:
    """The start and end nodes of all links: pipes, then pumps, then valves."""
    others: list[Pump | Valve] = [*network.pumps, *network.valves]
    return (
        np.append(network.pipes.start, np.array([link.start for link in others], dtype=np.int64)),
        np.append(network.pipes.end, np.array([link.end for link in others], dtype=np.int64)),
    )


def components(node_count: int, start: Ints, end: Ints) -> Ints:
    """A label for each node, shared by the nodes that the given links join."""
    graph = coo_array((np.ones(len(start)), (start, end)), shape=(node_count, node_count))
    return connected_components(graph, directed=False)[1].astype(np.int64)


def supplied_junctions(network: Network, is_open: Bools) -> Bools:
    """Which junctions have a path to a source through the links of `link_ends` that are open."""
    start, end = link_ends(network)
    label = components(len(network.node_ids), start[is_open], end[is_open])
    count = len(network.junctions.ids)
    return np.isin(label[:count], label[count:])


def usable_links(network: Network, new_pipes: Ints | None = None) -> Bools:
    """Which links of `link_ends` can ever carry flow, once the `new_pipes` are laid."""
    pipes = network.pipes
    built = ~pipes.unbuilt
    if new_pipes is not None:
        built[new_pipes] = True
    closed = np.array(
        [*pipes.closed, *(pump.closed for pump in network.pumps), *(False for _ in network.valves)]
    )
    usable = np.append(built, np.ones(len(closed) - len(built), dtype=bool))
    may_be_opened = "controls" in network.needs_epanet or "pump speeds" in network.needs_epanet
    return usable if may_be_opened else usable & ~closed.astype(bool)
