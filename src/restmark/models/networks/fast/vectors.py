"""A numba type for 32 floats held in SIMD registers.

Numba vectorises simple loops by itself, but cannot keep several running sums in registers, which
a fast matrix product needs. LLVM splits these vectors to fit whatever the processor has.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import models, overload, register_model

from restmark.signal.compilation import compiled

LANES = 32
_FLOATS = ir.VectorType(ir.FloatType(), LANES)
_BYTES = ir.VectorType(ir.IntType(8), LANES)
_ZEROS = ir.Constant(_FLOATS, [0.0] * LANES)

# Numba's own annotation overlooks that callers leave out an intrinsic's first argument.
intrinsic: Callable[[Callable[..., Any]], Any] = extending.intrinsic
# Kernels allocate nothing, so they do without reference counts, which makes array views free.
kernel = compiled(error_model="numpy", no_cfunc_wrapper=True, _nrt=False)


class VectorType(types.Type):
    """One float32 for each lane. `+`, `-`, `*` and `/` take a vector or a number on the right."""

    def __init__(self) -> None:
        super().__init__("Vector")


_VECTOR = VectorType()


@register_model(VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _FLOATS)


def _shuffle(builder: Any, first: Any, second: Any, order: Any) -> Any:
    order = list(order)
    return builder.shuffle_vector(
        first, second, ir.Constant(ir.VectorType(ir.IntType(32), len(order)), order)
    )


def _broadcast(context: Any, builder: Any, value: Any, numba_type: Any) -> Any:
    if numba_type == _VECTOR:
        return value
    number = context.cast(builder, value, numba_type, types.float32)
    first = builder.insert_element(_ZEROS, number, ir.IntType(32)(0))
    return _shuffle(builder, first, first, [0] * LANES)


def _stored(array_type: Any) -> Any:
    return _BYTES if array_type.dtype == types.uint8 else _FLOATS


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array_type = signature.args[0]
    array = context.make_array(array_type)(context, builder, arguments[0])
    index = [arguments[1], context.get_constant(types.intp, 0)]
    pointer = cgutils.get_item_pointer(context, builder, array_type, array, index)
    return builder.bitcast(pointer, _stored(array_type).as_pointer())


def _holds_vectors(array: Any) -> bool:
    return array.ndim == 2 and array.dtype in (types.float32, types.uint8)


@intrinsic
def load(typing: Any, array: Any, row: Any) -> Any:
    """Return a row of a float32 or uint8 array `(rows, 32)` whose last axis is contiguous."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _address(context, builder, signature, arguments)
        values = builder.load(address, align=1, typ=_stored(array))
        return builder.uitofp(values, _FLOATS) if values.type == _BYTES else values

    return (_VECTOR(array, types.intp), generate) if _holds_vectors(array) else None


@intrinsic
def store(typing: Any, array: Any, row: Any, vector: Any) -> Any:
    """Write a row of such an array."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        values = builder.fptoui(arguments[2], _BYTES) if _stored(array) == _BYTES else arguments[2]
        builder.store(values, _address(context, builder, signature, arguments), align=1)

    return (types.void(array, types.intp, _VECTOR), generate) if _holds_vectors(array) else None


@intrinsic
def splat(typing: Any, number: Any) -> Any:
    """Return a vector with this number in every lane."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _broadcast(context, builder, arguments[0], signature.args[0])

    return _VECTOR(number), generate


def _halves(builder: Any, first: Any, second: Any, run: int, n_values: int) -> Any:
    """Add the two halves of each run of lanes in `first` and then `second`."""
    lower = [lane for lane in range(n_values) if lane % run < run // 2]
    upper = [lane + run // 2 for lane in lower]
    return builder.fadd(*(_shuffle(builder, first, second, lanes) for lanes in (lower, upper)))


def _sum_lanes(builder: Any, vectors: list[Any]) -> list[Any]:
    """Sum each of 1, 2, 4 or 8 vectors. They share registers as they shrink, which saves work."""
    count, run = len(vectors), LANES // 2
    vectors = [_halves(builder, vector, vector, LANES, LANES) for vector in vectors]
    while run > 1:
        joined = min(len(vectors), 2)
        groups = [vectors[i : i + joined] for i in range(0, len(vectors), joined)]
        vectors = [_halves(builder, g[0], g[-1], run, joined * g[0].type.count) for g in groups]
        run //= 2
    return [builder.extract_element(vectors[0], ir.IntType(32)(i)) for i in range(count)]


@intrinsic
def total(typing: Any, vector: Any) -> Any:
    """Return the sum of the lanes."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _sum_lanes(builder, [arguments[0]])[0]

    return types.float32(_VECTOR), generate


@intrinsic
def totals(typing: Any, vectors: Any) -> Any:
    """Return the `total` of each of a tuple of 2, 4 or 8 vectors."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        sums = _sum_lanes(builder, cgutils.unpack_tuple(builder, arguments[0]))
        return context.make_tuple(builder, signature.return_type, sums)

    return types.UniTuple(types.float32, len(vectors))(vectors), generate


@intrinsic
def times_i(typing: Any, vector: Any) -> Any:
    """Multiply by i, reading the lanes as 16 real parts and then their 16 imaginary parts."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        order = range(LANES // 2, LANES // 2 + LANES)
        return _shuffle(builder, builder.fneg(arguments[0]), arguments[0], order)

    return _VECTOR(_VECTOR), generate


@intrinsic
def where_positive(typing: Any, test: Any, chosen: Any, otherwise: Any) -> Any:
    """Return `chosen` in the lanes where `test` is positive or NaN, and `otherwise` in the rest."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        tested, *choices = (
            _broadcast(context, builder, *pair)
            for pair in zip(arguments, signature.args, strict=True)
        )
        return builder.select(builder.fcmp_unordered(">", tested, _ZEROS), *choices)

    return _VECTOR(_VECTOR, chosen, otherwise), generate


def _define(instruction: str, *operators: Any) -> None:
    @intrinsic
    def apply(typing: Any, left: Any, right: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            other = _broadcast(context, builder, arguments[1], signature.args[1])
            # "contract" lets a product and a sum become one fused instruction.
            return getattr(builder, instruction)(arguments[0], other, flags=["contract"])

        return _VECTOR(_VECTOR, right), generate

    def implement(left, right):  # type: ignore[no-untyped-def]  # noqa: ANN001, ANN202
        # Numba requires this signature to equal the lambda's, annotations included.
        return (lambda left, right: apply(left, right)) if left == _VECTOR else None

    for function in operators:
        overload(function)(implement)


_define("fadd", operator.add, operator.iadd)
_define("fsub", operator.sub)
_define("fmul", operator.mul)
_define("fdiv", operator.truediv)
