"""The compiled head-loss laws, against those of the validator."""

import numba
import numpy as np
import pytest

from wdnbench.core.model.headloss import HeadLoss, PipeLaw
from wdnbench.evaluator.compiling.lanes import WIDTH, everywhere, load, store
from wdnbench.evaluator.laws import darcy_law, power_law

FLOWS = (np.geomspace(1e-7, 100, 64 * WIDTH) * np.resize([1, -1], 64 * WIDTH)).reshape(-1, WIDTH)


@numba.njit
def tabulate(is_darcy, resistance, exponent, reynolds_per_flow, relative_roughness, flows):
    losses, slopes = np.empty_like(flows), np.empty_like(flows)
    for row in range(len(flows)):
        if is_darcy:
            pipe = everywhere(resistance), everywhere(reynolds_per_flow), everywhere(relative_roughness)
            loss, slope = darcy_law(pipe[0], pipe[1], pipe[2], load(flows, row))
        else:
            loss, slope = power_law(everywhere(resistance), exponent, load(flows, row))
        store(losses, row, loss)
        store(slopes, row, slope)
    return losses, slopes


@pytest.mark.parametrize(
    ("formula", "exponent", "roughness"),
    [
        ("H-W", 1.852, 130),
        ("H-W", 1, 130),
        ("H-W", 3, 130),
        ("C-M", 2, 0.01),
        ("D-W", 2, 1e-4),
        ("D-W", 2, 0),
    ],
)
def test_losses_and_slopes_match_from_laminar_to_torrential_flow(formula, exponent, roughness):
    law = PipeLaw(formula, HeadLoss(flow_exponent=exponent), 1e-6, 500.0, 0.2, roughness, 0.0)
    columns = (law.resistance, law.exponent, law.reynolds_per_flow, law.relative_roughness)
    ours = tabulate(law.is_darcy, *map(float, columns), FLOWS)
    for found, expected in zip(ours, law.loss_and_slope(FLOWS), strict=True):
        assert (np.abs(found / expected - 1) < 1e-12 + 3e-15 / np.abs(FLOWS)).all()
