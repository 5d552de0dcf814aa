"""Which solvers choose pumping heads, and what the others are told where a problem needs them."""

from ...core.model.problem import Problem

CHOOSE_PUMP_HEADS = ("acor", "hybrid")


def no_pump_heads(solver: str, problem: Problem) -> str:
    return (
        f"{solver} chooses only pipe sizes, and {problem.name} also needs pumping heads; "
        f"use {' or '.join(CHOOSE_PUMP_HEADS)}"
    )
