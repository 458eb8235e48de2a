"""Decorators for the numba kernels.

Importing numba takes 0.4 s, so it waits for the first call of a kernel. Kernels check no bounds:
the typed function in front of each one answers for its arguments.
"""

import functools
import logging
import threading
from collections.abc import Callable
from types import FunctionType
from typing import TYPE_CHECKING, Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from dnacodec.errors import UsageError
from dnacodec.runtime import compiling, fingerprint

if TYPE_CHECKING:
    from dnacodec.runtime.backends import Backend

# In a kernel, a value from an array keeps its narrow type. To mypy all of them are ints.
int64 = cast(Callable[[Any], int], np.int64)
# An index of this type is not checked for being negative, which counts in the hottest loops.
unsigned = cast(Callable[[Any], int], np.uint64)
_Function = TypeVar("_Function", bound=Callable[..., Any])
_Result = TypeVar("_Result")

_HELPER = {"_nrt": False, "forceinline": True, "no_cpython_wrapper": True}
_lock, _compiling = threading.RLock(), threading.RLock()
_backends: "list[Backend]" = []  # those that have not failed, once numba is loaded


def kernel(function: _Function) -> _Function:
    """Compile a function that Python calls. It releases the GIL and is cached on disk.

    It can neither allocate nor return an array, and in return it counts no references.
    """
    return cast(_Function, Lazy(function, is_helper=False, nogil=True, _nrt=False))


def allocating_kernel(function: _Function) -> _Function:
    """Compile a kernel that may allocate and return arrays."""
    return cast(_Function, Lazy(function, is_helper=False, nogil=True))


def helper(function: _Function) -> _Function:
    """Compile a function that only kernels call, and that is inlined. It cannot allocate either."""
    return cast(_Function, Lazy(function, is_helper=True, **_HELPER))


def subroutine(function: _Function) -> _Function:
    """Compile a large helper that is called and not inlined, so a kernel has one copy of it.

    A call passes every field of its arguments, so it should do a microsecond of work or more.
    """
    return cast(_Function, Lazy(function, is_helper=True, **_HELPER | {"forceinline": False}))


def prefetch(array: NDArray[Any], index: int) -> None:
    """In a kernel, start to bring this item into the cache. Any index is harmless.

    A miss takes as long as a hundred instructions, but many can be on their way at once.
    """


class Lazy:
    """A kernel or a helper, which numba is told of when it is first needed."""

    def __init__(self, function: Callable[..., Any], is_helper: bool, **options: bool) -> None:
        functools.update_wrapper(self, function)
        self._function = cast(FunctionType, function)
        self.is_helper = is_helper
        self.numba_options = {"error_model": "numpy", "no_cfunc_wrapper": True, **options}
        self._dispatchers: dict[Backend, Any] = {}
        self._compiled_by: Backend | None = None

    @property
    def name(self) -> str:
        """The function's module and name, without the package."""
        return f"{self._function.__module__.partition('.')[2]}.{self._function.__name__}"

    @property
    def signature(self) -> tuple[Any, ...]:
        """numba's type for each argument, as its annotation gives it."""
        from dnacodec.runtime import signatures

        return signatures.of_kernel(self._function)

    @property
    def size(self) -> int:
        """The instructions in the kernel and its helpers, which the time to compile it follows."""
        return fingerprint.size_of(self._function)

    def is_cached(self) -> bool:
        """Return whether the cache holds the kernel."""
        return _attempt(lambda backend: backend.holds(self._dispatcher, self.signature))

    def is_missing(self) -> bool:
        """Return whether the kernel could be saved, and is neither in the cache nor in memory."""
        if self.is_cached() or self._dispatcher.signatures:
            return False
        return _attempt(lambda backend: backend.can_save(self._dispatcher))

    def compile(self) -> None:
        """Compile the kernel for its annotations, or load it from the cache."""
        _attempt(lambda _: self._dispatcher.compile(self.signature))

    @property
    def _dispatcher(self) -> Any:
        """numba's dispatcher, from the backend that is in use."""
        with _lock:  # or two threads would each make one, and each compile it
            backend = _backend_in_use()
            if backend not in self._dispatchers:
                make = backend.helper if self.is_helper else backend.kernel
                self._dispatchers[backend] = make(self._function, self.numba_options)
            return self._dispatchers[backend]

    def __call__(self, *args: Any) -> Any:
        require_jit()
        if self._compiled_by is not _backend_in_use():
            self._compile_for(args)
        return self._dispatcher(*args)

    def _compile_for(self, args: tuple[Any, ...]) -> None:
        """Compile apart from the call, so that no backend is blamed for what a kernel raises."""
        signature = tuple(map(_load_numba().typeof, args))
        with _compiling:
            if compiling.has_cores() and self.is_missing():
                announce()
                compiling.compile_around(self.name)
            _attempt(lambda _: self._dispatcher.compile(signature))
            self._compiled_by = _backend_in_use()


def _backend_in_use() -> "Backend":
    with _lock:
        if not _backends:
            _load_numba()
            from dnacodec.runtime.backends import FASTEST_FIRST

            _backends.extend(FASTEST_FIRST)
        return _backends[0]


def _attempt(step: "Callable[[Backend], _Result]") -> _Result:
    """Return the result of a step with the first backend that can do it, and keep to that one.

    If none can, the fault is the kernel's. Then the last error is raised, and none is given up.
    """
    from dnacodec.runtime import probe

    with _compiling:
        first, before = _backend_in_use(), _backends.copy()
        for backend in before:
            try:
                probe.require_working(backend)
                result = step(backend)
                break
            except Exception:
                if backend is before[-1]:
                    _backends[:] = before
                    raise
                _backends.remove(backend)
    if backend is not first:
        logging.getLogger("dnacodec").info(backend.notice)
    return result


def require_jit() -> None:
    """As plain Python the kernels overflow, and write strands that nothing can restore."""
    with _lock:
        disabled = _load_numba().config.DISABLE_JIT
    if disabled:
        raise UsageError(
            "numba's JIT is disabled, and without it dnacodec's results are wrong: "
            "unset NUMBA_DISABLE_JIT, or remove disable_jit from .numba_config.yaml"
        )


@functools.cache
def announce() -> None:
    """Say why there is a wait, once in a process."""
    logging.getLogger("dnacodec").info("Compiling kernels; later runs reuse them.")


@functools.cache
def _load_numba() -> Any:
    import numba
    from numba.core import event
    from numba.extending import typeof_impl

    from dnacodec.runtime import intrinsics

    class Announcer(event.Listener):  # type: ignore[misc]
        def on_start(self, started: Any) -> None:
            module = started.data["dispatcher"].py_func.__module__
            if module.startswith("dnacodec.") and module != "dnacodec.runtime.probe":
                announce()

        def on_end(self, ended: Any) -> None:
            pass

    event.register("numba:compile", Announcer())
    typeof_impl.register(Lazy)(lambda lazy, _: numba.typeof(lazy._dispatcher))  # as a callee
    intrinsics.define_prefetch(prefetch)
    intrinsics.define_lanes()
    return numba
