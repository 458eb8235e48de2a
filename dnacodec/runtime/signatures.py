"""The types that a kernel is compiled for, which follow from its annotations. This imports numba.

So a kernel can be compiled before anything calls it. arrays.py says how arrays are annotated.
"""

import functools
from collections.abc import Callable, Iterator
from typing import Annotated, Any, get_args, get_origin, get_type_hints

import numba
import numpy as np
from numba import types

from dnacodec.runtime.arrays import READ_ONLY

_SCALARS = {bool: types.boolean, int: types.int64, float: types.float64}
_USUAL_ITEMS = {np.integer: np.int64, np.floating: np.float64}


def of_kernel(function: Callable[..., Any]) -> tuple[Any, ...]:
    """Return numba's type for each argument of a kernel."""
    hints = get_type_hints(function, include_extras=True)
    return tuple(_type_of(hint) for name, hint in hints.items() if name != "return")


def field_names(signature: tuple[Any, ...]) -> Iterator[tuple[str, ...]]:
    """Yield the fields of each named tuple in a signature, in their order.

    To numba a named tuple is still the same type after two of its fields have changed places.
    """
    for each in signature:
        if isinstance(each, types.BaseTuple):
            yield getattr(each, "fields", ())
            yield from field_names(each.types)


@functools.cache
def _type_of(hint: Any) -> Any:
    if hint in _SCALARS:
        return _SCALARS[hint]
    if hasattr(hint, "_fields"):
        fields = get_type_hints(hint, include_extras=True).values()
        return types.BaseTuple.from_types(list(map(_type_of, fields)), hint)
    if get_origin(hint) is tuple:
        return types.BaseTuple.from_types(list(map(_type_of, get_args(hint))))
    array, *notes = get_args(hint) if get_origin(hint) is Annotated else (hint,)
    item, axes, is_read_only = _item_of(array), 1, False
    for note in notes:
        if note is READ_ONLY:
            is_read_only = True
        elif isinstance(note, int):
            axes = note
        else:
            item = note
    dtype = numba.from_dtype(np.dtype(_USUAL_ITEMS.get(item, item)))
    return types.Array(dtype, axes, "C", readonly=is_read_only)


def _item_of(array: Any) -> Any:
    """Return T for NDArray[T], which stands for ndarray[shape, dtype[T]] in some numpy versions."""
    item = get_args(array)[-1]
    return get_args(item)[0] if get_origin(item) is np.dtype else item
