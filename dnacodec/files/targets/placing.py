"""Moving a finished tree into a folder that may hold other files: all of the tree, or none."""

import os
import stat
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import NamedTuple

from dnacodec.errors import UsageError, decode_name, file_errors, printable
from dnacodec.runtime import disk
from dnacodec.runtime.output import aside_name

_WINDOWS = os.name == "nt"
_JUNCTION = 0xA0000003  # the reparse tag of Windows's other kind of link to a folder


# It is shown each path that would be replaced, and raises an error for one that must not be.
Protect = Callable[[str], None]


class _Rename(NamedTuple):
    source: bytes
    destination: bytes


class Placement:
    """The move of a staged tree into the root folder, which is undone if any step fails.

    A name is a path as in the archive, and is relative to both the stage and the root.
    """

    def __init__(self, stage: bytes, root: bytes, force: bool, protect: Protect) -> None:
        self._stage = stage
        self._root = root
        self._force = force
        self._protect = protect
        # What is replaced waits here, apart from the stage, until there is no going back.
        self._replaced = os.path.join(os.path.dirname(stage), os.fsencode(aside_name()))
        self._renames: list[_Rename] = []
        self.unlocked: dict[bytes, int] = {}  # a folder's name → the mode that it had

    def check(self, name: bytes, is_folder: bool) -> bool:
        """Return whether `name` is new in the root, or raise UsageError for a conflict.

        A folder merges with a folder. A file or a link is replaced only with `force`.
        """
        path = os.path.join(self._root, name)
        if not os.path.lexists(path):
            return True
        if is_real_folder(path) and not is_folder:
            raise UsageError(f"{printable(path)} is a folder, and is in the way of a file")
        self._protect(decode_name(path))
        if not is_real_folder(path) and not self._force:
            raise UsageError(f"{printable(path)} exists; use --force to replace it")
        return False

    @contextmanager
    def moving_in(self) -> Iterator[None]:
        """Move everything from the stage into the root. On an error put everything back.

        That holds for an error in the `with` block too, so that several trees can move together.
        After a success, the caller must give the `unlocked` folders their modes.
        """
        with disk.making_folder(self._root):
            try:
                names = list(self._to_move(b""))  # every conflict shows before anything moves
                for name in names:
                    with file_errors("write", os.path.join(self._root, name)):
                        self._move(name)
                for folder in {os.path.dirname(name) for name in names}:
                    disk.sync_folder(os.path.join(self._root, folder))
                yield
            except BaseException:
                self._undo()
                raise
        remove_tree(self._replaced)

    def _to_move(self, folder: bytes) -> Iterator[bytes]:
        for child in sorted(os.listdir(os.path.join(self._stage, folder))):
            name = folder + b"/" + child if folder else child
            is_new = self.check(name, is_real_folder(os.path.join(self._stage, name)))
            if not is_new and is_real_folder(os.path.join(self._root, name)):
                if self._force:
                    self._unlock(name)
                yield from self._to_move(name)
            else:
                yield name

    def _unlock(self, name: bytes) -> None:
        path = os.path.join(self._root, name)
        mode = stat.S_IMODE(os.lstat(path).st_mode)
        if mode & stat.S_IRWXU != stat.S_IRWXU:
            with disk.if_supported():  # if it is another user's, a move will say so
                os.chmod(path, mode | stat.S_IRWXU)
                self.unlocked[name] = mode

    def _move(self, name: bytes) -> None:
        source = os.path.join(self._stage, name)
        destination = os.path.join(self._root, name)
        if is_real_folder(destination):  # it was not there a moment ago, and is not ours to replace
            raise UsageError(f"{printable(destination)} is a folder, and is in the way")
        if not self.check(name, is_real_folder(source)):
            os.makedirs(self._replaced, stat.S_IRWXU, exist_ok=True)
            self._rename(destination, os.path.join(self._replaced, b"%d" % len(self._renames)))
        self._rename(source, destination)

    def _rename(self, source: bytes, destination: bytes) -> None:
        self._renames.append(_Rename(source, destination))  # first, in case of an interruption
        os.rename(source, destination)

    def _undo(self) -> None:
        for source, destination in reversed(self._renames):
            if not os.path.lexists(source):
                with suppress(OSError):
                    os.rename(destination, source)
        with suppress(OSError):
            os.rmdir(self._replaced)  # it stays if a file could not be put back
        for name in sorted(self.unlocked, reverse=True):
            with suppress(OSError):
                os.chmod(os.path.join(self._root, name), self.unlocked[name])


def is_real_folder(path: bytes) -> bool:
    """Return whether `path` is a folder itself, and not a symlink or a junction to one."""
    if not os.path.lexists(path):
        return False
    seen = os.lstat(path)
    return stat.S_ISDIR(seen.st_mode) and getattr(seen, "st_reparse_tag", 0) != _JUNCTION


def remove_tree(path: bytes) -> None:
    """Remove as much of a tree as possible, following no link and ignoring errors."""
    with suppress(OSError):
        if is_real_folder(path):
            for child in os.listdir(path):
                remove_tree(os.path.join(path, child))
            os.rmdir(path)
            return
        mode = os.lstat(path).st_mode
        if _WINDOWS and stat.S_ISREG(mode) and not mode & stat.S_IWUSR:
            os.chmod(path, mode | stat.S_IWUSR)  # Windows deletes no read-only file
        os.unlink(path)
