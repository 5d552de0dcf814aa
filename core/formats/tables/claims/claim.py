"""What a file claims, and what its reader may be told."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ....base.errors import InputError
from ....model.design import design_cost, nearest_sizes, resolve
from ....model.problem import CLEANED, Problem
from ....model.solution import Reading, Solution
from ..layout import Heading
from .figures import Cost


@dataclass(frozen=True, kw_only=True)
class Hints:
    """What the user has said about a file."""

    sheet: str | None = None
    column: str | None = None
    options_from: int | None = None
    has_cost: bool = False  # which then replaces the file's
    is_front: bool = False


class FrontName(NamedTuple):
    """Designs that share one are a front."""

    name: str = ""
    vague_heading: str = ""  # of the index, where it may as well be Todini's


class Found(NamedTuple):
    """A column's claim, or why it can't be read. One with a cost and no design has no diameters."""

    name: str
    heading: Heading
    claim: Solution | InputError
    has_design: bool = True
    front: FrontName | None = None


def with_cost(solution: Solution, cost: Cost | None) -> Solution:
    if cost is None:
        return solution
    reading = solution.reading or Reading()
    note = f"the cost has no scale, and only × {cost.scale:,.0f} makes sense of it"
    reading = replace(reading, cost_scale=cost.scale, notes=reading.notes + (note,) * cost.is_guess)
    return replace(solution, cost=cost.value, cost_step=cost.step, reading=reading)


def rough_cost(problem: Problem | None, solution: Solution) -> float | None:
    """That of the nearest sizes, or without a design that of a middling price for every pipe."""
    if problem is None or problem.catalog is None:
        return None
    with suppress(InputError):
        design = resolve(problem, solution)
        nearest = nearest_sizes(problem.catalog, design.diameter)
        size = np.where(design.diameter > 0, nearest, np.maximum(design.size, CLEANED))
        if cost := design_cost(problem, replace(design, size=size)):
            return cost
    length, prices = problem.network.pipes.length[problem.decisions.pipe].sum(), problem.catalog.unit_cost
    return (
        float(length * np.sqrt(prices.min() * prices.max()) * problem.pipe_cost_factor) + problem.fixed_cost
    )
