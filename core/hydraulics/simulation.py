"""Simulates a design in every loading case."""

import numpy as np

from ..model.design import Design
from ..model.headloss import HeadLoss
from ..model.problem import Problem
from ..model.sized_network import Sized, size_network
from .states import Simulation
from .steady import newton
from .steady.certificate import SpanningTree, State
from .steady.circuit import Circuit, LivePart, pipe_law

# A residual above this means that Newton's method did not converge. Rounding alone grows with the heads.
_CONVERGED_RESIDUAL, _CONVERGED_SHARE = 1e-5, 1e-8


def simulate(problem: Problem, design: Design) -> Simulation:
    """By our own solver, with a proved bound, unless the network needs EPANET."""
    sized = size_network(problem, design)
    if problem.network.needs_epanet:
        from .epanet.extended import simulate_with_epanet

        return simulate_with_epanet(sized, problem.headloss)
    return SteadySolver(sized, problem.headloss).run()


class SteadySolver:
    """Our own hydraulics for one sized network. Each run starts from the flows of the one before."""

    def __init__(self, sized: Sized, constants: HeadLoss) -> None:
        self._sized, self._constants = sized, constants
        self._live = LivePart(sized.network)
        self._tree = (
            SpanningTree(Circuit(self._live.network, constants)) if len(self._live.junctions) else None
        )
        self._states: dict[int, State] = {}

    def run(
        self, constants: HeadLoss | None = None, max_iterations: int = newton.MAX_ITERATIONS
    ) -> Simulation:
        constants = constants or self._constants
        cases, live, tree = self._sized.cases, self._live, self._tree
        heads = np.full(cases.demand.shape, np.nan)
        flows = np.zeros((len(cases.names), len(self._sized.network.pipes.ids)))
        bound, failure = 0.0, None
        first_with_loading: dict[bytes, int] = {}
        if tree:
            tree.circuit.pipe_law = pipe_law(live.network, constants)
            for case, name in enumerate(cases.names):
                demand, source_head = cases.demand[case, live.junctions], cases.source_head[case]
                same = first_with_loading.setdefault(demand.tobytes() + source_head.tobytes(), case)
                if same == case:
                    last = self._states.get(case)
                    guess = last.flows if last and _has_converged(last) else None
                    self._states[case] = newton.solve(tree, demand, source_head, guess, max_iterations)
                state = self._states[same]
                heads[case, live.junctions], flows[case, live.pipes] = (
                    state.heads,
                    state.flows[: len(live.pipes)],
                )
                bound = max(bound, state.error_bound)
                if failure is None and not _has_converged(state):
                    failure = f"the simulation did not converge in case {name}"
        every_case = np.arange(len(cases.names))
        starved = ~live.supplied & (cases.demand != 0)
        return Simulation(
            self._sized,
            constants,
            cases.names,
            every_case,
            every_case >= 0,
            heads,
            flows,
            starved,
            bound,
            failure,
        )


def _has_converged(state: State) -> bool:
    allowed = _CONVERGED_RESIDUAL + _CONVERGED_SHARE * np.abs(state.heads).max()
    return bool(np.isfinite(state.error_bound) and state.residual <= allowed)
