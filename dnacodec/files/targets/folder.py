"""Restoring into a folder."""

import os
from contextlib import suppress
from typing import IO

from dnacodec import disk
from dnacodec.errors import FormatError, UsageError, file_errors, printable
from dnacodec.files.entries import Entry
from dnacodec.files.targets.base import Target, require_space
from dnacodec.files.targets.placing import Placement, remove_tree
from dnacodec.format.files import FILE, FOLDER, PERMISSIONS, SYMLINK
from dnacodec.output import aside_name


class Folder(Target):
    """Builds the tree in a hidden folder on the same disk, and then moves it in.

    Symlinks are made last, so nothing is ever written through one, even where the file system
    takes two different names for the same.
    """

    def __init__(self, root: bytes, force: bool) -> None:
        self._root, self._force = root, force
        nearest = os.fsencode(disk.nearest_existing(root))
        if not os.path.isdir(nearest):
            raise UsageError(f"{printable(nearest)} is not a folder")
        self._stage = os.path.join(nearest, os.fsencode(aside_name()))
        self._placement = Placement(self._stage, root, force)
        self._later: list[Entry] = []  # symlinks, and folders that need their mode and time
        self._open: tuple[IO[bytes], Entry] | None = None
        os.mkdir(self._stage, 0o700)

    def expect(self, size: int) -> None:
        require_space(self._stage, size)

    def add(self, entry: Entry) -> None:
        if os.name == "nt" and set(entry.path) & set(b"\\:"):
            raise FormatError(f"{printable(entry.path)} cannot be a name on this system")
        is_new = self._placement.check(entry.path, entry.kind == FOLDER)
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
        self._placement.move_in()
        folders = {entry.path: entry for entry in self._later if entry.kind == FOLDER}
        unlocked = self._placement.unlocked
        for name in sorted({*folders, *unlocked}, reverse=True):
            path = os.path.join(self._root, name)
            if name in folders:
                _stamp(path, folders[name])
            else:
                os.chmod(path, unlocked[name])

    def close(self) -> None:
        if self._open:
            with suppress(OSError):
                self._open[0].close()
        remove_tree(self._stage)


def _stamp(path: bytes, entry: Entry) -> None:
    if entry.kind != SYMLINK:
        os.chmod(path, entry.mode & PERMISSIONS)
        os.utime(path, ns=(entry.mtime, entry.mtime))
    elif os.utime in os.supports_follow_symlinks:
        os.utime(path, ns=(entry.mtime, entry.mtime), follow_symlinks=False)
