"""Six numbers that describe the shape of a network, and where real networks lie on each."""

from dataclasses import dataclass
from typing import NamedTuple

import networkx as nx
import numpy as np

from ..core.base.arrays import Ints
from ..core.model.network import Network
from ..core.model.topology import components, link_ends


class Range(NamedTuple):
    least: float
    lower_quartile: float
    median: float
    upper_quartile: float
    most: float


@dataclass(frozen=True)
class Index:
    title: str
    real: Range  # over 37 public networks, 17 of them from Kentucky

    def place(self, value: float) -> str:
        """Where a value lies among the real networks."""
        real = self.real
        if real.lower_quartile <= value <= real.upper_quartile:
            return "typical"
        side = "low" if value < real.median else "high"
        return side if real.least <= value <= real.most else f"very {side}"


INDICES = {
    "mean_degree": Index("Mean degree", Range(2.03, 2.23, 2.34, 2.54, 3.14)),
    "meshedness": Index("Meshedness", Range(0.009, 0.058, 0.086, 0.139, 0.319)),
    "dead_end_share": Index("Share of nodes that are dead ends", Range(0.01, 0.14, 0.18, 0.27, 0.38)),
    "bridge_share": Index("Share of links that are bridges", Range(0.01, 0.15, 0.30, 0.42, 0.69)),
    "median_length": Index("Median pipe length, m", Range(9, 108, 131, 210, 2375)),
    "log_length_deviation": Index("Standard deviation of ln(length)", Range(0.32, 0.94, 1.11, 1.46, 2.42)),
}


def measure(network: Network) -> dict[str, float | None]:
    """Each of INDICES, or None where it is undefined. Sources count as nodes, pumps and valves as links."""
    (start, end), nodes = link_ends(network), len(network.node_ids)
    links, length = len(start), network.pipes.length
    degree = np.bincount(np.append(start, end), minlength=nodes)
    return {
        "mean_degree": 2 * links / nodes,
        "meshedness": count_loops(network) / (2 * nodes - 5) if nodes > 2 else None,
        "dead_end_share": float(np.mean(degree == 1)),
        "bridge_share": count_bridges(start, end) / links if links else None,
        "median_length": float(np.median(length)) if len(length) else None,
        "log_length_deviation": float(np.log(length).std()) if len(length) else None,
    }


def count_loops(network: Network) -> int:
    """The links beyond a spanning tree of each connected part."""
    (start, end), nodes = link_ends(network), len(network.node_ids)
    return len(start) - nodes + int(components(nodes, start, end).max()) + 1


def count_bridges(start: Ints, end: Ints) -> int:
    """The links that lie on no loop. Either of two parallel links is on one."""
    pairs, copies = np.unique(np.sort([start, end], axis=0).T, axis=0, return_counts=True)
    doubled = set(map(tuple, pairs[copies > 1].tolist()))
    return sum((min(link), max(link)) not in doubled for link in nx.bridges(nx.Graph(pairs.tolist())))
