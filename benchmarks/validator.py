"""The validator's start-up, error bounds, reading speed and scaling. Takes about a minute."""

import statistics
import tempfile
import time
from pathlib import Path

from common import measure_process, print_table

import wdnbench as wb
from wdnbench.core.formats.inp.reader import read_inp
from wdnbench.instances.claims import published_claims
from wdnbench.instances.library import DATA

VALIDATE = "from wdnbench.cli.main import validate; validate()"


def start_up():
    claim = DATA / "claims" / "nyt-maier-2003.json"
    pairs = [
        (measure_process(VALIDATE, claim, "--network", "nyt"), measure_process("import wntr"))
        for _ in range(5)
    ]
    ours, theirs = (statistics.median(run.seconds for run in runs) for runs in zip(*pairs, strict=True))
    return (
        "`validate` on nyt, against `import wntr`",
        "under 0.5",
        f"{ours / theirs:.2f} ({ours:.2f} s, {theirs:.2f} s)",
    )


def error_bound():
    claims = [(wb.load(claim.instance), claim) for claim in published_claims().values() if claim.diameters]
    worst = max(
        wb.check(problem, claim).error_bound * problem.network.units.length for problem, claim in claims
    )
    return "Largest error bound on the audited designs", "under 1e-6 m", f"{worst:.1e} m"


def reading(path):
    import wntr

    seconds = []
    for read in (read_inp, wntr.network.WaterNetworkModel):
        start = time.perf_counter()
        read(str(path))
        seconds.append(time.perf_counter() - start)
    ours, theirs = seconds
    return (
        "Reading 100,000 pipes, speed against wntr",
        "at least 3×",
        f"{theirs / ours:.1f}× ({ours:.2f} s, {theirs:.1f} s)",
    )


def scaling(small_path, large_path):
    small, large = (
        measure_process(VALIDATE, "--network", path, "--json") for path in (small_path, large_path)
    )
    times = f"{large.seconds / small.seconds:.1f}× ({large.seconds:.1f} s, {small.seconds:.1f} s)"
    yield "Validating 100,000 pipes, time against 10,000", "at most 15×", times
    yield "Validating 100,000 pipes, peak memory", "under 1,000 MB", f"{large.megabytes:.0f} MB"


def main():
    with tempfile.TemporaryDirectory() as folder:
        small, large = (Path(folder, f"{pipes}.inp") for pipes in (10_000, 100_000))
        for path in (small, large):
            loops = int(path.stem) // 7
            wb.save_instance(
                wb.generate(nodes=int(path.stem) - loops - 3, loops=loops, reservoirs=4, seed=1), path
            )
        # Before wntr is imported: a child process starts with its parent's peak memory.
        rows = [start_up(), error_bound(), *scaling(small, large), reading(large)]
    print_table(("What", "Target", "Measured"), rows)


if __name__ == "__main__":
    main()
