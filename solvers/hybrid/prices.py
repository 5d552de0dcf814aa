"""The scales of temperatures and penalties, read from a design so that one setting suits every instance."""

import numpy as np

from ...core.base.arrays import Floats, Ints
from ...evaluator.walks.state import NONE, State
from .graph import Graph
from .planting import main_feeders

_PRICE_RANGE = 0.01, 1000  # of a metre of head, in price steps for the mean loss in a pipe


def _steps(state: State, graph: Graph, x: Ints) -> tuple[Ints, Floats]:
    """For each choice, the lower end of the step up from its option (or up to it), and that step's price."""
    layout, choice = state.layout, graph.choice
    lower = np.minimum(x[choice], layout.option_count[choice] - 2)
    return lower, layout.price[choice, lower + 1] - layout.price[choice, lower]


def price_step(state: State, graph: Graph, x: Ints) -> float:
    """The mean price of moving a pipe to its next option."""
    return float(_steps(state, graph, x)[1].mean()) or 1.0


def head_prices(state: State, graph: Graph) -> Floats:
    """What a metre more would cost at each node, from the cheapest pipe to widen on the way to it."""
    element, resistance = state.layout.elements_of[graph.choice, 0], state.laws.resistance
    lower, step = _steps(state, graph, state.x)
    loss = np.abs(state.current.loss).max(axis=0)
    saved = (resistance[element, lower] - resistance[element, lower + 1]) / state.resistance[element]
    saved *= loss[element]
    usual = price_step(state, graph, state.x) / np.clip(loss.mean(), 1e-3, 100)
    by_element = np.full(len(loss), np.inf)
    by_element[element[saved > 1e-12]] = step[saved > 1e-12] / saved[saved > 1e-12]

    own, ends, prices = by_element.tolist(), graph.ends.sum(axis=1).tolist(), [np.inf] * state.layout.nodes
    for node, feeder in main_feeders(state, graph, 0).items():
        if feeder != NONE:
            prices[node] = min(own[feeder], prices[ends[feeder] - node])
    bounded: Floats = np.clip(np.nan_to_num(prices, posinf=usual), *np.multiply(usual, _PRICE_RANGE))
    return bounded
