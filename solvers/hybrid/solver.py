"""The `hybrid` solver: rounds of routing, annealing and exact sizing, each longer than the last."""

import itertools
import math

import numpy as np

from ...core.base.arrays import Ints
from ..protocol.allowance import Allowance, between, what_is_left
from ..protocol.parameters import Parameters
from ..protocol.search import Search
from .black_box import search_black_box
from .stages import mend, refine, route, size_dead_ends
from .trees import tree_designs
from .workbench import Workbench

_FEW_DESIGNS, _FEW_TO_SIMULATE = 5000, 300  # so few that all are tried
# Evaluations for each decision: in the first round, in the longest, and in a whole run without a budget.
_FIRST_EFFORT, _MOST_EFFORT, _DEFAULT_EFFORT = 20, 4000, 50_000
_MOST_BY_DEFAULT = 5_000_000
_GROWTH = 3
_ROOM_FOR_MORE = 2.5  # times a round's length
_ALL_BUT_THE_POLISH, _FIRST_ROUND_TIME = 0.96, 0.5  # shares of what is left
# First temperatures, in price steps. Rounds draw theirs from a range, since no one value suits all networks.
_ROUTING_HEAT, _HEAT, _USUAL_HEAT, _POLISHING_HEAT = (2, 20), (0.07, 1.5), 0.2, 0.02
_ROUTING_SHARE, _ROUTING_TIME, _MOST_SWAPS = 0.15, 0.4, 600  # of a round; and for each chord
_POOR_ROUTE = 1.05  # times the best cost: loops or old pipes matter too much for a tree to be a guide
_FAR_CHEAPER = 1.1  # a design that beats the best by this factor is made feasible first of all
_MENDING_SHARE, _MENDING_EFFORT = 0.4, 6


def hybrid(search: Search) -> None:
    """Our own solver, and the default one."""
    search.parameters(Parameters)  # there are none, so any setting is refused at once
    problem, model = search.problem, search.evaluator.model
    counts = problem.option_counts
    few = min(_FEW_TO_SIMULATE if model is None else _FEW_DESIGNS, search.evaluations_left)
    if not problem.stations and np.log(counts).sum() <= math.log(few):
        search.evaluate(np.array(list(itertools.product(*map(range, counts))), dtype=np.int64))
        return
    if model is not None and not problem.stations:
        bench = Workbench(search, model)
        if bench.graph.choices and bench.take_up(counts - 1):
            for x, _ in () if bench.state.layout.links else tree_designs(search):
                bench.take_up(x)
            _run_rounds(bench, counts - 1)
            return
    search_black_box(search)


def _run_rounds(bench: Workbench, largest: Ints) -> None:
    search, decisions = bench.search, bench.graph.choices
    default = min(_DEFAULT_EFFORT * decisions, _MOST_BY_DEFAULT)
    effort, pace = _FIRST_EFFORT, 0.0
    for number in itertools.count():
        left, planned = what_is_left(search, default).part(_ALL_BUT_THE_POLISH), effort * decisions
        # A round that would leave too little for a longer one takes all that is left.
        if _ROOM_FOR_MORE * planned > min(left.evaluations, left.seconds / pace if pace else math.inf):
            _play_round(bench, left, largest, reroutes=True, heat=_USUAL_HEAT)
            break
        spent, started = search.evaluations, search.seconds
        heat = between(*_HEAT, search.rng.random()) if number else _USUAL_HEAT
        allowance = Allowance(planned, _FIRST_ROUND_TIME * left.seconds if number == 0 else left.seconds)
        _play_round(bench, allowance, largest, reroutes=number % 3 != 2, heat=heat)
        pace = (search.seconds - started) / (search.evaluations - spent)
        effort = min(_GROWTH * effort, _MOST_EFFORT)
    _mend_if_far_cheaper(bench, what_is_left(search, default))
    while (left := what_is_left(search, default)).evaluations >= 1:
        _play_round(bench, left, largest, reroutes=False, heat=_POLISHING_HEAT)


def _play_round(
    bench: Workbench, allowance: Allowance, largest: Ints, *, reroutes: bool, heat: float
) -> None:
    search, layout = bench.search, bench.state.layout
    spent, started, best = search.evaluations, search.seconds, search.best_x
    start = largest if best is None else best
    if not bench.take_up(start):
        return
    if reroutes:
        swaps = min(
            _ROUTING_SHARE * allowance.evaluations, _MOST_SWAPS * (layout.links - layout.forest_links)
        )
        share = Allowance(swaps, _ROUTING_TIME * allowance.seconds)
        routed = route(bench, share, between(*_ROUTING_HEAT, search.rng.random()))
        if not (bench.take_up(routed) and bench.state.cost < _POOR_ROUTE * search.best_cost):
            bench.take_up(start)
        _mend_if_far_cheaper(bench, allowance.part(_MENDING_SHARE))
    evaluations = allowance.evaluations - (search.evaluations - spent)
    found = refine(bench, Allowance(evaluations, allowance.seconds - (search.seconds - started)), heat)
    if found is not None and bench.take_up(found):
        size_dead_ends(bench)


def _mend_if_far_cheaper(bench: Workbench, allowance: Allowance) -> None:
    if _FAR_CHEAPER * bench.state.cost < bench.search.best_cost:
        evaluations = min(allowance.evaluations, _MENDING_EFFORT * bench.graph.choices)
        mend(bench, Allowance(evaluations, allowance.seconds))
