"""The incremental path of the evaluator: moves of one or two pipes from a current design."""

import math
from operator import index
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from ...core.base.arrays import Floats, Ints
from ...core.base.errors import InputError
from ...core.base.meter import count_designs, is_counting
from ...core.model.problem import Problem
from ..compiling.packing import without_dispatch
from ..evaluation import Evaluation
from ..model import Model
from . import moves
from .moves import FEASIBLE, UNSURE
from .state import NONE, State, new_state


class Owner(Protocol):
    """What a walk needs of the evaluator that made it."""

    problem: Problem
    model: Model | None
    evaluations: int

    def _settle(self, x: ArrayLike) -> Evaluation: ...


class Walk:
    """A current design, and moves that are tried from it. Made by `Evaluator.walk`.

    Starting, `try_move` and `reset` count as one evaluation each; nothing else counts. No pumping station is
    built. A walk is for one thread.
    """

    def __init__(self, evaluator: Owner, x: ArrayLike) -> None:
        problem, model = evaluator.problem, evaluator.model
        self._evaluator, self._counts = evaluator, problem.option_counts.tolist()
        self._price = problem.options.cost.item
        self._state = None if model is None or problem.stations else new_state(problem, model)
        self._solved: State | None = None  # the state, unless it failed to solve the current design
        self._move: tuple[int, int, int, int] | None = None
        self._load_kernels()
        self.reset(x)

    def _load_kernels(self) -> None:
        if self._state is not None:
            self._try = without_dispatch(moves.try_move, self._state, 0, 0, 0, 0)
            self._accept = without_dispatch(moves.accept, self._state)

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name not in ("_try", "_accept")}

    def __setstate__(self, stored: dict[str, object]) -> None:
        vars(self).update(stored)
        self._load_kernels()

    @property
    def x(self) -> Ints:
        """The current design. It is read-only, and later moves leave it as it is."""
        return self._x

    @property
    def cost(self) -> float:
        return self._cost

    @property
    def feasible(self) -> bool:
        return self._feasible

    @property
    def margin(self) -> float:
        """The least pressure above the minimum, in metres."""
        return self._margin

    def heads(self) -> Floats:
        """Loading cases × junctions, in metres; NaN where a junction is cut off."""
        if self._solved is None:
            return np.array(self._settled.heads).squeeze(axis=0)
        network, layout = self._evaluator.problem.network, self._solved.layout
        heads = np.full((self._solved.loading.cases, len(network.node_ids)), np.nan)
        heads[:, layout.node] = self._solved.current.head[:, : layout.nodes]
        return heads[:, : len(network.junctions.ids)]

    def reset(self, x: ArrayLike) -> None:
        """Jumps to the design `x`."""
        self._evaluator.problem.sizes_of(x)  # refuses anything but a design
        self._evaluator.evaluations += 1
        self._become(np.array(x, dtype=np.int64), None, is_solved=False)
        count_designs(1, self._evaluator.problem, self._cost if self._feasible else math.inf)

    def try_move(self, pipe: int, option: int, pipe2: int | None = None, option2: int | None = None) -> bool:
        """Whether the design is feasible with `option` for decision `pipe`, and `option2` for `pipe2`."""
        counts, evaluator, state = self._counts, self._evaluator, self._solved
        if not (type(pipe) is type(option) is int and 0 <= pipe < len(counts) and 0 <= option < counts[pipe]):
            pipe, option = self._checked(pipe, option)
        if pipe2 is None and option2 is None:
            pipe2, option2 = NONE, 0
        else:
            pipe2, option2 = self._checked(pipe2, option2)
            if pipe == pipe2:
                raise InputError(f"a move names decision {pipe} twice")
        evaluator.evaluations += 1
        self._move = None  # so that an interrupted try can't be accepted
        move = pipe, option, pipe2, option2
        verdict = UNSURE if state is None else self._try(state, pipe, option, pipe2, option2)
        self._tried = tried = evaluator._settle(self._moved(move)) if verdict == UNSURE else None
        self._move = move
        self._verdict = is_feasible = verdict == FEASIBLE if tried is None else bool(tried.feasible[0])
        if is_counting():
            count_designs(1, evaluator.problem, self._tried_cost)
        return is_feasible

    def accept(self) -> None:
        """Makes the last move that was tried the current design, whether or not it is feasible."""
        if self._move is None:
            raise InputError("there is no move to accept: call try_move first")
        x, is_solved = self._moved(self._move), False
        if self._solved is not None:
            is_solved, self._cost, self._margin = self._accept(self._solved)
        self._become(x, self._tried, is_solved)

    def _checked(self, pipe: int | None, option: int | None) -> tuple[int, int]:
        try:
            decision, chosen = index(pipe), index(option)  # type: ignore[arg-type]
        except TypeError:
            raise InputError(f"a move takes pairs of integers, not {pipe!r} and {option!r}") from None
        if not 0 <= decision < len(self._counts):
            raise InputError(f"decision {pipe} is out of range: there are 0 to {len(self._counts) - 1}")
        if not 0 <= chosen < self._counts[decision]:
            raise InputError(
                f"option {option} of pipe {self._evaluator.problem.decision_ids[decision]} is out of range: "
                f"it has options 0 to {self._counts[decision] - 1}"
            )
        return decision, chosen

    @property
    def _tried_cost(self) -> float:
        """Of the last move that was tried; infinite unless it was feasible."""
        price, x, move = self._price, self._x, self._move
        if move is None or not self._verdict:
            return math.inf
        cost = self._cost + (price(move[0], move[1]) - price(move[0], x.item(move[0])))
        if move[2] != NONE:
            cost += price(move[2], move[3]) - price(move[2], x.item(move[2]))
        return float(cost)

    def _moved(self, move: tuple[int, int, int, int]) -> Ints:
        x = self._x.copy()
        x[move[0]] = move[1]
        if move[2] != NONE:
            x[move[2]] = move[3]
        return x

    def _become(self, x: Ints, settled: Evaluation | None, is_solved: bool) -> None:
        """Makes `x` current. `settled` is the validator's word on it, and `is_solved` that of the kernel."""
        state, verdict = self._state, None
        if is_solved:
            verdict = self._verdict
        elif state is not None:
            state.x[:] = x
            is_solved = moves.restart(state)
            if is_solved and (outcome := moves.try_move(state, NONE, 0, NONE, 0)) != UNSURE:
                verdict = outcome == FEASIBLE
                is_solved, self._cost, self._margin = moves.accept(state)
        x.setflags(write=False)
        self._x, self._move, self._solved = x, None, state if is_solved else None
        if self._solved is not None and verdict is not None and settled is None:
            self._feasible = verdict
        else:
            self._settled = exact = settled or self._evaluator._settle(x)
            self._cost, self._margin = float(exact.cost[0]), float(exact.margin[0])
            self._feasible = bool(exact.feasible[0])
