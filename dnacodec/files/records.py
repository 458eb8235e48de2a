"""The records inside the frames, and how files become records. Each is a msgpack array.

    [ENTRY, kind, path, mode, mtime, link]
    [DATA, bytes]                                any number of these, after a file's entry
    [DIGEST, size, SHA-256]                      closes a file
    [LISTED, path, first frame, last frame]      the index: every entry again, at the end
    [END, entries, the index's first frame]
    [VERSION, …] and [GONE, path]                before all others, in a later version of a set

The index names what a lost block held, and says which blocks a file needs. An archive whose
files fit one frame has none.
"""

import hashlib
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

from dnacodec.errors import FormatError
from dnacodec.files import frames
from dnacodec.files.entries import ListedFile, Version
from dnacodec.files.frames import Framer
from dnacodec.files.locks import Lock
from dnacodec.files.walk import Input
from dnacodec.format import messagepack
from dnacodec.format.files import (
    DATA,
    DIGEST,
    END,
    ENTRY,
    FILE,
    GONE,
    LISTED,
    RECORD_FIELDS,
    VERSION,
)

_DATA_OVERHEAD = 7  # bytes of msgpack: 1 for the array, 1 for the kind, up to 5 for the length
_LEAST_DATA = 32  # bytes that are worth a record of their own at the end of a frame


class Span(NamedTuple):
    """The numbers of the first and last frames that hold an entry's records."""

    first: int
    last: int


class Change(NamedTuple):
    """What a later version of a set holds beside its entries."""

    version: Version
    gone: tuple[bytes, ...]  # the paths of the older entries that are no more


def write(
    inputs: Iterable[Input],
    on_read: Callable[[int], None],
    on_file: Callable[[ListedFile], None] = lambda _: None,
    lock: Lock | None = None,
    change: Change | None = None,
) -> Iterator[bytes]:
    """Yield the frames that hold the inputs.

    `on_read` is told the size of each chunk of a file, and `on_file` of the file at its end.
    """
    framer = Framer(lock)
    lines: list[tuple[bytes, Span]] = []
    if change:
        yield from _put(framer, VERSION, *change.version)
        for path in change.gone:
            yield from _put(framer, GONE, path)
    for item in inputs:
        yield from _put(framer, ENTRY, *item.entry)
        first = framer.index
        if item.entry.kind == FILE:
            digest, size = hashlib.sha256(), 0
            for chunk in item.chunks():
                digest.update(chunk)
                size += len(chunk)
                on_read(len(chunk))
                yield from _put_data(framer, memoryview(chunk))
            yield from _put(framer, DIGEST, size, digest.digest())
            on_file(ListedFile(item.entry.path, size, digest.digest()))
        lines.append((item.entry.path, Span(first, framer.index)))
    start = framer.index
    if start > 0:
        for path, span in lines:
            yield from _put(framer, LISTED, path, span.first, span.last)
    yield from _put(framer, END, len(lines), start)
    yield framer.close()


def read(payload: bytes) -> Iterator[list[Any]]:
    """Yield the records in a block's payload, each checked to have the fields of its kind."""
    for frame, size in frames.split(payload):
        for record in messagepack.load(frames.expand(frame, size), "a block"):
            _require_fields(record)
            yield record


def _require_fields(record: object) -> None:
    kind = record[0] if isinstance(record, list) and record else None
    if type(kind) is not int:  # isinstance would let a bool pass
        raise FormatError("a block holds a malformed record")
    if kind not in RECORD_FIELDS:
        raise FormatError(f"this archive needs a feature that is unknown here: record {kind}")
    if not messagepack.has_types(record, int, *RECORD_FIELDS[kind]):
        raise FormatError("a block holds a malformed record")


def _put(framer: Framer, *fields: object) -> Iterator[bytes]:
    record = messagepack.dump(fields)
    if framer.room(len(record)) < len(record):
        yield framer.close()
    framer.add(record)


def _put_data(framer: Framer, data: memoryview) -> Iterator[bytes]:
    while data:
        fits = framer.room(len(data) + _DATA_OVERHEAD) - _DATA_OVERHEAD
        if fits < min(len(data), _LEAST_DATA):
            yield framer.close()
        else:
            framer.add(messagepack.dump((DATA, data[:fits])))
            data = data[fits:]
