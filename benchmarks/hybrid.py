"""The figures of docs/hybrid.md, on one core.

The default run takes about twenty minutes, most of it for `dense`, `towns` and `models`. Name parts to
run only those. `public` and `records` need the public networks on disk.
"""

import argparse
import math
import statistics
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

import numpy as np
from common import measure_process, omega_text, print_table
from real_models import with_catalog

import wdnbench as wb
from wdnbench.core.formats.solution_files import write_solution
from wdnbench.instances.records import record
from wdnbench.solvers.hybrid import solver as hybrid

CLASSICS = {
    "two-loop": 419_000,
    "nyt": 38_637_600,
    "hanoi": 6_081_087,
    "goyang": 177_009_557,
    "kadu": 125_019_790,
    "fourteen-pipe": 1_750_104,
}
PUBLISHED = {"balerma": 1_920_500, "modena": 2_539_438, "pescara": 1_812_564, "fossolo": 29_202.99}
FIRST_TOWN = 9001  # a generator seed; none from here on played a part in tuning
COARSE_SIZES = {25: 8, 50: 16, 80: 28, 150: 70, 300: 190, 600: 520}  # mm, and the price of a metre
CITY = "large-10000"
_CITY_RUN = """
import wdnbench as wb
from pathlib import Path
run = wb.solve(wb.load(sys.argv[1]), sys.argv[2], seed=1, time_limit=60)
found = [f"{run.cost:,.0f}", f"{run.trace[0].seconds:.1f}"] if run.trace else ["none feasible", ""]
Path(sys.argv[3]).write_text(";".join([*found, f"{run.seconds:.1f}", f"{run.evaluations:,}"]))
"""


def time_to_target(targets, seeds, time_limit):
    """Each run is ended from outside on reaching its target, which the solver never sees."""
    rows = []
    for name, target in targets.items():
        problem = wb.load(name)
        runs = [wb.solve(problem, seed=seed, time_limit=time_limit, target=target) for seed in seeds]
        reached, seconds = sum(run.stop_reason == "target" for run in runs), [run.seconds for run in runs]
        evaluations = statistics.median(run.evaluations for run in runs)
        times = f"{statistics.median(seconds):.2f}", f"{max(seconds):.2f}"
        rows.append([name, f"{target:,.0f}", f"{reached} of {len(runs)}", *times, f"{evaluations:,.0f}"])
    print_table(["Instance", "Target", "Reached", "Median, s", "Slowest, s", "Median evaluations"], rows)


def classics(arguments):
    time_to_target(CLASSICS, arguments.seeds, 10)


def public(arguments):
    time_to_target({name: 1.005 * cost for name, cost in PUBLISHED.items()}, arguments.seeds, 600)


def records(arguments):
    rows = []
    for name, published in PUBLISHED.items():
        problem = wb.load(name)
        run = wb.solve(problem, seed=arguments.seeds[0], max_evals=arguments.evaluations)
        stored = record(name)
        costs = (f"{cost:,.0f}" for cost in (published, run.cost, stored.cost))
        omega = omega_text(wb.check(problem, stored.solution, cross_check=False))
        rows.append([name, *costs, f"{stored.cost / published - 1:+.2%}", omega, f"{run.seconds:.0f}"])
        if arguments.keep:
            write_solution(run.solution, arguments.keep / f"{name}.json")
    print_table(
        ["Instance", "Compared with", "One run", "Record", "Difference", "Critical ω", "Seconds"], rows
    )


def towns(arguments):
    """One run of each solver on each of as many networks as there are seeds."""
    savings, seconds = [], []
    for seed in arguments.seeds:
        problem = wb.generate(nodes=500, clusters=3, loops=49, reservoirs=2, seed=FIRST_TOWN + seed)
        theirs = wb.solve(problem, "ils", seed=seed)
        ours = wb.solve(problem, seed=seed, time_limit=arguments.town_seconds)
        savings.append(1 - ours.cost / theirs.cost)
        seconds.append(theirs.seconds)
    figures = [f"{value:.1%}" for value in (statistics.mean(savings), min(savings), max(savings))]
    print_table(
        ["Networks", "hybrid, s", "ils to its end, s", "Mean saving", "Least", "Most"],
        [[len(savings), f"{arguments.town_seconds:g}", f"{statistics.mean(seconds):.1f}", *figures]],
    )


