"""A network as GraphML, in metres and m³/s."""

import io

import networkx as nx
import numpy as np

from ..core.model.network import Network


def graphml_bytes(network: Network) -> bytes:
    """An undirected graph. A node's `demand` is the base demand, before any pattern."""
    ids, pipes, junctions = network.node_ids, network.pipes, len(network.junctions.ids)
    graph: nx.Graph[str] = nx.Graph()
    demand = np.bincount(network.demands.junction, network.demands.base, len(ids))
    columns = zip(ids, network.coordinates.tolist(), network.ground.tolist(), demand.tolist(), strict=True)
    for node, (name, (x, y), elevation, drawn) in enumerate(columns):
        kind = "junction" if node < junctions else "tank" if name in network.sources.tanks else "reservoir"
        graph.add_node(name, kind=kind, x=x, y=y, elevation=elevation, demand=_tidy(drawn))
    for name, head in zip(network.sources.ids, network.sources.head.tolist(), strict=True):
        graph.nodes[name]["head"] = head
    for pipe, name in enumerate(pipes.ids):
        numbers = {key: _tidy(getattr(pipes, key)[pipe]) for key in ("length", "diameter", "roughness")}
        graph.add_edge(ids[pipes.start[pipe]], ids[pipes.end[pipe]], id=name, kind="pipe", **numbers)
    for pump in network.pumps:
        graph.add_edge(ids[pump.start], ids[pump.end], id=pump.id, kind="pump")
    stream = io.BytesIO()
    # The lxml writer, which NetworkX prefers where it is installed, lays the text out differently.
    nx.write_graphml_xml(graph, stream, named_key_ids=True, edge_id_from_attribute="id")
    return stream.getvalue()


def _tidy(value: float) -> float:
    return float(f"{value:.12g}")
