"""Our search for a front: `hybrid` finds the cheap end, and annealing and polishing take turns after."""

import itertools
import math

import numpy as np

from ...core.base.arrays import Ints
from ..protocol.allowance import Allowance, affordable, what_is_left
from ..protocol.front_search import FrontSearch
from ..protocol.parameters import Parameters
from .annealing import CHAINS, anneal
from .moves import batch_size, uniform_designs
from .polishing import polish
from .scouting import run_inside, scout

_FEW_DESIGNS, _FEW_TO_SIMULATE = 100_000, 300  # so few that all are tried
# Evaluations in a run without a budget: for each decision, in all, and in all if EPANET makes them.
_DEFAULT_EFFORT, _MOST_BY_DEFAULT, _MOST_TO_SIMULATE = 50_000, 5_000_000, 5000
# Shares of the run: for the cheapest design, and for polishing before and after the rounds.
_CHEAPEST, _FIRST_POLISH, _LAST_POLISH = 0.04, 0.03, 0.12
_SCOUTING = 0.85  # of a run that is too long to simulate
_ANNEALING = 0.7  # of a round
# Trials of a chain for each decision: in the first round, in the longest, and in one that is worth making.
_FIRST_EFFORT, _MOST_EFFORT, _LEAST_EFFORT = 60, 600, 1
_GROWTH = 3


def hybrid(search: FrontSearch) -> None:
    search.parameters(Parameters)  # there are none, so any setting is refused at once
    counts, is_compiled = search.problem.option_counts, search.evaluator.model is not None
    default = min(_DEFAULT_EFFORT * len(counts), _MOST_BY_DEFAULT)
    whole = what_is_left(search, default)
    few = min(_FEW_DESIGNS if is_compiled else _FEW_TO_SIMULATE, whole.evaluations)
    if few >= 1 and np.log(counts).sum() <= math.log(few):
        return _try(search, np.array(list(itertools.product(*map(range, counts))), dtype=np.int64))
    if not is_compiled:
        if search.problem.network.needs_epanet and whole.evaluations > _MOST_TO_SIMULATE:
            scout(search, whole.part(_SCOUTING))
        default = search.evaluations + _MOST_TO_SIMULATE
        whole = what_is_left(search, default)
    if not _begin(search, default):
        return
    polish(search, whole.part(_FIRST_POLISH))
    _run_rounds(search, default, whole.part(_LAST_POLISH))
    while (left := what_is_left(search, default)).evaluations >= 1:
        polish(search, left)


def _try(search: FrontSearch, designs: Ints) -> None:
    for first in range(0, len(designs), size := batch_size(search)):
        search.evaluate(designs[first : first + size])


def _begin(search: FrontSearch, default: float) -> bool:
    """Tries designs of one size, the cheapest, and blends of the two. False if none is feasible."""
    counts = search.problem.option_counts
    uniform, share = uniform_designs(counts), _CHEAPEST
    _try(search, uniform[::-1])
    while (left := what_is_left(search, default)).evaluations >= 1:
        if (cheapest := run_inside(search, search.problem, left.part(share), None).x) is not None:
            _try(
                search, np.vstack([np.maximum(cheapest, uniform), np.minimum(cheapest + uniform, counts - 1)])
            )
        if not search._archive.shelf.count:
            anneal(search, what_is_left(search, default).part(0.5))
        if search._archive.shelf.count:
            return True
        share = min(4 * share, 0.9)
    return False


def _run_rounds(search: FrontSearch, default: float, reserve: Allowance) -> None:
    effort, rounds = _FIRST_EFFORT, 0
    while rounds != 1:
        pairs = zip(what_is_left(search, default), reserve, strict=True)
        left = Allowance(*(amount - kept if kept < math.inf else amount for amount, kept in pairs))
        room = _ANNEALING * affordable(search, left) / (CHAINS * len(search.problem.option_counts))
        if room < _LEAST_EFFORT:
            return
        rounds = max(round(room / effort), 1)
        anneal(search, left.part(_ANNEALING / rounds))
        polish(search, left.part((1 - _ANNEALING) / rounds))
        effort = min(_GROWTH * effort, _MOST_EFFORT)
