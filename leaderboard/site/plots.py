"""Convergence and ECDF plots as SVG. They hold no names: the page draws the legend, as text."""

import io
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, FuncFormatter, NullLocator

from ...core.base.arrays import Floats
from ...solvers.registry import SOLVERS
from .curves import TARGETS, quartiles, reached_share

MOST_CURVES = 10

# Paul Tol's and Okabe and Ito's colours, which stay apart under the common kinds of colour blindness.
_BUILT_IN = ("#0072b2", "#56b4e9", "#e69f00", "#009e73", "#cc79a7", "#8c6d31", "#7b5ea7", "#c8341f")
_OTHERS = ("#111111", "#882255", "#117733", "#332288", "#999933", "#44aa99", "#ee7733", "#777777")
_INK, _RULE = "#44505c", "#e1e6eb"
_STYLE: dict[Any, Any] = {
    "svg.fonttype": "none",
    "svg.hashsalt": "wdnbench",
    "font.size": 11,
    "font.sans-serif": ["Helvetica", "Arial", "Liberation Sans", "DejaVu Sans"],
}


@dataclass(frozen=True)
class Pen:
    colour: str
    dashed: bool


def pens(solvers: Iterable[str]) -> dict[str, Pen]:
    """A built-in solver has the same colour in every plot. The others are dashed."""
    own = dict(zip(SOLVERS, _BUILT_IN, strict=False))
    names = list(solvers)
    chosen = {name: Pen(own[name], False) for name in names if name in own}
    for position, name in enumerate(sorted(set(names) - own.keys())):
        chosen[name] = Pen(_OTHERS[position % len(_OTHERS)], position < len(_OTHERS))
    return {name: chosen[name] for name in names}


def convergence_plot(efforts: Floats, gaps: Mapping[str, Floats], timed: bool) -> bytes:
    with matplotlib.rc_context(_STYLE):
        figure, axes = _frame(efforts, gaps, timed, "Above the best-known cost")
        top = 1.0
        for name, pen in pens(gaps).items():
            lower, median, upper = quartiles(gaps[name])
            axes.fill_between(efforts, lower, upper, color=pen.colour, alpha=0.12, linewidth=0)
            _line(axes, efforts, median, pen)
            top = max(top, float(np.nan_to_num([median, upper]).max()))
        axes.set_yscale("symlog", linthresh=0.1, linscale=0.4)
        axes.set_ylim(-0.03, top * 1.4)
        axes.yaxis.set_major_locator(FixedLocator([0, *(10.0**power for power in range(-1, 7))]))
        return _svg(figure, axes)


def ecdf_plot(efforts: Floats, gaps: Mapping[str, Floats], timed: bool) -> bytes:
    with matplotlib.rc_context(_STYLE):
        figure, axes = _frame(efforts, gaps, timed, "Targets reached")
        for name, pen in pens(gaps).items():
            _line(axes, efforts, 100 * reached_share(gaps[name]), pen)
        axes.set_ylim(-2, 102)
        axes.set_yticks([0, 25, 50, 75, 100])
        return _svg(figure, axes)


def _frame(efforts: Floats, gaps: Mapping[str, Floats], timed: bool, label: str) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(5.2, 3.6))
    axes = figure.add_axes((0.16, 0.14, 0.8, 0.835))
    # The axis starts just before a fifth of some solver's runs have come within reach of a target.
    near = np.max([(gap <= 2 * TARGETS[-1]).mean(axis=0) for gap in gaps.values()], axis=0)
    started = max(int((near >= 0.2).argmax()) - 1, 0)
    axes.set_xscale("log")
    axes.set_xlim(min(efforts[started], efforts[-1] / 100), efforts[-1] * 1.15)
    axes.set_xlabel("Seconds" if timed else "Evaluations", color=_INK)
    axes.set_ylabel(label, color=_INK)
    axes.grid(color=_RULE, linewidth=0.7)
    axes.set_axisbelow(True)
    axes.spines[:].set_visible(False)
    axes.tick_params(length=0, colors=_INK)
    return figure, axes


def _line(axes: Axes, efforts: Floats, values: Floats, pen: Pen) -> None:
    dashes = "--" if pen.dashed else "-"
    axes.plot(efforts, values, f"o{dashes}", color=pen.colour, linewidth=1.7, markersize=4, markevery=[-1])


def _short(value: float, position: int) -> str:
    return f"{value / 1e6:g}M" if value >= 1e6 else f"{value / 1e3:g}k" if value >= 1e3 else f"{value:g}"


def _svg(figure: Figure, axes: Axes) -> bytes:
    axes.xaxis.set_major_formatter(FuncFormatter(_short))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, position: f"{value:g}%"))
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_minor_locator(NullLocator())
    stream = io.BytesIO()
    figure.savefig(stream, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    return stream.getvalue()
