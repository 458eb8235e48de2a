"""What differs from disk to disk: which requests are refused, and how to make writes durable."""

import errno
import os
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress

Path = str | bytes | os.PathLike[str]

_SYNC_PAUSE = 0.25  # seconds: a small file is written sooner, and so is synced only once

# The ways to say "not this name" or "not this feature". A full or failing disk says none of them.
_REFUSALS = {
    errno.EACCES,
    errno.EEXIST,  # the disk takes two names for the same
    errno.EILSEQ,  # a Mac, for a name that is not UTF-8
    errno.EINVAL,
    errno.EISDIR,
    errno.EMLINK,  # too many folders in one
    errno.ENAMETOOLONG,
    errno.ENOENT,  # some exFAT and SMB drivers, for a forbidden character
    errno.ENOSYS,
    errno.ENOTDIR,
    errno.ENOTSUP,
    errno.EOPNOTSUPP,
    errno.EPERM,
}
# Python gives EINVAL or EACCES for Windows's I/O errors too, so there Windows's own codes decide.
_WINDOWS_REFUSALS = {
    1,  # INVALID_FUNCTION
    2,  # FILE_NOT_FOUND
    3,  # PATH_NOT_FOUND, also for a path that is too long
    5,  # ACCESS_DENIED
    50,  # NOT_SUPPORTED
    80,  # FILE_EXISTS
    87,  # INVALID_PARAMETER
    123,  # INVALID_NAME
    161,  # BAD_PATHNAME
    183,  # ALREADY_EXISTS
    206,  # FILENAME_EXCED_RANGE
    267,  # DIRECTORY: its name is invalid
    1314,  # PRIVILEGE_NOT_HELD, for a symlink
}


def is_refusal(error: OSError) -> bool:
    """Return whether the disk declined just this request, and so may grant the next."""
    if code := getattr(error, "winerror", None):
        return code in _WINDOWS_REFUSALS
    return error.errno in _REFUSALS


@contextmanager
def if_supported() -> Iterator[None]:
    """Suppress a refusal, but not an error from a disk that is full or failing."""
    try:
        yield
    except OSError as error:
        if not is_refusal(error):
            raise


def sync(descriptor: int) -> None:
    """Flush an open file to the disk, if the disk supports that."""
    with if_supported():
        os.fsync(descriptor)


@contextmanager
def syncing(descriptor: int) -> Iterator[None]:
    """Sync a file while it is written, so that the sync at its end has little left to do."""
    is_written = threading.Event()

    def keep_up() -> None:
        while not is_written.wait(_SYNC_PAUSE):
            sync(descriptor)

    with ThreadPoolExecutor(1) as executor:
        meanwhile = executor.submit(keep_up)
        try:
            yield
        finally:
            is_written.set()
    meanwhile.result()  # a disk reports a failure only once
    sync(descriptor)


def sync_folder(path: Path) -> None:
    """Make the names in a folder outlast a power cut. Windows refuses to open a folder."""
    with if_supported():
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def nearest_existing(path: Path) -> str:
    """Return the path or its closest ancestor that exists; on a missing drive, the drive."""
    nearest = os.path.abspath(os.fsdecode(path))
    while not os.path.lexists(nearest) and nearest != os.path.dirname(nearest):
        nearest = os.path.dirname(nearest)
    return nearest


@contextmanager
def making_folder(path: Path) -> Iterator[None]:
    """Make a folder and any missing ancestors, and remove them again if the `with` block fails."""
    nearest = nearest_existing(path)
    missing = []  # the innermost first
    folder = os.path.abspath(os.fsdecode(path))
    while folder != nearest:
        missing.append(folder)
        folder = os.path.dirname(folder)
    try:
        if not os.path.lexists(path):
            os.makedirs(path, exist_ok=True)
        for folder in missing:
            sync_folder(os.path.dirname(folder))
        yield
    except BaseException:
        for folder in missing:
            with suppress(OSError):
                os.rmdir(folder)
        raise