def dense_network(seed):
    rng = np.random.default_rng(seed)
    nodes = int(rng.integers(20, 61))
    shape = {"loops": int(nodes * rng.uniform(0.4, 0.7)), "reservoirs": int(rng.integers(1, 3))}
    with TemporaryDirectory() as folder:
        sizes = Path(folder, "coarse.csv")
        rows = (f"{diameter},{price},130\n" for diameter, price in COARSE_SIZES.items())
        sizes.write_text("diameter_mm,cost_per_m,roughness\n" + "".join(rows))
        return wb.generate(nodes=nodes, clusters=1, seed=seed, density="urban", catalog=sizes, **shape)


def dense(arguments):
    """Five runs on each of as many small, dense networks as there are seeds, with and without breeding."""
    problems = [dense_network(FIRST_TOWN + seed) for seed in arguments.seeds]

    def runs(budget):
        return [[wb.solve(problem, seed=seed, max_evals=budget) for seed in range(5)] for problem in problems]

    found = {}
    for budget in (500_000, 2_000_000):
        with patch.object(hybrid, "_FEWEST_MEMBERS", math.inf):
            found["Rounds alone", budget] = runs(budget)
        found["With breeding", budget] = runs(budget)
    costs = np.array([[[run.cost for run in row] for row in table] for table in found.values()])
    gaps = costs / costs.min(axis=(0, 2), keepdims=True) - 1
    rows = []
    for ((way, budget), table), gap in zip(found.items(), gaps, strict=True):
        seconds = statistics.mean(run.seconds for row in table for run in row)
        shares = f"{gap.mean():.3%}", f"{(gap < 1e-9).mean():.0%}"
        rows.append([way, f"{budget:,}", f"{seconds:.1f}", *shares])
    print_table(["", "Evaluations", "Seconds", "Mean above the best", "Runs that reach it"], rows)


def models(arguments):
    """Three runs of each solver in equal time, on models that need EPANET."""
    rows = []
    for name in ("Net3", "ky4"):
        problem, row = with_catalog(name), [name]
        for solver in ("hybrid", "ils"):
            runs = [wb.solve(problem, solver, seed=seed, time_limit=30) for seed in arguments.seeds[:3]]
            costs = sorted(run.cost for run in runs if run.cost is not None)
            row.append(", ".join(f"{cost / 1e6:.3f}" for cost in costs) or "none feasible")
        rows.append(row)
    print_table(["Millions, after 30 s", "hybrid", "ils"], rows)


def city(arguments):
    rows = []
    for solver in ("hybrid", "ils"):
        with TemporaryDirectory() as folder:
            report = Path(folder, "run.txt")
            megabytes = measure_process(_CITY_RUN, CITY, solver, report).megabytes
            rows.append([solver, *report.read_text().split(";"), f"{megabytes:.0f}"])
    print_table([CITY, "Cost", "First feasible, s", "Stopped, s", "Evaluations", "Peak MB"], rows)


def main():
    parts = {part.__name__: part for part in (classics, public, records, dense, towns, city, models)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(parts))
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--first-seed", type=int, default=100)
    parser.add_argument("--town-seconds", type=float, default=30)
    parser.add_argument("--evaluations", type=int, default=10_000_000, help="for each run of `records`")
    parser.add_argument("--keep", type=Path, help="a folder for the designs of `records`")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"there is no part called {unknown.pop()}")
    arguments.seeds = range(arguments.first_seed, arguments.first_seed + arguments.seeds)
    for name in arguments.parts or parts:
        parts[name](arguments)
        print(flush=True)


if __name__ == "__main__":
    main()
