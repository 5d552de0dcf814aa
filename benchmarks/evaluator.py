"""Times the evaluator beside the EPANET toolkit, on one core. The default run takes about two minutes.

EPANET is opened once, at its default accuracy and with its messages off. It gets the quicker of a cold and
a warm start, and the cost of calling it through ctypes is taken off its solve calls. The two sides take
turns on the same designs or moves, and each figure is the least over the rounds.
"""

import argparse
import ctypes
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from common import print_table

import wdnbench as wb
from wdnbench.core.base.arrays import Ints
from wdnbench.core.base.errors import InputError
from wdnbench.core.base.units import DIAMETER_UNITS
from wdnbench.core.formats.inp.writer import inp_text
from wdnbench.core.hydraulics.epanet import library as toolkit
from wdnbench.core.model.design import design_from_options
from wdnbench.core.model.problem import Problem
from wdnbench.core.model.sized_network import size_network
from wdnbench.evaluator.evaluator import Evaluator

WARM_START = 0
PIPES_IN_A_ROUND = 50_000  # designs × pipes for EPANET; the evaluator gets the same designs several times
REPEATS = 10
MOVES = 2000
clock = time.process_time


class Move(NamedTuple):
    pipe: int
    old: int
    new: int
    is_kept: bool


class Epanet:
    """The leanest Python driver that we could write: every argument is converted beforehand."""

    def __init__(self, problem: Problem) -> None:
        network = size_network(problem, design_from_options(problem, problem.option_counts - 1)).network
        self.project = toolkit.Project(inp_text(network))
        self.project.call("EN_setoption", toolkit.ACCURACY, 0.001)
        self.project.call("EN_setreport", b"MESSAGES NO")
        self.project.call("EN_setstatusreport", 0)
        self.library, self.handle = self.project.library, self.project.handle
        self.links = (problem.decisions.pipe + 1).tolist()
        diameters = problem.options.diameter / DIAMETER_UNITS[network.units.diameter_unit]
        self.diameters = [[ctypes.c_double(size) for size in row] for row in diameters.tolist()]
        self.junctions = len(network.junctions.ids)
        self.time = ctypes.byref(ctypes.c_long())
        self.has_bulk_read = hasattr(self.library, "EN_getnodevalues")  # from EPANET 2.3
        self.heads = (ctypes.c_double * len(network.node_ids))()

    def lay(self, design: list[int]) -> None:
        change, handle, diameter = self.library.EN_setlinkvalue, self.handle, toolkit.DIAMETER
        for link, sizes, option in zip(self.links, self.diameters, design, strict=True):
            change(handle, link, diameter, sizes[option])

    def solve(self, start: int) -> None:
        self.library.EN_initH(self.handle, start)
        self.library.EN_runH(self.handle, self.time)

    def idle(self, start: int) -> None:
        """Two calls that do nothing, to find what the calls themselves cost."""
        self.library.EN_setstatusreport(self.handle, 0)
        self.library.EN_getcount(self.handle, 0, self.time)

    def loop(self, designs: list[list[int]], start: int) -> None:
        for design in designs:
            self.lay(design)
            self.solve(start)
            if self.has_bulk_read:
                self.library.EN_getnodevalues(self.handle, toolkit.HEAD, self.heads)
            else:
                self.project.node_values(toolkit.HEAD, self.junctions)

    def solve_seconds(self, designs: list[list[int]], start: int) -> float:
        total = 0.0
        for design in designs:
            self.lay(design)
            total += seconds(self.solve, start) - seconds(self.idle, start)
        return total

    def replay(self, moves: list[Move]) -> None:
        """Change, solve and bulk read. Where there is no bulk read, the heads are counted as free."""
        change, handle, diameter = self.library.EN_setlinkvalue, self.handle, toolkit.DIAMETER
        for pipe, old, new, is_kept in moves:
            change(handle, self.links[pipe], diameter, self.diameters[pipe][new])
            self.solve(WARM_START)
            if self.has_bulk_read:
                self.library.EN_getnodevalues(self.handle, toolkit.HEAD, self.heads)
            if not is_kept:
                change(handle, self.links[pipe], diameter, self.diameters[pipe][old])


def seconds(action: Callable[..., object], *arguments: object) -> float:
    began = clock()
    action(*arguments)
    return clock() - began


