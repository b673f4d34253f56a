"""A numba type that holds one float32 for each of WIDTH elements, and its arithmetic.

Code written with it reads like scalar code for one element, and always compiles to vector
instructions: LLVM fits the lanes to the processor's registers, whatever their width. numba's
own vectoriser would need the kernel cut into short loops over scratch arrays.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar, cast

import numpy as np
from llvmlite import ir
from numba import config, njit, types
from numba.core import cgutils
from numba.core.codegen import get_host_cpu_features
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable
from numpy.typing import NDArray

# One register's worth. More than that spills, and runs at two thirds of the speed.
WIDTH = 16 if "+avx512f" in (config.CPU_FEATURES or get_host_cpu_features()) else 8
CACHE_LINE = 16
"""In numbers."""

Lanes: TypeAlias = Any
"""Exists only inside compiled code. A plain number in its place goes to every lane."""
Buffer: TypeAlias = NDArray[np.float32]

Function = TypeVar("Function", bound=Callable[..., Any])

_FLOATS = ir.VectorType(ir.FloatType(), WIDTH)
_INTEGERS = ir.VectorType(ir.IntType(32), WIDTH)
_BITS = ir.VectorType(ir.IntType(1), WIDTH)


def inlined(function: Function) -> Function:
    """Compile `function` into its callers, with no reference counts and no checks."""
    compiler = njit(forceinline=True, error_model="numpy", _nrt=False, no_cpython_wrapper=True)
    return cast(Function, compiler(function))


class _LanesType(types.Type):  # type: ignore[misc]
    pass


class _MaskType(types.Type):  # type: ignore[misc]
    pass


_lanes, _mask = _LanesType(f"Lanes{WIDTH}"), _MaskType(f"Mask{WIDTH}")
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _FLOATS))
register_model(_MaskType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _BITS))


def _as_lanes(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    if kind == _lanes:
        return value
    number = context.cast(builder, value, kind, types.float32)
    first = builder.insert_element(_FLOATS(ir.Undefined), number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, _INTEGERS([0] * WIDTH))


def _code_for(emit: Callable[..., Any]) -> Callable[..., Any]:
    """Adapt `emit(builder, *operands)` to numba, with numbers spread over the lanes."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        operands = [
            value if kind == _mask else _as_lanes(context, builder, value, kind)
            for value, kind in zip(values, signature.args, strict=True)
        ]
        return emit(builder, *operands)

    return generate


def _define_binary(function: Any, emit: Callable[..., Any], result: Any = _lanes) -> None:
    def infer(a: Any, b: Any) -> Any:
        numeric = all(isinstance(kind, _LanesType | types.Number) for kind in (a, b))
        return result if numeric and _lanes in (a, b) else None

    type_callable(function)(lambda context: infer)
    for kinds in [(_lanes, _lanes), (_lanes, types.Number), (types.Number, _lanes)]:
        lower_builtin(function, *kinds)(_code_for(emit))


def _unary(emit: Callable[..., Any], result: Any = _lanes) -> Any:
    return intrinsic(lambda typing, a: (result(a), _code_for(emit)))


def _call(builder: Any, name: str, a: Any) -> Any:
    kind = ir.FunctionType(_FLOATS, [_FLOATS])
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{WIDTH}f32")
    return builder.call(function, [a])


# "contract" fuses a multiplication with an addition. Nothing else is reordered, and NaNs survive.
_FUSE = ("contract",)
_define_binary(operator.add, lambda builder, a, b: builder.fadd(a, b, flags=_FUSE))
_define_binary(operator.sub, lambda builder, a, b: builder.fsub(a, b, flags=_FUSE))
_define_binary(operator.mul, lambda builder, a, b: builder.fmul(a, b, flags=_FUSE))
_define_binary(operator.truediv, lambda builder, a, b: builder.fdiv(a, b))
_define_binary(operator.lt, lambda builder, a, b: builder.fcmp_ordered("<", a, b), _mask)
_define_binary(operator.gt, lambda builder, a, b: builder.fcmp_ordered(">", a, b), _mask)

spread = _unary(lambda builder, a: a)
sqrt = _unary(lambda builder, a: _call(builder, "sqrt", a))
absolute = _unary(lambda builder, a: _call(builder, "fabs", a))
floor = _unary(lambda builder, a: _call(builder, "floor", a))
bits_as_number = _unary(lambda builder, a: builder.sitofp(builder.bitcast(a, _INTEGERS), _FLOATS))
number_as_bits = _unary(lambda builder, a: builder.bitcast(builder.fptosi(a, _INTEGERS), _FLOATS))
any_lane = _unary(
    lambda builder, mask: builder.icmp_unsigned(
        "!=", builder.bitcast(mask, ir.IntType(WIDTH)), ir.IntType(WIDTH)(0)
    ),
    types.boolean,
)
where = intrinsic(
    lambda typing, mask, a, b: (
        _lanes(mask, a, b),
        _code_for(lambda builder, *operands: builder.select(*operands)),
    )
)
# rotate(a) moves each value up a lane, and the last to the first.
_ONE_UP = _INTEGERS([WIDTH - 1, *range(WIDTH - 1)])
rotate = _unary(lambda builder, a: builder.shuffle_vector(a, a, _ONE_UP))
# first_lane_of(a, b) takes the first lane from a, and the others from b.
_FIRST = _INTEGERS([0, *range(WIDTH + 1, 2 * WIDTH)])
first_lane_of = intrinsic(
    lambda typing, a, b: (
        _lanes(a, b),
        _code_for(lambda builder, *operands: builder.shuffle_vector(*operands, _FIRST)),
    )
)


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    return builder.bitcast(builder.gep(data, [values[1]]), _FLOATS.as_pointer())


def _emit_load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.load(_address(context, builder, signature, values), align=4, typ=_FLOATS)


def _emit_store(context: Any, builder: Any, signature: Any, values: Any) -> None:
    builder.store(values[2], _address(context, builder, signature, values), align=4)


def _emit_prefetch(context: Any, builder: Any, signature: Any, values: Any) -> None:
    address, number = _address(context, builder, signature, values), ir.IntType(32)
    kind = ir.FunctionType(ir.VoidType(), [address.type, number, number, number])
    function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
    is_write, locality, is_data = number(0), number(2), number(1)
    builder.call(function, [address, is_write, locality, is_data])


# These take a contiguous float32 array of any shape, and a flat index that they do not check.
load = intrinsic(lambda typing, buffer, at: (_lanes(buffer, types.intp), _emit_load))
store = intrinsic(
    lambda typing, buffer, at, value: (types.void(buffer, types.intp, _lanes), _emit_store)
)
prefetch = intrinsic(lambda typing, buffer, at: (types.void(buffer, types.intp), _emit_prefetch))
"""Start to bring a cache line from memory. An index past the end does no harm."""


def aligned_zeros(*shape: int) -> Buffer:
    """An array that starts on a cache line, so that no block of lanes straddles two."""
    size = int(np.prod(shape))
    memory = np.zeros(size + CACHE_LINE, np.float32)
    skip = -memory.ctypes.data % 64 // 4
    return memory[skip : skip + size].reshape(shape)
