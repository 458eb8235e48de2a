"""Reading what is still being written: a pipe, or a file that grows.

The parsers pull their bytes, and know nothing of waiting. So they run in a greenlet, which is
suspended in the middle of any record until more has come. Meanwhile the decoder goes on.
"""

import os
import select
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from io import BufferedIOBase
from statistics import median
from typing import NamedTuple, TypeVar

from greenlet import getcurrent, greenlet

from dnacodec.seqio.stream import BLOCK, Latest

_Item = TypeVar("_Item")
Pause = Callable[[], None]
"""Suspends the parser that calls it, until it is asked for more."""

POLL = 0.2  # seconds between two looks at a source that has nothing new
# A wait is long at so many times the usual one, but never under the least or over the most seconds.
_UNUSUAL, _LEAST_LONG, _MOST_LONG = 4, 2, 30
_REMEMBERED = 15  # waits


class Idle(NamedTuple):
    """Among a source's batches: nothing more is at hand, but more may come."""

    is_long: bool = False  # so it may be the end, or there is time to spare. One wait says it once.


class Pace:
    """How long a live source keeps its reader waiting."""

    def __init__(self) -> None:
        self._waits: deque[float] = deque(maxlen=_REMEMBERED)
        self._since: float | None = None  # when the wait in hand began
        self._was_long = False

    def note_arrival(self) -> None:
        """End the wait in hand, if there is one."""
        if self._since is not None:
            self._waits.append(time.monotonic() - self._since)
        self._since, self._was_long = None, False

    def idle(self) -> Idle:
        """Begin a wait, or go on with it."""
        self._since = self._since or time.monotonic()
        unusual = _UNUSUAL * median(self._waits or [0])
        is_long = not self._was_long and self.has_waited(min(max(unusual, _LEAST_LONG), _MOST_LONG))
        self._was_long |= is_long
        return Idle(is_long)

    def has_waited(self, seconds: float | None) -> bool:
        """Return whether the wait in hand has lasted so long. None is for ever."""
        if seconds is None or self._since is None:
            return False
        return time.monotonic() - self._since >= seconds


def pausable(
    parse: Callable[[Pause], Generator[_Item, None, None]],
) -> Generator[_Item | Idle, None, None]:
    """Yield the items of a parser, and `Idle` each time that it pauses."""
    caller = getcurrent()

    def run() -> None:
        with closing(parse(lambda: caller.switch(Idle()))) as items:
            for item in items:
                caller.switch(item)

    parser = greenlet(run)
    try:
        while item := parser.switch():
            yield item
    finally:
        if parser:
            parser.throw()


def pipe_blocks(pipe: BufferedIOBase, pause: Pause) -> Iterator[bytes]:
    """Yield a pipe's bytes in blocks. Those that do not fill a block in time are the latest."""
    while True:
        while not _is_ready(pipe, POLL):
            pause()
        block, deadline = bytearray(), time.monotonic() + POLL
        while len(block) < BLOCK and (left := deadline - time.monotonic()) > 0:
            if not _is_ready(pipe, left):
                break
            if not (part := pipe.read1(BLOCK - len(block))):
                yield from [bytes(block)] if block else []
                return
            block += part
        if len(block) == BLOCK and _is_ready(pipe, POLL):
            yield bytes(block)
        else:
            yield Latest(block)
            pause()


def _is_ready(pipe: BufferedIOBase, seconds: float) -> bool:
    """Wait so long for bytes, or for the end. Windows cannot tell, and so blocks in the read."""
    try:
        return os.name == "nt" or bool(select.select([pipe], [], [], seconds)[0])
    except (OSError, ValueError):  # a stream in memory has no descriptor
        return True
