"""Compiled kernels on disk. This imports numba, and leans on private parts of it.

numba's own cache checks only the file that defines a kernel, though a kernel has helpers and
constants from other files compiled into it. So numba only picks the place here, and serialises.
In that place each build of the package has a folder, with a file for each kernel and signature.
There is no index that could disagree with the files, and each file starts with its SHA-256.
"""

import functools
import hashlib
import os
import pickle
import secrets
import shutil
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core import caching, serialize

_PACKAGE = Path(__file__).parent
_PREFIX = "kernels-"  # of a build's folder
_BUILDS_KEPT = 4  # two Pythons that share a checkout, each with and without bounds checking
_NAME_DIGITS = 16  # of a hash in a name: 64 bits, since Windows limits a path to 260 characters
_CHECKSUM_SIZE = hashlib.sha256().digest_size


def attach(dispatcher: Any, imported_at: float) -> None:
    """Cache a kernel, if that is possible and safe. `imported_at` is when the package was read."""
    # numba raises RuntimeError if no folder to keep a cache in is writable.
    with suppress(OSError, RuntimeError):
        if sources := _hash_of_sources(imported_at):
            allocates = dispatcher.targetoptions.get("_nrt", True)
            dispatcher._cache = _Cache(dispatcher.py_func, sources, allocates)


@functools.cache
def _hash_of_sources(imported_at: float) -> str | None:
    """None if the files may not be the code that is running, as after an upgrade in mid-run."""
    paths = sorted(_PACKAGE.rglob("*.py"))
    digest = hashlib.sha256()
    for path in paths:
        digest.update(os.fsencode(path.relative_to(_PACKAGE)))
        digest.update(hashlib.sha256(path.read_bytes()).digest())
        seen = path.stat()
        if any(imported_at < changed <= time.time() for changed in (seen.st_mtime, seen.st_ctime)):
            return None
    return digest.hexdigest() if paths else None


class _Cache(caching.FunctionCache):  # type: ignore[misc]
    """It only saves time, so no failure of it is an error: the kernel is compiled instead."""

    def __init__(self, function: Callable[..., Any], sources: str, allocates: bool) -> None:
        super().__init__(function)
        self._allocates = allocates
        self._cache_file = _Store(Path(self.cache_path), function, sources)

    def load_overload(self, signature: Any, context: Any) -> Any:
        with suppress(Exception):
            if self._allocates:  # this loads numba's runtime and all its functions, in 0.2 s
                context.refresh()
            return self._load_overload(signature, context)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):
            super().save_overload(signature, compiled)


class _Store:
    """One kernel's files. A key is numba's: the signature, the processor and the bytecode."""

    def __init__(self, place: Path, function: Callable[..., Any], sources: str) -> None:
        self._place = place
        self._function = function
        self._sources = sources

    def load(self, key: object) -> Any:
        content = self._path(key).read_bytes()
        checksum, pickled = content[:_CHECKSUM_SIZE], content[_CHECKSUM_SIZE:]
        if checksum != hashlib.sha256(pickled).digest():  # damaged machine code could crash, or lie
            return None
        stored_key, compiled = pickle.loads(pickled)
        return compiled if stored_key == key else None  # two types can have the same name

    def save(self, key: object, compiled: Any) -> None:
        pickled = serialize.dumps((key, compiled))
        path = self._path(key)
        path.parent.mkdir(exist_ok=True)
        self._remove_old_builds(current=path.parent)
        aside = path.with_suffix(f".{secrets.token_hex(4)}")
        try:
            aside.write_bytes(hashlib.sha256(pickled).digest() + pickled)
            os.replace(aside, path)
        finally:
            aside.unlink(missing_ok=True)

    def _path(self, key: object) -> Path:
        build = _name_for(self._sources, sys.version, numba.__version__, numba.config.BOUNDSCHECK)
        variant = _name_for(self._function.__module__, self._function.__qualname__, key)
        return self._place / f"{_PREFIX}{build}" / f"{self._function.__name__}-{variant}"

    def _remove_old_builds(self, current: Path) -> None:
        with suppress(OSError):  # another process may be doing the same
            others = [build for build in self._place.glob(f"{_PREFIX}*") if build != current]
            others.sort(key=os.path.getmtime, reverse=True)
            for build in others[_BUILDS_KEPT - 1 :]:
                shutil.rmtree(build, ignore_errors=True)


def _name_for(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:_NAME_DIGITS]
