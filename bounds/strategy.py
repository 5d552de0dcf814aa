"""Chooses the methods that suit a problem, cheapest first, and runs them until the time is up."""

import itertools
import math
from collections.abc import Callable, Iterator

import numpy as np

from ..core.base.arrays import Bools
from .boxes import possible_options, tightened_box
from .cases import demanding_cases
from .enumeration import Enumerator, plain_surcharge
from .forests.forest import grow_forest
from .forests.trees import FRONTS, GRID, MOST_CASES, Sizing, front_passes, grid_passes
from .loops.ascent import Ascent
from .loops.branching import Branching
from .loops.root import ascend
from .proof import Proof

INTERVALS, ENUMERATION = "intervals of flow and head", "enumeration"
_MOST_CASES, _MOST_UNITS = 3, 700  # in the relaxation, whose units are links × cases
_MOST_BRANCHED = 700  # links; a larger network is better served by going on with its relaxation


def prove(proof: Proof, find_design: Callable[[], None]) -> None:
    """`find_design` is called at most once, to offer the proof a design if it needs one."""
    model = proof.model
    if not len(model.links.start):
        proof.offer(model.designs(np.zeros(0, dtype=np.int64)), None, proof.method)
        return
    allowed = possible_options(model, lambda: proof.seconds() > proof.time_limit / 5)
    proof.raise_bound(
        model.idle_cost + np.where(allowed, model.links.cost, np.inf).min(axis=1).sum(), INTERVALS
    )
    if not proof.finished and model.is_forest:
        _size_forest(proof, allowed)
    if proof.finished or proof.expired():
        return
    enumerator = Enumerator(proof)
    if enumerator.settle(*plain_surcharge(model, allowed), ENUMERATION):
        proof.raise_bound(proof.unsettled, ENUMERATION)
        return
    if proof.best is None:
        find_design()
    # Branching knows a station's head only by wide ranges, so it can't better the grid.
    if not (proof.finished or proof.expired() or (proof.method == GRID and model.problem.stations)):
        _relax_and_branch(proof, allowed, enumerator)


def _size_forest(proof: Proof, allowed: Bools) -> None:
    model, problem = proof.model, proof.model.problem

    def take(passes: Iterator[Sizing], method: str) -> None:
        for sizing in passes:
            proof.raise_bound(sizing.lower_bound, method)
            if sizing.x is not None:
                proof.offer(sizing.x, sizing.pump_heads, method)
            if proof.finished:
                return

    cases = demanding_cases(problem, MOST_CASES)
    for position, case in enumerate(cases):
        loading = model.loading(case)
        if (whole := tightened_box(model, [loading], allowed)) is None:
            proof.raise_bound(math.inf, INTERVALS)
        if proof.finished or whole is None or proof.expired():
            return
        forest = grow_forest(model, loading, whole[0], 0)
        # One case may not settle the matter, so the others and the branching keep a share of the time.
        share = 1.0 if len(cases) == 1 else 0.5 if position == 0 else 1 / (len(cases) - position + 1)
        end = proof.seconds() + share * proof.seconds_left

        def expired(end: float = end) -> bool:
            return proof.expired() or proof.seconds() > end

        if problem.stations:
            take(grid_passes(model, forest, expired), GRID)
            continue
        take(front_passes(model, forest, lambda: proof.ceiling, expired), FRONTS)
        if not proof.finished and np.isfinite(problem.cases.max_pressure[case]).any():
            take(itertools.islice(grid_passes(model, forest, expired), 2), GRID)


def _relax_and_branch(proof: Proof, allowed: Bools, enumerator: Enumerator) -> None:
    model = proof.model
    most = min(max(_MOST_UNITS // len(allowed), 1), _MOST_CASES)
    loadings = [model.loading(case) for case in demanding_cases(model.problem, most)]
    # The heaviest case alone converges much sooner, and often decides the design. It gets half the time.
    for count in sorted({1, len(loadings)}):
        if (whole := tightened_box(model, loadings[:count], allowed)) is None:
            proof.raise_bound(math.inf, INTERVALS)
            return
        box, conditions = whole
        ascent = Ascent(proof, conditions, box) if np.isfinite(box.head).all() else None
        if ascent:
            spare = proof.seconds_left / 2 if count < len(loadings) else 0.0
            ascend(ascent, len(allowed) > _MOST_BRANCHED, spare)
        if proof.finished or proof.expired():
            return
    Branching(proof, conditions, box, ascent, enumerator).run()
