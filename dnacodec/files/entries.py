"""What an archive says about a file, and which of it is safe to act on."""

from typing import NamedTuple

from dnacodec.errors import FormatError, printable
from dnacodec.format.files import (
    FILE,
    FOLDER,
    MAX_DEPTH,
    MAX_ENTRIES,
    MAX_MTIME,
    MAX_NAME_BYTES,
    MAX_PATH,
    MIN_MTIME,
    SYMLINK,
)


class Entry(NamedTuple):
    """What an archive stores about one file, folder or symlink, apart from a file's content."""

    kind: int
    path: bytes  # relative, with / between its parts
    mode: int
    mtime: int  # nanoseconds since 1970
    link: bytes = b""  # a symlink's target


class ListedFile(NamedTuple):
    """A regular file in an archive, as a record lists it."""

    path: bytes
    size: int
    sha256: bytes


class Version(NamedTuple):
    """What a later version of a set says of itself. It holds only what has changed."""

    number: int  # from 2
    first: int  # the salt of the set's first version
    follows: int  # the salt of the version before it
    order: int  # the library's order that it was in, from 1
    is_skeleton: int  # 1 if it has every folder and symlink, so that no older one counts


class Names:
    """The paths of the entries so far, kept to refuse any that collides or leaves the target."""

    def __init__(self) -> None:
        self._kinds: dict[bytes, int] = {}
        self._implied: set[bytes] = set()  # folders that an admitted entry lies inside
        self._size = 0

    def admit(self, entry: Entry) -> None:
        """Record an entry. Raise FormatError if it is unsafe, collides or exceeds the limits."""
        if problem := _problem(entry) or self._collision(entry):
            raise FormatError(f"unsafe entry {printable(entry.path[:200])}: {problem}")
        self._kinds[entry.path] = entry.kind
        self._size += len(entry.path) + len(entry.link)
        require_few(len(self._kinds), self._size)

    def _collision(self, entry: Entry) -> str | None:
        must_be_folder = entry.path in self._implied
        if entry.path in self._kinds or (must_be_folder and entry.kind != FOLDER):
            return "its name is taken by another entry"
        parent = parent_of(entry.path)
        while parent and parent not in self._implied:
            if self._kinds.get(parent, FOLDER) != FOLDER:
                return "it lies inside a file or a symlink"
            self._implied.add(parent)
            if parent not in self._kinds:
                self._size += len(parent)
            parent = parent_of(parent)
        return None


def parent_of(path: bytes) -> bytes:
    """Return the path of the folder that holds an entry, which is empty at the top."""
    return path.rpartition(b"/")[0]


def require_few(entries: int, name_bytes: int) -> None:
    """Raise FormatError if an archive has too many entries, or too many bytes of paths."""
    if entries > MAX_ENTRIES or name_bytes > MAX_NAME_BYTES:
        raise FormatError(
            f"an archive may have at most {MAX_ENTRIES:,} entries "
            f"and {MAX_NAME_BYTES:,} bytes of paths"
        )


def _problem(entry: Entry) -> str | None:
    parts = entry.path.split(b"/")
    if len(entry.path) > MAX_PATH or len(entry.link) > MAX_PATH or len(parts) > MAX_DEPTH:
        return f"a path may have at most {MAX_PATH} bytes and {MAX_DEPTH} parts"
    if {b"", b".", b".."} & set(parts):
        return "its path is absolute or has an empty, . or .. part"
    if b"\0" in entry.path + entry.link:
        return "it holds a NUL"
    needs_link = entry.kind == SYMLINK
    if entry.kind not in (FILE, FOLDER, SYMLINK) or bool(entry.link) != needs_link:
        return "it is not a file, a folder or a symlink"
    if not MIN_MTIME <= entry.mtime <= MAX_MTIME:
        return "its time is out of range"
    return None
