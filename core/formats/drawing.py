"""Pictures of networks. They avoid pyplot, so no window or global state is touched."""

import io
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..base.arrays import Floats
from ..base.errors import InputError
from ..base.files import PathLike
from ..base.text import printable
from ..base.units import DIAMETER_UNITS
from ..model.network import UNBUILT_BELOW, Network
from ..model.topology import link_ends

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

FORMATS = ("png", "svg", "pdf")
WATER, INK, ALARM = "#1f6fb2", "#22303c", "#d62728"
_MOST_LABELS = 60  # pipes or nodes
_MOST_DOTS, _MOST_LAID_OUT = 5000, 3000


class Marks(NamedTuple):
    """What a map of a design shows besides its sizes. Pipes are given by their numbers."""

    unit: str | None = None  # of the diameters; by default the network's
    duplicates: Sequence[int] = ()
    cleaned: Sequence[int] = ()
    invalid: Sequence[int] = ()


_NO_MARKS = Marks()


def picture_format(path: PathLike) -> str:
    ending = Path(path).suffix.lower().lstrip(".")
    if ending not in FORMATS:
        raise InputError(f"a picture's name must end in one of {', '.join('.' + f for f in FORMATS)}", path)
    return ending


def draw_network(
    network: Network,
    file_format: str = "png",
    diameters: Floats | None = None,
    title: str = "",
    failing_nodes: Sequence[int] = (),
    failing_pipes: Sequence[int] = (),
    marks: Marks = _NO_MARKS,
) -> bytes:
    """A map. With `diameters`, in metres, each pipe's width and colour show its size."""
    place = _places(network)
    width, height = np.maximum(np.ptp(place, axis=0), 1e-9)
    figure, axes = new_figure(9, float(np.clip(8 * height / width, 3, 9)) + 1, title)
    draw_map(figure, axes, network, diameters, failing_nodes, failing_pipes, place, marks)
    figure.legend(loc="outside lower center", ncols=6, frameon=False, fontsize=9)
    return picture(figure, file_format)


def draw_map(
    figure: "Figure",
    axes: "Axes",
    network: Network,
    diameters: Floats | None = None,
    failing_nodes: Sequence[int] = (),
    failing_pipes: Sequence[int] = (),
    place: Floats | None = None,
    marks: Marks = _NO_MARKS,
) -> None:
    """The same map, as one panel of a figure."""
    place = _places(network) if place is None else place
    axes.set_aspect("equal", adjustable="datalim")
    axes.set_axis_off()
    axes.margins(0.05)
    scale = float(np.clip(14 / np.sqrt(len(place)), 0.15, 1.6))  # thinner strokes for larger networks
    _draw_pipes(figure, axes, network, place, diameters, scale, failing_pipes, marks)
    _draw_nodes(axes, network, place, scale, failing_nodes)


def new_figure(width: float, height: float, title: str) -> tuple["Figure", "Axes"]:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(width, height), layout="constrained")
    if title:
        figure.suptitle(printable(title), parse_math=False, color=INK, fontsize=11)
    return figure, figure.add_subplot()


