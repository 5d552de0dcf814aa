"""What EPANET, or the authors' own constants, would make of the same design."""

from dataclasses import replace

import numpy as np

from ..core.hydraulics.epanet import library
from ..core.hydraulics.epanet.cross_check import repeat_with_epanet
from ..core.hydraulics.limits import judge
from ..core.hydraulics.simulation import SteadySolver, simulate
from ..core.hydraulics.states import Simulation
from ..core.model.design import Design
from ..core.model.headloss import REFERENCE, HeadLoss
from ..core.model.problem import Problem
from .report import CrossCheck, OwnConstants


def cross_check(
    problem: Problem, simulation: Simulation, verdict: str, tolerance: float
) -> tuple[CrossCheck | None, list[str]]:
    """EPANET's result under the same constants, and the notes that it calls for."""
    try:
        if problem.network.needs_epanet:
            return CrossCheck(library.version(), None, verdict), []
        if simulation.failure or np.isnan(simulation.heads).all():
            return None, []
        repeated = repeat_with_epanet(simulation)
    except library.EpanetError as error:
        return None, [] if problem.network.needs_epanet else [f"no cross-check with EPANET: {error}"]
    difference = float(np.nanmax(np.abs(repeated.heads - simulation.heads))) / problem.network.units.length
    at_face_value = judge(problem, replace(repeated, error_bound=0.0), tolerance).verdict
    notes = (
        [f"EPANET's heads would give another verdict: {at_face_value}"] if at_face_value != verdict else []
    )
    return CrossCheck(library.version(), difference, at_face_value), notes


def as_epanet_is_run(problem: Problem, solver: SteadySolver, verdict: str, tolerance: float) -> list[str]:
    """A reader who opens the sized network in EPANET gets its constants and its rounded flow unit."""
    units = problem.network.units
    constants = HeadLoss(REFERENCE.omega * units.epanet_flow_correction**-REFERENCE.flow_exponent)
    if problem.network.formula != "H-W" or constants == problem.headloss:
        return []
    other = judge(problem, solver.run(constants), tolerance).verdict
    if other in (verdict, "undecided"):
        return []
    return [f"EPANET's own constants for {units.flow_unit} ({constants}) would give another verdict: {other}"]


def under_own_constants(
    problem: Problem, design: Design, constants: HeadLoss, tolerance: float
) -> tuple[OwnConstants | None, list[str]]:
    network = problem.network
    if network.formula != "H-W":
        return None, [
            f"the claim's Hazen-Williams constants don't apply to a network that uses {network.formula}"
        ]
    if network.needs_epanet and constants.flow_exponent != REFERENCE.flow_exponent:
        return None, [
            "the claim's own flow exponent can't be tried: this network needs EPANET, which has only one"
        ]
    judgement = judge(problem, simulate(replace(problem, headloss=constants), design), tolerance)
    margin = judgement.margin / network.units.length
    return OwnConstants(constants, judgement.verdict, margin if np.isfinite(margin) else None), []
