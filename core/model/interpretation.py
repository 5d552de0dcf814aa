"""What a solution of any kind means for a problem."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..base.errors import InputError
from .design import Design, by_known_id, resolve
from .differences import Difference, compare
from .problem import Decisions, Problem
from .solution import Solution


class Interpretation(NamedTuple):
    problem: Problem  # whose decisions the design answers
    design: Design
    differences: tuple[Difference, ...]  # between a sized network and the instance


def interpret(problem: Problem, solution: Solution) -> Interpretation:
    if problem.catalog is None:
        problem = _with_free_sizes(problem, solution)
    if solution.network is None:
        return Interpretation(problem, resolve(problem, solution), ())
    copy = compare(problem, solution.network)
    unlike = sum(d.kind == "ends" or (d.kind, d.file) == ("pipe", None) for d in copy.differences)
    unlike -= sum(d.kind == "split" for d in copy.differences)
    if 2 * unlike > len(problem.network.pipes.ids):
        raise InputError(
            f"this is another network: {unlike} pipes of {problem.name} are absent or lead elsewhere"
        )
    return Interpretation(problem, resolve(problem, copy.solution), copy.differences)


def _with_free_sizes(problem: Problem, solution: Solution) -> Problem:
    """Without a catalogue a design may give any diameter to any pipe that the rules don't fix."""
    network, rules = problem.network, problem.rules.pipes
    is_free = np.full(len(network.pipes.ids), rules.default != "fixed")
    is_free[[network.pipe_index[name] for name in rules.fixed]] = False
    if solution.network is None and isinstance(solution.diameters, Mapping):
        named = by_known_id(solution.diameters, network.pipe_index, "pipe", problem.name)
        is_free &= np.isin(np.arange(len(is_free)), [network.pipe_index[name] for name in named])
    pipes = np.flatnonzero(is_free)
    nothing = np.full(len(pipes), np.nan)
    return replace(problem, decisions=Decisions(pipes, np.zeros(len(pipes), dtype=bool), nothing, nothing))
