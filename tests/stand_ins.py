"""Stand-ins for disks and systems that the tests do not run on."""

import os
import unicodedata
from contextlib import suppress

from dnacodec.files.targets import folder as folder_target


def failing(code, winerror=None):
    """A function that fails as a system call does."""

    def fail(*args, **options):
        error = OSError(code, os.strerror(code))
        if winerror:
            error.winerror = winerror
        raise error

    return fail


def record_syncs(monkeypatch):
    """A set that gains the inode of each file and folder that is synced."""
    synced = set()
    monkeypatch.setattr(os, "fsync", lambda descriptor: synced.add(os.fstat(descriptor).st_ino))
    return synced


def fold_names(monkeypatch):
    """Take names that differ in case or in the spelling of an accent for one, as a Mac does."""

    def folded(name):
        return unicodedata.normalize("NFD", name.decode("utf-8", "surrogateescape")).casefold()

    def as_stored(path):
        folder, name = os.path.split(os.fsencode(path))
        if not name or not folder:
            return path
        folder = as_stored(folder)
        with suppress(OSError):
            name = {folded(child): child for child in os.listdir(folder)}.get(folded(name), name)
        return os.path.join(folder, name)

    def folding(function):
        return lambda path, *args, **options: function(as_stored(path), *args, **options)

    symlink = os.symlink
    monkeypatch.setattr(os, "symlink", lambda link, path: symlink(link, as_stored(path)))
    monkeypatch.setattr(folder_target, "open", folding(open), raising=False)
    for name in ("mkdir", "lstat", "chmod", "utime"):
        monkeypatch.setattr(os, name, folding(getattr(os, name)))
