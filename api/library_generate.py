"""`wdnbench.generate`, which lets the model of a look-alike be named as the commands name a network."""

import os
from functools import wraps
from typing import Any

from .core.model.problem import Problem
from .generator.generate import generate as generate_from_file
from .generator.realism.fitting import TYPICAL_NAME
from .instances.loading import network_file


@wraps(generate_from_file)
def generate(*counts: int | None, like: Any = None, **options: Any) -> Problem:
    if isinstance(like, str | os.PathLike) and like != TYPICAL_NAME:
        like = network_file(like)
    return generate_from_file(*counts, like=like, **options)
