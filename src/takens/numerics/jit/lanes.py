"""A SIMD vector type of sixteen lanes, with which kernels vectorise explicitly.

Inside a kernel, ``load(array, index)`` returns such a vector. It supports ``+ - * / < <= >``,
``abs``, ``min`` and ``max`` lane by lane, with another vector or with a scalar. LLVM maps each
operation to the registers that the processor has, so the same code serves AVX2, AVX-512 and NEON.

The functions here are Numba intrinsics: each is defined by the LLVM code that it emits.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import binding, ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable
from numpy.typing import DTypeLike, NDArray


def _has_avx512() -> bool:
    try:
        return bool(binding.get_host_cpu_features().get("avx512f"))
    except RuntimeError:
        return False


_INT32 = ir.IntType(32)
# This many float32 values fill the widest vector register.
WIDTH = 16
# The number of float64 lanes in one register. It affects only speed.
REGISTER = 8 if _has_avx512() else 4
_CACHE_LINE = 64  # Bytes, on common processors.
_MANTISSA_BITS = 52  # A float64 stores this many bits of its mantissa.
# Adding this rounds a float64 to a whole number, and leaves that number in the lowest bits.
_ROUNDING_SHIFT = 1.5 * 2**_MANTISSA_BITS
_TAYLOR_DEGREE = 12  # The series of `exponential` then errs by less than rounding does.

# The annotation for a value of `_LanesType`, which exists only in compiled code.
Lanes = Any


def aligned_rows(count: int, dtype: DTypeLike) -> NDArray[Any]:
    """Return zeros of shape ``(count, WIDTH)``, aligned so that no load spans two cache lines."""
    size = count * WIDTH * np.dtype(dtype).itemsize
    raw = np.zeros(size + _CACHE_LINE, np.uint8)
    start = -raw.ctypes.data % _CACHE_LINE
    return raw[start : start + size].view(dtype).reshape(count, WIDTH)


def padded(columns: NDArray[Any]) -> NDArray[np.float64]:
    """Return an aligned copy of a matrix, with each row padded with zeros to `WIDTH` values."""
    rows = aligned_rows(len(columns), np.float64)
    rows[:, : columns.shape[1]] = columns
    return rows


class _LanesType(types.Type):  # type: ignore[misc]
    def __init__(self, dtype: Any, width: int = WIDTH) -> None:
        self.dtype = dtype
        self.width = width
        super().__init__(name=f"Lanes({width} x {dtype})")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, lanes: _LanesType) -> None:
        element = manager.lookup(lanes.dtype).get_value_type()
        super().__init__(manager, lanes, ir.VectorType(element, lanes.width))


class _PlainStore(ir.StoreInstr):  # type: ignore[misc]
    """A volatile store, which LLVM cannot turn into a masked one (ten times slower on AMD)."""

    def descr(self, text: list[str]) -> None:
        value, address = (f"{each.type} {each.get_reference()}" for each in self.operands)
        text.append(f"store volatile {value}, {address}, align 1\n")


def _broadcast(context: Any, builder: Any, value: Any, given: Any, wanted: _LanesType) -> Any:
    """Broadcast a scalar to all lanes.

    A vector is returned unchanged.
    """
    if isinstance(given, _LanesType):
        return value
    blank = ir.Constant(context.get_value_type(wanted), ir.Undefined)
    number = context.cast(builder, value, given, wanted.dtype)
    first = builder.insert_element(blank, number, _INT32(0))
    return builder.shuffle_vector(first, blank, ir.VectorType(_INT32, wanted.width)(None))


def _address(context: Any, builder: Any, signature: Any, arguments: Any, lanes: _LanesType) -> Any:
    """Return a pointer to the lanes at an index of a 1-D array, or at a row of a 2-D array."""
    kind = signature.args[0]
    index = context.cast(builder, arguments[1], signature.args[1], types.intp)
    if kind.ndim == 2:
        index = builder.mul(index, index.type(WIDTH))
    first = _element(context, builder, kind, arguments[0], index)
    if context.enable_boundscheck:
        _element(
            context, builder, kind, arguments[0], builder.add(index, index.type(lanes.width - 1))
        )
    return builder.bitcast(first, context.get_value_type(lanes).as_pointer())


def _element(context: Any, builder: Any, kind: Any, array: Any, index: Any) -> Any:
    """Return a pointer to one element of the flattened array."""
    model = context.data_model_manager[kind]
    if context.enable_boundscheck:
        # This is private, and needed only for debugging.
        from numba.core.cgutils import do_boundscheck

        do_boundscheck(context, builder, index, model.get(builder, array, "nitems"))
    return builder.gep(model.get(builder, array, "data"), [index])


def _function(builder: Any, shape: Any, name: str) -> Any:
    """Return an LLVM intrinsic function, declaring it at most once per module."""
    return builder.module.globals.get(name) or ir.Function(builder.module, shape, name)


def _call(builder: Any, name: str, *operands: Any) -> Any:
    """Call one of LLVM's floating-point functions on lanes."""
    vector = operands[0].type
    size = 32 if vector.element == ir.FloatType() else 64
    shape = ir.FunctionType(vector, [vector] * len(operands))
    function = _function(builder, shape, f"llvm.{name}.v{vector.count}f{size}")
    return builder.call(function, operands)


