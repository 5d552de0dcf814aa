"""A checked design as a picture."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from ..core.base.arrays import Floats
from ..core.base.text import money
from ..core.formats.drawing import ALARM, INK, WATER, draw_network, new_figure, picture
from ..core.model.network import Network
from ..core.model.problem import Problem
from ..core.model.topology import link_ends
from .verdict import Examination


def design_picture(problem: Problem, examination: Examination, file_format: str) -> bytes:
    """The map with its sizes and failures; for a pumped main, the grade line over the ground."""
    report, network = examination.report, examination.simulation.sized.network
    title = f"{report.instance}: {report.verdict}" + (
        "" if report.cost is None else f", cost {money(report.cost)}"
    )
    at_pipes = {v.id for v in report.violations if v.kind.endswith("velocity")}
    at_nodes = dict.fromkeys(v.id for v in report.violations if v.kind.endswith(("pressure", "disconnected")))
    nodes = [network.node_index[name] for name in at_nodes]
    if problem.stations:
        return _profile(problem, examination, nodes, title, file_format)
    pipes = sorted(network.pipe_index[name] for name in at_pipes)
    return draw_network(network, file_format, network.pipes.diameter, title, nodes, pipes)


def _longest_route(network: Network) -> tuple[list[int], Floats]:
    """The nodes from the first source to the junction furthest from it, and their distances."""
    count = len(network.node_ids)
    lengths = np.append(network.pipes.length, np.full(len(network.pumps), 1e-6))
    start, end = (ends.astype(np.int32) for ends in link_ends(network))
    graph = csr_array((lengths.astype(np.float64), (start, end)), shape=(count, count))
    source = [len(network.junctions.ids)]
    distance, before, _ = dijkstra(
        graph, directed=False, indices=source, return_predecessors=True, min_only=True
    )
    route = [int(np.where(np.isfinite(distance), distance, -1).argmax())]
    while before[route[-1]] >= 0:
        route.append(int(before[route[-1]]))
    return route[::-1], distance[route[::-1]]


def _profile(
    problem: Problem, examination: Examination, failing: list[int], title: str, file_format: str
) -> bytes:
    simulation = examination.simulation
    network, cases, units = simulation.sized.network, simulation.sized.cases, problem.network.units
    route, distance = _longest_route(network)
    along = distance / units.length
    head = np.append(simulation.heads[0], cases.source_head[0])[route] / units.length
    ground = network.ground[route] / units.length

    figure, axes = new_figure(10, 5.5, title)
    axes.fill_between(
        along, ground, ground.min() - 0.08 * np.ptp(ground) - 1, color="#d9c9a8", label="ground"
    )
    axes.plot(along, head, color=WATER, linewidth=2, label="hydraulic grade line")
    position = {node: at for at, node in enumerate(route)}
    pumps = [
        (position[pump.end], pump.duty[1]) for pump in network.pumps if pump.duty and pump.end in position
    ]
    for at, lift in pumps if len(pumps) <= 30 else ():
        text = f"+{lift / units.length:.1f} {units.length_unit}"
        axes.annotate(
            text, (along[at], head[at]), (0, 5), textcoords="offset points", ha="center", fontsize=8
        )
    for label, places, marker, colour in (
        ("pumping station", [at for at, _ in pumps], "^", "#e9a13b"),
        ("pressure out of limits", [position[node] for node in failing if node in position], "o", ALARM),
    ):
        if places:
            axes.scatter(along[places], ground[places], 70, colour, marker=marker, label=label, zorder=3)
    reaches = [
        (position.get(a), position.get(b))
        for a, b in zip(network.pipes.start, network.pipes.end, strict=True)
    ]
    for (a, b), diameter in zip(reaches, network.pipes.diameter, strict=True) if len(reaches) <= 40 else ():
        if a is not None and b is not None:
            middle, size = (along[a] + along[b]) / 2, f"{diameter / units.diameter:.4g}"
            axes.text(
                middle, 0.015, size, transform=axes.get_xaxis_transform(), ha="center", fontsize=7, color=INK
            )
    axes.set_xlabel(f"Distance ({units.length_unit}); diameters in {units.diameter_unit}")
    axes.set_ylabel(f"Elevation ({units.length_unit})")
    axes.set_ylim(bottom=min(ground.min() - 0.08 * np.ptp(ground) - 1, np.nanmin(head)))
    axes.margins(x=0.035)
    axes.legend(frameon=False)
    return picture(figure, file_format)
