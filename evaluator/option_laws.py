"""The head-loss law of each pipe, and of its duplicate, under each option."""

from typing import NamedTuple

import numpy as np

from ..core.base.arrays import Bools, Floats, Ints
from ..core.model.headloss import PipeLaw
from ..core.model.power_pumps import pump_without_operating_point
from ..core.model.problem import Problem
from .reduction import duplicates_merge


class OptionLaws(NamedTuple):
    """Tables of pipes × options. A pipe without a decision has the same law under every option."""

    own: PipeLaw
    diameter: Floats
    is_doubled: Bools
    twin: PipeLaw  # of the duplicate; where none is laid, of a pipe of the pipe's own diameter
    twin_diameter: Floats
    is_merged: Bools  # the two follow one power law, and so act as one pipe
    share: Floats  # of a merged pair's flow that takes the pipe itself; 1 elsewhere


def option_laws(problem: Problem, pipe: Ints, decision: Ints) -> OptionLaws:
    """`decision` is negative for a pipe that has none."""
    network, pipes, options = problem.network, problem.network.pipes, problem.options

    def by_option(chosen: Floats, fixed: Floats) -> Floats:
        table = np.repeat(fixed[pipe, None], chosen.shape[1], axis=1)
        table[decision >= 0] = chosen[decision[decision >= 0]]
        return table

    def law(diameter: Floats, roughness: Floats, minor_loss: Floats) -> PipeLaw:
        length = pipes.length[pipe, None]
        return PipeLaw(
            network.formula, problem.headloss, network.viscosity, length, diameter, roughness, minor_loss
        )

    diameter = by_option(options.diameter, pipes.diameter)
    twin_diameter = by_option(options.parallel_diameter, np.zeros(len(pipes.ids)))
    is_doubled = twin_diameter > 0
    twin_diameter = np.where(is_doubled, twin_diameter, diameter)
    own = law(diameter, by_option(options.roughness, pipes.roughness), pipes.minor_loss[pipe, None])
    twin = law(twin_diameter, by_option(options.parallel_roughness, pipes.roughness), np.zeros(1))

    merged, share = is_doubled & duplicates_merge(problem)[pipe, None], np.ones_like(diameter)
    share[merged] = 1 / (1 + (own.resistance[merged] / twin.resistance[merged]) ** (1 / own.exponent))
    return OptionLaws(own, diameter, is_doubled, twin, twin_diameter, merged, share)


def outside_the_laws(problem: Problem) -> str | None:
    """Why compiled code can't take the laws at their word for every design, if it can't."""
    options = problem.options
    if problem.network.formula == "D-W":
        is_laid = options.parallel_diameter > 0
        too_rough = (options.roughness >= options.diameter) | (
            is_laid & (options.parallel_roughness >= options.parallel_diameter)
        )
        for decision in np.flatnonzero(too_rough.any(axis=1))[:1]:
            return f"pipe {problem.decision_ids[decision]} has a size that is no wider than its roughness"
    return pump_without_operating_point(problem)
