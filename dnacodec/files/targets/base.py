"""What every target does, and the check for space that they share."""

import shutil

from dnacodec.errors import FileError
from dnacodec.files.entries import Entry
from dnacodec.files.targets import refusals


class Target:
    """The target that keeps nothing. A file is added, written, and then kept or discarded."""

    def __init__(self) -> None:
        self.refused: dict[bytes, str] = {}  # an entry that the disk would not take → the cause

    @property
    def warnings(self) -> list[str]:
        """What the restored entries lost, such as their modes. It is complete after `commit`."""
        return []

    def expect(self, size: int) -> None:
        """Up to `size` bytes are about to be written."""

    def add(self, entry: Entry) -> None:
        """A file that this puts in `refused` is not to be written, kept or discarded."""

    def finish(self) -> None:
        """No more entries will come. After this, `refused` is complete."""

    def explain_refusals(self) -> str:
        return f"the disk refused {refusals.explain(self.refused)}"

    def write(self, data: bytes) -> None: ...
    def keep(self) -> None: ...
    def discard(self) -> None: ...
    def commit(self) -> None: ...
    def close(self) -> None: ...


def require_space(folder: bytes, size: int) -> None:
    """Refuse early what cannot fit. Where the free space is unknown, the write will tell."""
    try:
        free = shutil.disk_usage(folder).free
    except OSError:
        return
    if 0 < free < size:  # some network and FUSE mounts always report 0
        raise FileError(f"no space left: a block expands to {size:,} bytes, and {free:,} are free")
