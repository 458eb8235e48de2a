"""Restoring one file to standard output."""

import os
import shutil
import tempfile
from contextlib import suppress

from dnacodec.errors import UsageError
from dnacodec.files.entries import Entry
from dnacodec.files.targets.base import Target, require_space
from dnacodec.format.files import FILE
from dnacodec.runtime.output import STDIO, open_output

_CHUNK = 1 << 20  # bytes in one write: enough that the calls cost nothing


class StandardOutput(Target):
    """One file, held back in a temporary one until it is verified."""

    def __init__(self) -> None:
        super().__init__()
        self._spool = tempfile.TemporaryFile()  # noqa: SIM115
        self._kept = False

    def expect(self, size: int) -> None:
        require_space(os.fsencode(tempfile.gettempdir()), size)

    def add(self, entry: Entry) -> None:
        if entry.kind == FILE and self._kept:
            raise UsageError("standard output takes one file, and there are more: use --only")

    def write(self, data: bytes) -> None:
        self._spool.write(data)

    def keep(self) -> None:
        self._kept = True

    def discard(self) -> None:
        self._spool.seek(0)
        self._spool.truncate()

    def commit(self) -> None:
        if not self._kept:
            raise UsageError("standard output takes one file, and there is none")
        self._spool.seek(0)
        with open_output(STDIO, force=False) as out:
            shutil.copyfileobj(self._spool, out, _CHUNK)

    def close(self) -> None:
        with suppress(OSError):
            self._spool.close()
