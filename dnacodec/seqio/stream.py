"""A file's bytes on their way from one reader to the next, in blocks."""

from collections.abc import Generator, Iterable, Iterator
from typing import NamedTuple

BLOCK = 1 << 20  # bytes: enough to hide Python's overhead, and few enough to stay in the cache
GAP = b""  # among blocks: bytes are missing here. A file that is cut off ends in a GAP.
_TAIL = 64  # bytes: room for any format's end marker


class Latest(bytes):
    """A block of a live source with none behind it yet, so that no reader should wait for more."""


class Member(NamedTuple):
    """A file inside another."""

    path: str
    blocks: Iterator[bytes]


Members = Generator[Member, None, None]


def in_blocks(parts: Iterable[bytes], source: "Stream | None" = None) -> Iterator[bytes]:
    """Join small parts into blocks, with their gaps. None waits for more of a live `source`."""
    waiting: list[bytes] = []
    size = 0
    for part in parts:
        waiting.append(part)
        size += len(part)
        is_latest = source is not None and source.is_at_latest
        if size >= BLOCK or (size and (part == GAP or is_latest)):
            yield Latest(b"".join(waiting)) if is_latest else b"".join(waiting)
            waiting, size = [], 0
        if part == GAP:
            yield GAP
    if size:
        yield b"".join(waiting)


class Stream:
    """A byte stream over blocks, with look-ahead. Only iterating and `cross_gap` pass a gap."""

    def __init__(self, blocks: Iterable[bytes]) -> None:
        self._blocks = iter(blocks)
        self._buffer = b""
        self._at = 0  # in the buffer
        self._before_gap = False  # a gap follows the buffer
        self.is_at_latest = False  # the buffer ends with all that a live source has at hand
        self.position = 0  # bytes taken so far
        self.tail = b""  # the last few bytes that have come

    def __iter__(self) -> Iterator[bytes]:
        """Yield the remaining bytes in blocks, with their gaps."""
        while True:
            if self._fill(1):
                yield self.read(len(self._buffer) - self._at)
            elif self.cross_gap():
                yield GAP
            else:
                return

    def peek(self, size: int) -> bytes:
        """Return the next `size` bytes without taking them; fewer before a gap or the end."""
        self._fill(size)
        return self._buffer[self._at : self._at + size]

    def glance(self, size: int) -> bytes:
        """Like `peek`, but return fewer bytes rather than wait for a live source."""
        while not (self.is_at_latest and self._at < len(self._buffer)):
            waiting = len(self._buffer) - self._at
            if waiting >= size or not self._fill(waiting + 1):
                break
        return self._buffer[self._at : self._at + size]

    def read(self, size: int) -> bytes:
        """Take and return the next `size` bytes; fewer before a gap or the end."""
        data = self.peek(size)
        self._at += len(data)
        self.position += len(data)
        return data

    def unread(self, data: bytes) -> None:
        """Put `data` back, so that it is read next."""
        self._buffer = data + self._buffer[self._at :]
        self._at = 0
        self.position -= len(data)

    def take(self, size: int) -> Iterator[bytes]:
        """Yield the next `size` bytes in blocks, and then a GAP if there were fewer."""
        while size > 0:
            block = self.read(min(size, BLOCK))
            yield block or GAP
            if not block:
                return
            size -= len(block)

    def skip(self, size: int) -> bool:
        """Skip `size` bytes, and return whether there were so many."""
        return GAP not in self.take(size)

    def skip_zeros(self) -> None:
        """Skip any zero bytes that come next."""
        while self.peek(1) == b"\0":
            ahead = self._buffer[self._at : self._at + BLOCK]
            self.read(len(ahead) - len(ahead.lstrip(b"\0")))

    def cross_gap(self) -> bool:
        """Step over a gap if one is next, and return whether one was."""
        if self._fill(1) or not self._before_gap:
            return False
        self._before_gap = False
        return True

    def _fill(self, size: int) -> bool:
        """Buffer `size` bytes, and return whether there are so many."""
        while len(self._buffer) - self._at < size:
            block = None if self._before_gap else next(self._blocks, None)
            if not block:
                self._before_gap |= block == GAP
                return False
            self._buffer = self._buffer[self._at :] + block
            self._at, self.tail = 0, (self.tail + block[-_TAIL:])[-_TAIL:]
            self.is_at_latest = isinstance(block, Latest)
        return True
