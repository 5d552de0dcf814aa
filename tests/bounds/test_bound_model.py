import networkx as nx
import numpy as np
import pytest
from scipy.optimize import brentq

from support.networks import random_problem
from wdnbench.bounds.laws import flows, losses
from wdnbench.bounds.model import build_model
from wdnbench.core.model.headloss import PipeLaw

FLOWS = np.geomspace(1e-6, 2, 25)  # laminar, transitional and turbulent


@pytest.mark.parametrize("formula", ["H-W", "D-W", "C-M"])
@pytest.mark.parametrize("minor_losses", [False, True])
def test_every_option_loses_what_the_reference_laws_say(formula, minor_losses):
    problem = random_problem(
        1, junctions=3, loops=0, sizes=2, formula=formula, minor_losses=minor_losses, existing=2
    )
    pipes, options, laws = problem.network.pipes, problem.options, build_model(problem).links.law

    def reference(pipe, diameter, roughness, minor):
        constants = formula, problem.headloss, problem.network.viscosity
        law = PipeLaw(*constants, pipes.length[pipe], diameter, roughness, minor)
        return lambda flow: float(law.loss(np.float64(flow)))

    def loss_of(at, flow):
        own = reference(at[0], options.diameter[at], options.roughness[at], pipes.minor_loss[at[0]])
        if not options.parallel_diameter[at]:
            return own(flow)
        twin = reference(at[0], options.parallel_diameter[at], options.parallel_roughness[at], 0.0)
        return own(
            flow * brentq(lambda share: own(share * flow) - twin((1 - share) * flow), 0, 1, xtol=1e-15)
        )

    for flow in FLOWS:
        found = losses(laws, np.array(-flow))
        for pipe, count in enumerate(problem.option_counts):
            expected = [-loss_of((pipe, option), flow) for option in range(count)]
            assert found[pipe, :count] == pytest.approx(expected, rel=2e-12, abs=0)
        assert flows(laws, found) == pytest.approx(np.full(laws.shape, -flow), rel=2e-12, abs=0)


@pytest.mark.parametrize("seed", range(12))
def test_bridges_are_those_of_the_graph_with_its_sources_joined(seed):
    model = build_model(random_problem(seed, junctions=25, loops=seed % 4, sources=1 + seed % 3))
    graph = nx.Graph()
    for link, ends in enumerate(zip(model.links.start, model.links.end, strict=True)):
        first, last = ("sources" if model.is_source[node] else int(node) for node in ends)
        nx.add_path(graph, [first, ("near", link), ("far", link), last])
    bridges = {node[1] for edge in nx.bridges(graph) for node in edge if isinstance(node, tuple)}
    assert set(np.flatnonzero(model.links.is_bridge)) == bridges
