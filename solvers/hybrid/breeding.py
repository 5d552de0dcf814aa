"""Recombining good designs, district by district.

Separate rounds end in different local optima, each best in some part of the network, and no slower cooling
joins those parts. A child is one design with a patch of another, annealed briefly where the two differ.
"""

import numpy as np

from ...core.base.arrays import Ints
from ...evaluator.reduction import FIXED
from ..protocol.allowance import Allowance, between
from .annealing import new_annealer
from .stages import touch_up
from .workbench import Workbench

_CHILD_EFFORT = 40  # moves for each decision in focus
_REHEATED = 0.15  # the share of children that have one parent
_CROSSING_HEAT, _REHEATING_HEAT = (0.02, 0.15), (0.2, 2.0)  # in price steps
_LEAST_PATCH, _MOST_PATCH, _MOST_REHEATED = 8, 200, 60  # decisions
_SURROUNDINGS = 3  # times a patch
_DISTINCT = 0.1  # a design that differs from all others in this share of its decisions is a new kind
_ROUNDING = 1e-9
_BIAS = 1.5


class Pool:
    """Feasible designs, the cheapest first. A newcomer competes with the one most like it, so kinds last."""

    def __init__(self, bench: Workbench) -> None:
        self._bench, self.capacity = bench, 2
        self.x, self.cost = np.empty((0, len(bench.state.x)), dtype=np.int64), np.empty(0)

    def offer(self, x: Ints) -> None:
        cost = self._bench.cost_of(x)
        if (np.abs(self.cost - cost) <= _ROUNDING * cost).any():
            return
        rival = len(self.cost)
        if rival >= self.capacity:
            distance = np.count_nonzero(self.x != x, axis=1)
            rival = int(distance.argmin())
            if cost > self.cost[rival] and distance[rival] > _DISTINCT * len(x):
                rival = len(self.cost) - 1
            if cost > self.cost[rival]:
                return
        if self._bench.passes_the_rest(x):
            others = np.arange(len(self.cost)) != rival
            place = np.searchsorted(self.cost[others], cost)
            self.x = np.insert(self.x[others], place, x, axis=0)
            self.cost = np.insert(self.cost[others], place, cost)


class _Map:
    """Which decisions lie next to each other."""

    def __init__(self, bench: Workbench) -> None:
        graph = bench.graph
        exits = np.split(graph.exit_node, graph.exit_first[1:-1])
        self._next_nodes = [each.tolist() for each in exits]
        free = set(graph.choice.tolist()) - {FIXED}
        decisions = np.split(graph.decision[graph.exit_element], graph.exit_first[1:-1])
        self._decisions = [[each for each in row.tolist() if each in free] for row in decisions]
        self._ends = graph.ends[bench.state.layout.elements_of[:, 0]].tolist()

    def around(self, decision: int, count: int) -> Ints:
        """The `count` nearest decisions, nearest first."""
        found, nodes = {decision: None}, list(self._ends[decision])
        seen = set(nodes)
        for node in nodes:
            found.update(dict.fromkeys(self._decisions[node]))
            if len(found) >= count:
                break
            nodes += (fresh := [other for other in self._next_nodes[node] if other not in seen])
            seen.update(fresh)
        return np.array(list(found)[:count])

    def beside(self, decisions: Ints) -> Ints:
        """These, and those that share a node with one of them."""
        nodes = {node for decision in decisions.tolist() for node in self._ends[decision]}
        return np.unique([each for node in nodes for each in self._decisions[node]])


def breed(bench: Workbench, pool: Pool, allowance: Allowance) -> None:
    """Any design may give a patch, but ever fewer of the cheapest receive one."""
    search, rng, places, annealer = bench.search, bench.search.rng, _Map(bench), None
    spent, started = search.evaluations, search.seconds
    while len(pool.cost):
        left = allowance.less(search.evaluations - spent, search.seconds - started)
        if left.evaluations < 2 or left.seconds <= 0:
            return
        share = 1 - max(
            (search.evaluations - spent) / allowance.evaluations,
            (search.seconds - started) / allowance.seconds,
        )
        x = pool.x[int(len(pool.x) * share * rng.random() ** _BIAS)].copy()
        donor = pool.x[rng.integers(len(pool.x))]
        differing = bench.graph.choice[(x != donor)[bench.graph.choice]]
        if len(differing) < 2 or rng.random() < _REHEATED:
            size = int(between(_LEAST_PATCH, _MOST_REHEATED, rng.random()))
            focus, heats = places.around(int(rng.choice(bench.graph.choice)), size), _REHEATING_HEAT
        else:
            size = int(between(_LEAST_PATCH, min(0.7 * bench.graph.choices, _MOST_PATCH), rng.random()))
            region = places.around(int(rng.choice(differing)), _SURROUNDINGS * size)
            focus, heats = places.beside(region[x[region] != donor[region]]), _CROSSING_HEAT
            x[region[:size]] = donor[region[:size]]
        if not bench.take_up(x):
            continue
        if annealer is None or annealer.state is not bench.state:
            annealer = new_annealer(bench.state, bench.graph, bench.dice)
        effort = Allowance(min(_CHILD_EFFORT * len(focus), left.evaluations - 1), left.seconds)
        touch_up(bench, annealer, focus, effort, between(*heats, rng.random()))
        if annealer.best_cost < np.inf:
            pool.offer(annealer.best_x)
