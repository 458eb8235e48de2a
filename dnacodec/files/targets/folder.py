"""Restoring into a folder."""

import os
import shutil
import stat
from collections.abc import Iterator
from contextlib import suppress
from typing import IO

from dnacodec.errors import FormatError, UsageError, file_errors, printable
from dnacodec.files.entries import Entry
from dnacodec.files.targets.base import Target, require_space
from dnacodec.format.files import FILE, FOLDER, PERMISSIONS, SYMLINK
from dnacodec.output import aside_name


class Folder(Target):
    """Builds the tree in a hidden folder on the same disk, and then moves it in.

    Symlinks are made last, so nothing is ever written through one, even where the file system
    takes two different names for the same.
    """

    def __init__(self, root: bytes, force: bool) -> None:
        self._root, self._force = root, force
        nearest = os.path.abspath(root)
        while not os.path.lexists(nearest):
            nearest = os.path.dirname(nearest)
        if not os.path.isdir(nearest):
            raise UsageError(f"{printable(nearest)} is not a folder")
        self._stage = os.path.join(nearest, os.fsencode(aside_name()))
        self._later: list[Entry] = []  # symlinks, and folders that need their mode and time
        self._open: tuple[IO[bytes], Entry] | None = None
        os.mkdir(self._stage, 0o700)

    def expect(self, size: int) -> None:
        require_space(self._stage, size)

    def add(self, entry: Entry) -> None:
        if os.name == "nt" and set(entry.path) & set(b"\\:"):
            raise FormatError(f"{printable(entry.path)} cannot be a name on this system")
        is_new = self._check(entry.path, entry.kind == FOLDER)
        path = os.path.join(self._stage, entry.path)
        with file_errors("write", os.path.join(self._root, entry.path)):
            os.makedirs(path if entry.kind == FOLDER else os.path.dirname(path), exist_ok=True)
            if entry.kind == FILE:
                self._open = open(path, "xb"), entry  # noqa: SIM115
            elif is_new or self._force:
                self._later.append(entry)

    def write(self, data: bytes) -> None:
        assert self._open
        self._open[0].write(data)

    def keep(self) -> None:
        assert self._open
        (file, entry), self._open = self._open, None
        file.close()
        _stamp(os.path.join(self._stage, entry.path), entry)

    def discard(self) -> None:
        assert self._open
        (file, entry), self._open = self._open, None
        file.close()
        os.unlink(os.path.join(self._stage, entry.path))

    def commit(self) -> None:
        for entry in self._later:
            if entry.kind == SYMLINK:
                path = os.path.join(self._stage, entry.path)
                os.symlink(entry.link, path)
                _stamp(path, entry)
        moves = list(self._moves(b""))  # every conflict shows before anything moves
        os.makedirs(self._root, exist_ok=True)
        for name in moves:
            source, path = os.path.join(self._stage, name), os.path.join(self._root, name)
            if _is_folder(source) and os.path.lexists(path):
                os.unlink(path)
            os.replace(source, path)
        for entry in sorted(self._later, key=lambda entry: entry.path, reverse=True):
            if entry.kind == FOLDER:
                _stamp(os.path.join(self._root, entry.path), entry)

    def close(self) -> None:
        if self._open:
            with suppress(OSError):
                self._open[0].close()
        shutil.rmtree(self._stage, ignore_errors=True)

    def _moves(self, folder: bytes) -> Iterator[bytes]:
        for child in os.listdir(os.path.join(self._stage, folder)):
            name = os.path.join(folder, child)
            is_folder = _is_folder(os.path.join(self._stage, name))
            if not self._check(name, is_folder) and _is_folder(os.path.join(self._root, name)):
                yield from self._moves(name)
            else:
                yield name

    def _check(self, name: bytes, is_folder: bool) -> bool:
        """Refuse a name that is taken, unless by a folder to merge with. Say if it is new."""
        path = os.path.join(self._root, name)
        if not os.path.lexists(path):
            return True
        if _is_folder(path) and not is_folder:
            raise UsageError(f"{printable(path)} is a folder, and is in the way of a file")
        if not _is_folder(path) and not self._force:
            raise UsageError(f"{printable(path)} exists; use --force to replace it")
        return False


def _is_folder(path: bytes) -> bool:
    """A symlink to a folder is not one."""
    return os.path.lexists(path) and stat.S_ISDIR(os.lstat(path).st_mode)


def _stamp(path: bytes, entry: Entry) -> None:
    if entry.kind != SYMLINK:
        os.chmod(path, entry.mode & PERMISSIONS)
        os.utime(path, ns=(entry.mtime, entry.mtime))
    elif os.utime in os.supports_follow_symlinks:
        os.utime(path, ns=(entry.mtime, entry.mtime), follow_symlinks=False)