def picture(figure: "Figure", file_format: str) -> bytes:
    """The same figure always gives the same bytes."""
    from matplotlib import rc_context

    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(file_format, {})
    buffer = io.BytesIO()
    with rc_context({"svg.hashsalt": "wdnbench"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(buffer, format=file_format, dpi=130, metadata=undated)
    return buffer.getvalue()


def _places(network: Network) -> Floats:
    """The file's coordinates. A node without any goes between its neighbours, or all are laid out anew."""
    place, (start, end) = network.coordinates.copy(), link_ends(network)
    known = ~np.isnan(place[:, 0])
    if known.mean() < 0.5 or not np.ptp(place[known], axis=0).any():
        return _laid_out(network)
    near, far = np.append(start, end), np.append(end, start)
    while (frontier := known[near] & ~known[far]).any():
        count = np.bincount(far[frontier], minlength=len(place))
        for axis in (0, 1):
            total = np.bincount(far[frontier], place[near[frontier], axis], len(place))
            place[count > 0, axis] = total[count > 0] / count[count > 0]
        known |= count > 0
    place[~known] = place[known].min(axis=0)
    return place


def _laid_out(network: Network) -> Floats:
    import networkx as nx

    count = len(network.node_ids)
    if count > _MOST_LAID_OUT:
        raise InputError(f"a network of more than {_MOST_LAID_OUT:,} nodes needs [COORDINATES] to be drawn")
    graph: nx.Graph[int] = nx.empty_graph(count)
    graph.add_edges_from(zip(*(ends.tolist() for ends in link_ends(network)), strict=True))
    layout = nx.kamada_kawai_layout(graph) if count <= 300 else nx.spring_layout(graph, seed=0)
    return np.array([layout[node] for node in range(count)], dtype=np.float64)


def _segments(network: Network, place: Floats) -> Floats:
    """Each pipe as a line. One that runs beside an earlier pipe is moved a little to the side."""
    ends = np.sort([network.pipes.start, network.pipes.end], axis=0).T
    lines: Floats = place[ends]
    is_second = np.ones(len(ends), dtype=bool)
    is_second[np.unique(ends[:, 0] * len(place) + ends[:, 1], return_index=True)[1]] = False
    along = lines[is_second, 1] - lines[is_second, 0]
    aside = along[:, ::-1] * [1, -1] / np.maximum(np.hypot(*along.T), 1e-12)[:, None]
    lines[is_second] += (aside * np.ptp(place, axis=0).max() * min(0.028, 0.15 / np.sqrt(len(place))))[
        :, None
    ]
    return lines


def _draw_pipes(
    figure: "Figure",
    axes: "Axes",
    network: Network,
    place: Floats,
    diameters: Floats | None,
    scale: float,
    failing: Sequence[int],
    marks: Marks,
) -> None:
    from matplotlib import colormaps
    from matplotlib.collections import LineCollection
    from matplotlib.colors import ListedColormap, LogNorm

    lines = _segments(network, place)
    for label, pipes, colour in (
        ("duplicate", marks.duplicates, "#f2a900"),
        ("cleaned", marks.cleaned, "#b565d8"),
        ("not a catalogue size", marks.invalid, ALARM),
        ("velocity out of limits", failing, ALARM),
    ):
        if len(pipes):
            halo = LineCollection(
                list(lines[list(pipes)]), colors=colour, linewidths=3 + 5 * scale, alpha=0.5
            )
            axes.add_collection(halo).set_label(label)
    others = place[np.column_stack(link_ends(network))[len(lines) :]]
    axes.add_collection(LineCollection(list(others), colors=INK, linewidths=1.2, linestyles="dotted"))
    built = np.flatnonzero((network.pipes.diameter if diameters is None else diameters) >= UNBUILT_BELOW)
    if diameters is None or not len(built):
        axes.add_collection(
            LineCollection(list(lines), colors=WATER, linewidths=1.4 * scale, capstyle="round")
        )
        return
    built = built[np.argsort(diameters[built], kind="stable")]
    unit = marks.unit or network.units.diameter_unit
    sizes = diameters[built] / DIAMETER_UNITS[unit]
    drawn = LineCollection(
        list(lines[built]),
        array=sizes,
        cmap=ListedColormap(colormaps["YlGnBu"](np.linspace(0.48, 1, 128))),
        norm=LogNorm(sizes[0] * 0.97, sizes[-1] * 1.03),
        linewidths=np.maximum(scale * (0.9 + 3.2 * sizes / sizes[-1]), min(0.7, 3 * scale)),
        capstyle="round",
    )
    axes.add_collection(drawn)
    distinct = np.unique(sizes.round(1 if unit in ("mm", "in") else 4))
    ticks = distinct[
        np.unique(np.searchsorted(distinct, np.geomspace(distinct[0], distinct[-1], 10) * 0.9999))
    ]
    bar = figure.colorbar(drawn, ax=axes, shrink=0.6, aspect=30, label=f"Diameter ({unit})")
    bar.set_ticks(ticks.tolist(), labels=[f"{tick:g}" for tick in ticks])
    bar.minorticks_off()
    if len(built) <= _MOST_LABELS:
        box = {"boxstyle": "round,pad=0.12", "facecolor": "white", "edgecolor": "none", "alpha": 0.85}
        for (x, y), size in zip(lines[built].mean(axis=1), sizes, strict=True):
            axes.text(x, y, f"{size:.4g}", fontsize=7, color=WATER, ha="center", va="center", bbox=box)


def _draw_nodes(axes: "Axes", network: Network, place: Floats, scale: float, failing: Sequence[int]) -> None:
    from matplotlib.patheffects import withStroke

    count = len(network.junctions.ids)
    is_tank = np.array([name in network.sources.tanks for name in network.sources.ids])
    pumps = np.array([(place[pump.start] + place[pump.end]) / 2 for pump in network.pumps]).reshape(-1, 2)
    x, y = place[:count].T
    if len(place) <= _MOST_LABELS:
        axes.scatter(x, y, s=38, color="white", edgecolors=INK, zorder=3)
    elif count <= _MOST_DOTS:
        axes.scatter(x, y, s=7 * scale**2, color=INK, linewidths=0, zorder=3)
    for label, points, marker, colour in (
        ("reservoir", place[count:][~is_tank], "s", "#0b3c6b"),
        ("tank", place[count:][is_tank], "D", "#2a9d8f"),
        ("pump", pumps, "^", "#e9a13b"),
        ("pressure out of limits", place[list(failing)], "o", ALARM),
    ):
        if len(points):
            size = 75 if len(points) < 50 else 25 * scale + 5
            axes.scatter(
                points[:, 0],
                points[:, 1],
                s=size,
                marker=marker,
                color=colour,
                edgecolors="white",
                zorder=4,
                label=label,
            )
    for node in range(len(place)) if len(place) <= _MOST_LABELS else failing[:10]:
        name = printable(network.node_ids[node])[:24]
        label_at = axes.annotate(
            name, tuple(place[node]), (5, 5), textcoords="offset points", parse_math=False
        )
        label_at.set(fontsize=8, path_effects=[withStroke(linewidth=2.5, foreground="white")], zorder=5)
