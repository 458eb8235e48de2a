"""Restoring files into memory."""

from dnacodec.errors import FormatError, UsageError
from dnacodec.files.entries import Entry
from dnacodec.files.targets.base import Target
from dnacodec.format.files import FILE

_MOST_EXPANDED = 1 << 26  # bytes in one block of a supplement, whose checks hardly compress


class InMemory(Target):
    """A target for a single file."""

    def __init__(self) -> None:
        super().__init__()
        self._parts: list[bytes] = []
        self._is_kept = False

    def add(self, entry: Entry) -> None:
        """Refuse a second file. Folders and symlinks are ignored."""
        if entry.kind == FILE and self._is_kept:
            raise UsageError("this archive holds several files, which only unpack can restore")

    def write(self, data: bytes) -> None:
        """Append `data` to the file."""
        self._parts.append(data)

    def keep(self) -> None:
        """Accept the file."""
        self._is_kept = True

    def discard(self) -> None:
        """Forget what was written."""
        self._parts.clear()

    def content(self) -> bytes:
        """Return the file, or raise UsageError if none was kept."""
        if not self._is_kept:
            raise UsageError("this archive holds no file")
        return b"".join(self._parts)


class ByPath(Target):
    """A target for the files of a supplement."""

    def __init__(self) -> None:
        super().__init__()
        self.files: dict[bytes, bytes] = {}
        self._path, self._parts = b"", list[bytes]()

    def add(self, entry: Entry) -> None:
        """Begin a file. Folders and symlinks are ignored."""
        self._path, self._parts = entry.path, []

    def expect(self, size: int) -> None:
        """Raise FormatError if a block would expand to more than such files could need."""
        if size > _MOST_EXPANDED:
            raise FormatError(f"a block claims to expand to {size:,} bytes of checks")

    def write(self, data: bytes) -> None:
        """Append `data` to the file."""
        self._parts.append(data)

    def keep(self) -> None:
        """Accept the file."""
        self.files[self._path] = b"".join(self._parts)
