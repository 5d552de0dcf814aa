"""Solvers that misbehave, and folders of results that are made without running anything."""

import json
import os
import subprocess
import sys
import time
from dataclasses import replace

import numpy as np
import pytest
from msgspec import structs

import wdnbench as wb
from wdnbench.core.formats.instance_files import save_instance
from wdnbench.core.model.design import design_cost, design_from_options
from wdnbench.leaderboard.results.copies import keep_instance
from wdnbench.leaderboard.results.folder import ResultsFolder, slug
from wdnbench.leaderboard.results.packing import pack_design
from wdnbench.leaderboard.results.result import Budget, Result

# Two-loop designs as options. The first is the published optimum, 18 10 16 4 16 10 10 1 inches.
OPTIMUM, OPTIMUM_COST = [10, 6, 9, 3, 9, 6, 6, 0], 419_000
DEARER, DEARER_COST = [11, 6, 9, 3, 9, 6, 6, 0], 459_000
LARGEST, LARGEST_COST = [13] * 8, 4_400_000
TOO_SMALL = [0] * 8

SOLVERS = '''
import ctypes, os, sys, time
from dataclasses import dataclass
from pathlib import Path

import numpy as np

HERE = Path(os.environ["SIGNALS"])


def guess(search):
    """Prints, and draws from the global generator, as people's solvers do."""
    print("guessing")
    counts = search.problem.option_counts
    while True:
        search.evaluate(np.random.randint(counts // 2, counts, size=(10, len(counts))))


def moody(search):
    seed = np.random.get_state()[1][0]
    if seed == 0:
        open(HERE / "no-such-file")
    if seed == 1:
        ctypes.string_at(0) if sys.platform != "win32" else os._exit(9)
    if seed == 2:
        time.sleep(600)
    guess(search)


def gated(search):
    """Seed 2 waits in code that holds the interpreter, the first time that it runs."""
    if np.random.get_state()[1][0] == 2 and not (HERE / "waiting").exists():
        (HERE / "pids").write_text(f"{os.getpid()} {os.getppid()}")
        (HERE / "waiting").touch()
        ctypes.PyDLL(None).sleep(120)
    with (HERE / "started").open("a") as log:
        print(os.environ["OPENBLAS_NUM_THREADS"], file=log)
    guess(search)


@dataclass
class Knobs:
    main: int = 10
    idle: str = "a"


def tunable(search):
    knobs = search.parameters(Knobs)
    search.evaluate([[knobs.main, 6, 9, 3, 9, 6, 6, 0], [13] * 8])
'''


def made_result(problem, solver, seed, x, max_evals=1000, found_at=500, **changes):
    """A run that ends at `x`, or that found nothing if `x` is None."""
    fields = {"budget": Budget(max_evals), "evaluations": max_evals, "seconds": 0.1, "seed": seed}
    if x is not None:
        cost = design_cost(problem, design_from_options(problem, x, changes.get("pump_heads")))
        trace = ((1, 0.0, 20 * cost), (found_at, 0.05, cost))
        fields |= {"cost": cost, "design": pack_design(np.array(x)), "trace": trace}
    identity = {"format": 1, "instance": problem.name, "checksum": problem.checksum, "solver": solver}
    return Result(**(identity | fields | changes))


def store(path, designs_by_solver, problem=None, **changes):
    """Adds one run for each design, with seeds from 0."""
    problem, folder = problem or wb.load("two-loop"), ResultsFolder(path)
    folder.prepare()
    keep_instance(folder, problem)
    for solver, designs in designs_by_solver.items():
        for seed, x in enumerate(designs):
            folder.add(made_result(problem, solver, seed, x, **changes))
    return folder


def stored_lines(path):
    files = sorted(path.glob("runs/*/*.jsonl"))
    return [json.loads(line) for file in files for line in file.read_text(encoding="utf-8").splitlines()]


def without_times(path):
    return [
        {**line, "seconds": None, "seal": None, "trace": [point[::2] for point in line.get("trace", ())]}
        for line in stored_lines(path)
    ]


def start(*arguments, **options):
    return subprocess.Popen([sys.executable, "-m", *map(str, arguments)], text=True, **options)


def wait_until(condition, seconds=240):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)


def is_running(pid):
    """A zombie is not, though it stays listed where nothing reaps orphans."""
    try:
        os.kill(pid, 0)
    except ProcessLookupError:
        return False
    try:
        with open(f"/proc/{pid}/stat", encoding="utf-8") as status:  # noqa: PTH123
            return status.read().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return sys.platform != "linux"


@pytest.fixture
def workshop(tmp_path, monkeypatch):
    """The current folder, with the solvers above in the module `mine`."""
    folder = tmp_path / "workshop"
    folder.mkdir()
    (folder / "mine.py").write_text(SOLVERS, encoding="utf-8")
    monkeypatch.chdir(folder)
    monkeypatch.setenv("SIGNALS", str(folder))
    monkeypatch.setattr(sys, "path", list(sys.path))
    yield folder
    sys.modules.pop("mine", None)


def own_instance(folder, name, **changes):
    """Two-loop under other rules, as the user's file NAME.inp."""
    problem = wb.load("two-loop", **changes)
    save_instance(
        replace(problem, rules=structs.replace(problem.rules, name=name)), folder / f"{slug(name)}.inp"
    )
    return wb.load(folder / f"{slug(name)}.inp")
