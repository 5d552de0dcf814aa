"""The moves that the annealer draws: a decision and its new option, and a second such pair or NONE."""

from ...core.base.arrays import Ints
from ...evaluator.compiling.lanes import greater, inlined
from ...evaluator.compiling.packing import step
from ...evaluator.reduction import FIXED
from ...evaluator.walks.state import NONE, State
from .dice import Dice, below, uniform
from .graph import Graph

Move = tuple[int, int, int, int]

_SINGLES, _SWAPS = 0.25, 0.15  # shares of the moves; the rest make one pipe cheaper and another dearer
_ONWARD = 0.7  # the chance that the path to a move's second pipe goes on
_UPSTREAM = 0.9  # likewise for the path from a node that lacks pressure


@step
def _nudge(state: State, dice: Dice, decision: int, direction: int) -> int:
    """An option on one side of the present one, most often the next; on the other side if there is none."""
    option, count = state.x[decision], state.layout.option_count[decision]
    if not 0 <= option + direction < count:
        direction = -direction
    if below(dice, 6):
        return int(option + direction)
    room = count - 1 - option if direction > 0 else option
    return int(option + direction * min(room, 2 + below(dice, 1 + below(dice, count))))


@inlined
def _free_decision(state: State, graph: Graph, element: int) -> int:
    decision = graph.decision[element]
    return int(decision) if decision != FIXED and state.layout.option_count[decision] > 1 else NONE


@inlined
def _nearby(graph: Graph, dice: Dice, element: int) -> int:
    """The element at the end of a short random path that turns back only at dead ends."""
    node = graph.ends[element][below(dice, 2)]
    while True:
        first, last = graph.exit_first[node], graph.exit_first[node + 1] - 1
        way = first + below(dice, last - first)
        if graph.exit_element[way] == element:
            way = last
        element, node = graph.exit_element[way], graph.exit_node[way]
        if uniform(dice) > _ONWARD:
            return int(element)


@step
def any_move(state: State, graph: Graph, dice: Dice, focus: Ints, count: int) -> Move:
    """Its first decision is among the first `count` of `focus`."""
    x, counts, kind = state.x, state.layout.option_count, uniform(dice)
    decision = focus[below(dice, count)]
    if kind < _SINGLES:
        return decision, _nudge(state, dice, decision, 2 * below(dice, 2) - 1), NONE, 0
    for _ in range(3):  # one of a pair should get cheaper
        if x[decision] == 0:
            decision = focus[below(dice, count)]
    other = _free_decision(state, graph, _nearby(graph, dice, state.layout.elements_of[decision][0]))
    if other == NONE or other == decision:  # noqa: SIM109 (numba compiles `in` far more slowly)
        return decision, _nudge(state, dice, decision, -1), NONE, 0
    if kind > 1 - _SWAPS and x[decision] != x[other] and counts[decision] == counts[other]:
        return decision, x[other], other, x[decision]
    return decision, _nudge(state, dice, decision, -1), other, _nudge(state, dice, other, 1)


@inlined
def speeding(state: State, element: int, loss: float) -> float:
    """By what share the loss in an element is outside the range that the velocity limits allow."""
    size, least = abs(loss), state.least_loss[element]
    too_slow = 1 - size / least if size < least else 0.0
    return float(greater(size / state.most_loss[element] - 1, 0.0) + too_slow)


@inlined
def _upstream(state: State, graph: Graph, dice: Dice, case: int, node: int) -> int:
    """An element at a random distance up the way by which most water reaches `node`, or NONE."""
    head, element = state.current.head[case], NONE
    while True:
        most, here = 0.0, node
        for way in range(graph.exit_first[here], graph.exit_first[here + 1]):
            e = graph.exit_element[way]
            flow = abs(state.current.loss[case][e] / state.current.slope[case][e])  # nearly in proportion
            if head[graph.exit_node[way]] > head[here] and flow > most:
                most, element, node = flow, e, graph.exit_node[way]
        if node == here or uniform(dice) > _UPSTREAM:
            return element


@step
def repair_move(state: State, graph: Graph, dice: Dice) -> Move:
    """A change to a pipe that bears on a broken limit: the first one after a random place. NONE if none."""
    layout, loading, case = state.layout, state.loading, below(dice, state.loading.cases)
    head, loss = state.current.head[case], state.current.loss[case]
    count = layout.nodes + loading.limits_velocity * layout.elements
    place, element, direction = below(dice, count), NONE, 1
    for _ in range(count):
        place = place + 1 if place + 1 < count else 0
        if place >= layout.nodes:
            e = place - layout.nodes
            if speeding(state, e, loss[e]) > 0:
                element, direction = e, 1 if abs(loss[e]) > state.most_loss[e] else -1
                break
        elif not loading.min_head[case][place] <= head[place] <= loading.max_head[case][place]:
            element = _upstream(state, graph, dice, case, place)
            direction = 1 if head[place] < loading.min_head[case][place] else -1
            break
    decision = NONE if element == NONE else _free_decision(state, graph, element)
    return decision, 0 if decision == NONE else _nudge(state, dice, decision, direction), NONE, 0
