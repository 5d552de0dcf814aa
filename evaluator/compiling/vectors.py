"""Teaches numba LLVM's vector types, and their arithmetic. `lanes` is what kernels import."""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils, config, types
from numba.core.codegen import get_host_cpu_features
from numba.extending import lower_builtin, models, register_model, type_callable

WIDTH = 16  # two AVX-512 registers of doubles, or one of singles
_CHOSEN_FEATURES = getattr(config, "CPU_FEATURES", None)
_FEATURES = get_host_cpu_features() if _CHOSEN_FEATURES is None else _CHOSEN_FEATURES
HAS_PERMUTES = "+avx512f" in _FEATURES  # one instruction then looks a vector up in a table of WIDTH numbers
Emit = Callable[..., Any]  # (builder, *values) -> value


class _Vector(types.Type):
    pass


REAL, LANES, ROUGH, MASK = types.float64, _Vector("lanes"), _Vector("rough lanes"), _Vector("mask")
PAIRS = ((LANES, LANES), (LANES, REAL), (REAL, LANES))
UNARY = ((LANES, LANES), (REAL, REAL))
BINARY = tuple((LANES, *pair) for pair in PAIRS)
DOUBLES, SINGLES = ir.VectorType(ir.DoubleType(), WIDTH), ir.VectorType(ir.FloatType(), WIDTH)
INT32, INT64 = ir.IntType(32), ir.IntType(64)


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Vector) -> None:
        vector = {LANES: DOUBLES, ROUGH: SINGLES, MASK: ir.VectorType(ir.IntType(1), WIDTH)}[kind]
        super().__init__(manager, kind, vector)  # type: ignore[no-untyped-call]


def define(function: Any, emit: Emit, *signatures: tuple[Any, ...]) -> None:
    """Makes `function` compile to what `emit` builds. A signature is the result's type, then the arguments'.

    Whatever takes LANES takes ROUGH as well, and a float that meets a vector goes to every lane.
    """
    rough = [tuple(ROUGH if kind == LANES else kind for kind in signature) for signature in signatures]
    results = {signature[1:]: signature[0] for signature in (*rough, *signatures)}
    typers = (
        lambda a: results.get((a,)),
        lambda a, b: results.get((a, b)),
        lambda a, b, c: results.get((a, b, c)),
    )
    type_callable(function)(lambda context: typers[len(signatures[0]) - 2])

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if any(isinstance(kind, _Vector) for kind in (signature.return_type, *signature.args)):
            values = [spread(builder, value, ROUGH in signature.args) for value in values]
        return emit(builder, *values)

    for arguments in results:
        lower_builtin(function, *arguments)(lower)


def spread(builder: Any, value: Any, is_rough: bool = False) -> Any:
    if isinstance(value.type, ir.VectorType):
        return value
    if is_rough:
        value = builder.fptrunc(value, SINGLES.element)
    empty = ir.Constant(ir.VectorType(value.type, WIDTH), ir.Undefined)
    first = builder.insert_element(empty, value, INT32(0))
    return builder.shuffle_vector(first, empty, ir.Constant(ir.VectorType(INT32, WIDTH), None))


def llvm_function(name: str) -> Emit:
    def emit(builder: Any, value: Any) -> Any:
        suffix = {DOUBLES: f"v{WIDTH}f64", SINGLES: f"v{WIDTH}f32"}.get(value.type, "f64")
        kind = ir.FunctionType(value.type, [value.type])
        function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.{suffix}")
        return builder.call(function, [value])

    return emit


def arithmetic(instruction: str) -> Emit:
    # Products may fuse with sums, but nothing is reordered, and NaN and infinity keep their meaning.
    return lambda builder, a, b: getattr(builder, instruction)(a, b, flags=["contract"])


def choice(sign: str) -> Emit:
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(sign, a, b), a, b)


def _comparison(sign: str) -> Emit:
    return lambda builder, a, b: builder.fcmp_ordered(sign, a, b)


