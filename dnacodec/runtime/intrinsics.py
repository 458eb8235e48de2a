"""The processor's instructions that numba has no function for. This imports numba."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, type_callable

# LLVM's arguments: it will be read, it is to stay in every cache, and it is data.
_HINTS = 0, 3, 1


def define_prefetch(name: Callable[[Any, int], None]) -> None:
    """From now on, kernels that call `name` get the instruction."""
    type_callable(name)(lambda context: lambda array, index: types.void)
    lower_builtin(name, types.Array, types.Integer)(_prefetch)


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
