"""Records that compiled code receives as one pointer.

A move takes a few microseconds, and handing numba forty arrays takes longer than that, on every call from
Python and again between compiled functions. A `Packed` dataclass keeps its numbers, and the addresses of its
arrays, in one table of 8-byte words. Compiled code reads and sets its fields by name and indexes its arrays
as `vector[i]` or `table[i][j]`, with no lengths, slices, negative indices or checks.
"""

from dataclasses import fields
from operator import getitem
from typing import TYPE_CHECKING, Any, cast

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    is_jitted,
    lower_builtin,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
    type_callable,
    unbox,
)
from numpy.typing import NDArray

from ...core.base.kernel_cache import Function, cached
from ...core.base.kernel_steps import STEP_OPTIONS
from .lanes import KERNEL_OPTIONS

_WORD = ir.IntType(64)
_WORDS_PER_FIELD = 2  # a number or an address, and the length of a table's rows


def step(function: Function, **options: Any) -> Function:
    """Compiles a function that only other compiled functions call."""
    return cast(Function, numba.njit(**KERNEL_OPTIONS | STEP_OPTIONS | options)(function))


def summing(function: Function) -> Function:
    """A step whose sums may be taken in any order, so that they vectorise."""
    return step(function, fastmath={"reassoc", "contract", "nsz"})


def entry(function: Function) -> Function:
    """Compiles a function that Python calls, and keeps it on disk."""
    return cached(**KERNEL_OPTIONS)(function)


def without_dispatch(function: Function, *examples: object) -> Function:
    """An entry as it is compiled for these arguments. Later ones must have their element types and C order.

    numba's dispatch would take longer than a move or a small batch.
    """
    if not is_jitted(function):  # NUMBA_DISABLE_JIT, for debugging
        return function
    return cast(Function, cast(Any, function).compile(tuple(map(numba.typeof, examples))))


def copy(source: NDArray[Any], target: NDArray[Any], count: int) -> None:
    """Copies the start of an array. As a loop, each use would be vectorised and unrolled anew."""
    target[:count] = source[:count]


class Packed:
    """Base of dataclasses whose fields are ints, floats, arrays of one or two axes, or other such records.

    A structured array has one axis, and compiled code reads `array[i].name`.

    Fields can't have defaults. Python may change numbers and the contents of arrays, but replaces no array.
    """

    def __post_init__(self) -> None:
        own, names = vars(self), [field.name for field in fields(cast(Any, self))]
        words = np.zeros(_WORDS_PER_FIELD * len(names), dtype=np.int64)
        kinds: list[types.Type] = []
        numbers = {}
        for position, name in enumerate(names):
            value, at = own[name], _WORDS_PER_FIELD * position
            if isinstance(value, Packed):
                kinds.append(vars(value)["_numba_type_"])
                words[at] = vars(value)["_address"]
            elif isinstance(value, np.ndarray) and value.dtype.names:
                # numba handles one element of a structured array by its address, like a row of a table.
                value = own[name] = np.ascontiguousarray(value)
                kinds.append(_Table(numba.from_dtype(value.dtype)))
                words[at : at + 2] = value.ctypes.data, 1
            elif isinstance(value, np.ndarray):
                value = own[name] = np.ascontiguousarray(value)
                row = types.CPointer(numba.from_dtype(value.dtype))
                kinds.append(row if value.ndim == 1 else _Table(row))
                words[at : at + 2] = value.ctypes.data, value.shape[-1]
            else:
                kinds.append(types.float64 if isinstance(value, float) else types.int64)
                numbers[name] = words[at : at + 1].view(kinds[-1].name)
                numbers[name][0] = own.pop(name)
        kind = _Record(type(self).__name__, tuple(zip(names, kinds, strict=True)))
        own.update(_words=words, _numbers=numbers, _address=words.ctypes.data, _numba_type_=kind)

    def __reduce__(self) -> tuple[Any, ...]:
        # A copy has its own addresses.
        return type(self), tuple(getattr(self, field.name) for field in fields(cast(Any, self)))

    if not TYPE_CHECKING:  # so that the type checker still knows which fields there are

        def __getattr__(self, name):
            if name not in vars(self).get("_numbers", ()):
                raise AttributeError(name)
            return self._numbers[name].item()

        def __setattr__(self, name, value):
            if "_numbers" in vars(self):
                self._numbers[name][0] = value
            else:
                vars(self)[name] = value


class _Record(types.Type):
    def __init__(self, title: str, members: tuple[tuple[str, types.Type], ...]) -> None:
        self.title, self.members = title, members
        super().__init__(title)

    @property
    def key(self) -> Any:
        return self.title, self.members

    def locate(self, name: str) -> tuple[int, types.Type]:
        position = [member for member, _ in self.members].index(name)
        return _WORDS_PER_FIELD * position, self.members[position][1]


class _Table(types.Type):
    def __init__(self, row: types.Type) -> None:
        self.row = row
        super().__init__(f"table({row})")


@register_model(_Record)
class _RecordModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Record) -> None:
        super().__init__(manager, kind, _WORD.as_pointer())  # type: ignore[no-untyped-call]


@register_model(_Table)
class _TableModel(models.StructModel):
    def __init__(self, manager: Any, kind: _Table) -> None:
        members = [("first", kind.row), ("width", types.int64)]
        super().__init__(manager, kind, members)  # type: ignore[no-untyped-call]


@infer_getattr
class _Fields(AttributeTemplate):
    key = _Record

    def generic_resolve(self, record: _Record, name: str) -> Any:  # type: ignore[override]
        return dict(record.members).get(name)


def _field(context: Any, builder: Any, record: _Record, words: Any, name: str) -> Any:
    at, kind = record.locate(name)
    return builder.bitcast(builder.gep(words, [_WORD(at)]), context.get_value_type(kind).as_pointer())


def _read(context: Any, builder: Any, record: _Record, words: Any, name: str) -> Any:
    value = builder.load(_field(context, builder, record, words, name))
    if not isinstance(record.locate(name)[1], types.Number):
        # Addresses never change, which lets LLVM take them out of loops and vectorise those.
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


def _write(context: Any, builder: Any, signature: Any, values: Any, name: str) -> None:
    record, given = signature.args
    value = context.cast(builder, values[1], given, record.locate(name)[1])
    builder.store(value, _field(context, builder, record, values[0], name))


def _copy(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    source, target, count = values
    cgutils.raw_memcpy(builder, target, source, count, signature.args[0].dtype.bitwidth // 8)
    return context.get_dummy_value()


def _row(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    first, width = (builder.extract_value(values[0], member) for member in range(2))
    row = context.cast(builder, values[1], signature.args[1], types.int64)
    return builder.gep(first, [builder.mul(row, width)])


def _unbox(record: _Record, packed: Any, unboxer: Any) -> NativeValue:
    address = unboxer.pyapi.object_getattr_string(packed, "_address")
    pointer = unboxer.pyapi.long_as_voidptr(address)
    unboxer.pyapi.decref(address)
    return NativeValue(unboxer.builder.bitcast(pointer, _WORD.as_pointer()))


unbox(_Record)(_unbox)
lower_getattr_generic(_Record)(_read)
lower_setattr_generic(_Record)(_write)
type_callable(getitem)(lambda context: lambda table, row: table.row if isinstance(table, _Table) else None)
lower_builtin(getitem, _Table, types.Integer)(_row)
type_callable(copy)(lambda context: lambda source, target, count: types.none if source == target else None)
lower_builtin(copy, types.CPointer, types.CPointer, types.int64)(_copy)
