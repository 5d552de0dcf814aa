"""Tells whoever listens about each design that is evaluated or checked, on any thread."""

from collections.abc import Callable

listeners: list[Callable[[int], None]] = []


def count_designs(designs: int) -> None:
    for listener in listeners:
        listener(designs)
