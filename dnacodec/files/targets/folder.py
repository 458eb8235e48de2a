"""Restoring into a folder."""

import os
import stat
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import IO, NamedTuple

from dnacodec.errors import UsageError, file_errors, printable
from dnacodec.files.entries import Entry, parent_of
from dnacodec.files.targets import refusals
from dnacodec.files.targets.base import Target, require_space
from dnacodec.files.targets.placing import Placement, Protect, is_real_folder, remove_tree
from dnacodec.format.files import FILE, FOLDER, PERMISSIONS, SYMLINK
from dnacodec.runtime import disk
from dnacodec.runtime.output import aside_name

# A disk serves the syncs that wait together in one go, so small files are synced in batches.
_BATCH = 64  # files held open, well under a Mac's default limit of 256
_SYNC_THREADS = 16  # the threads only wait, so the number of cores does not matter


class _OpenFile(NamedTuple):
    file: IO[bytes]
    entry: Entry


class Folder(Target):
    """A target that builds the tree in the stage, a hidden folder on the same disk, and moves it.

    Symlinks are made after every file and folder, so nothing is ever written through one, even
    where the file system takes two different names for the same. Folders get their modes after
    the move, so the stage can always be removed.
    """

    def __init__(self, root: bytes, force: bool, protect: Protect) -> None:
        super().__init__()
        self._root = root
        self._force = force
        nearest = os.fsencode(disk.nearest_existing(root))
        if not os.path.isdir(nearest):
            raise UsageError(f"{printable(nearest)} is not a folder")
        self._stage = os.path.join(nearest, os.fsencode(aside_name()))
        self._placement = Placement(self._stage, root, force, protect)
        self._made: set[bytes] = set()  # the folders in the stage
        self._folders: dict[bytes, Entry] = {}  # the folders that are to get their mode and time
        self._symlinks: list[Entry] = []
        self._open: _OpenFile | None = None
        self._unsynced: list[_OpenFile] = []
        self._threads = ThreadPoolExecutor(_SYNC_THREADS, "dnacodec-sync")
        # What an entry lost, though it was restored. Each is path → cause.
        self._lost_modes: dict[bytes, str] = {}
        self._lost_times: dict[bytes, str] = {}
        self._merged: dict[bytes, str] = {}
        os.mkdir(self._stage, stat.S_IRWXU)

    @property
    def warnings(self) -> list[str]:
        """Warnings of the modes and times that could not be set, and of merged folders."""
        losses = {
            "could not set the mode of": self._lost_modes,
            "could not set the time of": self._lost_times,
            "could not make a separate folder for": self._merged,
        }
        return [f"{what} {refusals.explain(causes)}" for what, causes in losses.items() if causes]

    def expect(self, size: int) -> None:
        """Raise FileError if the stage's disk has no room for `size` more bytes."""
        require_space(self._stage, size)

    def add(self, entry: Entry) -> None:
        """Make a folder or open a file in the stage, or note a symlink for `finish` to make."""
        if problem := refusals.name_problem(entry.path):
            self.refused[entry.path] = problem
            return
        is_new = self._placement.check(entry.path, entry.kind == FOLDER)
        with self._noting(entry.path, self.refused):
            self._make_folder(entry.path if entry.kind == FOLDER else parent_of(entry.path))
            if entry.kind == FILE:
                self._open = _OpenFile(open(self._staged(entry.path), "xb"), entry)  # noqa: SIM115
            elif entry.kind == SYMLINK:
                self._symlinks.append(entry)
            elif (is_new or self._force) and entry.path not in self._merged:
                self._folders[entry.path] = entry

    def write(self, data: bytes) -> None:
        """Append `data` to the open file."""
        assert self._open
        self._open.file.write(data)

    def keep(self) -> None:
        """Queue the open file to be synced with the next batch."""
        assert self._open
        self._open.file.flush()
        self._unsynced.append(self._open)
        self._open = None
        if len(self._unsynced) == _BATCH:
            self._sync_files()

    def discard(self) -> None:
        """Close and delete the open file."""
        assert self._open
        self._open.file.close()
        os.unlink(self._staged(self._open.entry.path))
        self._open = None

    def finish(self) -> None:
        """Sync the remaining files, and then make the symlinks."""
        self._sync_files()
        for entry in self._symlinks:
            with self._noting(entry.path, self.refused):
                os.symlink(entry.link, self._staged(entry.path))
            if entry.path not in self.refused:
                self._stamp(self._staged(entry.path), entry)

    @contextmanager
    def committing(self) -> Iterator[None]:
        """Move the staged tree into the output folder, and set the folders' modes and times."""
        list(self._threads.map(disk.sync_folder, map(self._staged, self._made)))
        with self._placement.moving_in():
            yield
        unlocked = self._placement.unlocked
        # The innermost first, since a folder's mode may bar the way to what is inside it.
        for name in sorted({*self._folders, *unlocked}, reverse=True):
            path = os.path.join(self._root, name)
            if name in self._folders:
                self._stamp(path, self._folders[name])
            else:
                with self._noting(name, self._lost_modes):
                    os.chmod(path, unlocked[name])

    def close(self) -> None:
        """Close any open files, and remove what is left of the stage."""
        self._threads.shutdown(cancel_futures=True)
        if self._open:
            self._unsynced.append(self._open)
        for held in self._unsynced:
            with suppress(OSError):
                held.file.close()
        remove_tree(self._stage)

    def _sync_files(self) -> None:
        list(self._threads.map(disk.sync, [held.file.fileno() for held in self._unsynced]))
        for file, entry in self._unsynced:
            file.close()  # first, since closing may set the time
            self._stamp(self._staged(entry.path), entry)
        self._unsynced.clear()

    def _staged(self, name: bytes) -> bytes:
        return os.path.join(self._stage, name)

    def _make_folder(self, name: bytes) -> None:
        if not name or name in self._made:
            return
        self._make_folder(parent_of(name))
        try:
            os.mkdir(self._staged(name))
        except FileExistsError as error:
            if not is_real_folder(self._staged(name)):
                raise
            self._merged[name] = refusals.cause_of(error)
        self._made.add(name)

    def _stamp(self, path: bytes, entry: Entry) -> None:
        times = (entry.mtime, entry.mtime)  # of access and of modification
        with self._noting(entry.path, self._lost_times):
            if entry.kind != SYMLINK:
                os.utime(path, ns=times)
            elif os.utime in os.supports_follow_symlinks:
                os.utime(path, ns=times, follow_symlinks=False)
        if entry.kind != SYMLINK:
            with self._noting(entry.path, self._lost_modes):
                os.chmod(path, entry.mode & PERMISSIONS)

    @contextmanager
    def _noting(self, name: bytes, causes: dict[bytes, str]) -> Iterator[None]:
        """Note a refusal's cause in `causes` and go on. A full or failing disk still raises."""
        with file_errors("write", os.path.join(self._root, name)):
            try:
                yield
            except (OSError, UnicodeError, OverflowError) as error:
                causes[name] = refusals.cause_of(error)
