"""A numba type that holds one number for each of WIDTH designs, so that a kernel reads as if for one design.

It is an LLVM vector, which becomes whatever SIMD instructions the processor has. Leaving that to the loop
vectoriser gives half-width code, a trip through memory between loops, and a much longer compilation. Lanes
never mix, so a design's result does not depend on the others.

Each function's Python body says what it does, on numpy arrays; the lowering below it is what numba compiles.
Arithmetic, comparisons, `abs` and the elementwise functions take lanes and plain floats alike.
"""

from typing import Any, TypeVar, cast, overload

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import lower_builtin, type_callable
from numpy.typing import NDArray

from ...core.base.arrays import Bools, Floats
from ...core.base.kernel_cache import Function
from ...core.base.kernel_steps import STEP_OPTIONS
from .vectors import (
    BINARY,
    DOUBLES,
    HAS_PERMUTES,
    INT32,
    INT64,
    LANES,
    MASK,
    PAIRS,
    REAL,
    ROUGH,
    SINGLES,
    UNARY,
    arithmetic,
    choice,
    define,
    emit_binary_exponent,
    emit_by_exponent,
    emit_mantissa,
    emit_power_of_two,
    llvm_function,
    permuted,
    spread,
)
from .vectors import WIDTH as WIDTH

Lanes = Floats
Mask = Bools
Real = TypeVar("Real", float, Lanes)


# Kernels allocate nothing, and counting references to their many arrays would cost more than the arithmetic.
KERNEL_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def inlined(function: Function) -> Function:
    """Compiles a step of a kernel, to be merged into its caller. It can't be called from Python."""
    options: dict[str, Any] = KERNEL_OPTIONS | STEP_OPTIONS | {"forceinline": True}
    return cast(Function, numba.njit(**options)(function))


def rows_of_lanes(count: int, fill: float = 0.0, rough: bool = False) -> Floats:
    """An array for `load` and `store`, whose rows start on cache lines."""
    spare: Any = np.full((count + 1) * WIDTH, fill, dtype=np.float32 if rough else np.float64)
    skip = -spare.ctypes.data % 64 // spare.itemsize
    return cast(Floats, spare[skip : skip + count * WIDTH].reshape(count, WIDTH))


def everywhere(value: float) -> Lanes:
    return np.full(WIDTH, value)


define(everywhere, lambda builder, value: value, (LANES, REAL))


def all_of(mask: Mask) -> bool:
    return bool(mask.all())


def _emit_all_of(builder: Any, mask: Any) -> Any:
    return builder.icmp_unsigned("==", builder.bitcast(mask, ir.IntType(WIDTH)), ir.IntType(WIDTH)(-1))


define(all_of, _emit_all_of, (types.boolean, MASK))


@overload
def where(mask: Mask, yes: Lanes | float, no: Lanes | float) -> Lanes: ...
@overload
def where(mask: bool, yes: float, no: float) -> float: ...
def where(mask: Any, yes: Any, no: Any) -> Any:
    return np.where(mask, yes, no)


define(
    where,
    lambda builder, mask, yes, no: builder.select(mask, yes, no),
    *[(LANES, MASK, *pair) for pair in (*PAIRS, (REAL, REAL))],
    (REAL, types.boolean, REAL, REAL),
)


def lesser(a: Real, b: Real | float) -> Real:
    """The lesser of the two, and `b` if either is NaN."""
    return cast(Real, np.where(a < b, a, b))


def greater(a: Real, b: Real | float) -> Real:
    return cast(Real, np.where(a > b, a, b))


define(lesser, choice("<"), *BINARY, (REAL, REAL, REAL))
define(greater, choice(">"), *BINARY, (REAL, REAL, REAL))


def square_root(value: Real) -> Real:
    root: Real = np.sqrt(value)
    return root


define(square_root, llvm_function("sqrt"), *UNARY)


def nearest_whole(value: Real) -> Real:
    whole: Real = np.rint(value)
    return whole


define(nearest_whole, llvm_function("rint"), *UNARY)


def roughened(value: Lanes) -> Lanes:
    """In single precision, as is all that is then computed from it. Only floats may be mixed in."""
    return cast(Lanes, value.astype(np.float32))


def widened(value: Lanes) -> Lanes:
    return value.astype(np.float64)


def is_rough(value: Lanes | float) -> bool:
    return np.asarray(value).dtype == np.float32


define(roughened, lambda builder, value: builder.fptrunc(value, SINGLES), (ROUGH, LANES))
define(widened, lambda builder, value: builder.fpext(value, DOUBLES), (LANES, ROUGH), (LANES, LANES))
define(
    is_rough,
    lambda _, value: ir.IntType(1)(value.type == SINGLES),
    (types.boolean, LANES),
    (types.boolean, REAL),
)


def binary_exponent(value: Real) -> Real:
    """floor(log2(value)), for a positive, normal number."""
    exponent: Any = np.frexp(value)[1] - 1.0
    return cast(Real, exponent)


define(binary_exponent, emit_binary_exponent, *UNARY)


def power_of_two(whole: Real) -> Real:
    """2 to the power of a whole number, if that is a normal number."""
    return cast(Real, np.exp2(whole))


define(power_of_two, emit_power_of_two, *UNARY)


def mantissa(value: Lanes) -> Lanes:
    """From 1 to 2, for a positive, normal number."""
    return cast(Lanes, 2 * np.frexp(value)[0])


