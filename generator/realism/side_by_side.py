"""A picture of several networks: their maps in a row, and below them their distributions, overlaid."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ...core.base.arrays import Floats
from ...core.base.errors import InputError
from ...core.base.text import printable
from ...core.formats.drawing import INK, draw_map, new_figure, picture
from ...core.model.network import Network
from .samples import Samples, sample

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

COLOURS = ("#1f6fb2", "#e07b00", "#2a9d8f", "#c23b66", "#7a5cc0", "#7f6a3c", "#555555", "#8fb000")
MAPS_IN_A_ROW = 4
BINS = 18
LOGARITHMIC = ("Pipe length, m", "Base demand, L/s", "Ratio of the lengths of pipes that meet")


def check_drawable(count: int) -> None:
    if count > len(COLOURS):
        raise InputError(f"a picture holds at most {len(COLOURS)} networks, not {count:,}")


def draw_side_by_side(names: Sequence[str], networks: Sequence[Network], file_format: str) -> bytes:
    rows = -(-len(networks) // MAPS_IN_A_ROW)
    columns = -(-len(networks) // rows)
    map_height = rows * min(5.0, 13 / columns)
    figure, whole = new_figure(12, map_height + 4.6, "")
    whole.remove()
    halves = figure.add_gridspec(2, 1, height_ratios=(map_height, 4.6))
    maps, charts = halves[0].subgridspec(rows, columns), halves[1].subgridspec(2, 4)
    for place, (name, network, colour) in enumerate(zip(names, networks, COLOURS, strict=False)):
        axes = figure.add_subplot(maps[place])
        axes.set_title(printable(name)[-120 // columns :], color=colour, weight="bold", parse_math=False)
        _draw_map(figure, axes, network)
    series = [_series(sample(network)) for network in networks]
    for place, title in enumerate(series[0]):
        axes = figure.add_subplot(charts[place])
        _draw_distributions(axes, title, [values[title] for values in series])
        axes.set_ylabel("" if place % 4 else "Share", fontsize=9)
    return picture(figure, file_format)


def _draw_map(figure: "Figure", axes: "Axes", network: Network) -> None:
    try:
        draw_map(figure, axes, network)
    except InputError:
        axes.text(0.5, 0.5, "no coordinates", ha="center", color=INK, transform=axes.transAxes)
        axes.set_axis_off()


def _series(found: Samples) -> dict[str, Floats]:
    lowest = np.percentile(found.elevation, 5) if len(found.elevation) else 0.0
    return {
        "Pipes at a junction": found.degree.astype(np.float64),
        "Pipe length, m": found.length,
        "Angle at a bend, °": found.bend,
        "Angle at a fork, °": found.fork,
        "Slope, %": 100 * found.slope,
        "Height above the 5th percentile, m": found.elevation - lowest,
        "Base demand, L/s": 1000 * found.demand,
        "Ratio of the lengths of pipes that meet": np.exp(
            np.ptp(np.log(found.length)[found.meetings], axis=1)
        ),
    }


def _draw_distributions(axes: "Axes", title: str, series: list[Floats]) -> None:
    axes.set_xlabel(title, fontsize=9)
    axes.tick_params(labelsize=8)
    axes.spines[["top", "right"]].set_visible(False)
    drawn = [(values, colour) for values, colour in zip(series, COLOURS, strict=False) if len(values)]
    if not drawn:
        return
    edges = _edges(title, [values for values, _ in drawn])
    for values, colour in drawn:
        # The few values beyond the edges count in the outer bins.
        shares = np.histogram(np.clip(values, edges[0], edges[-1]), edges)[0] / len(values)
        axes.stairs(shares, edges, color=colour, fill=True, alpha=0.2 / len(drawn))
        axes.stairs(shares, edges, color=colour, linewidth=1.5)
    if title in LOGARITHMIC:
        axes.set_xscale("log")


def _edges(title: str, series: list[Floats]) -> Floats:
    if title.startswith("Angle"):
        return np.linspace(0, 180, BINS + 1)
    if title.startswith("Pipes at"):
        return np.arange(0.5, 7)
    tails = np.array([np.percentile(values, [1, 99]) for values in series])
    low, high = float(tails.min()), float(tails.max())
    if title in LOGARITHMIC:
        return np.geomspace(low, max(high, 2 * low), BINS + 1)
    return np.linspace(low, max(high, low + 1), BINS + 1)
