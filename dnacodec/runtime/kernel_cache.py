"""Compiled kernels on disk. This imports numba, and leans on private parts of it.

numba's own cache checks only the file that defines a kernel, though a kernel has helpers and
constants from other files compiled into it. So numba only picks the place here, and serialises.
A file's name is a hash of all that shapes its machine code, so no index could disagree with the
files. Each file starts with its SHA-256.
"""

import hashlib
import os
import pickle
import secrets
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core import caching, serialize

from dnacodec.runtime import compiler, fingerprint, intrinsics

_FOLDER = "kernels"
# Of one kernel: a few signatures, for two Pythons that each run with and without bounds checking.
_FILES_KEPT = 16
_NAME_DIGITS = 16  # of a hash in a name: 64 bits, since Windows limits a path to 260 characters
_CHECKSUM_SIZE = hashlib.sha256().digest_size


def attach(dispatcher: Any) -> None:
    """Give a kernel's dispatcher a cache, if a folder can be written and the kernel is hashable."""
    # numba raises RuntimeError if no folder to keep a cache in is writable.
    with suppress(OSError, RuntimeError, fingerprint.UnknownValueError):
        dispatcher._cache = _Cache(dispatcher.py_func, dict(dispatcher.targetoptions))


def is_attached(dispatcher: Any) -> bool:
    """Return whether `attach` could give this dispatcher a cache."""
    return isinstance(dispatcher._cache, _Cache)


def holds(dispatcher: Any, signature: tuple[Any, ...]) -> bool:
    """Return whether a kernel's cache has a file for this signature."""
    codegen = dispatcher.targetctx.codegen()
    return is_attached(dispatcher) and bool(dispatcher._cache.holds(signature, codegen))


class _Cache(caching.FunctionCache):  # type: ignore[misc]
    """A cache only saves time, so no failure of it is an error: the kernel is compiled instead."""

    def __init__(self, function: Any, options: dict[str, Any]) -> None:
        super().__init__(function)
        self._allocates = options.get("_nrt", True)
        self._code = (
            fingerprint.of_function(function),
            sorted(options.items()),
            [fingerprint.of_module(module) for module in (compiler, intrinsics)],
        )
        name = f"{function.__module__.rpartition('.')[2]}.{function.__name__}"
        self._cache_file = _Store(Path(self.cache_path, _FOLDER), name)

    def _index_key(self, signature: Any, codegen: Any) -> Any:
        tools = sys.version, np.__version__, numba.__version__, numba.config.BOUNDSCHECK
        fields = list(_field_names(signature))
        return signature, fields, codegen.magic_tuple(), tools, self._code

    def holds(self, signature: Any, codegen: Any) -> bool:
        return os.path.exists(self._cache_file.path(self._index_key(signature, codegen)))

    def load_overload(self, signature: Any, context: Any) -> Any:
        with suppress(Exception):
            if self._allocates:  # this loads numba's runtime and all its functions, in 0.2 s
                context.refresh()
            return self._load_overload(signature, context)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):
            super().save_overload(signature, compiled)


def _field_names(types: Any) -> Iterator[tuple[str, ...]]:
    """To numba a named tuple is still the same type after two of its fields have changed places."""
    for each in types:
        if isinstance(each, numba.types.BaseTuple):
            yield getattr(each, "fields", ())
            yield from _field_names(each.types)


class _Store:
    """The files of one kernel, one for each key."""

    def __init__(self, folder: Path, name: str) -> None:
        self._folder = folder
        self._name = name

    def load(self, key: object) -> Any:
        content = self.path(key).read_bytes()
        checksum, pickled = content[:_CHECKSUM_SIZE], content[_CHECKSUM_SIZE:]
        if checksum != hashlib.sha256(pickled).digest():  # damaged machine code could crash, or lie
            return None
        stored_key, compiled = pickle.loads(pickled)
        return compiled if stored_key == key else None  # two types can have the same name

    def save(self, key: object, compiled: Any) -> None:
        # The last item has the globals of the functions that the kernel calls. Only Python objects
        # would need them, and loading them imports numba's library of arrays, in 0.05 s.
        pickled = serialize.dumps((key, (*compiled[:-1], ())))
        self._folder.mkdir(exist_ok=True)
        self._remove_old_files()
        aside = self._folder / f".{secrets.token_hex(4)}"
        try:
            aside.write_bytes(hashlib.sha256(pickled).digest() + pickled)
            os.replace(aside, self.path(key))
        finally:
            aside.unlink(missing_ok=True)

    def path(self, key: object) -> Path:
        digest = hashlib.sha256(repr(key).encode()).hexdigest()
        return self._folder / f"{self._name}-{digest[:_NAME_DIGITS]}"

    def _remove_old_files(self) -> None:
        with suppress(OSError):  # another process may be doing the same
            files = sorted(self._folder.glob(f"{self._name}-*"), key=os.path.getmtime, reverse=True)
            for file in files[_FILES_KEPT - 1 :]:
                file.unlink()
