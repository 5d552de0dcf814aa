"""Chooses the levels of the reservoirs and a first design, as an engineer would without a solver.

The supply tree is sized to share out the head that there is to lose. The pipes that close loops get the
smallest size.
"""

from bisect import bisect_left
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from ..core.base.arrays import Floats, Ints
from ..core.model.headloss import REFERENCE
from .catalog import Ladder
from .demands import Consumers
from .layout import Layout
from .places import as_plane
from .recipe import Recipe
from .supply import SupplyTree

LOOSEST_LOSS, TIGHTEST_LOSS = 60.0, 10.0  # metres to lose on the way to a reservoir's furthest node
DESIGN_VELOCITY = 1.8
NARROWING_PASSES = 2
TANK_SHARE = 0.2  # of the peak demand, for all tanks together
TANK_HOURS = 8.0
LEAST_SHORTFALL = 8.0  # the narrowest pipes lose this many times the head that there is to lose
EXPONENT = REFERENCE.flow_exponent


@dataclass(frozen=True)
class Plan:
    """Flows are in m³/s."""

    consumers: Consumers  # scaled to suit the catalogue
    levels: Floats  # of the reservoirs, then the tanks
    site_flows: Floats  # what each reservoir supplies at the peak, then what each tank is filled with
    tank_hours: float  # to fill a tank at that flow
    rung: Ints  # for each pipe
    conveyance: Floats  # what each pipe must have


