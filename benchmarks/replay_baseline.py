"""Repeats stored runs of the baseline, and says whether each solver still gives its result for a seed."""

import argparse
import sys
from collections import Counter

from common import print_table

import wdnbench as wb
from wdnbench.instances.library import select
from wdnbench.leaderboard.results.folder import BASELINE, ResultsFolder
from wdnbench.leaderboard.results.packing import pack_design, pack_trace
from wdnbench.solvers.registry import SOLVERS, revision_of


def is_repeated(stored):
    """The same design, and the same improvements at the same counts."""
    run = wb.solve(
        wb.load(stored.instance), stored.solver, seed=stored.seed, max_evals=stored.budget.max_evals
    )
    steps = [[point[::2] for point in trace] for trace in (pack_trace(run.trace), stored.trace)]
    design = None if run.x is None else pack_design(run.x)
    return (design, run.counted, steps[0]) == (stored.design, stored.evaluations, steps[1])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--instances", nargs="+", default=["classics", "forced-main", "small-100-*-1"])
    parser.add_argument("--solvers", nargs="+", default=list(SOLVERS))
    parser.add_argument("--seeds", type=int, default=1)
    asked = parser.parse_args()
    instances, tried, same = select(asked.instances), Counter(), Counter()
    for stored in ResultsFolder(BASELINE).read()[0]:
        is_asked = (
            stored.instance in instances and stored.solver in asked.solvers and stored.seed < asked.seeds
        )
        if is_asked and not stored.budget.time_limit and (stored.revision or 1) == revision_of(stored.solver):
            tried[stored.solver] += 1
            same[stored.solver] += is_repeated(stored)
    print_table(["Solver", "Runs", "The same"], [[solver, tried[solver], same[solver]] for solver in tried])
    sys.exit(tried != same)


if __name__ == "__main__":
    main()
