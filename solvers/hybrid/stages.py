"""The stages of a round. Each starts from the workbench's current design."""

from collections.abc import Iterator
from functools import cache

import numpy as np

from ...core.base.arrays import Ints
from ...core.base.kernel_aside import compile_aside
from ...core.base.kernel_cache import awaits_caching
from ..protocol.allowance import Allowance, affordable, between, schedule
from .annealing import WEIGHT_GROWTH, Annealer, anneal, new_annealer, refocus
from .forest import size_forest
from .planting import dead_ends, main_forest, regridded
from .prices import price_step
from .rerouting import new_rerouter, reroute
from .workbench import Workbench

_COLDEST_ROUTING, _COLDEST = 0.05, 0.02  # last temperatures, in price steps
# Annealing roams on both sides of the limits, and then has a last stretch that brings it within them.
_LAST_STRETCH = 0.8
_STRICTNESS_AT, _STRICTNESS = (0, _LAST_STRETCH, 0.95), (0.7, 1.5, 1e4)
# The share of the time for which a tight limit is broken: at first, later, and in the last stretch.
_EARLY_BREACH, _LATE_BREACH, _LAST_BREACH = 0.3, 0.1, 0.005
_LAST_REPAIRS = 0.1
_BRIEF_STEPS = 10
_UNHURRIED = 100  # moves for each decision
_MENDING_REPAIRS, _MENDING_STRICTNESS = 0.9, (3.0, 1e6)
_ROUTING_LEVELS, _SIZING_LEVELS = 192, 4096
_CHUNK_WORK = 3_000_000  # moves × elements × cases between two looks at the clock: some milliseconds


def prepare_routing(bench: Workbench) -> None:
    """On a new machine, has its kernels compiled beside the walk's."""
    if awaits_caching(reroute):
        forest = main_forest(bench.state, bench.graph, 0, _ROUTING_LEVELS)
        compile_aside((size_forest, forest), (reroute, new_rerouter(forest, bench.dice), 0))


def route(bench: Workbench, allowance: Allowance, heat: float) -> Ints:
    """Searches over spanning forests, and gives the design of the last one. Its chords have yet to flow."""
    state, search = bench.state, bench.search
    forest = main_forest(state, bench.graph, 0, _ROUTING_LEVELS)
    size_forest(forest)
    rerouter, unit = new_rerouter(forest, bench.dice), price_step(state, bench.graph, forest.x)
    chunk = 1 + _CHUNK_WORK // (20 * state.layout.elements)
    for progress, moves in schedule(search, allowance, chunk) if rerouter.chords else ():
        rerouter.temperature = unit * between(heat, _COLDEST_ROUTING, progress)
        reroute(rerouter, moves)
        search.spend(moves)
    forest = regridded(forest, _SIZING_LEVELS)
    size_forest(forest)
    return forest.x


def mend(bench: Workbench, allowance: Allowance) -> None:
    """Brings the current design within the limits by the shortest way, and stops there."""
    for annealer, progress in _annealing(bench, allowance, bench.graph.choices // 20 + 1):
        if annealer.best_cost < np.inf:
            return
        annealer.repairs, annealer.strictness = _MENDING_REPAIRS, between(*_MENDING_STRICTNESS, progress)


def refine(bench: Workbench, allowance: Allowance, heat: float) -> Ints | None:
    """Anneals on the true hydraulics. Gives the best design that was feasible in the heeded cases, if any."""
    # A short schedule has no time to come back from far away, so it stays cool and close to the limits.
    haste = max(1.0, _UNHURRIED * bench.graph.choices / max(affordable(bench.search, allowance), 1.0))
    annealer = None
    for annealer, progress in _annealing(bench, allowance, _CHUNK_WORK):
        _set_for(annealer, progress, heat, haste)
    return annealer.best_x if annealer is not None and annealer.best_cost < np.inf else None


def touch_up(bench: Workbench, annealer: Annealer, focus: Ints, allowance: Allowance, heat: float) -> None:
    """A brief `refine` around some decisions. The annealer serves many such, and keeps the result."""
    refocus(annealer, focus)
    chunk = 1 + _CHUNK_WORK // bench.state.current.loss.size
    for progress, moves in schedule(bench.search, allowance, chunk, _BRIEF_STEPS):
        _set_for(annealer, progress, heat, 1.0)
        _advance(bench, annealer, moves)


def _set_for(annealer: Annealer, progress: float, heat: float, haste: float) -> None:
    is_ending = progress >= _LAST_STRETCH
    breach = _LAST_BREACH if is_ending else between(_EARLY_BREACH, _LATE_BREACH, progress)
    annealer.temperature = annealer.price_step * between(heat, _COLDEST, progress) / haste
    annealer.decay = WEIGHT_GROWTH ** (-breach / (1 - breach))
    annealer.strictness = haste * _strictness(progress)
    annealer.repairs = _LAST_REPAIRS if is_ending else _LAST_REPAIRS * (1 - 1 / haste)


@cache
def _strictness(progress: float) -> float:
    return float(np.exp(np.interp(progress, _STRICTNESS_AT, np.log(_STRICTNESS))))


def _annealing(bench: Workbench, allowance: Allowance, most_moves: int) -> Iterator[tuple[Annealer, float]]:
    """Runs the annealer chunk by chunk. Before each, the caller gets it and the progress, to set it by."""
    annealer, reviewed = new_annealer(bench.state, bench.graph, bench.dice), 0.0
    chunk = min(most_moves, 1 + _CHUNK_WORK // bench.state.current.loss.size)
    for progress, moves in schedule(bench.search, allowance, chunk):
        if progress > reviewed:
            bench.review_cases()
            reviewed = progress
        if annealer.state is not bench.state:
            annealer = new_annealer(bench.state, bench.graph, bench.dice)
        yield annealer, progress
        _advance(bench, annealer, moves)


def _advance(bench: Workbench, annealer: Annealer, moves: int) -> None:
    anneal(annealer, moves)
    if annealer.best_at:
        bench.offer(annealer.best_x, annealer.best_cost, annealer.best_at)
    bench.search.spend(moves)


def size_dead_ends(bench: Workbench) -> None:
    """Gives the dead ends their best sizes for the heads that the rest of the network leaves them."""
    if bench.state.layout.looped < bench.state.layout.elements:
        forest = dead_ends(bench.state, bench.graph, 0, _SIZING_LEVELS)
        size_forest(forest)
        bench.take_up(forest.x)
