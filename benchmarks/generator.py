"""The generator's realism, the quality of its instances, and its speed.

The default run takes about ten minutes. `--million` adds two or three.
`--models FILE...` fits look-alikes to those networks, in place of wntr's ky4, ky10 and Net6.
"""

import argparse
import tempfile
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from common import measure_process, print_table

import wdnbench as wb
from wdnbench.core.hydraulics.simulation import simulate
from wdnbench.core.model.design import resolve
from wdnbench.core.model.headloss import cross_section
from wdnbench.generator.realism.indices import INDICES, count_alike, measure
from wdnbench.instances.loading import load_network

# Imports come first, so that only generating and writing are timed.
GENERATE = """
import sys, time
from pathlib import Path
import wdnbench.generator.outputs, wdnbench.instances.families
from wdnbench.cli.gen_network import command
start = time.process_time()
command(nodes=int(sys.argv[1]), output=Path(sys.argv[2]), like=sys.argv[4] or None)
Path(sys.argv[3]).write_text(str(time.process_time() - start))
"""


def median_measures(seeds, **options):
    found = [measure(wb.generate(seed=seed, **options).network) for seed in range(seeds)]
    known = {key: [values[key] for values in found if values[key] is not None] for key in INDICES}
    return {key: float(np.median(values)) if values else None for key, values in known.items()}


def realism(seeds):
    settings = {"Default": {}, "`--like typical`": {"like": "typical"}}
    medians = [median_measures(seeds, nodes=1000, **options).values() for options in settings.values()]
    rows = [
        (
            index.title,
            f"{index.real.lower_quartile:g} to {index.real.upper_quartile:g}",
            *(f"{value:.3g}" + ("" if index.place(value) == "typical" else "*") for value in values),
        )
        for index, *values in zip(INDICES.values(), *medians, strict=True)
    ]
    print_table(("Measure", "Real quartiles", *settings), rows)


def look_alikes(models):
    """A model's measures against the medians of three of its look-alikes."""
    rows = []
    for model in models:
        try:
            medians, network = median_measures(3, like=model), load_network(model)
        except wb.InputError as error:
            print(error)
        else:
            rows.append((model.stem, len(network.junctions.ids), count_alike(measure(network), medians)))
    print_table(("Model", "Junctions", "Measures within half the quartile range"), rows)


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


def generate_once(nodes, like):
    with tempfile.TemporaryDirectory() as folder:
        clock = Path(folder, "seconds")
        process = measure_process(GENERATE, nodes, Path(folder, "network.inp"), clock, like)
        return float(clock.read_text()), process.megabytes


def scale(million, like=""):
    """The median of three runs, taken in turns so that both sizes meet the same load. A million runs once."""
    runs = {10_000: [], 100_000: []}
    for _ in range(3):
        for nodes, results in runs.items():
            results.append(generate_once(nodes, like))
    if million:
        runs[1_000_000] = [generate_once(1_000_000, like)]
    medians = {nodes: np.median(results, axis=0) for nodes, results in runs.items()}
    rows = [
        (f"{nodes:,}", f"{seconds:.2f}", f"{seconds / medians[10_000][0]:.1f}", f"{megabytes:,.0f}")
        for nodes, (seconds, megabytes) in medians.items()
    ]
    print_table(("Nodes", "CPU seconds", "Times as long as 10,000", "Peak memory, MB"), rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=("realism", "models", "designs", "scale", "like-scale"))
    parser.add_argument("--models", nargs="+", type=Path)
    parser.add_argument("--seeds", type=int, default=11)
    parser.add_argument("--evaluations", type=int, default=200_000)
    parser.add_argument("--million", action="store_true")
    options = parser.parse_args()
    bundled = Path(find_spec("wntr").origin).parent / "library" / "networks"
    models = options.models or [bundled / f"{name}.inp" for name in ("ky4", "ky10", "Net6")]
    parts = {
        # First, because on Linux a child's peak memory is never less than its parent's size.
        "scale": lambda: scale(options.million),
        "like-scale": lambda: scale(False, "typical"),
        "realism": lambda: realism(options.seeds),
        "models": lambda: look_alikes(models),
        "designs": lambda: good_designs(options.evaluations),
    }
    for name in [options.only] if options.only else parts:
        parts[name]()
        print(flush=True)
