"""Putting things aside: in memory while they are few, and beyond that in a temporary file."""

import pickle
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from contextlib import AbstractContextManager, suppress
from typing import IO, Generic, NamedTuple, TypeVar

import numpy as np

from dnacodec.errors import file_errors

MEMORY = 1 << 26  # bytes: enough for one block's canvas or fragments, which then never see a disk

_Item = TypeVar("_Item")


class _OnDisk(NamedTuple):
    start: int
    sizes: tuple[int, ...]  # of a pickle, and then of each array in it


class Spool(Generic[_Item]):
    """Lists of items by key: in memory up to `memory` bytes, and beyond that in a temporary file.

    The file has no name, so not even `kill -9` leaves it behind.
    """

    def __init__(self, memory: int = MEMORY) -> None:
        self._room = memory
        self._lists: dict[int, list[tuple[_Item, int] | _OnDisk]] = {}
        self._file: IO[bytes] | None = None
        self._end = self._on_disk = 0
        self._free: dict[int, list[int]] = defaultdict(list)  # size → the starts of unused space

    def __contains__(self, key: int) -> bool:
        return key in self._lists

    def add(self, key: int, item: _Item, size: int) -> None:
        """Append an item, which takes `size` bytes of memory, to the list for `key`."""
        if size <= self._room:
            self._room -= size
            self._lists.setdefault(key, []).append((item, size))
        else:
            self._lists.setdefault(key, []).append(self._write(item))

    def read(self, key: int) -> Iterator[_Item]:
        """Yield the items for `key` in the order in which they were added, and keep them."""
        for kept in self._lists.get(key, ()):
            yield self._read(kept) if isinstance(kept, _OnDisk) else kept[0]

    def take(self, key: int) -> list[_Item]:
        """Remove and return the items for `key`."""
        items = list(self.read(key))
        self.drop(key)
        return items

    def drop(self, key: int) -> None:
        """Discard the items for `key`, and free their space for others."""
        for kept in self._lists.pop(key, ()):
            if isinstance(kept, _OnDisk):
                self._free[_slot(kept.sizes)].append(kept.start)
                self._on_disk -= 1
            else:
                self._room += kept[1]
        if not self._on_disk:
            self._close_file()

    def close(self) -> None:
        """Discard every item, and the temporary file."""
        self._lists.clear()
        self._close_file()

    def _close_file(self) -> None:
        if self._file:
            with suppress(OSError):  # what it could not flush is no longer needed
                self._file.close()
        self._file, self._end = None, 0
        self._free.clear()

    def _write(self, item: _Item) -> _OnDisk:
        buffers: list[pickle.PickleBuffer] = []
        head = pickle.dumps(item, protocol=5, buffer_callback=buffers.append)
        parts = [memoryview(head), *(buffer.raw() for buffer in buffers)]
        sizes = tuple(map(len, parts))
        if self._free.get(_slot(sizes)):
            start = self._free[_slot(sizes)].pop()
        else:
            start, self._end = self._end, self._end + _slot(sizes)
        with _errors("write"):
            self._file = self._file or tempfile.TemporaryFile(prefix="dnacodec-")  # noqa: SIM115
            self._file.seek(start)
            self._file.writelines(parts)
            self._file.flush()
        self._on_disk += 1
        return _OnDisk(start, sizes)

    def _read(self, kept: _OnDisk) -> _Item:
        head, *buffers = parts = [np.empty(size, np.uint8).data for size in kept.sizes]
        assert self._file
        with _errors("read"):
            self._file.seek(kept.start)
            for part in parts:
                self._file.readinto(part)  # type: ignore[attr-defined]
        item: _Item = pickle.loads(head, buffers=buffers)
        return item


def _slot(sizes: tuple[int, ...]) -> int:
    """Return the bytes to reserve for an item, rounded up by at most an eighth to allow reuse."""
    grain = 1 << max(sum(sizes).bit_length() - 4, 0)
    return (sum(sizes) + grain - 1) // grain * grain


def _errors(action: str) -> AbstractContextManager[None]:
    folder = tempfile.tempdir or "the temporary folder"
    return file_errors(action, f"a temporary file in {folder} (set TMPDIR to use another disk)")
