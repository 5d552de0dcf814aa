"""The generator as a Python function."""

import os
import warnings
from collections.abc import Sequence

from ..core.base.files import PathLike
from ..core.model.problem import Problem
from .catalog import catalog_from_file
from .pipeline import Progress, make
from .realism.fitting import fit_model
from .recipe import Density, Kind, recipe_from


def generate(
    nodes: int | None = None,
    clusters: int | None = None,
    *,
    seed: int = 0,
    cluster_sizes: Sequence[int] | None = None,
    like: PathLike | Problem | None = None,
    density: Density | None = None,
    loops: int | None = None,
    reservoirs: int | None = None,
    tanks: int = 0,
    pumps: int = 0,
    relief: float | None = None,
    periods: int = 1,
    fire_flows: int = 0,
    min_pressure: float | None = None,
    max_velocity: float | None = None,
    tightness: float = 0.5,
    rehabilitation: bool = False,
    catalog: PathLike | None = None,
    layout: Kind = "towns",
    name: str | None = None,
    progress: Progress | None = None,
) -> Problem:
    """A new instance. The same arguments always give the same one.

    The options are those of `gen-network`; None takes a default that depends on the others. `catalog` is a
    CSV file of sizes. `progress` is called with the share that is done and the name of the stage.
    `like` is an EPANET file, a library name, a problem or "typical"; what it lacks is reported as a warning.

    The network's own diameters are a feasible design, except in a rehabilitation problem or on a main.
    """
    options = {key: value for key, value in locals().items() if key != "progress"}
    if isinstance(catalog, str | os.PathLike):
        options["catalog"] = catalog_from_file(catalog)
    if like is not None:
        fitted = fit_model(like)
        options = fitted.applied_to(options)
        for note in fitted.notes:
            warnings.warn(note, stacklevel=3)  # past the wrapper that finds library names
    return make(recipe_from(options), progress).problem
