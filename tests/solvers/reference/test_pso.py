import numpy as np
import pytest

from wdnbench.instances.loading import load
from wdnbench.solvers.reference import pso
from wdnbench.solvers.running import run_solver as solve


def flown(position, velocity, best, pull, fastest=99, top=999):
    swarm = pso.Swarm(*(np.array(table, dtype=np.int64) for table in (position, velocity, best)))
    width = swarm.position.shape[1]
    pso.fly(swarm, 0, pull, np.full(width, fastest), np.full(width, top), np.uint64(1))
    return swarm


@pytest.mark.parametrize(("half", "steps"), [(0.5, [2, -2, 1]), (0.0, [1, -1, 1])])
def test_velocities_are_rounded_or_lose_their_fraction(half, steps):
    swarm = flown([[5, 5, 5]], [[3, -3, 2]], [[5, 5, 5]], pso.Pull(0.6, 2.0, 2.0, half))
    assert swarm.velocity[0].tolist() == steps and (swarm.position[0] - 5).tolist() == steps


def test_velocities_and_positions_keep_their_limits():
    swarm = flown([[5, 8, 1]], [[50, 50, -50]], [[5, 8, 1]], pso.Pull(1.0, 0.0, 0.0, 0.5), fastest=3, top=9)
    assert (swarm.velocity.tolist(), swarm.position.tolist()) == ([[3, 3, -3]], [[8, 9, 0]])


def test_the_pulls_of_the_own_and_the_leading_best_are_independent_and_uniform():
    ones = np.ones((2, 20_000))
    speed = flown(100 * ones, 0 * ones, ones * [[130], [80]], pso.Pull(0.0, 1.0, 2.0, 0.5)).velocity[1]
    assert speed.mean() == pytest.approx((-20 + 60) / 2, abs=0.5)
    assert speed.var() == pytest.approx((20**2 + 60**2) / 12, rel=0.03)


@pytest.mark.parametrize(("damping", "expected"), [(0.5, [0.4, 0.2, 0.1]), (1, [0.4, 0.4, 0.4])])
def test_damping_shrinks_the_inertia_each_iteration(monkeypatch, damping, expected):
    inertias = []
    monkeypatch.setattr(pso, "fly", lambda swarm, leader, pull, *rest: inertias.append(pull.inertia))
    solve(load("two-loop"), "pso", parameters={"damping": damping, "iterations": 3})
    assert inertias == pytest.approx(expected)
