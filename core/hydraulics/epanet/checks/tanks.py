"""Tanks: they stay within their levels, and their volumes follow from their flows.

EPANET ends a step at the nearest whole second, so each check allows for one second of a tank's flow.
"""

from ..elements import NONE, Elements
from .step import DRAINED, OVERFILLED, WRONG_LEVEL, Findings, Step, note, on_curve

_AT_A_LEVEL = 2e-4  # m; EPANET takes a tank for full or empty within 1.5e-4


def volume(elements: Elements, tank: int, head: float) -> float:
    tanks = elements.tanks
    return on_curve(
        tanks.curve_head, tanks.curve_volume, tanks.first_point[tank], tanks.first_point[tank + 1], head
    )


def level_allowance(elements: Elements, step: Step, tank: int, head: float) -> float:
    """The change of level that one second of the tank's greatest flow so far makes near `head`."""
    peak = max(step.peak_flow[tank], abs(step.inflow[elements.tanks.node[tank]]))
    return float(1.01 * peak / _area(elements, tank, head))


def _area(elements: Elements, tank: int, head: float) -> float:
    return (volume(elements, tank, head + 0.005) - volume(elements, tank, head - 0.005)) / 0.01


def is_empty(elements: Elements, step: Step, node: int) -> bool:
    tank = elements.tank_at[node]
    if tank == NONE:
        return False
    lowest = elements.tanks.lowest[tank]
    return bool(step.head[node] <= lowest + _AT_A_LEVEL + level_allowance(elements, step, tank, lowest))


def is_full(elements: Elements, step: Step, node: int) -> bool:
    """And so takes no more water."""
    tank = elements.tank_at[node]
    if tank == NONE or elements.tanks.overflows[tank]:
        return False
    highest = elements.tanks.highest[tank]
    return bool(step.head[node] >= highest - _AT_A_LEVEL - level_allowance(elements, step, tank, highest))


def check_tanks(elements: Elements, step: Step, found: Findings) -> None:
    tanks = elements.tanks
    for tank in range(len(tanks.node)):
        node, lowest, highest = tanks.node[tank], tanks.lowest[tank], tanks.highest[tank]
        head, inflow = step.head[node], step.inflow[node]
        held = volume(elements, tank, head)
        if is_empty(elements, step, node):
            note(found, DRAINED, node, -inflow)
        if is_full(elements, step, node):
            note(found, OVERFILLED, node, inflow)
        off = max(lowest - head, head - highest)
        if step.expected_volume[tank] == step.expected_volume[tank]:
            off = max(off, abs(held - step.expected_volume[tank]) / _area(elements, tank, head))
        note(found, WRONG_LEVEL, node, off - level_allowance(elements, step, tank, head))


def expect_volumes(elements: Elements, step: Step, seconds: int) -> None:
    """Works out what the tanks should hold once this step has lasted so long."""
    tanks = elements.tanks
    for tank in range(len(tanks.node)):
        inflow = step.inflow[tanks.node[tank]]
        expected = volume(elements, tank, step.head[tanks.node[tank]]) + inflow * seconds
        if tanks.overflows[tank]:
            expected = min(expected, volume(elements, tank, tanks.highest[tank]))
        step.expected_volume[tank] = expected
        step.peak_flow[tank] = max(step.peak_flow[tank], abs(inflow))
