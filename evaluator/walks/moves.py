"""The compiled side of a walk: changing a few decisions, judging the result, and keeping or undoing it."""

import math

from ...core.base.arrays import Floats
from ..compiling.lanes import greater, inlined, lesser
from ..compiling.packing import copy, entry, step
from .newton import (
    converge,
    factorise,
    find_losses,
    guess_flows,
    loss_ratio,
    measure,
    resized,
    respond,
    sweep_heads,
    tabled_loss,
)
from .state import NONE, State

INFEASIBLE, FEASIBLE, UNSURE = 0, 1, 2
FINE = 1e-7  # m; the error bound of a walk's current design
# m; a design this close to a limit is left to the validator, whose error bound grows with the network.
_NEAR, _NEAR_PER_NODE = 1e-9, 1e-11


@step
def _lay(state: State, element: int, option: int) -> None:
    laws = state.laws
    state.resistance[element] = laws.resistance[element][option]
    if laws.has_minor:
        state.minor[element] = laws.minor[element][option]
    if laws.is_darcy:
        state.reynolds_per_flow[element] = laws.reynolds_per_flow[element][option]
        state.relative_roughness[element] = laws.relative_roughness[element][option]
    if state.loading.limits_velocity:
        least, most = laws.least_flow[element][option], laws.most_flow[element][option]
        is_pipe = state.resistance[element] > 0
        state.least_loss[element], state.most_loss[element] = -math.inf, math.inf
        if is_pipe and least > 0:
            state.least_loss[element] = tabled_loss(laws, element, option, least)
        if is_pipe and most < math.inf:
            state.most_loss[element] = tabled_loss(laws, element, option, most)


@step
def _choose(state: State, decision: int, option: int) -> None:
    state.x[decision] = option
    for column in range(2):
        element = state.layout.elements_of[decision][column]
        if element != NONE:
            _lay(state, element, option)


@step
def undo(state: State) -> None:
    """Goes back to the current design, ready for a new move."""
    while state.changes:
        state.changes -= 1
        _choose(state, state.changed[state.changes], state.previous[state.changes])
    for case in range(state.loading.cases):
        state.begun[case] = False


@inlined
def change(state: State, decision: int, option: int) -> None:
    """Adds to the move. No decision may come twice."""
    state.changed[state.changes], state.previous[state.changes] = decision, state.x[decision]
    state.changes += 1
    _choose(state, decision, option)


@step
def _predict(state: State, case: int, element: int, decision: int, previous: int) -> None:
    """Moves the trial's flows by a rank-one update of the current design's factors."""
    layout, current, link = state.layout, state.current, state.layout.link[element]
    before = state.laws.resistance[element][previous]
    if before > 0 and state.resistance[element] > 0:
        state.gain[link] = 1.0
        respond(state, current, case, link, link + 1)
        share = lesser(greater(current.slope[case][element] * state.flow_change[link], 0.0), 1.0)
        flow = state.loading.base_flow[case][element] + current.circulation[case][link]
        option, loss = state.x[decision], current.loss[case][element]
        ratio = loss_ratio(state.laws, element, option, flow, loss, before)
        extra = loss * resized(ratio, share, state.laws.exponent)[1]
        for chord in range(layout.forest_links, layout.links):
            state.trial.circulation[case][chord] -= extra * state.flow_change[chord]


@step
def begin(state: State, case: int) -> None:
    """Starts the trial from the current flows. A move among the dead ends is then already solved."""
    layout, current, trial = state.layout, state.current, state.trial
    state.begun[case] = True
    copy(current.circulation[case], trial.circulation[case], layout.links)
    copy(current.loss[case], trial.loss[case], layout.elements)
    copy(current.slope[case], trial.slope[case], layout.elements)
    reroutes = False
    for position in range(state.changes):
        for column in range(2):
            element = layout.elements_of[state.changed[position]][column]
            if element >= layout.looped:
                state.flow[element] = state.loading.base_flow[case][element]
                find_losses(state, case, element, element + 1)
            elif element != NONE:
                reroutes = True
                _predict(state, case, element, state.changed[position], state.previous[position])
    if reroutes:
        measure(state, case)
    else:
        copy(current.head[case], trial.head[case], layout.nodes + layout.links - layout.forest_links)
        trial.mismatch[case], trial.rounding[case] = current.mismatch[case], current.rounding[case]


@step
def _least_gap(above: Floats, below: Floats, count: int) -> float:
    # Four minima at a time, since each must wait for the one before it.
    a = b = c = d = math.inf
    for n in range(0, count - 3, 4):
        a, b = lesser(above[n] - below[n], a), lesser(above[n + 1] - below[n + 1], b)
        c, d = lesser(above[n + 2] - below[n + 2], c), lesser(above[n + 3] - below[n + 3], d)
    for n in range(count - count % 4, count):
        a = lesser(above[n] - below[n], a)
    return lesser(lesser(a, b), lesser(c, d))


