"""Splits whole MMAS and PSO runs into time inside and outside the evaluator. It takes about 20 seconds.

Setting the evaluator up counts as outside. `--full` runs each solver to its own end on both networks.
"""

import argparse
import time
from unittest import mock

from common import print_table

import wdnbench as wb
from wdnbench.solvers.running import run_solver as solve

NETWORKS = (
    ({"nodes": 500, "loops": 49, "reservoirs": 2}, None),
    ({"nodes": 5000, "loops": 490, "reservoirs": 4}, 15_000),
)


def split(problem, solver, max_evals):
    """Processor time inside and outside `Evaluator.evaluate`, in microseconds for each evaluation."""
    evaluate, inside = wb.Evaluator.evaluate, 0.0

    def timed(*arguments, **wanted):
        nonlocal inside
        start = time.process_time()
        result = evaluate(*arguments, **wanted)
        inside += time.process_time() - start
        return result

    solve(problem, solver, max_evals=400)  # loads the kernels
    with mock.patch.object(wb.Evaluator, "evaluate", timed):
        start = time.process_time()
        run = solve(problem, solver, seed=1, max_evals=max_evals)
        total = time.process_time() - start
    return run.evaluations, 1e6 * inside / run.evaluations, 1e6 * (total - inside) / run.evaluations


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--full", action="store_true")
    full, rows = parser.parse_args().full, []
    for size, short in NETWORKS:
        problem = wb.generate(clusters=3, seed=1, **size)
        for solver in ("mmas", "pso"):
            count, inside, outside = split(problem, solver, None if full else short)
            figures = [f"{count:,}", f"{inside:.1f}", f"{outside:.1f}", f"{outside / inside:.2f}"]
            rows.append([f"{size['nodes']:,}", f"`{solver}`", *figures])
    print_table(["Nodes", "Solver", "Evaluations", "Inside, µs", "Outside, µs", "Outside ÷ inside"], rows)


if __name__ == "__main__":
    main()
