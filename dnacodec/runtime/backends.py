"""Three ways to have numba compile and keep a kernel, from the fastest to the surest.

An archive may be read long after numba has changed its private parts. So only the first backend
uses them, and jit.py takes the next if one fails. All give the same results. This imports numba.
"""

from contextlib import suppress
from pathlib import Path
from types import FunctionType
from typing import Any

import numba
from llvmlite.binding import get_host_cpu_name

from dnacodec.runtime import fingerprint, intrinsics, signatures

Options = dict[str, Any]

_PUBLIC_OPTIONS = "error_model", "nogil"


class Backend:
    """numba's public interface, with no cache. The other backends build on it."""

    # For the user, when this backend takes over.
    notice = f"numba {numba.__version__} cannot keep the kernels, so each run compiles them."

    def helper(self, function: FunctionType, options: Options) -> Any:
        """Return numba's dispatcher for a function that only kernels call."""
        return numba.njit(**_public(options))(function)

    def kernel(self, function: FunctionType, options: Options) -> Any:
        """Return numba's dispatcher for a function that Python calls."""
        return numba.njit(**_public(options))(function)

    def can_save(self, dispatcher: Any) -> bool:
        """Return whether a kernel would be saved once it is compiled."""
        return False

    def holds(self, dispatcher: Any, signature: tuple[Any, ...]) -> bool:
        """Return whether a kernel is saved for this signature."""
        return False


class Public(Backend):
    """numba's public interface, with numba's cache.

    That cache would miss a change to a helper in another file. But it names its files after the
    function, so it is given a copy that is named after the fingerprint.
    """

    notice = f"dnacodec is not tuned for numba {numba.__version__}, so it runs more slowly."

    def kernel(self, function: FunctionType, options: Options) -> Any:
        try:
            build = fingerprint.of_build(function, options, [intrinsics])
        except fingerprint.UnknownValueError:
            return super().kernel(function, options)
        copy = FunctionType(
            function.__code__,
            function.__globals__,
            None,
            function.__defaults__,
            function.__closure__,
        )
        fields = list(signatures.field_names(signatures.of_kernel(function)))
        processor = numba.config.CPU_NAME or get_host_cpu_name()
        digest = fingerprint.for_file_name(build, fields, processor)
        copy.__qualname__ = f"{function.__name__}_{digest}"
        return numba.njit(cache=True, **_public(options))(copy)

    def can_save(self, dispatcher: Any) -> bool:
        return dispatcher.stats.cache_path is not None

    def holds(self, dispatcher: Any, signature: tuple[Any, ...]) -> bool:
        files = f"*{dispatcher.py_func.__qualname__}*"
        return self.can_save(dispatcher) and any(Path(dispatcher.stats.cache_path).glob(files))


class Private(Backend):
    """Our compiler and our cache. They are imported here, since even that may fail."""

    def helper(self, function: FunctionType, options: Options) -> Any:
        from dnacodec.runtime import compiler

        return compiler.Helper(function, options)

    def kernel(self, function: FunctionType, options: Options) -> Any:
        from dnacodec.runtime import compiler, kernel_cache

        dispatcher = numba.njit(pipeline_class=compiler.KernelCompiler, **options)(function)
        with suppress(fingerprint.UnknownValueError):
            dispatcher._cache = kernel_cache.Cache(dispatcher)
        return dispatcher

    def can_save(self, dispatcher: Any) -> bool:
        return dispatcher._cache.cache_path is not None

    def holds(self, dispatcher: Any, signature: tuple[Any, ...]) -> bool:
        from dnacodec.runtime.kernel_cache import Cache

        return isinstance(dispatcher._cache, Cache) and dispatcher._cache.holds(signature)


FASTEST_FIRST = Private(), Public(), Backend()


def _public(options: Options) -> Options:
    return {name: options[name] for name in _PUBLIC_OPTIONS if name in options}
