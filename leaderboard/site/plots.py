"""Convergence and ECDF plots. For the site they hold no names: the page draws the legend, as text."""

import io
import textwrap
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, FuncFormatter, NullLocator

from ...core.base.arrays import Floats
from ..ranking.tables import one_line
from .curves import TARGETS, Curves, quartiles, reached_share
from .pens import Pen, pens

MOST_CURVES = 10

INK, _RULE = "#44505c", "#e1e6eb"
_STYLE: dict[Any, Any] = {
    "svg.fonttype": "none",
    "svg.hashsalt": "wdnbench",
    "pdf.fonttype": 42,  # publishers refuse the default, Type 3
    "text.parse_math": False,
    "font.size": 11,
    "font.sans-serif": ["Helvetica", "Arial", "Liberation Sans", "DejaVu Sans"],
}
_NO_METADATA = {
    "png": ("Software",),
    "svg": ("Creator", "Date", "Format", "Type"),
    "pdf": ("Creator", "Producer", "CreationDate"),
}
_MARKERS_ON_A_LINE = 6

Draw = Callable[[Axes, Curves, bool], None]  # the last says whether it is for print


def draw_convergence(axes: Axes, curves: Curves, for_print: bool) -> None:
    """In grey the bands of several solvers can't be told apart, so print has none."""
    top = 1.0
    for name, pen in pens(curves.gaps).items():
        lower, median, upper = quartiles(curves.gaps[name])
        if not for_print:
            axes.fill_between(curves.efforts, lower, upper, color=pen.colour, alpha=0.12, linewidth=0)
        _line(axes, curves, median, pen, for_print)
        top = max(top, float(np.nan_to_num([median, median if for_print else upper]).max()))
    axes.set_yscale("symlog", linthresh=0.1, linscale=0.4)
    axes.set_ylim(-0.03, top * 1.4)
    axes.yaxis.set_major_locator(FixedLocator([0, *(10.0**power for power in range(-1, 7))]))
    axes.set_ylabel("Median gap to the best-known cost", color=INK)


def draw_ecdf(axes: Axes, curves: Curves, for_print: bool) -> None:
    for name, pen in pens(curves.gaps).items():
        _line(axes, curves, 100 * reached_share(curves.gaps[name]), pen, for_print)
    axes.set_ylim(-2, 102)
    axes.set_yticks([0, 25, 50, 75, 100])
    axes.set_ylabel(f"Targets reached (gaps of {TARGETS[0]} to {TARGETS[-1]}%)", color=INK)


PLOTS: dict[str, Draw] = {"convergence": draw_convergence, "ecdf": draw_ecdf}


def site_plot(draw: Draw, curves: Curves) -> bytes:
    with plot(draw, curves, for_print=False) as (figure, _):
        return saved(figure, "svg")


@contextmanager
def canvas(for_print: bool) -> Iterator[tuple[Figure, Axes]]:
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # an SVG still has the name as text
        figure = Figure(figsize=(5.2, 3.6))
        axes = figure.add_axes((0.16, 0.14, 0.8, 0.835))
        axes.grid(color=_RULE, linewidth=0.7)
        axes.set_axisbelow(True)
        axes.spines[:].set_visible(for_print)
        axes.tick_params(length=3 * for_print, colors=INK)
        yield figure, axes


@contextmanager
def plot(draw: Draw, curves: Curves, for_print: bool) -> Iterator[tuple[Figure, Axes]]:
    with canvas(for_print) as (figure, axes):
        # The axis starts just before a fifth of some solver's runs have come within reach of a target.
        near = np.max([(gap <= 2 * TARGETS[-1]).mean(axis=0) for gap in curves.gaps.values()], axis=0)
        first, last = curves.efforts[max(int((near >= 0.2).argmax()) - 1, 0)], curves.efforts[-1]
        axes.set_xscale("log")
        axes.set_xlim(max(min(first, last / 100), curves.efforts[0]), last * 1.15)
        axes.set_xlabel("Seconds" if curves.timed else "Evaluations", color=INK)
        draw(axes, curves, for_print)
        axes.xaxis.set_major_formatter(FuncFormatter(short_number))
        axes.yaxis.set_major_formatter(FuncFormatter(lambda value, position: f"{value:g}%"))
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_minor_locator(NullLocator())
        yield figure, axes


def add_legend(axes: Axes, title: str, names: Iterable[str]) -> None:
    """One name for each line, and the title."""
    axes.set_title(textwrap.fill(one_line(title), 70, max_lines=3), fontsize=10, loc="left")
    place: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1.01, 1), "borderaxespad": 0}
    legend = axes.legend(
        axes.lines, ["-"] * len(axes.lines), frameon=False, fontsize=9, handlelength=3.5, **place
    )
    for text, name in zip(legend.get_texts(), names, strict=True):  # it would drop a name like _x
        text.set_text(textwrap.fill(one_line(name), 45, max_lines=4))


def saved(figure: Figure, form: str, **options: Any) -> bytes:
    """Without a date, the same results give the same bytes."""
    stream = io.BytesIO()
    figure.savefig(stream, format=form, metadata=dict.fromkeys(_NO_METADATA[form]), **options)
    return stream.getvalue()


def _line(axes: Axes, curves: Curves, values: Floats, pen: Pen, for_print: bool) -> None:
    style: dict[str, Any] = {"marker": "o", "markersize": 4, "linewidth": 1.7, "markevery": [-1]}
    if for_print:
        # Each line has its markers in other places, so that lines which coincide still show.
        step = max(int((curves.efforts >= axes.get_xlim()[0]).sum()) // _MARKERS_ON_A_LINE, 2)
        places = [*range(len(axes.lines) % step, len(values) - 1, step), len(values) - 1]
        style = {"marker": pen.marker, "markersize": 5.5, "linewidth": 1.3, "markevery": places}
        style["markerfacecolor"] = "white" if pen.hollow else pen.colour
    linestyle = (0, pen.dashes) if pen.dashes else "-"
    axes.plot(curves.efforts, values, color=pen.colour, linestyle=linestyle, **style)


def short_number(value: float, position: int) -> str:
    return f"{value / 1e6:g}M" if value >= 1e6 else f"{value / 1e3:g}k" if value >= 1e3 else f"{value:g}"
