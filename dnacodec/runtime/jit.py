"""Decorators for the numba kernels.

Importing numba takes 0.4 s, so it waits for the first call of a kernel. Kernels check no bounds:
the typed function in front of each one answers for its arguments.
"""

import functools
import logging
import threading
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from dnacodec.errors import UsageError

# In a kernel, a value from an array keeps its narrow type. To mypy all of them are ints.
int64 = cast(Callable[[Any], int], np.int64)
_Function = TypeVar("_Function", bound=Callable[..., Any])

_HELPER = {"_nrt": False, "forceinline": True, "no_cpython_wrapper": True}
_lock = threading.RLock()


def kernel(function: _Function) -> _Function:
    """Compile a function that Python calls. It releases the GIL and is cached on disk.

    It can neither allocate nor return an array, and in return it counts no references.
    """
    return cast(_Function, _Lazy(function, is_helper=False, nogil=True, _nrt=False))


def allocating_kernel(function: _Function) -> _Function:
    """Compile a kernel that may allocate and return arrays."""
    return cast(_Function, _Lazy(function, is_helper=False, nogil=True))


def helper(function: _Function) -> _Function:
    """Compile a function that only kernels call, and that is inlined. It cannot allocate either."""
    return cast(_Function, _Lazy(function, is_helper=True, **_HELPER))


def subroutine(function: _Function) -> _Function:
    """Compile a large helper that is called and not inlined, so a kernel has one copy of it.

    A call passes every field of its arguments, so it should do a microsecond of work or more.
    """
    return cast(_Function, _Lazy(function, is_helper=True, **_HELPER | {"forceinline": False}))


def prefetch(array: NDArray[Any], index: int) -> None:
    """In a kernel, start to bring this item into the cache. Any index is harmless.

    A miss takes as long as a hundred instructions, but many can be on their way at once.
    """


class _Lazy:
    def __init__(self, function: Callable[..., Any], is_helper: bool, **options: bool) -> None:
        functools.update_wrapper(self, function)
        self._function = function
        self._is_helper = is_helper
        self.numba_options = {"error_model": "numpy", "no_cfunc_wrapper": True, **options}

    @functools.cached_property
    def _dispatcher(self) -> Any:
        with _lock:
            numba = _load_numba()
            from dnacodec.runtime import compiler, kernel_cache

            if self._is_helper:
                return compiler.Helper(self._function, self.numba_options)
            dispatcher = numba.njit(**self.numba_options)(self._function)
            kernel_cache.attach(dispatcher)
            return dispatcher

    @property
    def _numba_type_(self) -> Any:
        """What numba asks for when another kernel calls this one."""
        return self._dispatcher._numba_type_

    def __call__(self, *args: Any) -> Any:
        _require_jit()
        return self._dispatcher(*args)


def _require_jit() -> None:
    """As plain Python the kernels overflow, and write strands that nothing can restore."""
    with _lock:
        disabled = _load_numba().config.DISABLE_JIT
    if disabled:
        raise UsageError(
            "numba's JIT is disabled, and without it dnacodec's results are wrong: "
            "unset NUMBA_DISABLE_JIT, or remove disable_jit from .numba_config.yaml"
        )


@functools.cache
def _load_numba() -> Any:
    import numba
    from numba.core import event

    from dnacodec.runtime import intrinsics

    class Announcer(event.Listener):  # type: ignore[misc]
        announced = False

        def on_start(self, started: Any) -> None:
            ours = started.data["dispatcher"].py_func.__module__.startswith("dnacodec.")
            if ours and not self.announced:
                self.announced = True
                logging.getLogger("dnacodec").info("Compiling kernels; later runs reuse them.")

        def on_end(self, ended: Any) -> None:
            pass

    event.register("numba:compile", Announcer())
    intrinsics.define_prefetch(prefetch)
    intrinsics.define_lanes()
    return numba
