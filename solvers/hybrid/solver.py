"""The `hybrid` solver: rounds of routing, annealing and exact sizing, each longer than the last."""

import itertools
import math

import numpy as np

from ...core.base.arrays import Ints
from ..protocol.allowance import Allowance, between, what_is_left
from ..protocol.parameters import Parameters
from ..protocol.search import Search
from .black_box import search_black_box
from .breeding import Pool, breed
from .stages import mend, prepare_routing, refine, route, size_dead_ends
from .trees import tree_designs
from .workbench import Workbench

_FEW_DESIGNS, _FEW_TO_SIMULATE = 5000, 300  # so few that all are tried
# Evaluations for each decision: in the first round, in the longest, and in a whole run without a budget.
_FIRST_EFFORT, _MOST_EFFORT, _DEFAULT_EFFORT = 20, 1_000_000, 50_000
_MOST_BY_DEFAULT = 5_000_000
_GROWTH = 3
_FOUNDING_SHARE, _FEWEST_MEMBERS = 0.35, 6  # of a generation's evaluations; in a pool worth breeding
_DISTRICT = 15  # decisions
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
        prepare_routing(bench)
        if bench.graph.choices and bench.take_up(counts - 1):
            for x, _ in () if bench.state.layout.links else tree_designs(search):
                bench.take_up(x)
            _run_rounds(bench, counts - 1)
            return
    search_black_box(search)


def _run_rounds(bench: Workbench, largest: Ints) -> None:
    search, decisions, pool = bench.search, bench.graph.choices, Pool(bench)
    default = min(_DEFAULT_EFFORT * decisions, _MOST_BY_DEFAULT)
    effort, pace = _FIRST_EFFORT, 0.0
    for number in itertools.count():
        left, planned = what_is_left(search, default).part(_ALL_BUT_THE_POLISH), effort * decisions
        room = min(left.evaluations, left.seconds / pace if pace else math.inf)
        spent, started = search.evaluations, search.seconds
        # A round that would leave too little for a longer one takes all that is left.
        is_last = _ROOM_FOR_MORE * planned > room
        allowance = Allowance(planned, _FIRST_ROUND_TIME * left.seconds if number == 0 else left.seconds)
        members = _pool_size(bench, room if is_last else planned) if number else 0
        if members >= _FEWEST_MEMBERS:
            _play_generation(bench, pool, left if is_last else allowance, largest, members)
        elif is_last:
            _play_round(bench, pool, left, largest, reroutes=True, heat=_USUAL_HEAT)
        else:
            heat = between(*_HEAT, search.rng.random()) if number else _USUAL_HEAT
            _play_round(bench, pool, allowance, largest, reroutes=number % 3 != 2, heat=heat)
        if is_last:
            break
        pace = (search.seconds - started) / (search.evaluations - spent)
        effort = min(_GROWTH * effort, _MOST_EFFORT)
    _mend_if_far_cheaper(bench, what_is_left(search, default))
    while (left := what_is_left(search, default)).evaluations >= 1:
        _play_round(bench, pool, left, largest, reroutes=False, heat=_POLISHING_HEAT)


def _pool_size(bench: Workbench, evaluations: float) -> int:
    """More effort buys more designs and better ones. Many sizes or districts need better ones first."""
    decisions = bench.graph.choices
    difficulty = max(int(bench.search.problem.option_counts.max()), decisions / _DISTRICT)
    return int(math.sqrt(_FOUNDING_SHARE * evaluations / decisions / difficulty))


def _play_generation(bench: Workbench, pool: Pool, allowance: Allowance, largest: Ints, members: int) -> None:
    """Fills the pool by short rounds that start far from each other, and breeds it."""
    search = bench.search
    spent, started, pool.capacity = search.evaluations, search.seconds, members
    each = allowance.part(_FOUNDING_SHARE / members)
    for _ in range(members):
        _play_round(bench, pool, each, largest, reroutes=True, heat=between(*_HEAT, search.rng.random()))
    breed(bench, pool, allowance.less(search.evaluations - spent, search.seconds - started))


def _play_round(
    bench: Workbench, pool: Pool, allowance: Allowance, largest: Ints, *, reroutes: bool, heat: float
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
    found = refine(bench, allowance.less(search.evaluations - spent, search.seconds - started), heat)
    if found is not None and bench.take_up(found):
        size_dead_ends(bench)
        pool.offer(found)


def _mend_if_far_cheaper(bench: Workbench, allowance: Allowance) -> None:
    if _FAR_CHEAPER * bench.state.cost < bench.search.best_cost:
        evaluations = min(allowance.evaluations, _MENDING_EFFORT * bench.graph.choices)
        mend(bench, Allowance(evaluations, allowance.seconds))