define(mantissa, emit_mantissa, (LANES, LANES))


def by_exponent(value: Lanes, low: Lanes, high: Lanes) -> Lanes:
    """low[j] × high[i], where the binary exponent is 16 i + j - 127. It compiles only where HAS_PERMUTES."""
    biased = np.frexp(value)[1] + 126
    return cast(Lanes, low[biased % WIDTH] * high[biased // WIDTH % WIDTH])


define(by_exponent, emit_by_exponent, (LANES, LANES, LANES, LANES))


def multiply_add(a: Real, b: Real | float, c: Real | float) -> Real:
    return a * b + c


define(
    multiply_add,
    lambda builder, a, b, c: arithmetic("fadd")(builder, arithmetic("fmul")(builder, a, b), c),
    *[(LANES, LANES, *pair) for pair in (*PAIRS, (REAL, REAL))],
    (REAL, REAL, REAL, REAL),
)


def load(rows: Floats, row: int) -> Lanes:
    """Row `row` of a C-ordered array with WIDTH columns. Compiled code does not check the index."""
    return np.array(rows[row])


def store(rows: Floats, row: int, value: Lanes) -> None:
    rows[row] = value


def add_to(rows: Floats, row: int, value: Lanes) -> None:
    rows[row] += value


def pickable(table: Floats) -> Floats:
    """A copy for `pick`, which may read up to WIDTH numbers past the end of a row."""
    spare = np.append(table, np.zeros(WIDTH))
    return spare[: table.size].reshape(table.shape)


def pick(table: Floats, row: int, choices: NDArray[np.uint8], choice_row: int) -> Lanes:
    """For each lane, the column of `table[row]` that it chose. `choice_row` may count from the end."""
    return np.array(table[row, choices[choice_row]])


_CHOICES = types.Array(types.uint8, 2, "C")
_ROWS = types.Array(REAL, 2, "C")
_ROW_OF = {_ROWS: LANES, types.Array(types.float32, 2, "C"): ROUGH}
type_callable(load)(lambda context: lambda rows, row: _ROW_OF.get(rows))
type_callable(pick)(lambda context: lambda table, row, choices, choice_row: LANES)
for _writer in (store, add_to):
    type_callable(_writer)(lambda context: lambda rows, row, value: types.none if rows in _ROW_OF else None)


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    kind, row = signature.args[0], context.cast(builder, values[1], signature.args[1], types.int64)
    data = context.make_array(kind)(context, builder, values[0]).data
    vector = DOUBLES if kind == _ROWS else SINGLES
    return builder.bitcast(builder.gep(data, [builder.mul(row, row.type(WIDTH))]), vector.as_pointer())


def _lower_load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.load(_address(context, builder, signature, values), align=4)


def _lower_store(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    builder.store(values[2], _address(context, builder, signature, values), align=4)
    return context.get_dummy_value()


def _lower_add_to(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    address = _address(context, builder, signature, values)
    builder.store(arithmetic("fadd")(builder, builder.load(address, align=4), values[2]), address, align=4)
    return context.get_dummy_value()


def _lower_pick(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    def start_of(kind: Any, array: Any, row: Any) -> Any:
        array, wraps = context.make_array(kind)(context, builder, array), kind == _CHOICES
        return cgutils.get_item_pointer(context, builder, kind, array, [row, row.type(0)], wraparound=wraps)

    row, choice_row = (context.cast(builder, values[at], signature.args[at], types.int64) for at in (1, 3))
    options, choices = start_of(_ROWS, values[0], row), start_of(_CHOICES, values[2], choice_row)
    if HAS_PERMUTES:
        width = builder.extract_value(context.make_array(_ROWS)(context, builder, values[0]).shape, 1)
        return _pick_by_permutes(builder, options, width, choices)
    picked = ir.Constant(DOUBLES, ir.Undefined)
    for lane in map(INT32, range(WIDTH)):
        choice = builder.zext(builder.load(builder.gep(choices, [lane])), INT64)
        picked = builder.insert_element(picked, builder.load(builder.gep(options, [choice])), lane)
    return picked


def _pick_by_permutes(builder: Any, options: Any, width: Any, choices: Any) -> Any:
    small, wide = ir.VectorType(ir.IntType(8), WIDTH), ir.VectorType(INT64, WIDTH)
    chosen = builder.load(builder.bitcast(choices, small.as_pointer()), align=1)

    def among_the_next(first: Any) -> Any:
        table = builder.load(builder.bitcast(builder.gep(options, [first]), DOUBLES.as_pointer()), align=8)
        return permuted(builder, table, builder.zext(chosen, wide))

    picked = cgutils.alloca_once_value(builder, among_the_next(INT64(0)))
    with cgutils.for_range_slice(builder, INT64(WIDTH), width, INT64(WIDTH)) as (first, _):
        is_beyond = builder.icmp_unsigned(">=", chosen, spread(builder, builder.trunc(first, small.element)))
        builder.store(builder.select(is_beyond, among_the_next(first), builder.load(picked)), picked)
    return builder.load(picked)


for _rows, _row in _ROW_OF.items():
    lower_builtin(load, _rows, types.Integer)(_lower_load)
    lower_builtin(store, _rows, types.Integer, _row)(_lower_store)
    lower_builtin(add_to, _rows, types.Integer, _row)(_lower_add_to)
lower_builtin(pick, _ROWS, types.Integer, _CHOICES, types.Integer)(_lower_pick)
