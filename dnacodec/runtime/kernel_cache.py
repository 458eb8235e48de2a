"""Our cache of compiled kernels, in place of numba's. This leans on private parts of numba.

numba's own cache checks only the file that defines a kernel, though a kernel has helpers and
constants from other files compiled into it. Nor does it read a folder that it cannot write to.
"""

import inspect
import pickle
from contextlib import suppress
from pathlib import Path
from types import FunctionType
from typing import Any

import numba
from numba.core import serialize
from numba.core.compiler import CompileResult
from numba.misc.appdirs import AppDirs

from dnacodec.runtime import compiler, fingerprint, intrinsics, signatures
from dnacodec.runtime.kernel_store import Store


class Cache:
    """The cache of one kernel. numba calls `load_overload` and `save_overload`.

    Raises UnknownValueError for a kernel that has no fingerprint.
    """

    def __init__(self, dispatcher: Any) -> None:
        function, options = dispatcher.py_func, dispatcher.targetoptions
        self._allocates = options.get("_nrt", True)
        self._build = (
            fingerprint.of_build(function, options, [compiler, intrinsics]),
            dispatcher.targetctx.codegen().magic_tuple(),  # the kind of processor
        )
        name = f"{function.__module__.rpartition('.')[2]}.{function.__name__}"
        self._store = Store(_folders_for(function), name)

    @property
    def cache_path(self) -> Path | None:
        """The folder that the kernel is saved in, or None if it cannot be saved."""
        return self._store.folder

    def holds(self, signature: Any) -> bool:
        """Return whether there is a file for this signature."""
        return self._store.holds(self._digest(signature))

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Return the kernel for this signature, or None if it has to be compiled."""
        if pickled := self._store.load(self._digest(signature)):
            with suppress(Exception):  # such as for a named tuple that has since been moved
                stored_signature, parts = pickle.loads(pickled)
                if stored_signature == signature:  # two types can have the same name
                    if self._allocates:  # this loads numba's runtime and its functions, in 0.2 s
                        context.refresh()
                    return CompileResult._rebuild(context, *parts)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """Save a kernel that was just compiled, unless it holds addresses of this process."""
        if not compiled.library.has_dynamic_globals:
            # The last part has the globals of the functions that the kernel calls. Only Python
            # objects would need them, and loading them imports numba's array library, in 0.05 s.
            parts = *compiled._reduce()[:-1], ()
            self._store.save(self._digest(signature), serialize.dumps((signature, parts)))

    def _digest(self, signature: Any) -> str:
        fields = list(signatures.field_names(signature))
        return fingerprint.for_file_name(self._build, signature, fields)


def _folders_for(function: FunctionType) -> list[Path]:
    """Return the folders that numba would try, in its order: the chosen, package's and user's."""
    chosen = [Path(numba.config.CACHE_DIR, "dnacodec")] if numba.config.CACHE_DIR else []
    package = Path(inspect.getfile(function)).with_name("__pycache__")
    user = Path(AppDirs(appname="numba", appauthor=False).user_cache_dir, "dnacodec")
    return [folder / "kernels" for folder in (*chosen, package, user)]
