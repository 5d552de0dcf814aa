"""The targets of the hybrid solver, on one core.

The default run takes about ten minutes: five for `towns`, two for `city`, one for `records`, and seconds for
the rest. Name parts to run only those. `public` and `records` need the public networks on disk.
"""

import argparse
import statistics
from pathlib import Path
from tempfile import TemporaryDirectory

from common import measure_process, omega_text, print_table

import wdnbench as wb
from wdnbench.core.formats.solution_files import write_solution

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
        change = f"{run.cost / published - 1:+.2%}"
        omega = omega_text(wb.check(problem, run.solution, cross_check=False))
        rows.append([name, f"{published:,.0f}", f"{run.cost:,.0f}", change, omega, f"{run.seconds:.0f}"])
        if arguments.keep:
            write_solution(run.solution, arguments.keep / f"{name}.json")
    print_table(["Instance", "Compared with", "hybrid", "Difference", "Critical ω", "Seconds"], rows)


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


def city(arguments):
    rows = []
    for solver in ("hybrid", "ils"):
        with TemporaryDirectory() as folder:
            report = Path(folder, "run.txt")
            megabytes = measure_process(_CITY_RUN, CITY, solver, report).megabytes
            rows.append([solver, *report.read_text().split(";"), f"{megabytes:.0f}"])
    print_table([CITY, "Cost", "First feasible, s", "Stopped, s", "Evaluations", "Peak MB"], rows)


def main():
    parts = {part.__name__: part for part in (classics, public, records, towns, city)}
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
