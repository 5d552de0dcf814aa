"""The part of a network that carries water, as a graph with a loss law on each link."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from ...base.arrays import Floats
from ...model.headloss import PUMP_LIFT, HeadLoss, PipeLaw
from ...model.network import Demands, Junctions, Network
from ...model.sized_network import take_pipes
from ...model.topology import link_ends, supplied_junctions, usable_links
from .laplacian import Laplacian


class LivePart:
    """A network without its closed links and what they cut off, and where its elements came from."""

    def __init__(self, whole: Network, idle_pumps: Sequence[int] = ()) -> None:
        count, pipe_count = len(whole.junctions.ids), len(whole.pipes.ids)
        is_open = usable_links(whole)
        is_open[[pipe_count + pump for pump in idle_pumps]] = False
        self.supplied = supplied_junctions(whole, is_open)
        kept = np.append(self.supplied, np.ones(len(whole.sources.ids), dtype=bool))
        is_live = is_open & kept[link_ends(whole)[0]]
        self.junctions, self.pipes = np.flatnonzero(self.supplied), np.flatnonzero(is_live[:pipe_count])

        number = np.cumsum(kept, dtype=np.int64) - 1
        pipes = whole.pipes if len(self.pipes) == pipe_count else take_pipes(whole.pipes, self.pipes)
        ids = whole.junctions.ids
        if len(self.junctions) < count:
            ids = tuple(ids[junction] for junction in self.junctions.tolist())
        nothing = np.zeros(0, dtype=np.int64)
        self.network = Network(
            junctions=Junctions(ids, whole.junctions.elevation[self.junctions]),
            sources=whole.sources,
            pipes=replace(pipes, start=number[pipes.start], end=number[pipes.end]),
            demands=Demands(nothing, np.zeros(0), nothing),
            coordinates=np.full((int(kept.sum()), 2), np.nan),
            formula=whole.formula,
            pumps=tuple(
                replace(pump, start=int(number[pump.start]), end=int(number[pump.end]))
                for pump, live in zip(whole.pumps, is_live[pipe_count:], strict=True)
                if live
            ),
            viscosity=whole.viscosity,
        )


def pipe_law(network: Network, constants: HeadLoss) -> PipeLaw:
    pipes = network.pipes
    columns = (pipes.length, pipes.diameter, pipes.roughness, pipes.minor_loss)
    return PipeLaw(network.formula, constants, network.viscosity, *columns)


class Circuit:
    """Links are the pipes and then the pumps of a live network. Every link's loss rises with its flow."""

    def __init__(self, network: Network, constants: HeadLoss) -> None:
        self.start, self.end = link_ends(network)
        self.junction_count, self.pipe_count = len(network.junctions.ids), len(network.pipes.ids)
        self.diameter = network.pipes.diameter
        self.pipe_law = pipe_law(network, constants)
        self.power = np.array([PUMP_LIFT * (pump.power or 0.0) for pump in network.pumps])
        self.duty_flow, self.duty_lift = (
            np.array([p.duty or (1.0, 0.0) for p in network.pumps]).reshape(-1, 2).T
        )
        self.powered = self.pipe_count + np.flatnonzero(self.power)  # their law holds for positive flows only

        links = np.arange(len(self.start))
        entries = (np.repeat([1.0, -1.0], len(links)), (np.append(self.end, self.start), np.tile(links, 2)))
        # Times the flows, this gives what enters each junction.
        self.inflow = csr_array(entries, shape=(len(network.node_ids), len(links)))[: self.junction_count]
        self.laplacian = Laplacian(self.start, self.end, self.junction_count)

    def loss_and_slope(self, flow: Floats) -> tuple[Floats, Floats]:
        loss, slope = self.pipe_law.loss_and_slope(flow[: self.pipe_count])
        if not len(self.power):
            return loss, slope
        pumped = flow[self.pipe_count :]
        lift = np.where(self.power > 0, self.power / np.where(pumped > 0, pumped, np.nan), 0.0)
        # EPANET's curve through one duty point: a third more lift at rest, and none at twice the flow.
        share = pumped / self.duty_flow
        curve_loss = self.duty_lift * (share * np.abs(share) - 4) / 3
        curve_slope = self.duty_lift * 2 / 3 * np.abs(share) / self.duty_flow
        power_slope = np.where(self.power > 0, lift / pumped, 0.0)
        return np.append(loss, curve_loss - lift), np.append(slope, curve_slope + power_slope)

    def loss(self, flow: Floats) -> Floats:
        return self.loss_and_slope(flow)[0]
