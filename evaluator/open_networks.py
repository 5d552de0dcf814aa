"""Keeps a problem open in EPANET, once for each thread at work, so that a design only changes its sizes."""

from dataclasses import replace

import numpy as np

from ..core.hydraulics.epanet.engine import EpanetEngine
from ..core.hydraulics.states import Simulation
from ..core.model.design import Design, design_from_options
from ..core.model.network import UNBUILT_BELOW
from ..core.model.problem import Problem
from ..core.model.sized_network import PLACEHOLDER, size_network


class OpenNetworks:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        largest = design_from_options(problem, problem.option_counts - 1)
        everything = replace(largest, diameter=np.maximum(largest.diameter, UNBUILT_BELOW))
        self._network = size_network(problem, everything).network
        self._idle: list[EpanetEngine] = []

    def simulate(self, design: Design) -> Simulation:
        """Every duplicate is in the result, and one that the design leaves out is a placeholder."""
        padded = replace(design, diameter=np.maximum(design.diameter, PLACEHOLDER))
        try:
            engine = self._idle.pop()
        except IndexError:
            engine = EpanetEngine(self._network, self._problem.headloss)
        simulation = engine.simulate(size_network(self._problem, padded))
        self._idle.append(engine)  # not after an interruption, which may leave a link held
        return simulation
