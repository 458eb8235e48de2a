"""Stand-ins for disks and systems that the tests do not run on."""

import os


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
