"""The files of compiled kernels, and the folders that hold them.

A file's name is a hash of all that shapes its machine code, so no index could disagree with the
files. Each file starts with its SHA-256. The store only saves time, so it raises no OSError.
"""

import hashlib
import os
import secrets
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from pathlib import Path

# Of one kernel: a few signatures, for two Pythons that each run with and without bounds checking.
_FILES_KEPT = 16
_CHECKSUM_SIZE = hashlib.sha256().digest_size


class Store:
    """The files of one kernel, one for each digest.

    They are saved in the first of the folders that can be written. They are looked for there, and
    in each folder that is read-only, which `dnacodec compile` may have filled before it became so.
    """

    def __init__(self, folders: Sequence[Path], name: str) -> None:
        self._folders = folders
        self._name = name

    @cached_property
    def folder(self) -> Path | None:
        """The folder that files are saved in, or None if they cannot be saved."""
        return next(filter(_is_writable, self._folders), None)

    def holds(self, digest: str) -> bool:
        """Return whether there is a file for this digest."""
        return any(self._paths(digest))

    def load(self, digest: str) -> bytes | None:
        """Return what was saved under this digest, or None if no file has it undamaged."""
        for path in self._paths(digest):
            with suppress(OSError):
                stored = path.read_bytes()
                checksum, content = stored[:_CHECKSUM_SIZE], stored[_CHECKSUM_SIZE:]
                if checksum == hashlib.sha256(content).digest():  # damaged code could crash, or lie
                    return content
        return None

    def save(self, digest: str, content: bytes) -> None:
        """Save `content` under this digest, whole or not at all."""
        if self.folder is None:
            return
        self._remove_old_files(self.folder)
        aside = self.folder / f".{secrets.token_hex(4)}"
        try:
            aside.write_bytes(hashlib.sha256(content).digest() + content)
            os.replace(aside, self.folder / f"{self._name}-{digest}")
        except OSError:
            self.folder = None
        finally:
            with suppress(OSError):
                aside.unlink()

    def _paths(self, digest: str) -> Iterator[Path]:
        for folder in self._folders:
            path = folder / f"{self._name}-{digest}"
            if os.path.exists(path) and (folder == self.folder or not _is_writable(folder)):
                yield path

    def _remove_old_files(self, folder: Path) -> None:
        with suppress(OSError):  # another process may be doing the same
            files = sorted(folder.glob(f"{self._name}-*"), key=os.path.getmtime, reverse=True)
            for file in files[_FILES_KEPT - 1 :]:
                file.unlink()


def _is_writable(folder: Path) -> bool:
    """Make the folder, and try a file in it, since permission bits alone would not tell."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        trial = folder / f".{secrets.token_hex(4)}"
        trial.touch()
        trial.unlink()
    except OSError:
        return False
    return True
