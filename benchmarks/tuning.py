"""Tries a solver's settings on generated networks that are not in the library.

    python benchmarks/tuning.py ga "population=48" "population=96 tournament=4"

Gaps are to `hybrid` after 300,000 evaluations. The networks and those costs are kept in a temporary folder.
"""

import argparse
import json
import tempfile
import time
from pathlib import Path

import numpy as np
from common import print_table

import wdnbench as wb

KEPT = Path(tempfile.gettempdir()) / "wdnbench-tuning"
NETWORKS = {
    "8": {"nodes": 8, "clusters": 1, "loops": 2, "seed": 91},
    "20-old": {"nodes": 20, "clusters": 1, "loops": 2, "rehabilitation": True, "seed": 92},
    "30": {"nodes": 30, "clusters": 1, "loops": 3, "tightness": 0.9, "seed": 93},
    "100": {"nodes": 100, "clusters": 1, "reservoirs": 1, "loops": 9, "seed": 94},
    "300": {"nodes": 300, "clusters": 2, "reservoirs": 2, "loops": 29, "seed": 95},
}


def network(name):
    file, best = KEPT / f"{name}.inp", KEPT / f"{name}.json"
    if not best.exists():
        KEPT.mkdir(exist_ok=True)
        problem = wb.generate(**NETWORKS[name])
        wb.save_instance(problem, file)
        best.write_text(json.dumps(wb.solve(problem, max_evals=300_000).cost))
    return wb.load(file), json.loads(best.read_text())


def mean_gap(problem, best, solver, settings, seeds):
    started = time.process_time()
    runs = [wb.solve(problem, solver, seed=seed, max_evals=100_000, parameters=settings) for seed in seeds]
    gap = np.mean([100 * ((run.cost or np.inf) / best - 1) for run in runs])
    return f"{gap:.2f}% in {(time.process_time() - started) / len(runs):.2f} s"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("solver")
    parser.add_argument("settings", nargs="*", default=[""])
    parser.add_argument("--networks", nargs="+", default=list(NETWORKS), choices=NETWORKS)
    parser.add_argument("--seeds", type=int, default=2)
    asked = parser.parse_args()
    networks, rows = [network(name) for name in asked.networks], []
    for words in asked.settings:
        settings = dict(word.split("=") for word in words.split())
        rows.append(
            [words, *(mean_gap(*each, asked.solver, settings, range(asked.seeds)) for each in networks)]
        )
    print_table([asked.solver, *asked.networks], rows)
