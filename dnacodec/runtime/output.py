"""Writing one file so that it appears whole or not at all."""

import errno
import os
import secrets
import stat
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import IO, TextIO, cast

from dnacodec.errors import UsageError, file_errors, printable
from dnacodec.runtime import disk

PathLike = str | os.PathLike[str]
STDIO = "-"

_USUAL_MODE = 0o666  # which the umask narrows
_PRIVATE_MODE = 0o600
_HELD_BACK = 1 << 12  # bytes: more than any format writes before its first strand


def as_list(paths: PathLike | Iterable[PathLike]) -> list[PathLike]:
    """Return one path, or any number of paths, as a list."""
    return [paths] if isinstance(paths, str | os.PathLike) else list(paths)


def standard_stream(stream: TextIO | None) -> IO[bytes]:
    """Return the binary stream under sys.stdin or sys.stdout, or raise OSError if it is closed."""
    if stream is None:
        raise OSError(errno.EBADF, "it is closed")
    return stream.buffer


def stat_of(output: PathLike) -> os.stat_result | None:
    """Return the status of the file that an output names, or None if there is no such file yet."""
    with suppress(OSError, ValueError):
        return (
            os.fstat(standard_stream(sys.stdout).fileno()) if output == STDIO else os.lstat(output)
        )
    return None


def aside_name() -> str:
    """Return a random hidden name for unfinished work, which nobody would take for a result."""
    return f".dnacodec-{secrets.token_hex(4)}.partial"


def require_free(path: PathLike, force: bool) -> None:
    """Raise UsageError if `path` exists, unless it is a regular file and `force` is set."""
    if path == STDIO or not os.path.lexists(path):
        return
    if os.path.exists(path) and not os.path.isfile(path):
        raise UsageError(f"{printable(path)} exists and is not a regular file")
    if not force:
        raise UsageError(f"{printable(path)} exists; use --force to replace it")


def require_writable(path: PathLike) -> None:
    """Raise FileError unless a file can be made in the output's nearest existing folder.

    A trial file is made and removed, since permission bits alone would not tell.
    """
    with file_errors("write", path):
        with suppress(FileNotFoundError):
            os.lstat(path)  # fails for a name that is too long
        trial = os.path.join(disk.nearest_existing(os.path.dirname(path)), aside_name())
        open(trial, "xb").close()
        os.unlink(trial)


class _HeldBack:
    """A stream that holds its first bytes, so that work refused at its start writes nothing."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._stream = stream
        self._start: bytearray | None = bytearray()  # None once it is written

    def write(self, data: bytes) -> int:
        """Take `data`, and pass it on once more than _HELD_BACK bytes have come."""
        if self._start is None:
            return self._stream.write(data)
        self._start += data
        if len(self._start) > _HELD_BACK:
            self.flush()
        return len(data)

    def flush(self) -> None:
        """Write any bytes that are held, and hold back no more."""
        if self._start:
            self._stream.write(self._start)
        self._start = None
        self._stream.flush()


@contextmanager
def open_output(path: PathLike, force: bool) -> Iterator[IO[bytes]]:
    """Yield a temporary file, which is synced and renamed to `path` if the `with` block succeeds.

    Standard output is written as the data comes, once work is under way.
    """
    if path == STDIO:
        with file_errors("write to", "standard output"):
            stream = _HeldBack(standard_stream(sys.stdout))
            yield cast(IO[bytes], stream)
            stream.flush()
        return
    require_free(path, force)
    folder = os.path.dirname(path) or "."
    with file_errors("write", path), disk.making_folder(folder):
        aside = os.path.join(folder, aside_name())
        replaced = os.stat(path) if os.path.exists(path) else None
        mode = _PRIVATE_MODE if replaced else _USUAL_MODE
        try:
            with (
                open(aside, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file,
                disk.syncing(file.fileno()),
            ):
                yield file
                file.flush()
            require_free(path, force)
            if replaced:
                _inherit_access(aside, replaced)
            os.replace(aside, path)
        finally:
            with suppress(OSError):
                os.chmod(aside, _PRIVATE_MODE)  # Windows deletes no read-only file
            with suppress(OSError):
                os.unlink(aside)
        disk.sync_folder(folder)


def _inherit_access(path: str, replaced: os.stat_result) -> None:
    """Let nobody read the new file who could not read the one that it replaces."""
    mode = replaced.st_mode & (stat.S_IRWXU | stat.S_IRWXG | stat.S_IRWXO)
    if os.stat(path).st_gid != replaced.st_gid:  # never so on Windows, which has no chown
        try:
            os.chown(path, -1, replaced.st_gid)
        except OSError:
            mode &= ~stat.S_IRWXG
    with disk.if_supported():
        os.chmod(path, mode)
