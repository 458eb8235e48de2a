"""Restoring one file to standard output."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from dnacodec.errors import UsageError
from dnacodec.files.entries import Entry
from dnacodec.files.targets.base import Target, require_space
from dnacodec.format.files import FILE
from dnacodec.runtime.output import STDIO, open_output

_CHUNK = 1 << 20  # bytes in one write: enough that the calls cost nothing


class StandardOutput(Target):
    """A target for a single file, which waits in a temporary file until it is verified."""

    def __init__(self) -> None:
        super().__init__()
        self._spool = tempfile.TemporaryFile()  # noqa: SIM115
        self._kept = False

    def expect(self, size: int) -> None:
        """Raise FileError if the temporary folder has no room for `size` more bytes."""
        require_space(os.fsencode(tempfile.gettempdir()), size)

    def add(self, entry: Entry) -> None:
        """Refuse a second file. Folders and symlinks are ignored."""
        if entry.kind == FILE and self._kept:
            raise UsageError("standard output takes one file, and there are more: use --only")

    def write(self, data: bytes) -> None:
        """Append `data` to the temporary file."""
        self._spool.write(data)

    def keep(self) -> None:
        """Accept the temporary file's content as the one file to output."""
        self._kept = True

    def discard(self) -> None:
        """Empty the temporary file."""
        self._spool.seek(0)
        self._spool.truncate()

    @contextmanager
    def committing(self) -> Iterator[None]:
        """Copy the file to standard output, or raise UsageError if no file was kept."""
        if not self._kept:
            raise UsageError("standard output takes one file, and there is none")
        yield
        self._spool.seek(0)
        with open_output(STDIO, force=False) as out:
            shutil.copyfileobj(self._spool, out, _CHUNK)

    def close(self) -> None:
        """Delete the temporary file."""
        with suppress(OSError):
            self._spool.close()
