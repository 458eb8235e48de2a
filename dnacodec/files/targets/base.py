"""What every target does, and the check for space that they share."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager

from dnacodec.errors import FileError
from dnacodec.files.entries import Entry
from dnacodec.files.targets import refusals


class Target:
    """A place for restored entries. This base class stores nothing.

    Each file is added, written, and then kept or discarded.
    """

    def __init__(self) -> None:
        self.refused: dict[bytes, str] = {}  # an entry that the disk would not take → the cause

    @property
    def warnings(self) -> list[str]:
        """What the restored entries lost, such as their modes. Complete after `commit`."""
        return []

    def expect(self, size: int) -> None:
        """Prepare for up to `size` more bytes, and raise FileError if they cannot fit."""

    def add(self, entry: Entry) -> None:
        """Begin an entry. If it is put in `refused`, do not write, keep or discard it."""

    def finish(self) -> None:
        """Complete the entries once no more will come. After this, `refused` is complete."""

    def explain_refusals(self) -> str:
        """Return a message that names the refused entries and the causes."""
        return f"the disk refused {refusals.explain(self.refused)}"

    def write(self, data: bytes) -> None:
        """Append `data` to the file that was added last."""

    def keep(self) -> None:
        """Accept the file that was added last, which has passed its checksum."""

    def discard(self) -> None:
        """Drop the file that was added last, which is incomplete."""

    @contextmanager
    def committing(self) -> Iterator[None]:
        """Make everything that was kept appear in the output, unless the `with` block fails."""
        yield

    def close(self) -> None:
        """Remove whatever was not committed, and release any open files."""


def require_space(folder: bytes, size: int) -> None:
    """Raise FileError if `size` bytes cannot fit on a folder's disk.

    Where the free space is unknown, nothing is raised, and the write itself will tell.
    """
    try:
        free = shutil.disk_usage(folder).free
    except OSError:
        return
    if 0 < free < size:  # some network and FUSE mounts always report 0
        raise FileError(f"no space left: a block expands to {size:,} bytes, and {free:,} are free")
