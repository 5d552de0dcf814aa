"""Plots the bound against seconds, for this version and for another, which gets three times as long.

    python benchmarks/bound_curves.py OTHER_PYTHON [--plot docs/images/bounds.png]

OTHER_PYTHON is the interpreter of an environment that has the other version. It takes a quarter of an hour.
"""

import json
import subprocess
import sys
from pathlib import Path
from tempfile import gettempdir

import numpy as np
import typer
from common import print_table
from matplotlib.figure import Figure

from wdnbench.instances.records import record

SECONDS = {"kadu": 120, "small-400-looped-1": 120, "large-1000": 120, "large-5000": 300}
_RUN = """
import json, sys
import wdnbench as wb
curve = []
problem, limit = wb.load(sys.argv[1]), float(sys.argv[2])
found = wb.bound(problem, time_limit=limit, progress=lambda *now: curve.append(now[:2]))
print(json.dumps([wb.__version__, [*curve, (found.seconds, found.lower_bound)]]))
"""


def gaps_in_time(python: str, name: str, limit: float) -> tuple[str, np.ndarray, np.ndarray]:
    """The version, and its gaps in % to our best-known design."""
    command = [python, "-c", _RUN, name, str(limit)]
    version, curve = json.loads(subprocess.check_output(command, cwd=gettempdir()))
    seconds, bounds = np.transpose(curve)
    return version, seconds, 100 * (1 - bounds / record(name).cost)


def main(other_python: str, plot: Path | None = None) -> None:
    figure, rows = Figure(figsize=(11, 2.8), layout="constrained"), []
    for axes, (name, limit) in zip(figure.subplots(1, len(SECONDS)), SECONDS.items(), strict=True):
        other, their_seconds, theirs = gaps_in_time(other_python, name, limit)
        own, seconds, ours = gaps_in_time(sys.executable, name, limit / 3)
        axes.step(their_seconds, theirs, "--", where="post", color="0.45", label=f"wdnbench {other}")
        axes.step(seconds, ours, where="post", color="C0", label=f"wdnbench {own}")
        axes.set(title=name, xlabel="Seconds", xscale="log", xlim=(0.3, limit), ylim=(0, 4 * theirs[-1]))
        level = seconds[ours <= theirs[-1]]
        reached = f"{level[0]:.1f}" if len(level) else "not reached"
        rows.append([name, limit, f"{theirs[-1]:.2f}%", reached, f"{ours[-1]:.2f}%"])
    print_table(["Instance", "Seconds", f"Gap of {other}", "We reach it in, s", "Ours in a third"], rows)
    if plot:
        figure.axes[0].set_ylabel("Gap to the best known, %")
        figure.axes[0].legend()
        figure.savefig(plot, dpi=100)


if __name__ == "__main__":
    typer.run(main)
