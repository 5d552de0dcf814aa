"""Our search for fronts against the twelve that were published in 2015, with the limit in CPU time.

`--store` also adds what a run finds to the library's front. With `--resume` a run starts from that front and
from the least-cost record, so a long search is many short ones with different seeds.
"""

import argparse
import time
from dataclasses import replace

import wdnbench as wb
from wdnbench.core.model.tradeoff import corner_of, hypervolume, points_met
from wdnbench.evaluator.compiling import clock
from wdnbench.instances.library import front_sources
from wdnbench.instances.published_fronts import published_front
from wdnbench.instances.records import record
from wdnbench.instances.stored_fronts import library_front, store_front, stored_front


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=list(front_sources().fronts))
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--store", action="store_true")
    parser.add_argument("--resume", action="store_true")
    options = parser.parse_args()
    clock.perf_counter = time.process_time
    print("| Instance | Evaluations | Hypervolume | Met | Stored: designs | Hypervolume | Met |")
    for name in options.names:
        problem = wb.load(name)
        published, earlier = published_front(problem), library_front(problem)
        start = None
        if options.resume:
            start = replace(earlier, designs=[record(name).solution, *earlier.designs])
        found = wb.front(problem, seed=options.seed, time_limit=options.seconds, start=start)
        if options.store:
            both = [*found.designs, *(earlier.designs if earlier else ())]
            store_front(problem, replace(found, designs=both), published)
        cells = [f"`{name}`", f"{found.evaluations:,}", *compared(found.points, published)]
        if stored := stored_front(problem):
            cells += [f"{len(stored.designs):,}", *compared(stored.points, published)]
        print(f"| {' | '.join(cells)} |", flush=True)


def compared(points, published):
    ours, theirs = (hypervolume(front, corner_of(published)) for front in (points, published))
    return f"{ours / theirs:.5f}", f"{points_met(points, published).mean():.1%}"


if __name__ == "__main__":
    main()
