"""The compiled head-loss laws, against those of the validator."""

import os
import subprocess
import sys

import numba
import numpy as np
import pytest

import wdnbench as wb
from wdnbench.core.model.headloss import HeadLoss, PipeLaw
from wdnbench.evaluator.compiling.lanes import WIDTH, everywhere, load, roughened, store, widened
from wdnbench.evaluator.compiling.vectors import HAS_PERMUTES
from wdnbench.evaluator.laws import darcy_law, power_law, rough_tabled_power, tabled_power, tabulate_power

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


@numba.njit
def raise_to(power, flows):
    fine, rough = np.empty_like(flows), np.empty_like(flows)
    for row in range(len(flows)):
        store(fine, row, tabled_power(power, load(flows, row)))
        store(rough, row, widened(rough_tabled_power(power, roughened(load(flows, row)))))
    return fine, rough


@pytest.mark.skipif(not HAS_PERMUTES, reason="tables of powers are used only with AVX-512")
@pytest.mark.parametrize("power", [0, 0.85, 0.852, 1, 2])
def test_tabled_powers_match_numpy(power):
    fine, rough = raise_to(tabulate_power(power), FLOWS)
    expected = (np.abs(FLOWS) + 1e-15) ** power
    assert fine == pytest.approx(expected, rel=2e-12, abs=0)
    assert rough == pytest.approx(expected, rel=5e-6, abs=0)


ON_A_PLAIN_PROCESSOR = """
import sys, numpy as np, wdnbench as wb
from wdnbench.evaluator.compiling.vectors import HAS_PERMUTES
assert not HAS_PERMUTES
np.save(sys.argv[2], wb.Evaluator(wb.load("two-loop")).evaluate(np.load(sys.argv[1]), heads=True).heads)
"""


def test_a_processor_without_wide_vectors_gets_the_validators_heads(tmp_path):
    problem, designs, heads = wb.load("two-loop"), tmp_path / "x.npy", tmp_path / "heads.npy"
    np.save(designs, x := np.random.default_rng(0).integers(7, 14, size=(20, 8)))
    plain = os.environ | {"NUMBA_CPU_NAME": "generic", "NUMBA_CACHE_DIR": str(tmp_path)}
    subprocess.run([sys.executable, "-c", ON_A_PLAIN_PROCESSOR, designs, heads], env=plain, check=True)
    assert np.load(heads) == pytest.approx(wb.Evaluator(problem).settle(x).heads, abs=5e-5)
