"""The generator's realism, the quality of its instances, and its speed.

The default run takes about a minute. `--million` adds two or three.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
from common import measure_process, print_table

import wdnbench as wb
from wdnbench.core.hydraulics.simulation import simulate
from wdnbench.core.model.design import resolve
from wdnbench.core.model.headloss import cross_section
from wdnbench.generator.realism.indices import INDICES, measure

# Imports come first, so that only generating and writing are timed.
GENERATE = """
import sys, time
from pathlib import Path
import wdnbench.generator.outputs, wdnbench.instances.families
from wdnbench.cli.gen_network import command
start = time.process_time()
command(nodes=int(sys.argv[1]), output=Path(sys.argv[2]))
Path(sys.argv[3]).write_text(str(time.process_time() - start))
"""


def realism(seeds):
    settings = {
        "500 nodes": (500, None),
        "3,000 nodes": (3000, None),
        "3,000 in 3 towns": (3000, 3),
    }
    medians = [
        np.median([list(measure(wb.generate(*size, seed=seed).network).values()) for seed in range(seeds)], 0)
        for size in settings.values()
    ]
    rows = [
        (
            index.title,
            f"{index.real.lower_quartile:g} to {index.real.upper_quartile:g}",
            *(f"{value:.3g}" + ("" if index.place(value) == "typical" else " (outside)") for value in values),
        )
        for index, *values in zip(INDICES.values(), *medians, strict=True)
    ]
    print_table(("Index", "Real quartiles", *settings), rows)


def good_designs(evaluations):
    rows = []
    for name in ("small-100-looped-1", "small-500-looped-1", "small-500-tree-1", "daily-400", "large-1000"):
        problem = wb.load(name)
        run = wb.solve(problem, "hybrid", seed=1, max_evals=evaluations)
        design = resolve(problem, run.solution)
        simulation = simulate(problem, design)
        pressure = simulation.heads - problem.network.junctions.elevation
        margin = (pressure - problem.cases.min_pressure).min(axis=0)
        velocity = np.abs(simulation.flows).max(axis=0) / cross_section(design.diameter)
        own = problem.network.pipes.length @ np.interp(
            problem.network.pipes.diameter, problem.catalog.diameter, problem.catalog.unit_cost
        )
        rows.append(
            (
                f"`{name}`",
                f"{1 - run.cost / own:.1%}",
                len(set(design.size.tolist())),
                f"{np.mean(margin < 1):.0%}",
                f"{np.median(pressure):.0f}, {pressure.max():.0f}",
                f"{np.median(velocity):.2f}, {velocity.max():.2f}",
            )
        )
    header = ("Instance", "Saving", "Sizes used", "Nodes within 1 m of the limit")
    print_table((*header, "Pressure, m: median, most", "Velocity, m/s: median, most"), rows)


def generate_once(nodes):
    with tempfile.TemporaryDirectory() as folder:
        clock = Path(folder, "seconds")
        process = measure_process(GENERATE, nodes, Path(folder, "network.inp"), clock)
        return float(clock.read_text()), process.megabytes


def scale(million):
    """The median of three runs, taken in turns so that both sizes meet the same load. A million runs once."""
    runs = {10_000: [], 100_000: []}
    for _ in range(3):
        for nodes, results in runs.items():
            results.append(generate_once(nodes))
    if million:
        runs[1_000_000] = [generate_once(1_000_000)]
    medians = {nodes: np.median(results, axis=0) for nodes, results in runs.items()}
    rows = [
        (f"{nodes:,}", f"{seconds:.2f}", f"{seconds / medians[10_000][0]:.1f}", f"{megabytes:,.0f}")
        for nodes, (seconds, megabytes) in medians.items()
    ]
    print_table(("Nodes", "CPU seconds", "Times as long as 10,000", "Peak memory, MB"), rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=("realism", "designs", "scale"))
    parser.add_argument("--seeds", type=int, default=11)
    parser.add_argument("--evaluations", type=int, default=200_000)
    parser.add_argument("--million", action="store_true")
    options = parser.parse_args()
    parts = {
        # First, because on Linux a child's peak memory is never less than its parent's size.
        "scale": lambda: scale(options.million),
        "realism": lambda: realism(options.seeds),
        "designs": lambda: good_designs(options.evaluations),
    }
    for name in [options.only] if options.only else parts:
        parts[name]()
        print(flush=True)
