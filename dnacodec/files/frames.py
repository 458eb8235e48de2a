"""Compressing records into blocks, so that every block can be read without the others.

A block's payload is a zstd frame behind its two sizes, then zeros. A frame takes records until it
fills its block. A last frame of under half a block joins the block before it.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import zstandard

from dnacodec.errors import FormatError
from dnacodec.files.locks import Lock
from dnacodec.format.files import FRAME_SIZES, MAX_EXPANDED, MAX_FRAMES, MAX_WINDOW, PAYLOAD_SIZE
from dnacodec.format.messagepack import MAX_BYTES
from dnacodec.format.scheme import BLOCK_SIZE

_LEVEL = 9  # from 12 on, incompressible input is slower than gzip
_SLACK = 64  # the most that zstd's own headers add to a megabyte that it cannot compress


class Framer:
    """A compressor that fills one frame at a time. `index` is the number of the open frame."""

    def __init__(self, lock: Lock | None = None) -> None:
        self.index, self._lock = 0, lock
        self._capacity = PAYLOAD_SIZE - _SLACK - (lock.overhead if lock else 0)
        self._zstd = zstandard.ZstdCompressor(level=_LEVEL)
        self._open()

    def _open(self) -> None:
        self._stream = self._zstd.compressobj()
        self._compressed = bytearray()
        self._expanded = self._unflushed = 0

    def room(self, wanted: int) -> int:
        """Return how many of `wanted` uncompressed bytes are sure to fit in the open frame."""
        used = FRAME_SIZES.size + len(self._compressed) + self._unflushed
        free = self._capacity - used
        if free < wanted and self._unflushed:
            self._compressed += self._stream.flush(zstandard.COMPRESSOBJ_FLUSH_BLOCK)
            self._unflushed = 0
            return self.room(wanted)
        return min(wanted, free, MAX_EXPANDED - self._expanded)

    def add(self, record: bytes) -> None:
        """Compress a record into the open frame. Ask `room` first whether it fits."""
        self._compressed += self._stream.compress(record)
        self._expanded += len(record)
        self._unflushed += len(record)

    def close(self) -> bytes:
        """Return the open frame behind its two sizes, and start the next frame."""
        self._compressed += self._stream.flush()
        frame = FRAME_SIZES.pack(len(self._compressed), self._expanded) + self._compressed
        self.index += 1
        self._open()
        return self._lock.sealed(frame) if self._lock else frame


class Payload(NamedTuple):
    """The bytes that one block stores, and whether that block ends the archive."""

    content: bytes
    is_last: bool


class Frame(NamedTuple):
    """One zstd frame from a payload."""

    compressed: bytes
    size: int  # the bytes that it claims to expand to; if it is sealed, those of its wrapped key


def payloads(frames: Iterable[bytes]) -> Iterator[Payload]:
    """Yield each block's payload. Two frames are held back, as the last may join the one before."""
    held: list[bytes] = []
    for frame in frames:
        if len(held) == 2:
            yield _full(held.pop(0))
        held.append(frame)
    # The number of blocks is their total size, rounded: a later block is never under half.
    half = BLOCK_SIZE // 2
    if len(held) == 1:
        yield Payload(held[0], is_last=True)
    elif len(held[1]) >= half:
        yield _full(held[0])
        yield Payload(held[1], is_last=True)
    else:
        yield Payload(b"".join(held).ljust(half, b"\0"), is_last=True)


def _full(frame: bytes) -> Payload:
    return Payload(frame.ljust(PAYLOAD_SIZE, b"\0"), is_last=False)


def split(payload: bytes) -> list[Frame]:
    """Return a payload's frames, up to the zeros that pad it."""
    frames: list[Frame] = []
    at = 0
    while at + FRAME_SIZES.size <= len(payload):
        compressed, expanded = FRAME_SIZES.unpack_from(payload, at)
        if compressed == expanded == 0:
            break
        start = at + FRAME_SIZES.size
        at = start + compressed
        if at > len(payload) or len(frames) == MAX_FRAMES:
            raise FormatError("a block's frames do not fit it")
        if expanded > MAX_EXPANDED:
            raise FormatError(f"a frame claims {expanded:,} bytes; the limit is {MAX_EXPANDED:,}")
        frames.append(Frame(payload[start:at], expanded))
    return frames


def expand(frame: bytes, size: int) -> Iterator[bytes]:
    """Yield a frame's content in chunks. Raise FormatError unless it is exactly `size` bytes."""
    reader = zstandard.ZstdDecompressor(max_window_size=MAX_WINDOW).stream_reader(frame)
    try:
        while chunk := reader.read(min(size + 1, MAX_BYTES)):
            size -= len(chunk)
            if size < 0:
                raise FormatError("a frame expands beyond the size that it claims")
            yield chunk
    except zstandard.ZstdError as error:
        raise FormatError(f"a frame cannot be decompressed: {error}") from error
    if size:
        raise FormatError("a frame falls short of the size that it claims")
