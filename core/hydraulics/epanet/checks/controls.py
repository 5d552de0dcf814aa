"""Simple controls: one whose condition holds is obeyed, and no link changes without one."""

import math

from ..elements import ABOVE, AT_CLOCK_TIME, AT_TIME, NONE, Elements
from .step import DISOBEYED, HEAD_TOLERANCE, Findings, Step, note
from .tanks import level_allowance

_DAY = 86400


def check_controls(elements: Elements, step: Step, found: Findings, time: int) -> None:
    controls = elements.controls
    for control in range(len(controls.link)):
        link = controls.link[control]
        if _is_same(step.command[link], controls.command[control]):
            has_changed = not _is_same(step.command[link], step.last_command[link])
            is_wrong = has_changed and not elements.links.has_other_masters[link]
            is_wrong = is_wrong and not _is_called_for(elements, step, link, time, True)
        else:
            is_wrong = _excess(elements, step, control, time) > _doubt(elements, step, control)
            is_wrong = is_wrong and not _is_called_for(elements, step, link, time, False)
        note(found, DISOBEYED, control, 1.0 if is_wrong else 0.0)


def _is_same(command: float, other: float) -> bool:
    # EPANET reports a valve that is open or closed outright as set to 0.
    is_zero = (command == 0 and math.isinf(other)) or (other == 0 and math.isinf(command))
    return command == other or is_zero or abs(command - other) <= 1e-9 * min(abs(command), abs(other))


def _is_called_for(elements: Elements, step: Step, link: int, time: int, in_passing: bool) -> bool:
    """Whether a control that may hold explains what the link is told.

    `in_passing` admits any control on a pressure, since its own action may have ended its condition.
    """
    controls = elements.controls
    for control in range(len(controls.link)):
        if controls.link[control] == link and _is_same(step.command[link], controls.command[control]):
            if in_passing and 0 <= controls.node[control] < len(elements.elevation):
                return True
            if _excess(elements, step, control, time) >= -_doubt(elements, step, control):
                return True
    return False


def _excess(elements: Elements, step: Step, control: int, time: int) -> float:
    """Positive where the condition holds."""
    trigger, node, value = (
        elements.controls.trigger[control],
        elements.controls.node[control],
        elements.controls.value[control],
    )
    if trigger == AT_TIME:
        return 1.0 if time == value else -1.0
    if trigger == AT_CLOCK_TIME:
        return 1.0 if (time + elements.clock_start) % _DAY == value else -1.0
    if not (step.is_supplied[node] or step.is_starved[node]):
        return 0.0  # it has no head
    head = step.head[node] if step.is_supplied[node] else -math.inf
    return float(head - value if trigger == ABOVE else value - head)


def _doubt(elements: Elements, step: Step, control: int) -> float:
    node = elements.controls.node[control]
    if node == NONE or elements.tank_at[node] == NONE:
        return HEAD_TOLERANCE
    return HEAD_TOLERANCE + level_allowance(elements, step, elements.tank_at[node], step.head[node])
