"""Where EPANET is too slow to search with, a stand-in is searched, and EPANET judges what that finds."""

from dataclasses import replace

import numpy as np

from ...core.base.arrays import Floats, Ints
from ...core.model.problem import Problem
from ...evaluator.evaluator import Evaluator
from ..protocol.allowance import Allowance, schedule
from ..protocol.constraint import constraint
from ..protocol.front_search import FrontSearch
from ..protocol.run import Run
from ..running import FrontTerms, run_solver
from .moves import uniform_designs
from .stand_in import stand_in

_ROUNDS = (0.25, 0.35, 0.4)  # shares of the whole
_JUDGING = 0.25  # of a round, at most
_CANDIDATES = 1000
_NEAR = 1.0  # m above its minimum, within which a junction's error matters


def scout(search: FrontSearch, allowance: Allowance) -> None:
    """Each round fits the stand-in anew, to a design that the one before found."""
    problem = search.problem
    uniform = uniform_designs(problem.option_counts)[::-1]
    fitted = uniform[np.argmin([constraint(search.evaluate(x, violation=True))[0] for x in uniform])]
    found = search.front.x
    judged, heads = found[:0], np.empty((0, len(problem.network.junctions.ids)))
    for share in _ROUNDS:
        part = allowance.part(share)
        if len(found):
            fitted = found[search.rng.integers(len(found)) // 2]  # limits bind in the cheaper half
        simpler = stand_in(problem, fitted)
        search.spend(1)
        if simpler is None or (evaluator := Evaluator(simpler)).model is None:
            return
        if len(judged):
            promised = evaluator.evaluate(judged[: search.evaluations_left], heads=True).heads
            search.spend(min(len(judged), search.evaluations_left))
            assert promised is not None
            simpler = _with_margins(simpler, promised[:, 0], heads)
        terms = FrontTerms(_CANDIDATES, np.vstack([search._archive.kept(_CANDIDATES).x, found]))
        kept = run_inside(search, simpler, part.part(1 - _JUDGING), terms)._kept
        assert kept is not None
        found = kept
        judged, heads = _judge(search, found, part.part(_JUDGING))


def run_inside(search: FrontSearch, problem: Problem, allowance: Allowance, front: FrontTerms | None) -> Run:
    """A run of `hybrid` that this one pays for."""
    evaluations, seconds = allowance
    run = run_solver(
        problem,
        "hybrid",
        seed=int(search.rng.integers(2**31)),
        max_evals=max(int(evaluations), 1) if evaluations < np.inf else None,
        time_limit=max(seconds, 1e-3) if seconds < np.inf else None,
        progress=lambda *state: search.spend(0),  # or this run would seem to hang
        front=front,
    )
    search.spend(min(run.counted, search.evaluations_left))
    return run


def _judge(search: FrontSearch, found: Ints, allowance: Allowance) -> tuple[Ints, Floats]:
    """As many of the designs as there is time for, the ends first, and their heads in the first case."""
    order = search.rng.permutation(len(found))
    waiting = found[order[np.argsort(~np.isin(order, (0, len(found) - 1)), kind="stable")]]
    heads = []
    for x, _ in zip(waiting, schedule(search, allowance, 1), strict=False):
        result = search.evaluate(x, heads=True)
        assert result.heads is not None
        heads.append(result.heads[0, 0])
    return waiting[: len(heads)], np.array(heads)


def _with_margins(simpler: Problem, promised: Floats, real: Floats) -> Problem:
    """Each minimum pressure rises by the most that the stand-in overstated it where it mattered."""
    cases = simpler.cases
    matters = real - simpler.network.junctions.elevation < cases.min_pressure[0] + _NEAR
    margin = np.where(matters, np.nan_to_num(promised - real), 0.0).max(axis=0).clip(0, _NEAR)
    return replace(simpler, cases=replace(cases, min_pressure=cases.min_pressure + margin))
