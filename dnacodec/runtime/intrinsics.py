"""The processor's instructions that numba has no function for. This imports numba."""

import operator
from collections.abc import Callable
from functools import partial
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from dnacodec.runtime import lanes
from dnacodec.runtime.lanes import LANES

# LLVM's arguments: it will be read, it is to stay in every cache, and it is data.
_HINTS = 0, 3, 1
_ALIGNMENT = 4  # bytes: lanes may start at any item of an array


class _LanesType(types.Type):  # type: ignore[misc]
    pass


_LANES = _LanesType("Lanes")
_VECTOR = ir.VectorType(ir.FloatType(), LANES)


def define_prefetch(name: Callable[[Any, int], None]) -> None:
    """From now on, kernels that call `name` get the instruction."""
    type_callable(name)(lambda context: lambda array, index: types.void)
    lower_builtin(name, types.Array, types.Integer)(_prefetch)


def define_lanes() -> None:
    """From now on, kernels can use the functions and operators of lanes.py."""
    register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))

    type_callable(lanes.load)(lambda _: lambda array, at: _LANES if _is_flat(array) else None)
    lower_builtin(lanes.load, types.Array, types.Integer)(_load)
    type_callable(lanes.store)(
        lambda _: lambda array, at, v: types.void if _is_flat(array) else None
    )
    lower_builtin(lanes.store, types.Array, types.Integer, _LanesType)(_store)
    type_callable(lanes.zeros)(lambda _: lambda: _LANES)
    lower_builtin(lanes.zeros)(lambda *_: ir.Constant(_VECTOR, None))
    type_callable(lanes.total)(lambda _: lambda v: types.float32)
    lower_builtin(lanes.total, _LanesType)(_total)
    for name, by in ((lanes.up, -1), (lanes.down, 1)):
        type_callable(name)(lambda _: lambda v: _LANES)
        lower_builtin(name, _LanesType)(partial(_shift, by))
    for instruction, operators in (
        ("fadd", (operator.add, operator.iadd)),
        ("fsub", (operator.sub,)),
        ("fmul", (operator.mul,)),
    ):
        for each in operators:
            type_callable(each)(lambda _: lambda a, b: _LANES if a == _LANES else None)
            for right in (_LanesType, types.Number):
                lower_builtin(each, _LanesType, right)(partial(_arithmetic, instruction))


def _is_flat(array: Any) -> bool:
    return bool(array.dtype == types.float32 and array.layout == "C")


def _prefetch(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    (array_type, index_type), (array, index) = signature.args, arguments
    first = context.make_array(array_type)(context, builder, array).data
    item = builder.gep(first, [context.cast(builder, index, index_type, types.intp)])
    kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * len(_HINTS)])
    function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
    builder.call(
        function, [builder.bitcast(item, cgutils.voidptr_t), *map(cgutils.int32_t, _HINTS)]
    )
    return context.get_dummy_value()


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    first = context.cast(builder, arguments[1], signature.args[1], types.intp)
    if context.enable_boundscheck:
        for index in (first, builder.add(first, first.type(LANES - 1))):
            cgutils.do_boundscheck(context, builder, index, array.nitems)
    return builder.bitcast(builder.gep(array.data, [first]), _VECTOR.as_pointer())


def _load(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.load(_address(context, builder, signature, arguments), align=_ALIGNMENT)


def _store(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    builder.store(arguments[2], _address(context, builder, signature, arguments), align=_ALIGNMENT)
    return context.get_dummy_value()


def _shuffled(builder: Any, vector: Any, sources: list[int]) -> Any:
    """Take lane i from lane sources[i]. A source outside the vector gives 0."""
    mask = [source if 0 <= source < LANES else LANES for source in sources]
    order = ir.Constant(ir.VectorType(cgutils.int32_t, LANES), mask)
    return builder.shuffle_vector(vector, ir.Constant(_VECTOR, None), order)


def _shift(by: int, context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return _shuffled(builder, arguments[0], [lane + by for lane in range(LANES)])


def _total(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    vector, half = arguments[0], LANES
    while half := half // 2:
        vector = builder.fadd(vector, _shuffled(builder, vector, [i ^ half for i in range(LANES)]))
    return builder.extract_element(vector, cgutils.int32_t(0))


def _arithmetic(name: str, context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    left, right = arguments
    if signature.args[1] != _LANES:
        number = context.cast(builder, right, signature.args[1], types.float32)
        lowest = builder.insert_element(ir.Constant(_VECTOR, None), number, cgutils.int32_t(0))
        right = _shuffled(builder, lowest, [0] * LANES)
    return getattr(builder, name)(left, right, flags=("contract",))
