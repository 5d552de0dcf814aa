"""A checked design as a picture."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from ..core.base.arrays import Floats
from ..core.base.text import money
from ..core.base.units import DIAMETER_UNITS
from ..core.formats.drawing import ALARM, INK, WATER, Marks, draw_network, new_figure, picture
from ..core.model.network import Network
from ..core.model.problem import CLEANED, Problem
from ..core.model.topology import link_ends
from .reasons import law_of
from .verdict import Examination


def design_picture(problem: Problem, examination: Examination, file_format: str) -> bytes:
    """The map with its sizes and failures; for a pumped main, the grade line over the ground."""
    report, network = examination.report, examination.simulation.sized.network
    title = f"{report.instance}: {report.verdict}" + (
        "" if report.cost is None else f", cost {money(report.cost)}"
    )
    title += f"\n{law_of(problem)}"
    at_pipes = {v.id for v in report.violations if v.kind.endswith("velocity")}
    at_nodes = dict.fromkeys(v.id for v in report.violations if v.kind.endswith(("pressure", "disconnected")))
    nodes = [network.node_index[name] for name in at_nodes]
    if problem.stations:
        return _profile(problem, examination, nodes, title, file_format)
    pipes = sorted(network.pipe_index[name] for name in at_pipes)
    design, decided = examination.design, examination.problem.decisions.pipe
    invalid = [network.pipe_index[v.id] for v in report.violations if v.kind in ("catalog", "split")]
    marks = Marks(
        unit=_unit(problem),
        duplicates=range(len(problem.network.pipes.ids), len(network.pipes.ids)),
        cleaned=decided[design.size == CLEANED].tolist(),
        invalid=invalid,
    )
    return draw_network(network, file_format, _named_sizes(examination), title, nodes, pipes, marks)


def _unit(problem: Problem) -> str:
    return problem.catalog.diameter_unit if problem.catalog else problem.network.units.diameter_unit


def _named_sizes(examination: Examination) -> Floats:
    """The diameter of each pipe of the sized network, with a catalogue size in place of its bore."""
    problem, design = examination.problem, examination.design
    sizes = examination.simulation.sized.network.pipes.diameter.copy()
    if problem.catalog:
        existing = problem.decisions.existing
        named = np.where(
            design.size >= 0, problem.catalog.nominal_diameter[np.maximum(design.size, 0)], design.diameter
        )
        sizes[problem.decisions.pipe[~existing]] = named[~existing]
        sizes[len(problem.network.pipes.ids) :] = named[existing & (design.diameter > 0)]
    return sizes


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
    for (a, b), diameter in (
        zip(reaches, _named_sizes(examination), strict=True) if len(reaches) <= 40 else ()
    ):
        if a is not None and b is not None:
            middle, size = (along[a] + along[b]) / 2, f"{diameter / DIAMETER_UNITS[_unit(problem)]:.4g}"
            axes.text(
                middle, 0.015, size, transform=axes.get_xaxis_transform(), ha="center", fontsize=7, color=INK
            )
    axes.set_xlabel(f"Distance ({units.length_unit}); diameters in {_unit(problem)}")
    axes.set_ylabel(f"Elevation ({units.length_unit})")
    axes.set_ylim(bottom=min(ground.min() - 0.08 * np.ptp(ground) - 1, np.nanmin(head)))
    axes.margins(x=0.035)
    axes.legend(frameon=False)
    return picture(figure, file_format)
