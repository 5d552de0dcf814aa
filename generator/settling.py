"""Turns a first design into one that is shown to be feasible, by simulation."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..core.base.arrays import Floats, Ints
from ..core.hydraulics.limits import judge
from ..core.hydraulics.simulation import simulate
from ..core.hydraulics.states import Simulation
from ..core.model.assemble import assemble
from ..core.model.design import Design
from ..core.model.headloss import cross_section
from ..core.model.problem import LEFT, Problem
from ..core.model.sized_network import Sized, size_network
from .assembly import raised, with_steady_tanks
from .catalog import Ladder, conveyance
from .first_design import EXPONENT, Plan
from .rehabilitation import AgedPipes

SPARE_HEAD = 0.05  # so that EPANET, whose constants differ in the fifth digit, agrees
FASTEST = 2.5  # m/s; where there is no limit, a few rounds are spent on pipes above this
OVERLOOKED = 1e-4  # unless they are a smaller share than this, which is not worth a simulation
ROUNDS, COURTESY_ROUNDS = 25, 2


@dataclass(frozen=True)
class Settled:
    problem: Problem
    design: Design
    heads: Floats  # for each loading case and junction


def settle(
    problem: Problem, plan: Plan, ladder: Ladder, aged: AgedPipes | None, report: Callable[[int], None]
) -> Settled | None:
    """Widens the pipes that run too fast, and moves all sources up or down until the least margin is slight.

    Returns None if that fails, which lower demands will cure.
    """
    network, rung, needed = problem.network, plan.rung.copy(), plan.conveyance.copy()
    for round_ in range(ROUNDS):
        report(round_)
        design = design_of(problem, aged.works(needed, ladder) if aged else ladder.size[rung])
        network = with_steady_tanks(network, np.maximum(design.diameter, aged.diameter if aged else 0))
        problem = assemble(network, problem.rules)
        simulation = simulate(problem, design)
        if simulation.failure:
            return None
        limit = problem.max_velocity
        if limit == np.inf and round_ < COURTESY_ROUNDS:
            limit = FASTEST
        excess = _velocities(problem, design.size, simulation) / (0.99 * limit)
        rise = round(SPARE_HEAD - judge(problem, simulation).margin, 2)
        network = raised(network, rise)
        fast = np.flatnonzero((excess > 1) & (rung < ladder.top))
        if len(fast) > (OVERLOOKED * len(rung) if problem.max_velocity == np.inf else 0):
            wide_enough = np.searchsorted(ladder.area, ladder.area[rung[fast]] * excess[fast] * 1.1)
            rung[fast] = np.minimum(wide_enough, ladder.top)
            needed[fast] = ladder.conveyance[rung[fast]]
        elif (excess > 1).any() and limit == problem.max_velocity:
            return None
        # In a steady state the heads rise exactly as the sources do. EPANET's tanks are run again instead.
        elif not network.needs_epanet:
            problem = assemble(network, problem.rules)
            heads = simulation.heads + rise
            verdict = judge(problem, replace(simulation, heads=heads)).verdict
            return Settled(problem, design, heads) if verdict == "feasible" else None
        elif abs(rise) < SPARE_HEAD / 2 and judge(problem, simulation).verdict == "feasible":
            return Settled(problem, design, simulation.heads)
    return None


def design_of(problem: Problem, size: Ints, pump_heads: Floats | None = None) -> Design:
    laid = problem.require_catalog().diameter[np.maximum(size, 0)]
    return Design(size, np.where(size >= 0, laid, 0.0), problem.station_heads(pump_heads))


def _velocities(problem: Problem, size: Ints, simulation: Simulation) -> Floats:
    """The highest in each pipe, or in the pipe that doubles it."""
    velocity = np.abs(simulation.flows).max(axis=0) / cross_section(simulation.sized.network.pipes.diameter)
    own, doubled = velocity[: len(size)], problem.decisions.existing & (size >= 0)
    own[doubled] = np.maximum(own[doubled], velocity[len(size) :])
    return np.asarray(own)


def smallest_fails(problem: Problem) -> bool:
    """Whether the narrowest size everywhere, or leaving every aged pipe alone, is shown to be infeasible."""
    design = design_of(problem, np.where(problem.decisions.existing, LEFT, 0))
    return (
        _is_starved(size_network(problem, design))
        or judge(problem, simulate(problem, design)).verdict == "infeasible"
    )


def _is_starved(sized: Sized) -> bool:
    """A proof that needs no simulation: at the lowest allowed heads, too little leaves the sources."""
    network, cases, pipes = sized.network, sized.cases, sized.network.pipes
    if network.pumps:
        return False
    case, count = np.argmax(cases.demand.sum(axis=1)), len(network.junctions.ids)
    junction, source = np.sort([pipes.start, pipes.end], axis=0)
    feeds = np.flatnonzero((junction < count) & (source >= count))
    lowest = (network.junctions.elevation + cases.min_pressure[case])[junction[feeds]]
    gradient = np.maximum(cases.source_head[case, source[feeds] - count] - lowest, 0) / pipes.length[feeds]
    most = conveyance(pipes.diameter[feeds], pipes.roughness[feeds]) * gradient ** (1 / EXPONENT)
    return bool(most.sum() < 0.99 * cases.demand[case].sum())


def with_diameters(problem: Problem, design: Design) -> Problem:
    """The same problem, with the design's new pipes written into its network."""
    if problem.decisions.existing.any():
        return problem
    catalog, pipes = problem.require_catalog(), problem.network.pipes
    roughness = np.where(
        np.isnan(catalog.roughness[design.size]), pipes.roughness, catalog.roughness[design.size]
    )
    sized = replace(pipes, diameter=catalog.diameter[design.size], roughness=roughness)
    return replace(problem, network=replace(problem.network, pipes=sized))
