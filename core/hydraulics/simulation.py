"""Simulates a design in every loading case."""

import numpy as np

from ..base.arrays import Floats
from ..base.errors import listing
from ..model.design import Design
from ..model.headloss import HeadLoss
from ..model.network import Network
from ..model.power_pumps import idle_pumps, runaway_pump
from ..model.problem import Problem
from ..model.sized_network import Sized, size_network
from ..model.topology import usable_links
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
        from .epanet.engine import EpanetEngine

        return EpanetEngine(sized.network, problem.headloss).simulate(sized)
    return SteadySolver(sized, problem.headloss).run()


class SteadySolver:
    """Our own hydraulics for one sized network. Each run starts from the flows of the one before."""

    def __init__(self, sized: Sized, constants: HeadLoss) -> None:
        self._sized, self._constants = sized, constants
        self._states: dict[int, State] = {}
        self._parts: dict[tuple[int, ...], tuple[LivePart, SpanningTree | None]] = {}
        is_open = usable_links(sized.network)
        self._idle = [idle_pumps(sized.network, is_open, demand) for demand in sized.cases.demand]
        for idle in set(self._idle):
            live = LivePart(sized.network, idle)
            tree = SpanningTree(Circuit(live.network, constants)) if len(live.junctions) else None
            self._parts[idle] = live, tree

    def run(
        self, constants: HeadLoss | None = None, max_iterations: int = newton.MAX_ITERATIONS
    ) -> Simulation:
        constants = constants or self._constants
        network, cases = self._sized.network, self._sized.cases
        heads, flows = (
            np.full(cases.demand.shape, np.nan),
            np.zeros((len(cases.names), len(network.pipes.ids))),
        )
        starved, bound, failure = cases.demand != 0, 0.0, None
        for live, tree in self._parts.values():
            if tree:
                tree.circuit.pipe_law = pipe_law(live.network, constants)
        first_with_loading: dict[bytes, int] = {}
        for case, name in enumerate(cases.names):
            (live, tree), source_head = self._parts[self._idle[case]], cases.source_head[case]
            starved[case] &= ~live.supplied
            if cause := _why_unsolvable(live.network, source_head):
                bound, failure = np.inf, failure or cause
            elif tree:
                same = first_with_loading.setdefault(
                    cases.demand[case].tobytes() + source_head.tobytes(), case
                )
                if same == case:
                    last, demand = self._states.get(case), cases.demand[case, live.junctions]
                    guess = last.flows if last and _has_converged(last) else None
                    self._states[case] = newton.solve(tree, demand, source_head, guess, max_iterations)
                state = self._states[same]
                heads[case, live.junctions], flows[case, live.pipes] = (
                    state.heads,
                    state.flows[: len(live.pipes)],
                )
                bound = max(bound, state.error_bound)
                if failure is None and not _has_converged(state):
                    failure = f"the simulation did not converge in case {name}{_stopped_pump(live, state)}"
        every_case = np.arange(len(cases.names))
        idle = [network.pumps[pump].id for pump in sorted({pump for each in self._parts for pump in each})]
        notes = (
            (f"pump {listing(idle)} has constant power and no flow, so it counts as shut",) if idle else ()
        )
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
            notes,
        )


def _why_unsolvable(network: Network, source_head: Floats) -> str | None:
    """The certificate assumes that there is a solution, and that each loss rises with its flow."""
    pipes = network.pipes
    for pipe in np.flatnonzero(pipes.roughness >= pipes.diameter)[:1] if network.formula == "D-W" else ():
        return f"pipe {pipes.ids[pipe]} is no wider than its roughness, so it has no law of head loss"
    return runaway_pump(network, usable_links(network), source_head) if network.pumps else None


def _stopped_pump(live: LivePart, state: State) -> str:
    pumps = zip(live.network.pumps, state.flows[len(live.pipes) :], strict=True)
    stopped = [pump.id for pump, flow in pumps if pump.power and not flow > 1e-12]
    return f": the demands leave pump {stopped[0]}, which has constant power, no flow" if stopped else ""


def _has_converged(state: State) -> bool:
    allowed = _CONVERGED_RESIDUAL + _CONVERGED_SHARE * np.abs(state.heads).max()
    return bool(np.isfinite(state.error_bound) and state.residual <= allowed)
