"""A quick forecast of the penalty after a move, which spares most moves their Newton steps.

An extra loss in a pipe lowers every head beyond it by as much, and the change in flows adds that loss times
the `response` of the pipe's link. Responses change slowly, so each is kept for many moves. A wrong forecast
wastes a solve or misses a move, but never decides that a design is feasible.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...core.base.arrays import Floats, Ints
from ...evaluator.compiling.lanes import greater, inlined, lesser
from ...evaluator.compiling.packing import Packed, step, summing
from ...evaluator.walks.newton import loss_ratio, resized, respond
from ...evaluator.walks.state import NONE, State
from .proposals import Move

Singles = NDArray[np.float32]

_MOST_RESPONSES = 50_000_000  # numbers; past that, links share rows
_LIFETIME = 200  # of a response, on the screen's clock
_NEVER = -(2**60)


@dataclass(eq=False)
class Screen(Packed):
    clock: int  # counts the changes to looped pipes
    rows: int  # of responses in each case
    response: Singles  # (cases × rows, and a last row of zeros) × nodes
    owner: Ints  # the link whose response each row holds
    made_at: Ints
    admittance: Floats  # the flow that a unit of head drives around that link's loops
    rise: Floats  # scratch, by node
    # Cases × nodes: by how much the current design's heads may fall and rise, and the price of a metre more.
    headroom: Singles
    ceiling: Singles
    weight: Singles
    speed_weight: Floats  # cases × elements: the price of twice the loss that a velocity limit allows


def new_screen(state: State) -> Screen:
    layout, cases = state.layout, state.loading.cases
    rows = max(1, min(layout.links, _MOST_RESPONSES // (cases * layout.nodes)))
    return Screen(
        clock=0,
        rows=rows,
        response=np.zeros((cases * rows + 1, layout.nodes), dtype=np.float32),
        owner=np.full(cases * rows + 1, NONE),
        made_at=np.full(cases * rows + 1, _NEVER),
        admittance=np.zeros(cases * rows + 1),
        rise=np.zeros(len(layout.range_end)),
        headroom=np.zeros((cases, layout.nodes), dtype=np.float32),
        ceiling=np.zeros((cases, layout.nodes), dtype=np.float32),
        weight=np.zeros((cases, layout.nodes), dtype=np.float32),
        speed_weight=np.zeros((cases, layout.elements)),
    )


def clear(screen: Screen) -> None:
    screen.made_at[:], screen.weight[:], screen.speed_weight[:] = _NEVER, 0, 0


@step
def _renew(screen: Screen, state: State, case: int, link: int, row: int) -> None:
    layout, slope, rise = state.layout, state.current.slope[case], screen.rise
    state.gain[link] = 1.0
    respond(state, state.current, case, link, link + 1)
    for e in range(layout.looped):
        rise[layout.downstream[e]] = rise[layout.upstream[e]] - slope[e] * state.flow_change[layout.link[e]]
    for e in range(layout.looped, layout.elements):
        rise[layout.downstream[e]] = rise[layout.upstream[e]]
    response = screen.response[row]
    for node in range(layout.nodes):
        response[node] = rise[node]
    screen.owner[row], screen.made_at[row], screen.admittance[row] = (
        link,
        screen.clock,
        state.flow_change[link],
    )


@inlined
def forget(screen: Screen, state: State, decision: int) -> None:
    """Notes that `decision` has changed."""
    link = state.layout.link[state.layout.elements_of[decision][0]]
    if link != NONE:
        screen.clock += 1
        for case in range(state.loading.cases):
            screen.made_at[case * screen.rows + link % screen.rows] = _NEVER


@step
def _effect(screen: Screen, state: State, case: int, decision: int, option: int) -> tuple[int, float, float]:
    """A change's row of responses, its extra loss, and the penalty for the velocity in its own pipe."""
    layout, laws, current = state.layout, state.laws, state.current
    element = layout.elements_of[decision][0]
    link, row = layout.link[element], state.loading.cases * screen.rows
    flow, loss = state.loading.base_flow[case][element], current.loss[case][element]
    if link != NONE:
        flow += current.circulation[case][link]
        row = case * screen.rows + (link if link < screen.rows else link % screen.rows)
        if screen.owner[row] != link or screen.clock - screen.made_at[row] > _LIFETIME:
            _renew(screen, state, case, link, row)
    ratio = loss_ratio(laws, element, option, flow, loss, state.resistance[element])
    share = lesser(greater(current.slope[case][element] * screen.admittance[row], 0.0), 1.0)
    factor, extra = resized(ratio, share, laws.exponent)
    penalty = 0.0
    if state.loading.limits_velocity:
        excess = greater(abs(flow) * factor / laws.most_flow[element][option] - 1, 0.0)
        penalty = screen.speed_weight[case][element] * excess
    return row, extra * loss, penalty


@summing
def _overrun(
    count: int,
    weight: Singles,
    room: Singles,
    first: tuple[Singles, int, int, float],
    second: tuple[Singles, int, int, float],
) -> float:
    """The weighted sum of what two changes take beyond `room`. Each is a response, a range and a loss."""
    zero, loss, other_loss = np.float32(0), np.float32(first[3]), np.float32(second[3])
    total = zero
    for node in range(count):
        at = np.int32(node)
        fall = loss * first[0][node] + other_loss * second[0][node]
        fall += loss if (np.int32(first[1]) <= at) & (at < np.int32(first[2])) else zero
        fall += other_loss if (np.int32(second[1]) <= at) & (at < np.int32(second[2])) else zero
        total += weight[node] * max(fall - room[node], zero)
    return float(total)


@inlined
def forecast(screen: Screen, state: State, move: Move, enough: float) -> float:
    """The penalty after a move of one or two decisions, or as much of it as passes `enough`."""
    layout, total = state.layout, 0.0
    decision, option, other, other_option = move
    if layout.elements_of[decision][1] != NONE or (other != NONE and layout.elements_of[other][1] != NONE):
        return 0.0  # a duplicate that is a link of its own may come or go, which no response foresees
    node = layout.downstream[layout.elements_of[decision][0]]
    other_node = node if other == NONE else layout.downstream[layout.elements_of[other][0]]
    for case in range(state.loading.cases):
        row, loss, penalty = _effect(screen, state, case, decision, option)
        other_row, other_loss, other_penalty = (
            (row, 0.0, 0.0) if other == NONE else _effect(screen, state, case, other, other_option)
        )
        total += penalty + other_penalty
        first = screen.response[row], node, layout.range_end[node]
        second = screen.response[other_row], other_node, layout.range_end[other_node]
        for side in range(1 + state.loading.limits_head):
            if total > enough:
                return total
            room, sign = (screen.ceiling[case], -1.0) if side else (screen.headroom[case], 1.0)
            total += _overrun(
                layout.nodes, screen.weight[case], room, (*first, sign * loss), (*second, sign * other_loss)
            )
    return total
