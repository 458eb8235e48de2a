"""What every target does, and the check for space that they share."""

import shutil

from dnacodec.errors import FileError
from dnacodec.files.entries import Entry


class Target:
    """The target that keeps nothing. A file is added, written, and then kept or discarded."""

    def expect(self, size: int) -> None:
        """Up to `size` bytes are about to be written."""

    def add(self, entry: Entry) -> None: ...
    def write(self, data: bytes) -> None: ...
    def keep(self) -> None: ...
    def discard(self) -> None: ...
    def commit(self) -> None: ...
    def close(self) -> None: ...


def require_space(folder: bytes, size: int) -> None:
    if size > (free := shutil.disk_usage(folder).free):
        raise FileError(f"no space left: a block expands to {size:,} bytes, and {free:,} are free")
