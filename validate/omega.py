"""The ω at which a design just keeps its minimum pressures."""

from dataclasses import replace
from functools import cache

import numpy as np

from ..core.hydraulics.simulation import SteadySolver
from ..core.hydraulics.states import Simulation

_FACTORS = (1.02, 1.2, 2.0, 8.0, 80.0)  # how far from the instance's ω to look for a change of sign


def critical_omega(solver: SteadySolver, simulation: Simulation) -> float | None:
    network, cases = simulation.sized.network, simulation.sized.cases
    required = network.junctions.elevation + cases.min_pressure
    limited = np.isfinite(required) & np.isfinite(simulation.heads)
    if network.formula != "H-W" or simulation.failure or simulation.starved.any() or not limited.any():
        return None
    if len(network.sources.ids) == 1 and not (network.pumps or network.pipes.minor_loss.any()):
        # The flows then don't depend on ω, and every loss is proportional to it.
        loss, available = ((cases.source_head - other)[limited] for other in (simulation.heads, required))
        if (loss > 1e-9).all():
            scale = float((available / loss).min())
            return scale * simulation.headloss.omega if scale > 0 else None

    @cache
    def margin(omega: float) -> float:
        run = (
            simulation
            if omega == simulation.headloss.omega
            else solver.run(replace(simulation.headloss, omega=omega))
        )
        return np.nan if run.failure else float((run.heads - required)[limited].min())

    from scipy.optimize import brentq

    near = start = simulation.headloss.omega
    for factor in _FACTORS:
        far = float(np.clip(start * factor if margin(start) > 0 else start / factor, 1e-3, 1e3))
        if margin(far) * margin(near) <= 0:
            try:
                return float(brentq(margin, near, far, xtol=1e-8))
            except (ValueError, RuntimeError):  # a run in between did not converge
                return None
        near = far
    return None