def _float_layout(value: Any) -> tuple[Any, Any, int]:
    """Constants like `value`: the bits in its fraction, and the number that has its last bit worth 1.

    Last comes the bias of its exponent.
    """
    integer, bits, bias = (INT32, 23, 127) if value.type == SINGLES else (INT64, 52, 1023)
    if isinstance(value.type, ir.VectorType):
        integer = ir.VectorType(integer, WIDTH)
    return integer(bits), value.type(2.0**bits), bias


def emit_binary_exponent(builder: Any, value: Any) -> Any:
    shift, unit, bias = _float_layout(value)
    biased = builder.lshr(builder.bitcast(value, shift.type), shift)
    raised = builder.bitcast(builder.or_(biased, builder.bitcast(unit, shift.type)), value.type)
    return builder.fsub(raised, builder.fadd(unit, value.type(float(bias))))


def emit_power_of_two(builder: Any, whole: Any) -> Any:
    shift, unit, bias = _float_layout(whole)
    biased = builder.fadd(whole, builder.fadd(unit, whole.type(float(bias))))
    return builder.bitcast(builder.shl(builder.bitcast(biased, shift.type), shift), whole.type)


def emit_mantissa(builder: Any, value: Any) -> Any:
    shift = _float_layout(value)[0]
    fraction = builder.sub(builder.shl(shift.type(1), shift), shift.type(1))
    bits = builder.and_(builder.bitcast(value, shift.type), fraction)
    return builder.bitcast(builder.or_(bits, builder.bitcast(value.type(1.0), shift.type)), value.type)


def emit_by_exponent(builder: Any, value: Any, low: Any, high: Any) -> Any:
    shift = _float_layout(value)[0]
    biased = builder.lshr(builder.bitcast(value, shift.type), shift)
    # A double's bias is greater than a single's by 56 × 16, which turns the upper table by half.
    upper = permuted(builder, high, builder.lshr(biased, shift.type(4)), is_turned=True)
    return builder.fmul(permuted(builder, low, biased), upper)


def permuted(builder: Any, table: Any, index: Any, is_turned: bool = False) -> Any:
    """Only the last four bits of each index count."""

    def call(name: str, *values: Any) -> Any:
        kind = ir.FunctionType(values[0].type, [value.type for value in values])
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), values)

    def lanes(first: Any, second: Any, chosen: range) -> Any:
        return builder.shuffle_vector(first, second, ir.VectorType(INT32, len(chosen))(list(chosen)))

    if table.type == SINGLES:
        return call("llvm.x86.avx512.permvar.sf.512", table, index)
    halves = range(WIDTH // 2), range(WIDTH // 2, WIDTH)
    first, second = (lanes(table, table, half) for half in halves[:: -1 if is_turned else 1])
    found = (
        call("llvm.x86.avx512.vpermi2var.pd.512", first, lanes(index, index, half), second) for half in halves
    )
    return lanes(next(found), next(found), range(WIDTH))


for _name, _instruction in (("add", "fadd"), ("sub", "fsub"), ("mul", "fmul"), ("truediv", "fdiv")):
    define(getattr(operator, _name), arithmetic(_instruction), *BINARY)
    define(getattr(operator, f"i{_name}"), arithmetic(_instruction), *BINARY)
for _name, _sign in (("lt", "<"), ("le", "<="), ("gt", ">"), ("ge", ">=")):
    define(getattr(operator, _name), _comparison(_sign), *[(MASK, *pair) for pair in PAIRS])
define(operator.and_, lambda builder, a, b: builder.and_(a, b), (MASK, MASK, MASK))
define(operator.or_, lambda builder, a, b: builder.or_(a, b), (MASK, MASK, MASK))
define(operator.neg, lambda builder, a: builder.fneg(a), (LANES, LANES))
define(abs, llvm_function("fabs"), (LANES, LANES))
