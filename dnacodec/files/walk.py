"""Listing and reading the files that go into an archive."""

import io
import os
import stat
import sys
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import IO, NamedTuple

from dnacodec.errors import FileError, FormatError, UsageError, file_errors, printable
from dnacodec.files.entries import Entry, Names
from dnacodec.format.files import FILE, FOLDER, MAX_MTIME, MIN_MTIME, PERMISSIONS, SYMLINK
from dnacodec.runtime.output import STDIO, PathLike, standard_stream, stat_of

_CHUNK = 1 << 18  # bytes in a read, and so in a DATA record: another size gives other strands
_STREAM_MODE = 0o644  # a pipe has no mode worth keeping
_FOLDER_MODE = 0o755


class Input(NamedTuple):
    """One entry to pack, with the path that it is read from and its status when it was listed."""

    entry: Entry
    origin: bytes | None  # None for standard input
    seen: os.stat_result | None  # None for a stream, which cannot be checked for changes
    content: bytes | None = None  # of a file that is only in memory

    @property
    def size(self) -> int | None:
        """A file's bytes, or None for a stream."""
        if self.content is not None:
            return len(self.content)
        return self.seen.st_size if self.seen else None

    def chunks(self) -> Iterator[bytes]:
        """Yield a file's content. Raise FileError if the file has changed since it was listed."""
        if self.content is not None:
            yield from _chunks(io.BytesIO(self.content), None)
            return
        if self.origin is None:
            with file_errors("read", "standard input"):
                yield from _chunks(standard_stream(sys.stdin), None)
            return
        with file_errors("read", self.origin), open(self.origin, "rb") as file:
            if self.seen is None:
                yield from _chunks(file, None)
                return
            opened = os.fstat(file.fileno())
            yield from _chunks(file, self.seen.st_size)
            # stat is compared with stat and fstat with fstat: on Windows they disagree on ctime.
            changed_since_opened = _version(os.fstat(file.fileno())) != _version(opened)
            changed_since_listed = _version(os.stat(self.origin)) != _version(self.seen)
            if changed_since_opened or changed_since_listed:
                raise FileError(f"{printable(self.origin)} changed while it was being read")


class Listing(NamedTuple):
    """The entries to pack, and warnings about what could not be kept."""

    inputs: list[Input]
    warnings: list[str]


def input_of(name: str, content: bytes) -> Input:
    """Return the input for a file that is only in memory."""
    return Input(Entry(FILE, name.encode(), _STREAM_MODE, 0), None, None, content)


def folder_of(name: str) -> Input:
    """Return the input for a folder that is only in memory."""
    return Input(Entry(FOLDER, name.encode(), _FOLDER_MODE, 0), None, None)


def list_inputs(paths: Sequence[PathLike], output: PathLike) -> Listing:
    """List everything under `paths` except the output itself, in a fixed order."""
    if not paths:
        raise UsageError("there is nothing to pack: name a file, a folder or -")
    inputs: list[Input] = []
    warnings: list[str] = []
    names = Names()
    tops: set[bytes] = set()  # the names at the top of the archive
    written = stat_of(output)
    for path in paths:
        for found in _walk(path, written, warnings):
            item = _with_storable_time(found, warnings)
            if item.entry.path in tops:
                name = printable(item.entry.path)
                raise UsageError(f"two inputs have the name {name}: pack a folder that holds both")
            if b"/" not in item.entry.path:
                tops.add(item.entry.path)
            try:
                names.admit(item.entry)
            except FormatError as error:
                raise UsageError(f"cannot pack {printable(path)}: {error}") from error
            inputs.append(item)
    return Listing(inputs, warnings)


def _walk(top: PathLike, output: os.stat_result | None, warnings: list[str]) -> Iterator[Input]:
    if top == STDIO:
        yield Input(Entry(FILE, b"stdin", _STREAM_MODE, 0), None, None)
        return
    origin = os.fsencode(top)
    name = os.path.basename(os.path.abspath(origin)) or b"root"
    with file_errors("read", origin):
        seen = os.lstat(origin)
    with suppress(OSError):  # a symlink that is named outright is followed, if it leads anywhere
        seen = os.stat(origin)
    if output and os.path.samestat(seen, output):
        raise UsageError(f"{printable(top)} is both an input and the output")
    if stat.S_ISFIFO(seen.st_mode):
        yield Input(Entry(FILE, name, _STREAM_MODE, 0), origin, None)
        return

    waiting = [(origin, name, seen)]
    while waiting:
        origin, name, seen = waiting.pop()
        entry = Entry(FILE, name, seen.st_mode & PERMISSIONS, seen.st_mtime_ns)
        with file_errors("read", origin):
            if output and os.path.samestat(seen, output):
                warnings.append(f"left out {printable(origin)}: it is the output")
            elif stat.S_ISREG(seen.st_mode):
                yield Input(entry, origin, seen)
            elif stat.S_ISLNK(seen.st_mode):
                yield Input(entry._replace(kind=SYMLINK, link=os.readlink(origin)), origin, seen)
            elif stat.S_ISDIR(seen.st_mode):
                yield Input(entry._replace(kind=FOLDER), origin, seen)
                for child in sorted(os.listdir(origin), reverse=True):
                    path = os.path.join(origin, child)
                    waiting.append((path, name + b"/" + child, os.lstat(path)))
            elif b"/" in name:
                warnings.append(f"left out {printable(origin)}: it is a device, pipe or socket")
            else:
                raise UsageError(f"cannot pack {printable(origin)}: it is a device or a socket")


def _with_storable_time(item: Input, warnings: list[str]) -> Input:
    mtime = min(max(item.entry.mtime, MIN_MTIME), MAX_MTIME)
    if mtime == item.entry.mtime:
        return item
    warnings.append(
        f"{printable(item.origin)} is dated outside the years 1677 to 2262: "
        "the nearest time that an archive can hold is stored"
    )
    return item._replace(entry=item.entry._replace(mtime=mtime))


def _chunks(file: IO[bytes], size: int | None) -> Iterator[bytes]:
    """Read to the end, or until a file is seen to have outgrown its size."""
    taken = 0
    while chunk := file.read(_CHUNK):
        yield chunk
        taken += len(chunk)
        if size and taken > size:  # files such as those in /proc have content, and a size of 0
            return


def _version(seen: os.stat_result) -> tuple[int, ...]:
    return seen.st_ino, seen.st_size, seen.st_mtime_ns, seen.st_ctime_ns
