"""The throughput of `wdnbench bench` with one worker and with more. About two minutes on two idle cores."""

import argparse
import subprocess
import sys
import tempfile
import time

from common import print_table

from wdnbench.leaderboard.results.folder import ResultsFolder

CAMPAIGN = "--instances hanoi small-300-looped-1 small-300-tree-1 --solvers ils mmas pso --quiet"


def bench(jobs, seeds, max_evals):
    """The wall time of the whole command, start-up included, and its results."""
    with tempfile.TemporaryDirectory() as folder:
        flags = f"{CAMPAIGN} --jobs {jobs} --seeds {seeds} --max-evals {max_evals}".split()
        start = time.perf_counter()
        subprocess.run([sys.executable, "-m", "wdnbench", "bench", *flags, "-o", folder], check=True)
        return time.perf_counter() - start, ResultsFolder(folder).read()[0]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, nargs="+", default=[1, 2])
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--max-evals", type=int, default=100_000)
    options = parser.parse_args()

    bench(1, 1, 1000)  # compiles
    measured = {jobs: bench(jobs, options.seeds, options.max_evals) for jobs in options.jobs}
    first_seconds, first = measured[options.jobs[0]]
    rows = []
    for jobs, (seconds, results) in measured.items():
        if any(result.failure for result in results):
            sys.exit("some runs failed")
        searching = sum(result.seconds for result in results) / (jobs * seconds)
        same = [(r.design, r.cost) for r in results] == [(r.design, r.cost) for r in first]
        figures = f"{seconds:.1f}", f"{first_seconds / seconds:.2f}×", f"{searching:.0%}"
        rows.append([jobs, len(results), *figures, "yes" if same else "NO"])
    print_table(["Workers", "Runs", "Seconds", "Throughput", "Time in solvers", "Same designs"], rows)


if __name__ == "__main__":
    main()
