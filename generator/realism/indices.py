"""Eighteen measures of a network's character, and where real networks lie on each."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import networkx as nx
import numpy as np

from ...core.base.arrays import Bools, Floats, Ints
from ...core.model.network import Network
from ...core.model.topology import components, link_ends
from .samples import Samples, sample

SHORT_PIPE = 10.0  # m
STRAIGHT = 160.0  # degrees
SQUARE = (80.0, 100.0)
TOP_SHARE = 0.05


class Range(NamedTuple):
    least: float | None
    lower_quartile: float
    median: float
    upper_quartile: float
    most: float | None


@dataclass(frozen=True)
class Index:
    title: str
    real: Range

    @property
    def tolerance(self) -> float:
        """Two networks are alike on this measure if they differ by no more."""
        return (self.real.upper_quartile - self.real.lower_quartile) / 2

    def place(self, value: float) -> str:
        """Where a value lies among the real networks."""
        real = self.real
        if real.lower_quartile <= value <= real.upper_quartile:
            return "typical"
        side = "low" if value < real.median else "high"
        is_known = real.least is None or real.most is None or real.least <= value <= real.most
        return side if is_known else f"very {side}"


def _quartiles(title: str, lower: float, median: float, upper: float) -> Index:
    return Index(title, Range(None, lower, median, upper, None))


# The first six are over 37 public networks, and the others over 32. Both sets have 17 from Kentucky.
# Look-alikes are steered by these quartiles, so a change to them changes what a stored recipe makes.
INDICES = {
    "mean_degree": Index("Mean degree", Range(2.03, 2.23, 2.34, 2.54, 3.14)),
    "meshedness": Index("Meshedness", Range(0.009, 0.058, 0.086, 0.139, 0.319)),
    "dead_end_share": Index("Share of nodes that are dead ends", Range(0.01, 0.14, 0.18, 0.27, 0.38)),
    "bridge_share": Index("Share of links that are bridges", Range(0.01, 0.15, 0.30, 0.42, 0.69)),
    "median_length": Index("Median pipe length, m", Range(9, 108, 131, 210, 2375)),
    "log_length_deviation": Index("Standard deviation of ln(length)", Range(0.32, 0.94, 1.11, 1.46, 2.42)),
    "degree_2_share": _quartiles("Share of degree 2", 0.129, 0.276, 0.409),
    "degree_3_share": _quartiles("Share of degree 3", 0.339, 0.394, 0.503),
    "degree_4_share": _quartiles("Share of degree 4 or more", 0.025, 0.059, 0.109),
    "short_pipe_share": _quartiles("Share of pipes under 10 m", 0.011, 0.032, 0.098),
    "length_correlation": _quartiles("Correlation of ln(length) at nodes", 0.044, 0.069, 0.182),
    "straight_share": _quartiles("Share of bends over 160°", 0.368, 0.491, 0.556),
    "square_share": _quartiles("Share of fork angles of 80° to 100°", 0.252, 0.331, 0.392),
    "median_slope": _quartiles("Median slope of pipes over 20 m", 0.009, 0.011, 0.018),
    "elevation_range": _quartiles("Elevation, 5th to 95th percentile, m", 26, 43, 59),
    "no_demand_share": _quartiles("Share of junctions with no demand", 0.048, 0.082, 0.142),
    "log_demand_deviation": _quartiles("Standard deviation of ln(demand)", 0.95, 1.00, 1.13),
    "top_demand_share": _quartiles("Share of demand at the top 5%", 0.181, 0.200, 0.226),
}


def measure(network: Network) -> dict[str, float | None]:
    """Each of INDICES, or None where the network gives no value for it."""
    return _of_whole_graph(network) | _of_samples(sample(network))


def count_alike(first: Mapping[str, float | None], second: Mapping[str, float | None]) -> int:
    """The measures that both networks have, and on which they are within the tolerance of each other."""
    pairs = ((first[key], second[key], index.tolerance) for key, index in INDICES.items())
    return sum(a is not None and b is not None and abs(a - b) <= tolerance for a, b, tolerance in pairs)


def _of_whole_graph(network: Network) -> dict[str, float | None]:
    """Sources count as nodes, and pumps and valves as links."""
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


def _of_samples(found: Samples) -> dict[str, float | None]:
    has_demands = len(found.demand) > 0
    return {
        "degree_2_share": _share(found.degree == 2),
        "degree_3_share": _share(found.degree == 3),
        "degree_4_share": _share(found.degree >= 4),
        "short_pipe_share": _share(found.length < SHORT_PIPE),
        "length_correlation": _correlation(np.log(found.length)[found.meetings]),
        "straight_share": _share(found.bend > STRAIGHT),
        "square_share": _share((found.fork >= SQUARE[0]) & (found.fork <= SQUARE[1])),
        "median_slope": float(np.median(found.slope)) if len(found.slope) else None,
        "elevation_range": middle_range(found.elevation) if len(found.elevation) else None,
        "no_demand_share": 1 - len(found.demand) / len(found.degree) if len(found.degree) else None,
        "log_demand_deviation": float(np.log(found.demand).std()) if has_demands else None,
        "top_demand_share": top_share(found.demand) if has_demands else None,
    }


def middle_range(values: Floats) -> float:
    return float(np.ptp(np.percentile(values, [5, 95])))


def top_share(demand: Floats) -> float:
    return float(np.sort(demand)[-max(1, round(TOP_SHARE * len(demand))) :].sum() / demand.sum())


def _share(chosen: Bools) -> float | None:
    return float(chosen.mean()) if len(chosen) else None


def _correlation(pairs: Floats) -> float | None:
    """Each pair counts in both orders."""
    if not len(pairs) or np.ptp(pairs) < 1e-9:
        return None
    centred = pairs - pairs.mean()
    return float(np.mean(centred[:, 0] * centred[:, 1]) / centred.var())


def count_loops(network: Network) -> int:
    """The links beyond a spanning tree of each connected part."""
    (start, end), nodes = link_ends(network), len(network.node_ids)
    return len(start) - nodes + int(components(nodes, start, end).max()) + 1


def count_bridges(start: Ints, end: Ints) -> int:
    """The links that lie on no loop. Either of two parallel links is on one."""
    pairs, copies = np.unique(np.sort([start, end], axis=0).T, axis=0, return_counts=True)
    doubled = set(map(tuple, pairs[copies > 1].tolist()))
    return sum((min(link), max(link)) not in doubled for link in nx.bridges(nx.Graph(pairs.tolist())))
