"""A tiny kernel that shows whether a backend works with the numba that is installed.

A cache that has stopped working raises no error: every run would just compile again.
"""

import functools
from typing import Any

import numpy as np

from dnacodec.runtime import jit
from dnacodec.runtime.arrays import Integers
from dnacodec.runtime.backends import Backend


@jit.helper
def _times(factor: int, number: int) -> int:
    return factor * number


@jit.subroutine
def _double_first(numbers: Integers) -> int:
    return _times(2, numbers[0])


def _answer(numbers: Integers) -> int:
    return _double_first(numbers)


@functools.cache
def require_working(backend: Backend) -> None:
    """Raise some error unless the backend compiles a kernel rightly, and loads what it saves."""
    kernel: Any = jit.kernel(_answer)
    for _ in range(2):  # the first may have to compile it
        dispatcher = backend.kernel(kernel.__wrapped__, kernel.numba_options)
        if dispatcher(np.array([21], np.int64)) != 42:
            raise RuntimeError("numba compiles a kernel wrongly")
        if not backend.can_save(dispatcher):
            return
        if dispatcher.stats.cache_hits and backend.holds(dispatcher, kernel.signature):
            return
    raise RuntimeError("numba does not load a kernel that was saved")
