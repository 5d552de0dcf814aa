"""The fronts of cost against network resilience that Wang et al. published in 2015."""

import numpy as np

from ..core.base.arrays import Floats
from ..core.base.files import read_text
from ..core.model.problem import Problem
from .fetching import ForeignFile
from .library import front_sources
from .records import record_for


def front_file(name: str) -> ForeignFile | None:
    """That of the library instance with this name, if it has one."""
    sources = front_sources()
    if (front := sources.fronts.get(name)) is None:
        return None
    file = f"{front.code}.reference"
    return ForeignFile(
        f"the published front of {name}", name, sources.url + file, front.sha256, f"fronts/{file}"
    )


def published_front(instance: str | Problem) -> Floats | None:
    """Rows of cost, in the instance's currency, and network resilience, cheapest first.

    None if there is no such front, as for a problem whose rules were changed. If there is one, but not on
    this machine, an InputError says how to get it; `front_file(name).find()` asks without raising.
    """
    name = instance if isinstance(instance, str) else instance.name
    file = front_file(name)
    if file is None or (isinstance(instance, Problem) and record_for(instance) is None):
        return None
    millions, minus_index = np.array(read_text(file.path()).split(), dtype=np.float64).reshape(-1, 2).T
    return np.column_stack([millions * 1e6, -minus_index])[np.argsort(millions, kind="stable")]
