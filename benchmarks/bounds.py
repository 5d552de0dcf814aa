"""Runs `wdnbench bound` on the problems that docs/bounds.md reports, and prints its table.

    python benchmarks/bounds.py [NAME...] [--time-limit S]

The default run takes under a minute. Proofs start from nothing; open problems start from the stored design.
"""

import typer
from common import print_table

from wdnbench import bound
from wdnbench.core.base.text import money
from wdnbench.instances.library import select
from wdnbench.instances.loading import load
from wdnbench.instances.records import record

DEFAULT = ["two-loop", "nyt", "fourteen-pipe", "goyang", "hanoi", "small-500-tree-*", "forced-main"]


def main(names: list[str] = typer.Argument(None), time_limit: float = 300.0) -> None:  # noqa: B008
    rows = []
    for name in (name for pattern in names or DEFAULT for name in select([pattern])):
        stored = record(name)
        found = bound(load(name), time_limit=time_limit, use_record=not (stored and stored.optimal))
        costs = (
            "" if cost is None else money(round(cost)) for cost in (found.lower_bound, found.upper_bound)
        )
        gap = "optimal" if found.optimal else "" if found.gap is None else f"{found.gap:.2%}"
        origin = (found.found_by or "").split(",")[0].split(" (")[0].split(" on ")[0]
        rows.append([name, *costs, gap, f"{found.seconds:.1f}", origin])
    print_table(["Instance", "Lower bound", "Upper bound", "Gap", "Seconds", "Design from"], rows)


if __name__ == "__main__":
    typer.run(main)