def _declare(definition: Callable[..., Any]) -> Callable[..., Any]:
    """Apply Numba's `intrinsic` decorator, with a return type that mypy accepts."""
    declared: Callable[..., Any] = intrinsic(definition)
    return declared


def _emit_load(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    address = _address(context, builder, signature, arguments, signature.return_type)
    return builder.load(address, align=1)


@_declare
def load(_: Any, array: Any, index: Any) -> Any:
    """Load ``array[index : index + WIDTH]``, or row `index` of an array with `WIDTH` columns."""
    return (_LanesType(array.dtype)(array, index), _emit_load) if array.layout == "C" else None


@_declare
def load_register(_: Any, array: Any, index: Any) -> Any:
    """Load only `REGISTER` lanes, for kernels that would run out of registers with full vectors."""
    lanes = _LanesType(array.dtype, REGISTER)
    return (lanes(array, index), _emit_load) if array.layout == "C" else None


@_declare
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    """Store a vector, or a scalar in all lanes, at the place that `load` would read."""
    kind = _LanesType(array.dtype, getattr(value, "width", WIDTH))

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        lanes = _broadcast(context, builder, arguments[2], value, kind)
        address = _address(context, builder, signature, arguments, kind)
        builder._insert(_PlainStore(builder.block, lanes, address))

    return (types.void(array, index, value), emit) if array.layout == "C" else None


@_declare
def gather(_: Any, array: Any, offset: Any, indices: Any) -> Any:
    """Load ``array[offset + indices]`` for a vector of indices into a 1-D array."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        lanes = ir.Constant(context.get_value_type(signature.return_type), ir.Undefined)
        for lane in map(_INT32, range(WIDTH)):
            index = builder.sext(
                builder.extract_element(arguments[2], lane), context.get_value_type(types.intp)
            )
            index = builder.add(arguments[1], index)
            element = builder.load(_element(context, builder, array, arguments[0], index))
            lanes = builder.insert_element(lanes, element, lane)
        return lanes

    gathered = _LanesType(array.dtype)(array, types.intp, indices)
    return (gathered, emit) if array.layout == "C" else None


@_declare
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Start to bring an element of a 1-D array into the cache."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _element(context, builder, array, *arguments)
        address = builder.bitcast(address, ir.IntType(8).as_pointer())
        shape = ir.FunctionType(ir.VoidType(), [address.type, *[_INT32] * 3])
        function = _function(builder, shape, "llvm.prefetch.p0")
        builder.call(function, [address, *map(_INT32, (0, 3, 1))])

    return types.void(array, types.intp), emit


@_declare
def filled(_: Any, number: Any) -> Any:
    """Return a vector with the same number in every lane."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _broadcast(context, builder, arguments[0], number, signature.return_type)

    return _LanesType(number)(number), emit


@_declare
def where(_: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    """Select lane by lane, as `numpy.where` does.

    `otherwise` may be a scalar.
    """

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        other = _broadcast(context, builder, arguments[2], otherwise, chosen)
        return builder.select(arguments[0], arguments[1], other)

    return chosen(mask, chosen, otherwise), emit


@_declare
def bitcast(_: Any, lanes: Any) -> Any:
    """Reinterpret the bits of float32 lanes as int32, or the reverse."""
    other = _LanesType(types.int32 if lanes.dtype == types.float32 else types.float32)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], context.get_value_type(other))

    return other(lanes), emit


