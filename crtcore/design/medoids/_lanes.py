"""Eight floats that kernels treat as one value.

Each operation is the ordinary IEEE one, lane by lane, and LLVM maps it to whatever vector
instructions the processor has. So the speed depends on the processor and the result does not.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES = 8

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_LANE = ir.IntType(32)


class _Lanes(types.Type):
    pass


_lanes = _Lanes("Lanes")


@register_model(_Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: _Lanes) -> None:
        super().__init__(manager, lanes, _VECTOR)


def _define(symbol: Callable[..., Any], instruction: str) -> None:
    type_callable(symbol)(lambda _: lambda a, b: _lanes if a == b == _lanes else None)
    lower_builtin(symbol, _Lanes, _Lanes)(lambda _, build, __, args: getattr(build, instruction)(*args))


_define(operator.add, "fadd")
_define(operator.iadd, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")


def _address(context: Any, build: Any, signature: Any, args: Any) -> Any:
    array = context.make_array(signature.args[0])(context, build, args[0])
    return build.gep(build.bitcast(array.data, _VECTOR.as_pointer()), [args[1]])


def _select(build: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    return build.select(build.fcmp_ordered("<", a, b), then, otherwise)


def _bits(build: Any, comparison: str, a: Any, b: Any) -> Any:
    return build.zext(build.bitcast(build.fcmp_ordered(comparison, a, b), ir.IntType(LANES)), ir.IntType(64))


def _shuffle(build: Any, value: Any, order: list[int]) -> Any:
    return build.shuffle_vector(value, value, ir.Constant(ir.VectorType(_LANE, LANES), order))


@intrinsic
def _load(_: Any, array: Any, block: Any) -> Any:
    return _lanes(array, types.intp), lambda *call: call[1].load(_address(*call), align=8)


@intrinsic
def _store(_: Any, array: Any, block: Any, value: Any) -> Any:
    def emit(context: Any, build: Any, signature: Any, args: Any) -> None:
        build.store(args[2], _address(context, build, signature, args), align=8)

    return types.void(array, types.intp, _lanes), emit


@intrinsic
def _spread(_: Any, number: Any) -> Any:
    def emit(context: Any, build: Any, signature: Any, args: Any) -> Any:
        return _shuffle(build, build.insert_element(_VECTOR(None), args[0], _LANE(0)), [0] * LANES)

    return _lanes(types.float64), emit


@intrinsic
def _pick(_: Any, value: Any, lane: Any) -> Any:
    return types.float64(_lanes, types.intp), lambda _, build, __, args: build.extract_element(*args)


@intrinsic
def _root(_: Any, value: Any) -> Any:
    def emit(context: Any, build: Any, signature: Any, args: Any) -> Any:
        shape = ir.FunctionType(_VECTOR, [_VECTOR])
        return build.call(cgutils.get_or_insert_function(build.module, shape, f"llvm.sqrt.v{LANES}f64"), args)

    return _lanes(_lanes), emit


@intrinsic
def _least(_: Any, a: Any, b: Any) -> Any:
    return _lanes(_lanes, _lanes), lambda _, build, __, args: _select(build, *args, *args)


@intrinsic
def _most(_: Any, a: Any, b: Any) -> Any:
    return _lanes(_lanes, _lanes), lambda _, build, __, args: _select(build, args[1], args[0], *args)


@intrinsic
def _if_below(_: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    return _lanes(_lanes, _lanes, _lanes, _lanes), lambda _, build, __, args: _select(build, *args)


@intrinsic
def _below(_: Any, a: Any, b: Any) -> Any:
    return types.int64(_lanes, _lanes), lambda _, build, __, args: _bits(build, "<", *args)


@intrinsic
def _unequal(_: Any, a: Any, b: Any) -> Any:
    return types.int64(_lanes, _lanes), lambda _, build, __, args: _bits(build, "!=", *args)


@intrinsic
def _first_lane(_: Any, bits: Any) -> Any:
    return types.int64(types.int64), lambda _, build, __, args: build.cttz(args[0], cgutils.true_bit)


@intrinsic
def _largest(_: Any, value: Any) -> Any:
    def emit(context: Any, build: Any, signature: Any, args: Any) -> Any:
        best = args[0]
        for step in (4, 2, 1):
            other = _shuffle(build, best, [lane ^ step for lane in range(LANES)])
            best = _select(build, other, best, best, other)
        return build.extract_element(best, _LANE(0))

    return types.float64(_lanes), emit


# Kernels call these without the typing context that numba passes first.
load: Any = _load  # (array, block): array[8 * block : 8 * block + 8]
store: Any = _store  # (array, block, value)
spread: Any = _spread  # (number): the number in every lane
pick: Any = _pick  # (value, lane): one lane's number
root: Any = _root  # (value): square roots
least: Any = _least  # (a, b): the smaller in each lane; b if either is NaN
most: Any = _most  # (a, b): the larger in each lane; b if either is NaN
if_below: Any = _if_below  # (a, b, then, otherwise): `then` in the lanes where a < b
below: Any = _below  # (a, b): an integer with a bit set for each lane where a < b
unequal: Any = _unequal  # (a, b): likewise where a ≠ b
first_lane: Any = _first_lane  # (bits): the lowest bit set
largest: Any = _largest  # (value): the largest lane
