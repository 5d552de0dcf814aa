"""Fronts, drawn over the published one."""

from collections.abc import Mapping
from pathlib import Path

from matplotlib.ticker import FuncFormatter

from ...core.base.arrays import Floats
from ...core.base.errors import InputError
from ...core.model.problem import Problem
from ...instances.published_fronts import published_front
from .pens import pens
from .plots import INK, add_legend, canvas, saved, short_number

PUBLISHED = "Published in 2015"


def plot_form(path: Path) -> str:
    if (form := path.suffix.lower().removeprefix(".")) not in ("png", "svg", "pdf"):
        raise InputError("a plot's name must end in .png, .svg or .pdf", path)
    return form


def published_if_at_hand(instance: str | Problem) -> Floats | None:
    try:
        return published_front(instance)
    except InputError:
        return None


def front_figure(
    title: str, currency: str, fronts: Mapping[str, Floats], published: Floats | None, form: str
) -> bytes:
    """Complete with its title and legend. The published front is a broad, pale band under the others."""
    with canvas(for_print=True) as (figure, axes):
        if published is not None:
            axes.plot(*published.T, color="#c3cad1", linestyle="", marker="o", markersize=6)
        for name, pen in pens(fronts).items():
            axes.plot(
                *fronts[name].T,
                color=pen.colour,
                drawstyle="steps-post",
                linewidth=1.1,
                linestyle=(0, pen.dashes) if pen.dashes else "-",
                marker=pen.marker,
                markersize=3.5,
                markevery=max(len(fronts[name]) // 12, 1),
            )
        axes.set_xlabel(f"Cost ({currency})" if currency else "Cost", color=INK)
        axes.set_ylabel("Network resilience", color=INK)
        axes.xaxis.set_major_formatter(FuncFormatter(short_number))
        axes.locator_params(axis="x", nbins=6)
        add_legend(axes, title, [*[PUBLISHED] * (published is not None), *fronts])
        return saved(figure, form, bbox_inches="tight", dpi=150)
