"""Writing files so that they appear whole and together, or not at all."""

import errno
import os
import secrets
import stat
import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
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


class Outputs:
    """Files that are written under hidden names. `open_outputs` gives one, and renames them all."""

    def __init__(self, force: bool, cleanup: ExitStack) -> None:
        self._force, self._cleanup = force, cleanup
        self._finished: list[tuple[str, PathLike]] = []  # each file's hidden path, and its own

    @contextmanager
    def open(self, path: PathLike) -> Iterator[IO[bytes]]:
        """Yield a temporary file for `path`. Standard output is written as the data comes."""
        if path == STDIO:
            with file_errors("write to", "standard output"):
                stream = _HeldBack(standard_stream(sys.stdout))
                yield cast(IO[bytes], stream)
                stream.flush()
            return
        require_free(path, self._force)
        with file_errors("write", path):
            self._cleanup.enter_context(disk.making_folder(_folder_of(path)))
            aside = os.path.join(_folder_of(path), aside_name())
            self._cleanup.callback(_remove, aside)
            replaced = os.stat(path) if os.path.exists(path) else None
            mode = _PRIVATE_MODE if replaced else _USUAL_MODE
            with (
                open(aside, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file,
                disk.syncing(file.fileno()),
            ):
                yield file
                file.flush()
            if replaced:
                _inherit_access(aside, replaced)
        self._finished.append((aside, path))

    def rename_all(self) -> None:
        """Give each file its name. If one cannot have it, put back what the others replaced."""
        with ExitStack() as undo:
            for number, (aside, path) in enumerate(self._finished, 1):
                require_free(path, self._force)
                with file_errors("write", path):
                    if number < len(self._finished):  # after the last, nothing is left to fail
                        self._prepare_undo(path, undo)
                    os.replace(aside, path)
            undo.pop_all()
        for _, path in self._finished:
            with file_errors("write", path):
                disk.sync_folder(_folder_of(path))

    def _prepare_undo(self, path: PathLike, undo: ExitStack) -> None:
        if not os.path.lexists(path):
            undo.callback(_remove, path)
            return
        old = os.path.join(_folder_of(path), aside_name())
        os.rename(path, old)
        undo.callback(os.replace, old, path)
        # The old file is kept after an error, in case it could not be put back.
        self._cleanup.push(lambda error, *_: None if error else _remove(old))


@contextmanager
def open_outputs(force: bool) -> Iterator[Outputs]:
    """Yield a group of outputs. Its files appear together if the `with` block succeeds."""
    with ExitStack() as cleanup:
        outputs = Outputs(force, cleanup)
        yield outputs
        outputs.rename_all()


@contextmanager
def open_output(path: PathLike, force: bool) -> Iterator[IO[bytes]]:
    """Yield a temporary file, which is synced and renamed to `path` if the block succeeds."""
    with open_outputs(force) as outputs, outputs.open(path) as file:
        yield file


def _folder_of(path: PathLike) -> str:
    return os.path.dirname(path) or "."


def _remove(path: PathLike) -> None:
    with suppress(OSError):
        try:
            os.unlink(path)
        except PermissionError:  # Windows deletes no read-only file
            os.chmod(path, _PRIVATE_MODE)
            os.unlink(path)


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
