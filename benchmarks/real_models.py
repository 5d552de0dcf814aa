"""Times models that need EPANET beside the same library in a bare loop. Use idle cores.

The bare loop runs the whole duration at an accuracy of 1e-6 on an open project, and reads nothing. The two
sides take turns, and each figure is the least over the rounds.
"""

import argparse
import ctypes
import tempfile
import time
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from common import print_table

import wdnbench as wb
from wdnbench.core.formats.inp.writer import inp_text
from wdnbench.core.hydraulics.epanet import library as toolkit
from wdnbench.core.model.design import design_from_options
from wdnbench.core.model.sized_network import size_network

INCHES = (2, 3, 4, 6, 8, 10, 12, 14, 16, 18, 20, 24, 30, 36, 42, 48, 60, 99)
DESIGNS = 20


def model(name):
    return Path(find_spec("wntr").origin).parent / "library" / "networks" / f"{name}.inp"


def with_catalog(name):
    """Every pipe is sized, at 1.1 D^1.5 a foot, for 20 psi where there is demand."""
    with tempfile.TemporaryDirectory() as folder:
        sizes = Path(folder, "sizes.csv")
        sizes.write_text("Diameter (in),Cost ($/ft)\n" + "".join(f"{d},{1.1 * d**1.5:.2f}\n" for d in INCHES))
        return wb.load(model(name), catalog=sizes, min_pressure="20psi", demand_nodes_only=True)


def designs_near_the_file(problem):
    """The file's sizes, with a tenth of the pipes one size larger."""
    own = problem.network.pipes.diameter[problem.decisions.pipe]
    nearest = np.abs(problem.options.diameter - own[:, None]).argmin(axis=1)
    larger = np.random.default_rng(1).random((DESIGNS, len(own))) < 0.1
    return np.minimum(nearest + larger, problem.option_counts - 1)


def opened(network):
    project = toolkit.Project(inp_text(network))
    project.call("EN_setoption", toolkit.ACCURACY, 1e-6)
    project.call("EN_setoption", toolkit.TRIALS, 200.0)
    project.call("EN_setreport", b"MESSAGES NO")
    project.call("EN_setstatusreport", 0)
    return project


def bare_loop(projects):
    clock = ctypes.c_long()
    pointer = ctypes.byref(clock)
    for project in projects:
        solve, advance, handle = project.library.EN_runH, project.library.EN_nextH, project.handle
        project.call("EN_initH", toolkit.FRESH_FLOWS)
        while solve(handle, pointer) < toolkit.FIRST_ERROR and not advance(handle, pointer) and clock.value:
            pass


def least_seconds(rounds, *actions):
    times = np.empty((rounds + 1, len(actions)))  # one more, for what is compiled or opened
    for row in times:
        for column, action in enumerate(actions):
            began = time.perf_counter()
            action()
            row[column] = time.perf_counter() - began
    return times.min(axis=0)


def row(work, ours, theirs):
    return work, f"{ours * 1e3:,.1f} ms", f"{theirs * 1e3:,.1f} ms", f"{ours / theirs:.2f}"


def evaluator_rows(name, rounds):
    problem = with_catalog(name)
    x, one, two = designs_near_the_file(problem), wb.Evaluator(problem), wb.Evaluator(problem, threads=2)
    peers = [opened(size_network(problem, design_from_options(problem, each)).network) for each in x]
    ours, theirs, shared = least_seconds(
        rounds, lambda: [one.evaluate(each) for each in x], lambda: bare_loop(peers), lambda: two.evaluate(x)
    )
    yield row(f"One design through `Evaluator`, {name}", ours / DESIGNS, theirs / DESIGNS)
    yield row("The same in a batch with `threads=2`", shared / DESIGNS, theirs / DESIGNS)


def check_row(name, rounds):
    problem = wb.load(model(name), min_pressure="20psi", demand_nodes_only=True)
    peers = [opened(problem.network)]
    return row(
        f"`wb.check`, {name}", *least_seconds(rounds, lambda: wb.check(problem), lambda: bare_loop(peers))
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=5)
    rounds = parser.parse_args().rounds
    print_table(
        ("Work", "Ours", "Bare loop", "Ratio"), [*evaluator_rows("Net3", rounds), check_row("Net6", rounds)]
    )


if __name__ == "__main__":
    main()