@step
def least_slack(state: State, case: int) -> float:
    """By how many metres of head the trial keeps its tightest limit. Completes its heads on the way."""
    layout, loading, head = state.layout, state.loading, state.trial.head[case]
    sweep_heads(state, case, layout.looped, layout.elements)
    slack = _least_gap(head, loading.min_head[case], layout.nodes)
    if loading.limits_head:
        slack = lesser(slack, _least_gap(loading.max_head[case], head, layout.nodes))
    if loading.limits_velocity:
        size = state.flow
        for e in range(layout.elements):
            size[e] = abs(state.trial.loss[case][e])
        slack = lesser(slack, _least_gap(state.most_loss, size, layout.elements))
        slack = lesser(slack, _least_gap(size, state.least_loss, layout.elements))
    return slack


@step
def _judge_case(state: State, case: int) -> int:
    """Stops as soon as the error bound is smaller than the distance to the nearest limit."""
    trial, tolerance, near = state.trial, math.inf, _NEAR + _NEAR_PER_NODE * state.layout.nodes
    if not state.begun[case]:
        begin(state, case)
    while converge(state, case, tolerance):
        slack = least_slack(state, case)
        if abs(slack) > trial.mismatch[case] + trial.rounding[case] + near:
            return FEASIBLE if slack > 0 else INFEASIBLE
        if tolerance <= near / 4:
            break
        tolerance = greater(lesser(abs(slack), lesser(trial.mismatch[case], tolerance)) / 2, near / 4)
    return UNSURE


@step
def judge(state: State) -> int:
    """The verdict on the move. The case that failed last is the likeliest to fail again."""
    verdict = FEASIBLE
    for turn in range(state.loading.cases):
        case = (state.first_case + turn) % state.loading.cases
        outcome = _judge_case(state, case)
        if outcome == INFEASIBLE:
            state.first_case = case
            return INFEASIBLE
        verdict = max(verdict, outcome)
    return verdict


@step
def commit(state: State, tolerance: float) -> bool:
    """Makes the move current, solved to `tolerance`. False if that fails, and only `restart` then helps."""
    layout, pattern, current, trial = state.layout, state.pattern, state.current, state.trial
    reroutes = state.changes == 0
    for position in range(state.changes):
        decision = state.changed[position]
        reroutes |= NONE < layout.elements_of[decision][0] < layout.looped
        state.cost += (
            layout.price[decision][state.x[decision]] - layout.price[decision][state.previous[position]]
        )
    solved = True
    for case in range(state.loading.cases):
        if not state.begun[case]:
            begin(state, case)
        # A last step that comes within FINE has factorised a matrix that is as good as the new one.
        is_factorised = tolerance <= FINE and trial.mismatch[case] >= tolerance + trial.rounding[case]
        solved &= converge(state, case, tolerance)
        sweep_heads(state, case, layout.looped, layout.elements)
        if reroutes:
            if not is_factorised:
                factorise(state, case)
            copy(trial.conductance[case], current.conductance[case], layout.links)
            copy(trial.multiplier[case], current.multiplier[case], pattern.entries)
            copy(trial.inverse_pivot[case], current.inverse_pivot[case], pattern.unknowns)
        copy(trial.loss[case], current.loss[case], layout.elements)
        copy(trial.slope[case], current.slope[case], layout.elements)
        copy(trial.head[case], current.head[case], layout.nodes + layout.links - layout.forest_links)
        copy(trial.circulation[case], current.circulation[case], layout.links)
        current.mismatch[case], current.rounding[case] = trial.mismatch[case], trial.rounding[case]
    state.changes = 0
    return solved


@inlined
def _take_stock(state: State) -> None:
    """Sums the cost afresh, so that no rounding builds up, and finds the margin."""
    layout, cost, margin = state.layout, 0.0, math.inf
    for decision in range(layout.decisions):
        cost += layout.price[decision][state.x[decision]]
    for case in range(state.loading.cases):
        margin = lesser(
            margin, _least_gap(state.current.head[case], state.loading.min_head[case], layout.nodes)
        )
    state.cost, state.margin = cost, margin


@entry
def restart(state: State) -> bool:
    """Solves `state.x` from nothing and makes it the current design. False if it can't be solved."""
    layout, trial = state.layout, state.trial
    for element in range(layout.elements):
        _lay(state, element, 0)
    for decision in range(layout.decisions):
        _choose(state, decision, state.x[decision])
    state.changes = 0
    for case in range(state.loading.cases):
        state.begun[case] = True
        copy(state.loading.source_head[case], trial.head[case], layout.nodes)
        copy(state.loading.base_flow[case], state.flow, layout.elements)
        find_losses(state, case, layout.looped, layout.elements)
        guess_flows(state, case)
    solved = commit(state, FINE)
    _take_stock(state)
    return solved


@entry
def try_move(state: State, decision: int, option: int, second: int, second_option: int) -> int:
    """The verdict with one or two decisions changed; none if `decision` is NONE. Nothing is checked."""
    undo(state)
    if decision != NONE:
        change(state, decision, option)
    if second != NONE:
        change(state, second, second_option)
    return judge(state)


@entry
def accept(state: State) -> tuple[bool, float, float]:
    """Whether the move is solved, and its cost and margin, which Python is slow to read from the state."""
    solved = commit(state, FINE)
    _take_stock(state)
    return solved, state.cost, state.margin