class Planner:
    def __init__(self, recipe: Recipe, layout: Layout, ground: Floats, ladder: Ladder) -> None:
        self.recipe, self.layout, self.ladder, self.tree = recipe, layout, ladder, SupplyTree(recipe, layout)
        self.tanks = np.arange(recipe.nodes + recipe.reservoirs, len(ground))
        self.required = ground + recipe.min_pressure
        self.required[self.tanks] = self.required.min()  # a tank needs no pressure at its site
        self.allowance = LOOSEST_LOSS * (TIGHTEST_LOSS / LOOSEST_LOSS) ** recipe.tightness
        self.velocity = min(DESIGN_VELOCITY, 0.85 * (recipe.max_velocity or np.inf))
        self.furthest = self.tree.beyond(self.tree.distance, max)
        self.gradient = self.allowance / np.maximum(self.furthest[self.tree.roots], 1.0)[self.tree.zone]

    def plan(self, consumers: Consumers, load: float, unevenness: float) -> Plan:
        """`load` multiplies the demands, and `unevenness` the differences and swings between sources."""
        tree, recipe = self.tree, self.recipe
        consumers = _scaled(consumers, load * self._fitting_scale(self._flows(consumers)))
        flow = self._flows(consumers)
        # The level at which the reservoir would have to be, for each node, under an even gradient.
        wanted = self.required + self.gradient * tree.distance
        levels = self._evened(tree.beyond(wanted, max)[tree.roots], unevenness)
        wanted[self.tanks] = levels[tree.zone[self.tanks]]
        slowest = np.minimum(np.searchsorted(self.ladder.area, flow / self.velocity), self.ladder.top)
        rung = self._share_out(flow, levels, wanted, slowest)
        required = wanted - self.gradient * tree.distance
        for _ in range(NARROWING_PASSES):
            rung = self._narrowed(flow, rung, slowest, self._heads(flow, rung, levels) - required)
        # Where even the narrowest size has room to spare, an aged pipe may serve as it is.
        spare = np.minimum(flow / self.gradient ** (1 / EXPONENT), self.ladder.conveyance[0]) / 2
        needed = np.where(rung > 0, self.ladder.conveyance[rung], spare)

        # A tank floats between the head that it sees at the peak and at night.
        at_peak = self._heads(self._flows(consumers, tank_share=0.0), rung, levels)
        tank_levels = (at_peak + levels[tree.zone])[self.tanks] / 2
        pipe_rung, pipe_needed = np.zeros(len(self.layout.start), np.int64), np.zeros(len(self.layout.start))
        pipe_rung[tree.pipes], pipe_needed[tree.pipes] = rung[tree.outlets], needed[tree.outlets]
        drawn = np.bincount(tree.zone[: recipe.nodes], consumers.peak / 1000, recipe.reservoirs)
        least = consumers.peak[consumers.peak > 0].min() / 1000
        site_flows = np.append(np.maximum(drawn, least), flow[self.tanks])
        return Plan(
            consumers,
            np.append(levels, tank_levels),
            site_flows,
            TANK_HOURS / unevenness**2,
            pipe_rung,
            pipe_needed,
        )

    def _flows(self, consumers: Consumers, tank_share: float = TANK_SHARE) -> Floats:
        """What each pipe of the tree carries at the peak, while tanks fill and with a fire beyond it."""
        drawn, fire = np.zeros((2, len(self.required)))
        drawn[: self.recipe.nodes] = consumers.peak
        drawn[self.tanks] = tank_share * drawn.sum() / max(len(self.tanks), self.recipe.reservoirs)
        fire[consumers.hydrants] = consumers.fire_flow
        return (self.tree.beyond(drawn) + (self.tree.beyond(fire, max) if fire.any() else 0)) / 1000

    def _fitting_scale(self, flow: Floats) -> float:
        """1, unless the demands are so small that any size will do, or so large that none will."""
        tree, ladder = self.tree, self.ladder
        # A pipe of conveyance K on every route would use up the allowance at a scale of K / stress.
        stress = float(tree.from_root(tree.length * flow**EXPONENT).max() / self.allowance) ** (1 / EXPONENT)
        least = LEAST_SHORTFALL ** (1 / EXPONENT) * ladder.conveyance[0] / stress
        most = min(ladder.conveyance[-1] / stress, self.velocity * ladder.area[-1] / flow[tree.outlets].max())
        return float(min(max(1.0, least), most))

    def _evened(self, levels: Floats, unevenness: float) -> Floats:
        """Raises each reservoir that is far below its neighbours, which would only pour into it."""
        plane = as_plane(self.layout.points[self.tree.roots])
        distance, near = KDTree(plane).query(plane, k=list(range(1, min(len(plane), 16) + 1)))
        fall = unevenness * 0.2 * self.gradient.min() * distance
        while ((raised := (levels[near] - fall).max(axis=1)) > levels).any():
            levels = raised
        return levels

    def _share_out(self, flow: Floats, levels: Floats, wanted: Floats, slowest: Ints) -> Ints:
        """From the reservoirs outwards, the narrowest pipe that takes no more than its share of the head."""
        tree, top, carried = self.tree, self.ladder.top, self.ladder.conveyance.tolist()
        length, flows, gradient = tree.length.tolist(), flow.tolist(), self.gradient.tolist()
        ahead = (self.furthest - tree.distance + tree.length).tolist()
        # The head at a pipe's inlet that serves all beyond it under the even gradient.
        enough = (tree.beyond(wanted, max) - self.gradient * (tree.distance - tree.length)).tolist()
        head, rung = levels[tree.zone].tolist(), slowest.tolist()
        for parent, node in tree.steps:
            slope = max(gradient[node] + (head[parent] - enough[node]) / ahead[node], gradient[node] / 4)
            least = flows[node] / slope ** (1 / EXPONENT)
            rung[node] = max(min(bisect_left(carried, least), top), rung[node])
            head[node] = head[parent] - length[node] * (flows[node] / carried[rung[node]]) ** EXPONENT
        return np.array(rung)

    def _narrowed(self, flow: Floats, rung: Ints, slowest: Ints, surplus: Floats) -> Ints:
        """From the reservoirs outwards, one size less wherever all nodes beyond can spare the head."""
        narrower = np.maximum(rung - 1, slowest)
        extra = (self._loss(flow, narrower) - self._loss(flow, rung)).tolist()
        spare, taken = self.tree.beyond(surplus, min).tolist(), [0.0] * len(extra)
        fits = [False] * len(extra)
        for parent, node in self.tree.steps:
            fits[node] = taken[parent] + extra[node] < spare[node]
            taken[node] = taken[parent] + extra[node] * fits[node]
        return np.where(fits, narrower, rung)

    def _loss(self, flow: Floats, rung: Ints) -> Floats:
        return self.tree.length * (flow / self.ladder.conveyance[rung]) ** EXPONENT

    def _heads(self, flow: Floats, rung: Ints, levels: Floats) -> Floats:
        return levels[self.tree.zone] - self.tree.from_root(self._loss(flow, rung))


def significant(values: Floats | float, digits: int = 3) -> Floats:
    """Rounded through text, so that a file holds exactly these numbers."""
    return np.array([float(f"{value:.{digits}g}") for value in np.atleast_1d(values).tolist()])


def _scaled(consumers: Consumers, scale: float) -> Consumers:
    fire_flow = float(significant(consumers.fire_flow * scale)[0])
    return replace(consumers, base=significant(consumers.base * scale), fire_flow=fire_flow)
