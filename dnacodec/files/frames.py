"""Compressing records into blocks, so that every block can be read without the others.

A block's payload is a zstd frame behind its two sizes, then zeros. A frame takes records until it
fills its block. A last frame of under half a block joins the block before it.
"""

from collections.abc import Iterable, Iterator

import zstandard

from dnacodec.errors import FormatError
from dnacodec.format.files import FRAME_SIZES, MAX_EXPANDED, MAX_FRAMES, MAX_WINDOW, PAYLOAD_SIZE
from dnacodec.format.messagepack import MAX_BYTES
from dnacodec.format.scheme import BLOCK_SIZE

_LEVEL = 9  # from 12 on, incompressible input is slower than gzip
_SLACK = 64  # the most that zstd's own headers add to a megabyte that it cannot compress


class Framer:
    """The frame that is being filled."""

    def __init__(self) -> None:
        self.index = 0
        self._zstd = zstandard.ZstdCompressor(level=_LEVEL)
        self._open()

    def _open(self) -> None:
        self._stream = self._zstd.compressobj()
        self._compressed = bytearray()
        self._expanded = self._unflushed = 0

    def room(self, wanted: int) -> int:
        """How many of `wanted` bytes are sure to fit."""
        free = PAYLOAD_SIZE - FRAME_SIZES.size - _SLACK - len(self._compressed) - self._unflushed
        if free < wanted and self._unflushed:
            self._compressed += self._stream.flush(zstandard.COMPRESSOBJ_FLUSH_BLOCK)
            self._unflushed = 0
            return self.room(wanted)
        return min(wanted, free, MAX_EXPANDED - self._expanded)

    def add(self, record: bytes) -> None:
        self._compressed += self._stream.compress(record)
        self._expanded += len(record)
        self._unflushed += len(record)

    def close(self) -> bytes:
        """Return the frame, and start the next."""
        self._compressed += self._stream.flush()
        frame = FRAME_SIZES.pack(len(self._compressed), self._expanded) + self._compressed
        self.index += 1
        self._open()
        return frame


def payloads(frames: Iterable[bytes]) -> Iterator[tuple[bytes, bool]]:
    """Each block's payload, and whether it is the last."""
    held: list[bytes] = []
    for frame in frames:
        if len(held) == 2:
            yield held.pop(0).ljust(PAYLOAD_SIZE, b"\0"), False
        held.append(frame)
    if len(held) == 2 and len(held[1]) >= BLOCK_SIZE // 2:
        yield held.pop(0).ljust(PAYLOAD_SIZE, b"\0"), False
        yield held[0], True
    else:
        # The number of blocks is their total size, rounded: a later block is never under half.
        yield b"".join(held).ljust(BLOCK_SIZE // 2, b"\0") if len(held) == 2 else held[0], True


def split(payload: bytes) -> list[tuple[bytes, int]]:
    """A payload's frames, each with the size that it claims to expand to."""
    frames: list[tuple[bytes, int]] = []
    at = 0
    while at + FRAME_SIZES.size <= len(payload) and any(
        sizes := FRAME_SIZES.unpack_from(payload, at)
    ):
        compressed, expanded = sizes
        at += FRAME_SIZES.size + compressed
        if at > len(payload) or len(frames) == MAX_FRAMES:
            raise FormatError("a block's frames do not fit it")
        if expanded > MAX_EXPANDED:
            raise FormatError(f"a frame claims {expanded:,} bytes; the limit is {MAX_EXPANDED:,}")
        frames.append((payload[at - compressed : at], expanded))
    return frames


def expand(frame: bytes, size: int) -> Iterator[bytes]:
    """A frame's content, in chunks. It must come to exactly `size` bytes."""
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
