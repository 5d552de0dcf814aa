"""The software and the kind of machine that a result was made with."""

import platform
from functools import cache
from importlib import metadata
from pathlib import Path

from ...core.base.cores import usable_cores


@cache
def versions() -> dict[str, str]:
    packages = {name: metadata.version(name) for name in ("wdnbench", "numpy", "scipy", "numba")}
    return {**packages, "python": platform.python_version()}


@cache
def machine() -> str:
    """The kind of machine, and nothing that would identify it or its user."""
    try:
        lines = Path("/proc/cpuinfo").read_text(encoding="utf-8", errors="replace").splitlines()
    except OSError:
        lines = []
    models = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    processor = next(models, "") or platform.processor() or "unknown processor"
    return f"{processor}, {platform.system()} {platform.machine()}, CPUs: {usable_cores()}"