@_declare
def multiply_add(_: Any, left: Any, right: Any, addend: Any) -> Any:
    """Return ``left * right + addend``, as one fused instruction if the processor has it."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        factor = _broadcast(context, builder, arguments[1], right, left)
        return _call(builder, "fmuladd", arguments[0], factor, arguments[2])

    return left(left, right, addend), emit


@_declare
def square_root(_: Any, lanes: Any) -> Any:
    """Return the square root of each lane."""
    return lanes(lanes), lambda context, builder, _, arguments: _call(builder, "sqrt", *arguments)


@_declare
def exponential(_: Any, lanes: Any) -> Any:
    """Return the exponential of float64 lanes, which must lie between -700 and 700.

    The argument is split into ``n * log(2) + r``, with a whole n and ``|r| <= log(2) / 2``. A
    Taylor series gives ``exp(r)``, and n is added to its binary exponent.
    """

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        (exponent,) = arguments
        integers = ir.VectorType(ir.IntType(64), WIDTH)

        def fused(left: Any, right: Any, addend: Any) -> Any:
            operands = (exponent.type(n) if isinstance(n, float) else n for n in (right, addend))
            return _call(builder, "fmuladd", left, *operands)

        shifted = fused(exponent, 1 / math.log(2), _ROUNDING_SHIFT)
        whole = builder.fsub(shifted, exponent.type(_ROUNDING_SHIFT))
        rest = fused(whole, -math.log(2), exponent)
        series = exponent.type(1 / math.factorial(_TAYLOR_DEGREE))
        for power in reversed(range(_TAYLOR_DEGREE)):
            series = fused(series, rest, 1 / math.factorial(power))
        scaling = builder.shl(builder.bitcast(shifted, integers), integers(_MANTISSA_BITS))
        scaled = builder.add(builder.bitcast(series, integers), scaling)
        return builder.bitcast(scaled, exponent.type)

    return (lanes(lanes), emit) if lanes == _LanesType(types.float64) else None


@_declare
def lane_sum(_: Any, lanes: Any) -> Any:
    """Return the sum of all lanes, added pairwise in the same order on every machine."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        (total,) = arguments
        while (half := total.type.count // 2) > 0:
            order = ir.VectorType(_INT32, half)
            halves = [order(list(range(start, start + half))) for start in (0, half)]
            total = builder.fadd(*(builder.shuffle_vector(total, total, each) for each in halves))
        return builder.extract_element(total, _INT32(0))

    return lanes.dtype(lanes), emit


@_declare
def bits(_: Any, mask: Any) -> Any:
    """Pack a comparison into an integer, in which bit ``n`` holds the outcome of lane ``n``."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.zext(builder.bitcast(arguments[0], ir.IntType(WIDTH)), ir.IntType(64))

    return types.int64(mask), emit


@_declare
def lowest_bit(_: Any, word: Any) -> Any:
    """Return the position of an integer's lowest set bit, or the integer's width if it is 0."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], ir.IntType(1)(0))

    return word(word), emit


@_declare
def count_bits(_: Any, word: Any) -> Any:
    """Return the number of set bits in an integer."""
    return word(word), lambda context, builder, _, arguments: builder.ctpop(arguments[0])


def _is_float(lanes: Any) -> bool:
    return not isinstance(lanes.type.element, ir.IntType)


def _arithmetic(name: str) -> Callable[..., Any]:
    return lambda builder, a, b: getattr(builder, ("f" if _is_float(a) else "") + name)(a, b)


def _comparison(symbol: str) -> Callable[..., Any]:
    def emit(builder: Any, a: Any, b: Any) -> Any:
        return (builder.fcmp_ordered if _is_float(a) else builder.icmp_signed)(symbol, a, b)

    return emit


def _extreme(symbol: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.select(_comparison(symbol)(builder, a, b), a, b)


def _define_binary(operation: Any, emit: Callable[..., Any], result: Any = None) -> None:
    """Register the type inference and the code of a binary operation on lanes."""

    def infer(left: Any, right: Any) -> Any:
        if isinstance(left, _LanesType) and (right == left or isinstance(right, types.Number)):
            return result or left
        return None

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        left, right = signature.args
        return emit(builder, arguments[0], _broadcast(context, builder, arguments[1], right, left))

    type_callable(operation)(lambda _: infer)
    for right in (_LanesType, types.Number):
        lower_builtin(operation, _LanesType, right)(lower)


@type_callable(abs)  # type: ignore[untyped-decorator]
def _infer_abs(_: Any) -> Any:
    return lambda lanes: lanes if isinstance(lanes, _LanesType) else None


@lower_builtin(abs, _LanesType)  # type: ignore[untyped-decorator]
def _lower_abs(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    (lanes,) = arguments
    if _is_float(lanes):
        return _call(builder, "fabs", lanes)
    return _extreme(">")(builder, lanes, builder.neg(lanes))


for _operation, _emit in {
    operator.add: _arithmetic("add"),
    operator.iadd: _arithmetic("add"),
    operator.sub: _arithmetic("sub"),
    operator.mul: _arithmetic("mul"),
    operator.truediv: _arithmetic("div"),
    operator.and_: _arithmetic("and_"),
    operator.or_: _arithmetic("or_"),
    min: _extreme("<"),
    max: _extreme(">"),
}.items():
    _define_binary(_operation, _emit)
for _operation, _symbol in {operator.lt: "<", operator.le: "<=", operator.gt: ">"}.items():
    _define_binary(_operation, _comparison(_symbol), _LanesType(types.boolean))