def problems() -> Iterator[tuple[str, Problem]]:
    yield "hanoi", wb.load("hanoi")
    yield "500 nodes, 49 loops", wb.generate(nodes=500, clusters=3, loops=49, reservoirs=2, seed=1)
    yield "5,000 nodes, 490 loops", wb.generate(nodes=5000, clusters=8, loops=490, reservoirs=4, seed=1)
    for name in ("balerma", "modena"):
        try:
            yield name, wb.load(name)
        except InputError as error:
            print(f"{name} is left out: {error}", file=sys.stderr)


def batch_row(problem: Problem, rounds: int) -> list[str]:
    evaluator, epanet, rng = Evaluator(problem), Epanet(problem), np.random.default_rng(1)
    count = max(16, PIPES_IN_A_ROUND // len(problem.option_counts) // 16 * 16)
    x = rng.integers(problem.option_counts, size=(count, len(problem.option_counts)))
    designs, repeated = x.tolist(), np.tile(x, (REPEATS, 1))
    ours, indexed, solves, loops = [], [], [], []
    for _ in range(rounds):
        quickest, start = min(
            (epanet.solve_seconds(designs, s), s) for s in (WARM_START, toolkit.FRESH_FLOWS)
        )
        solves.append(quickest)
        ours.append(seconds(evaluator.evaluate, repeated) / REPEATS)
        indexed.append(seconds(partial(evaluator.evaluate, network_resilience=True), repeated) / REPEATS)
        loops.append(seconds(epanet.loop, designs, start))
    epanet.project.close()
    return [
        microseconds(ours, count),
        f"{min(indexed) / min(ours) - 1:+.0%}",
        ratio(solves, ours),
        ratio(loops, ours),
    ]


def local_search(
    evaluator: Evaluator, x: Ints, count: int, rng: np.random.Generator
) -> tuple[list[Move], Ints]:
    """Steps of one size up or down. Every feasible step down is kept, and a tenth of those up."""
    walk, counts, moves = evaluator.walk(x), evaluator.problem.option_counts, list[Move]()
    while len(moves) < count:
        pipe = int(rng.integers(len(counts)))
        old = int(walk.x[pipe])
        if 0 <= (new := old + (1 if rng.random() < 0.5 else -1)) < counts[pipe]:
            if is_kept := walk.try_move(pipe, new) and (new < old or rng.random() < 0.1):
                walk.accept()
            moves.append(Move(pipe, old, new, is_kept))
    return moves, walk.x


def move_row(problem: Problem, rounds: int) -> list[str]:
    evaluator, epanet, rng = Evaluator(problem), Epanet(problem), np.random.default_rng(1)
    # First down to a design that is tight, as those of a search are.
    x = problem.option_counts - 1
    if not evaluator.walk(x).feasible:  # the largest pipes break a maximum pressure
        x = wb.solve(problem, seed=1, max_evals=20 * len(x)).x
    _, x = local_search(evaluator, x, 40 * len(problem.option_counts), rng)
    moves, _ = local_search(evaluator, x, MOVES, rng)
    walk = evaluator.walk(x)

    def replay() -> None:
        for pipe, _, new, is_kept in moves:
            walk.try_move(pipe, new)
            if is_kept:
                walk.accept()

    ours, theirs = [], []
    for _ in range(rounds):
        walk.reset(x)
        epanet.loop([x.tolist()], toolkit.FRESH_FLOWS)
        ours.append(seconds(replay))
        theirs.append(seconds(epanet.replay, moves))
    epanet.project.close()
    return [microseconds(ours, MOVES), ratio(theirs, ours)]


def microseconds(times: list[float], count: int) -> str:
    value = min(times) / count * 1e6
    return f"{value:,.0f} µs" if value >= 100 else f"{value:.3g} µs"


def ratio(theirs: list[float], ours: list[float]) -> str:
    return f"{min(theirs) / min(ours):.0f}×"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=25)
    parser.add_argument("--library", help="the shared library of another EPANET, in place of wntr's 2.2")
    arguments = parser.parse_args()
    rounds = arguments.rounds
    if arguments.library:
        toolkit.load_library = partial(ctypes.CDLL, arguments.library)
    rows = [[name, *batch_row(problem, rounds), *move_row(problem, rounds)] for name, problem in problems()]
    batches = ["In a batch", "With the index", "Against solve calls", "Against the loop"]
    print(f"EPANET {toolkit.version()}\n")
    print_table(["Network", *batches, "A move", "Against EPANET's"], rows)


if __name__ == "__main__":
    main()
