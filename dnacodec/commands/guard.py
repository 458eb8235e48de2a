"""The one check that every command makes of its outputs: none may replace an input."""

import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, suppress
from functools import cached_property

from dnacodec.errors import DnacodecError, UsageError, printable
from dnacodec.runtime.output import STDIO, PathLike, require_free, require_writable, standard_stream
from dnacodec.seqio.file_sources import FileSources
from dnacodec.seqio.listing import identity_of
from dnacodec.seqio.sources import Item


def first_item(path: PathLike) -> Item | None:
    """Return the first batch or manifest in a file, or None if the file holds no sequences."""
    with suppress(DnacodecError), closing(FileSources(path).items()) as items:
        return next(items)
    return None


class Guard:
    """The files that a command reads, known under any of their names and links.

    `inputs` are files, folders, "-" or None. A file in one of those folders is an input if
    `is_input` says so. By default that is any file with sequences, so that a plot can be drawn
    again into a run's folder.
    """

    def __init__(
        self,
        inputs: Iterable[PathLike | None],
        is_input: Callable[[PathLike], bool] = lambda path: first_item(path) is not None,
    ) -> None:
        self._inputs, self._is_input = [path for path in inputs if path is not None], is_input

    def require_outputs(self, outputs: Iterable[PathLike | None], force: bool) -> None:
        """Refuse any output that must not or cannot be written, before the work is done."""
        taken: set[str] = set()
        for path in (path for path in outputs if path is not None and path != STDIO):
            if (real := os.path.realpath(path)) in taken:
                raise UsageError(
                    f"{printable(path)} is two outputs, which need a file of their own"
                )
            taken.add(real)
            self.require_no_input(path)
            require_free(path, force)
            require_writable(path)

    def require_no_input(self, path: PathLike) -> None:
        """Raise UsageError if writing `path` would replace an input."""
        if not os.path.isfile(path):
            return
        identity = identity_of(path)
        if identity in self._named or (identity in self._in_folders and self._is_input(path)):
            raise UsageError(
                f"{printable(path)} is both an input and the output: write to another name"
            )

    @cached_property
    def _named(self) -> set[object]:
        named = set(_identities(path for path in self._inputs if path != STDIO))
        if STDIO in self._inputs:
            with suppress(OSError, ValueError):
                status = os.fstat(standard_stream(sys.stdin).fileno())
                named.add((status.st_dev, status.st_ino))
        return named

    @cached_property
    def _in_folders(self) -> set[object]:
        seen: set[object] = set()
        for top in (path for path in self._inputs if path != STDIO):
            for folder, folders, files in os.walk(top, followlinks=True):
                if (identity := identity_of(folder)) in seen:
                    folders.clear()  # a link has led back
                seen |= {identity, *_identities(os.path.join(folder, name) for name in files)}
        return seen


def _identities(paths: Iterable[PathLike]) -> Iterator[object]:
    for path in paths:
        with suppress(OSError):  # whoever reads a missing input says so
            yield identity_of(path)
