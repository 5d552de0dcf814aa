"""A problem as the bounds see it: links with options, between nodes with limits on their heads."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..core.base.arrays import Bools, Floats, Ints
from ..core.base.errors import InputError, listing
from ..core.model.headloss import PUMP_LIFT, cross_section
from ..core.model.problem import Problem
from ..core.model.topology import link_ends, supplied_junctions, usable_links
from ..evaluator.option_laws import option_laws, outside_the_laws
from .laws import LAW, Laws, flows
from .layout import NONE, Layout, lay_out, sum_below
from .station_costs import dearest_stations, least_station_costs

# Every limit is loosened by this much, so that a design which sits on one is never ruled out.
HEAD_SLACK = 1e-8  # m
VELOCITY_SLACK = 1e-8  # a share of the limit
MAX_CHOICES = 5_000_000  # pipes × options
_LIFT_RANGES = 24


class Links(NamedTuple):
    """Pipes that can carry flow, then pumps, then stations. A station leads to an extra node, its outlet."""

    start: Ints
    end: Ints
    law: Laws  # links × options
    cost: Floats  # likewise; inf where the link has no such option
    is_bridge: Bools


class Loading(NamedTuple):
    """One loading case, by node. Heads are measured from `Model.datum`."""

    demand: Floats
    low: Floats
    high: Floats
    flow: Floats  # by link, when the chords carry nothing; a bridge always carries this


@dataclass(frozen=True, eq=False)
class Model:
    problem: Problem
    links: Links
    layout: Layout
    is_source: Bools  # by node
    decision: Ints  # of each link, or NONE
    station: Ints  # likewise
    idle_cost: float  # the fixed cost, and the cheapest options of the pipes that can carry no flow
    datum: float

    @property
    def is_forest(self) -> bool:
        return bool(self.links.is_bridge.all())

    @cached_property
    def cheapest(self) -> float:
        return self.idle_cost + float(self.links.cost.min(axis=1).sum())

    @cached_property
    def dearest(self) -> float:
        """No design costs more."""
        pipes, stations = float(self.problem.options.cost[:, -1].sum()), self.problem.stations
        return pipes + (dearest_stations(stations) if stations else 0.0)

    def designs(self, options: NDArray[np.integer]) -> Ints:
        """Rows of options by link, as rows of options by decision."""
        x = np.zeros((*options.shape[:-1], len(self.problem.decisions.pipe)), dtype=np.int64)
        decided = self.decision != NONE
        x[..., self.decision[decided]] = options[..., decided]
        return x

    def loading(self, case: int) -> Loading:
        cases, stations, layout = self.problem.cases, self.problem.stations, self.layout
        ground, held = self.problem.network.junctions.elevation, cases.source_head[case]
        low = np.concatenate([ground + cases.min_pressure[case] - HEAD_SLACK, held])
        high = np.concatenate([ground + cases.max_pressure[case] + HEAD_SLACK, held])
        if stations:
            low = np.append(low, np.full(len(stations.node), -np.inf))
            high = np.append(high, np.maximum(stations.max_outlet_head + HEAD_SLACK, high[stations.node]))
        cut_off = (layout.feed == NONE) & ~self.is_source
        low[cut_off] = high[cut_off] = self.datum
        demand = np.zeros(len(low))
        demand[: len(ground)] = cases.demand[case]
        flow, feed = np.zeros(len(self.links.start)), layout.feed[layout.order]
        flow[feed] = sum_below(layout, demand)[layout.order]
        flow[feed[self.links.start[feed] == layout.order]] *= -1
        return Loading(demand, low - self.datum, high - self.datum, flow)


def build_model(problem: Problem) -> Model:
    network, decisions, stations = problem.network, problem.decisions, problem.stations
    _refuse_uncovered(problem)
    start, end = link_ends(network)
    usable = usable_links(network, decisions.pipe[~decisions.existing])
    supplied = np.append(supplied_junctions(network, usable), np.ones(len(network.sources.ids), dtype=bool))
    used = np.flatnonzero(usable & supplied[start])
    pipes = used[used < len(network.pipes.ids)]
    nodes, built = len(network.node_ids), len(problem.station_ids)
    if stations:
        outlets = nodes + np.arange(built)
        start[stations.pipe] = outlets
        start, end = np.append(start[used], stations.node), np.append(end[used], outlets)
    else:
        start, end = start[used], end[used]

    decision_of = np.full(len(network.pipes.ids), NONE)
    decision_of[decisions.pipe] = np.arange(len(decisions.pipe))
    decision, station = np.full(len(start), NONE), np.full(len(start), NONE)
    decision[: len(pipes)], station[len(used) :] = decision_of[pipes], np.arange(built)
    prices = problem.options.cost.copy()
    prices[:1] -= problem.fixed_cost
    width = max(prices.shape[1], _LIFT_RANGES + 1 if stations else 0)
    law, cost = np.zeros((len(start), width), dtype=LAW), np.full((len(start), width), np.inf)
    law["exponent"], law["most_flow"], cost[:, 0] = 2.0, np.inf, 0.0

    law[: len(pipes), : prices.shape[1]] = _pipe_laws(problem, pipes, decision[: len(pipes)])
    chosen = decision[decision != NONE]
    offered = np.arange(prices.shape[1]) < problem.option_counts[chosen, None]
    cost[decision != NONE, : prices.shape[1]] = np.where(offered, prices[chosen], np.inf)
    for link in range(len(pipes), len(used)):
        law["power"][link] = PUMP_LIFT * (network.pumps[used[link] - len(network.pipes.ids)].power or 0)
    if stations:
        edges, ranges = np.linspace(stations.min_head, stations.max_head, _LIFT_RANGES + 1), np.s_[1:]
        lifting = law[len(used) :, : _LIFT_RANGES + 1]
        lifting["least_lift"][:, ranges], lifting["most_lift"][:, ranges] = edges[:-1], edges[1:]
        cost[len(used) :, 1 : _LIFT_RANGES + 1] = least_station_costs(stations, edges[:-1], edges[1:]).T

    is_source = np.zeros(nodes + built, dtype=bool)
    is_source[len(network.junctions.ids) : nodes] = True
    layout = lay_out(start, end, is_source)
    return Model(
        problem=problem,
        links=Links(start, end, law, cost, layout.is_bridge),
        layout=layout,
        is_source=is_source,
        decision=decision,
        station=station,
        idle_cost=float(np.delete(prices[:, 0], chosen).sum()) + problem.fixed_cost,
        datum=float(problem.cases.source_head.max()),
    )


def _refuse_uncovered(problem: Problem) -> None:
    network = problem.network
    problem.require_catalog()
    if network.needs_epanet:
        raise InputError(
            f"{problem.name} has {listing(network.needs_epanet)}; "
            "bounds cover only networks that our own hydraulics can solve"
        )
    if cause := outside_the_laws(problem):
        raise InputError(f"no bound can be proved for {problem.name}: {cause}")
    if (choices := len(network.pipes.ids) * int(problem.option_counts.max(initial=1))) > MAX_CHOICES:
        raise InputError(f"pipes × options comes to {choices:,}; the limit for a bound is {MAX_CHOICES:,}")


def _pipe_laws(problem: Problem, pipe: Ints, decision: Ints) -> Laws:
    own, diameter, doubled, twin, twin_diameter, merged, share = option_laws(problem, pipe, decision)
    law = np.zeros(diameter.shape, dtype=LAW)
    law["exponent"], law["resistance"], law["minor"] = own.exponent, own.resistance, own.minor
    if own.is_darcy:
        law["reynolds"], law["roughness"] = own.reynolds_per_flow, own.relative_roughness
        law["twin_reynolds"], law["twin_roughness"] = twin.reynolds_per_flow, twin.relative_roughness
    law["resistance"] *= share**own.exponent  # a merged pair is much quicker to evaluate
    law["twin_resistance"] = np.where(doubled & ~merged, twin.resistance, 0.0)

    def flow_at_velocity(velocity: float, binding: np.ufunc) -> Floats:
        own_loss = own.loss(velocity * cross_section(diameter))
        twin_loss = twin.loss(velocity * cross_section(twin_diameter))
        return flows(law, np.where(doubled, binding(own_loss, twin_loss), own_loss))

    law["most_flow"] = np.inf
    if problem.max_velocity < np.inf:
        law["most_flow"] = flow_at_velocity(problem.max_velocity * (1 + VELOCITY_SLACK), np.minimum)
    if problem.min_velocity > 0:
        law["least_flow"] = flow_at_velocity(problem.min_velocity * (1 - VELOCITY_SLACK), np.maximum)
    return law
