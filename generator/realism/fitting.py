"""Reduces a real network to its character, from which neither its map nor its data can be read."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, get_args, get_type_hints

from ...core.base.errors import InputError
from ...core.base.files import PathLike, errors_in
from ...core.base.text import counted
from ...core.formats.inp.reader import read_inp
from ...core.model.network import Network
from ...core.model.problem import Problem
from .character import TYPICAL, Character
from .indices import INDICES, measure, middle_range
from .samples import Samples, sample

LEAST_SIZE = 30  # junctions, and pipes between them
LEAST_DRAWN = 0.1  # the share of angles that coordinates must give
TYPICAL_NAME, TYPICAL_NODES = "typical", 1000


@dataclass(frozen=True)
class Fit:
    statistics: dict[str, float]
    nodes: int
    notes: tuple[str, ...] = ()

    def applied_to(self, options: dict[str, Any], is_sized: bool = False) -> dict[str, Any]:
        """The options of a look-alike, which has the model's size unless it has been given one."""
        is_sized = is_sized or options.get("nodes") is not None or options.get("cluster_sizes") is not None
        return options | {"like": self.statistics} | ({} if is_sized else {"nodes": self.nodes})


def fit_model(model: PathLike | Problem, read: Callable[[PathLike], Network] = read_inp) -> Fit:
    """`model` is the word "typical", a problem, or what `read` takes."""
    if model == TYPICAL_NAME:
        return Fit(TYPICAL, TYPICAL_NODES)
    if isinstance(model, Problem):
        return fit(model.network)
    if not isinstance(model, str | os.PathLike):
        raise InputError(f"like is {model!r:.60}: expected a network file, a problem or {TYPICAL_NAME}")
    with errors_in(model):
        return fit(read(model))


def fit(model: Network) -> Fit:
    """What the model does not tell takes its typical value, with a note."""
    found = sample(model)
    if min(len(found.degree), len(found.length)) < LEAST_SIZE:
        raise InputError(
            f"the model is too small to fit: it has {counted(len(found.degree), 'junction')} and "
            f"{counted(len(found.length), 'pipe')} between them, and needs {LEAST_SIZE} of each; "
            "try a larger one, or typical"
        )
    values, notes = measure(model), []
    if len(found.demand):
        values["mean_demand"] = 1000 * float(found.demand.mean()) * model.demand_multiplier
    for lack, keys in _lacks(found, model.demand_multiplier).items():
        values |= dict.fromkeys(keys)
        notes.append(f"the model has {lack} take typical values")
    if placeholders := int(model.pipes.unbuilt.sum()):
        notes.append(f"the fit counts the model's {counted(placeholders, 'unbuilt pipe')}, as stats does")

    statistics = dict(TYPICAL)
    for key, hint in get_type_hints(Character, include_extras=True).items():
        if (value := values.get(key)) is not None:
            limits = get_args(hint)[1]
            statistics[key] = _rounded(min(max(value, limits.ge), limits.le))
            if not limits.ge <= value <= limits.le:
                title = INDICES[key].title if key in INDICES else "Mean demand, L/s"
                notes.append(f'"{title}" is {value:.3g} in the model, and was limited to {statistics[key]:g}')
    return Fit(statistics, len(found.degree), tuple(notes))


def _lacks(found: Samples, multiplier: float) -> dict[str, tuple[str, ...]]:
    lacks: dict[str, tuple[str, ...]] = {}
    if len(found.bend) + len(found.fork) <= LEAST_DRAWN * len(found.meetings):
        lacks["no coordinates, or too few, so the angles of its streets"] = ("straight_share", "square_share")
    if middle_range(found.elevation) == 0:
        lacks["no elevations, or the same one throughout, so its slopes and hills"] = (
            "median_slope",
            "elevation_range",
        )
    if not len(found.demand) or multiplier <= 0:
        lacks["no demands, so they"] = tuple(key for key in TYPICAL if "demand" in key)
    return lacks


def _rounded(value: float) -> float:
    """To two digits, or three from 1 to 10, where a tenth would be too coarse."""
    return round(float(f"{value:.{3 if 1 <= value < 10 else 2}g}"), 4) + 0.0
