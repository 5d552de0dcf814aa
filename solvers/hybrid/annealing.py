"""Simulated annealing on the true hydraulics, with moves of one pipe or of two that lie near each other.

A design may break limits, at a price for each node and pipe that rises while it is broken and sinks while it
is kept. Those prices settle near the limits' Lagrange multipliers, so the search runs along the edge of the
feasible designs, from both sides.
"""

from dataclasses import dataclass

import numpy as np

from ...core.base.arrays import Floats, Ints
from ...evaluator.compiling.lanes import greater, inlined, lesser
from ...evaluator.compiling.packing import Packed, copy, entry, step, summing
from ...evaluator.walks.moves import FEASIBLE, begin, change, commit, judge, undo
from ...evaluator.walks.newton import converge, sweep_heads
from ...evaluator.walks.state import NONE, Flows, State
from .dice import Dice, tolerated_rise, uniform
from .graph import Graph
from .prices import head_prices, price_step
from .proposals import any_move, repair_move, speeding
from .screening import Screen, clear, forecast, forget, new_screen

_TOLERANCE = (
    0.05  # m, for the sum of the mismatches; a design that may be the best is solved until it is sure
)
_MOST_ROOM = 1e9  # m; stands for no limit
_MOST_WEIGHT = 1e25  # within single precision
WEIGHT_GROWTH = 1.1  # of a broken limit, at each review


@dataclass(eq=False)
class Annealer(Packed):
    state: State
    graph: Graph
    screen: Screen
    dice: Dice
    focused: int
    focus: Ints  # moves start at the first `focused` of these decisions
    temperature: float
    repairs: float  # the share of moves that aim at a broken limit
    decay: float  # the factor on the weight of a limit that is kept, at each review
    strictness: float  # no weight is less than this times its price
    head_price: Floats  # by node
    price_step: float  # also the least weight of a velocity limit
    until_review: int
    penalty: float  # of the current design
    best_cost: float  # of the feasible designs that it has met
    best_x: Ints
    best_at: int  # how many moves into the last call it was found; 0 if not in that call


def new_annealer(state: State, graph: Graph, dice: Dice) -> Annealer:
    """For the state's current design."""
    return Annealer(
        state=state,
        graph=graph,
        screen=new_screen(state),
        dice=dice,
        focused=graph.choices,
        focus=graph.choice.copy(),
        temperature=0.0,
        repairs=0.0,
        decay=1.0,
        strictness=1.0,
        head_price=head_prices(state, graph),
        price_step=price_step(state, graph, state.x),
        until_review=0,
        penalty=0.0,
        best_cost=np.inf,
        best_x=state.x.copy(),
        best_at=0,
    )


def refocus(annealer: Annealer, decisions: Ints) -> None:
    """Starts again from the state's current design, with the prices of head that it has, on a few pipes."""
    annealer.focused, annealer.focus[: len(decisions)] = len(decisions), decisions
    annealer.until_review, annealer.best_cost = 0, np.inf
    clear(annealer.screen)


@summing
def _penalty(annealer: Annealer, flows: Flows, case: int) -> float:
    state, screen, total = annealer.state, annealer.screen, 0.0
    head, low, high = flows.head[case], state.loading.min_head[case], state.loading.max_head[case]
    for node in range(state.layout.nodes):
        total += screen.weight[case][node] * greater(
            greater(low[node] - head[node], head[node] - high[node]), 0.0
        )
    if state.loading.limits_velocity:
        for e in range(state.layout.elements):
            total += screen.speed_weight[case][e] * speeding(state, e, flows.loss[case][e])
    return total


@step
def _note_room(annealer: Annealer) -> None:
    state, screen = annealer.state, annealer.screen
    for case in range(state.loading.cases):
        head, low, high = state.current.head[case], state.loading.min_head[case], state.loading.max_head[case]
        headroom, ceiling = screen.headroom[case], screen.ceiling[case]
        for node in range(state.layout.nodes):
            headroom[node] = lesser(head[node] - low[node], _MOST_ROOM)
        for node in range(state.layout.nodes if state.loading.limits_head else 0):
            ceiling[node] = lesser(high[node] - head[node], _MOST_ROOM)


@inlined
def _reweighed(annealer: Annealer, weight: float, least: float, is_broken: bool) -> float:
    weight *= WEIGHT_GROWTH if is_broken else annealer.decay
    return lesser(greater(weight, least), _MOST_WEIGHT)


@step
def _review_weights(annealer: Annealer) -> None:
    state, screen = annealer.state, annealer.screen
    annealer.until_review, annealer.penalty = annealer.focused, 0.0
    for case in range(state.loading.cases):
        weight, speed_weight = screen.weight[case], screen.speed_weight[case]
        for node in range(state.layout.nodes):
            is_broken = (screen.headroom[case][node] < 0) | (screen.ceiling[case][node] < 0)
            weight[node] = _reweighed(
                annealer, 1.0 * weight[node], annealer.strictness * annealer.head_price[node], is_broken
            )
        for e in range(state.layout.elements if state.loading.limits_velocity else 0):
            is_broken = speeding(state, e, state.current.loss[case][e]) > 0
            speed_weight[e] = _reweighed(
                annealer, speed_weight[e], annealer.strictness * annealer.price_step, is_broken
            )
        annealer.penalty += _penalty(annealer, state.current, case)


@step
def _solved_penalty(annealer: Annealer, enough: float) -> float:
    """The penalty of the trial, or as much of it as passes `enough`."""
    state, total = annealer.state, 0.0
    for case in range(state.loading.cases):
        begin(state, case)
        if not converge(state, case, _TOLERANCE):
            return np.inf
        sweep_heads(state, case, state.layout.looped, state.layout.elements)
        total += _penalty(annealer, state.trial, case)
        if total > enough:
            break
    return total


@step
def _keep_if_best(annealer: Annealer, cost: float, moves: int) -> None:
    state = annealer.state
    if cost < annealer.best_cost * (1 - 1e-9) and judge(state) == FEASIBLE:
        annealer.best_cost, annealer.best_at = cost, moves
        copy(state.x, annealer.best_x, state.layout.decisions)


@entry
def anneal(annealer: Annealer, moves: int) -> None:
    """Looks at `moves` designs, from the current design of the state."""
    state, screen, price = annealer.state, annealer.screen, annealer.state.layout.price
    annealer.best_at = 0
    undo(state)
    _note_room(annealer)
    for done in range(1, moves + 1):
        annealer.until_review -= 1
        if annealer.until_review <= 0:
            _review_weights(annealer)
        move = NONE, 0, NONE, 0
        if annealer.penalty > 0 and uniform(annealer.dice) < annealer.repairs:
            move = repair_move(state, annealer.graph, annealer.dice)
        if move[0] == NONE:
            move = any_move(state, annealer.graph, annealer.dice, annealer.focus, annealer.focused)
        decision, option, other, other_option = move
        dearer = price[decision][option] - price[decision][state.x[decision]]
        if other != NONE:
            dearer += price[other][other_option] - price[other][state.x[other]]
        allowed = annealer.penalty - dearer + tolerated_rise(annealer.dice, annealer.temperature)
        if allowed < 0 or forecast(screen, state, move, allowed) > allowed:
            continue
        change(state, decision, option)
        if other != NONE:
            change(state, other, other_option)
        penalty = _solved_penalty(annealer, allowed)
        if penalty <= allowed:
            _keep_if_best(annealer, state.cost + dearer, done)
            commit(state, _TOLERANCE)
            annealer.penalty = penalty
            _note_room(annealer)
            forget(screen, state, decision)
            if other != NONE:
                forget(screen, state, other)
        undo(state)
