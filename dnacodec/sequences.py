"""Fragments in bulk, as flat arrays."""

import re
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Annotated, Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from dnacodec import qualities as quality_classes
from dnacodec.errors import FormatError, UsageError, printable
from dnacodec.qualities import MISSING, NO_QUALITIES
from dnacodec.runtime.arrays import (
    Bytes,
    Counts,
    Indices,
    Integers,
    Labels,
    Mask,
    Offsets,
    Qualities,
    Symbols,
)
from dnacodec.runtime.jit import helper, kernel

UNKNOWN = 4  # a symbol that could not be read, such as N
UNLABELLED = -1
_SYMBOL_OF = bytes.maketrans(b"ACGT01", bytes([0, 1, 2, 3, 0, 1]))
MAX_SYMBOLS = 1 << 32  # in memory at once: indexes hold 32-bit positions

_Integer = TypeVar("_Integer", bound=np.integer)


class Pool(NamedTuple):
    """An unordered multiset of fragments. Fragment i is symbols[offsets[i]:offsets[i + 1]]."""

    symbols: Symbols  # 0 and 1, or A C G T as 0 1 2 3; or UNKNOWN
    offsets: Offsets
    labels: Labels  # each fragment's strand, or UNLABELLED
    binary: bool
    qualities: Qualities = NO_QUALITIES  # one for each symbol, or none

    @property
    def fragments(self) -> int:
        """The number of fragments."""
        return len(self.labels)

    @property
    def lengths(self) -> Counts:
        """The length of each fragment, in symbols."""
        return np.diff(self.offsets)

    @property
    def nbytes(self) -> int:
        """The memory that the arrays take, in bytes."""
        return sum(
            each.nbytes for each in (self.symbols, self.offsets, self.labels, self.qualities)
        )

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle at two bits a symbol and four a quality, for the way to a disk or to Dask."""
        pairs = np.empty((len(self.symbols) + 3) // 4, np.uint8)
        has_unknown = _pack(self.symbols, pairs)
        unknown = np.packbits(self.symbols == UNKNOWN) if has_unknown else None
        lengths = self.lengths.astype(np.uint32)
        classes = quality_classes.pack(self.qualities)
        return _unpacked, (pairs, unknown, lengths, self.labels, self.binary, classes)

    def spans(self) -> Indices:
        """Return a row for each fragment: its number, and its range in `symbols`."""
        return np.column_stack([np.arange(self.fragments), self.offsets[:-1], self.offsets[1:]])

    def as_strings(self) -> list[str]:
        """Return each fragment as a string."""
        letters = np.frombuffer(b"01NNN" if self.binary else b"ACGTN", np.uint8)
        text = letters[self.symbols].tobytes().decode()
        return [text[low:high] for low, high in pairwise(self.offsets.tolist())]

    def where(self, chosen: Mask) -> "Pool":
        """Return the fragments for which `chosen` is set."""
        return self if chosen.all() else self.take(np.flatnonzero(chosen))

    def take(self, which: Indices, flip: Mask | None = None) -> "Pool":
        """Return the fragments numbered in `which`, reverse-complemented where `flip` is set."""
        starts = self.offsets[which]
        return self.cut(starts, self.offsets[which + 1] - starts, self.labels[which], flip)

    def cut(self, starts: Indices, lengths: Counts, labels: Labels, flip: Mask | None) -> "Pool":
        """Return a new pool whose fragments are stretches of this pool's symbols.

        Fragment i has lengths[i] symbols from starts[i] on, and is reverse-complemented if flip[i]
        is set.
        """
        offsets = offsets_of(lengths)
        symbols = np.empty(offsets[-1], np.uint8)
        flip = np.zeros(len(starts), bool) if flip is None else flip
        _gather(self.symbols, starts, flip, offsets, symbols)
        qualities = np.empty(len(symbols) if len(self.qualities) else 0, np.uint8)
        if len(qualities):  # which are above UNKNOWN, and so are reversed and not complemented
            _gather(self.qualities, starts, flip, offsets, qualities)
        return Pool(symbols, offsets, labels, self.binary, qualities)

    def batches(self, size: int) -> Iterator["Pool"]:
        """Yield views of whole fragments, about `size` symbols at a time."""
        for low, high in spans(self.offsets, size):
            offsets = self.offsets[low : high + 1]
            inside, labels = slice(offsets[0], offsets[-1]), self.labels[low:high]
            symbols, qualities = self.symbols[inside], self.qualities[inside]
            yield Pool(symbols, offsets - offsets[0], labels, self.binary, qualities)


def offsets_of(lengths: Counts) -> Offsets:
    """Return the offsets of items of these lengths, laid end to end: 0, then the running sums."""
    offsets = np.zeros(len(lengths) + 1, np.int64)
    np.cumsum(lengths, out=offsets[1:])
    return offsets


def spans(offsets: Offsets, size: int) -> Iterator[tuple[int, int]]:
    """Split the items that `offsets` delimits into runs [low, high) of about `size` in all."""
    cuts = np.searchsorted(offsets, np.arange(offsets[0] + size, offsets[-1], size))
    return pairwise(sorted({0, *cuts.tolist(), len(offsets) - 1}))


def distinct(numbers: NDArray[_Integer]) -> NDArray[_Integer]:
    """Return the distinct numbers, in ascending order.

    From numpy 2.3 on `np.unique` hashes them, which is 5 to 60 times slower.
    """
    ordered, is_new = np.sort(numbers), np.ones(len(numbers), bool)
    is_new[1:] = ordered[1:] != ordered[:-1]
    return ordered[is_new]


def groups(keys: Integers) -> Iterator[tuple[int, Indices]]:
    """Yield each distinct key, in ascending order, with the indices at which it occurs."""
    order = np.argsort(keys, kind="stable")
    for places in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1) if len(keys) else ():
        yield int(keys[places[0]]), places


def pool_of_strands(rows: Symbols, first: int, binary: bool) -> Pool:
    """Return a pool of the rows of a matrix, labelled from `first` on."""
    count, width = rows.shape
    offsets = np.arange(count + 1, dtype=np.int64) * width
    return Pool(rows.reshape(-1), offsets, np.arange(first, first + count, dtype=np.int32), binary)


def pool_of_strings(strands: list[str]) -> Pool:
    """Return some strings as a pool, each labelled with its place. Raise UsageError for others."""
    text = "".join(strands).upper()
    is_binary = text.startswith(("0", "1"))
    if wrong := re.search("[^01]" if is_binary else "[^ACGT]", text):
        raise UsageError(
            f"strands must all be of ACGT, or all of 0 and 1: one has '{printable(wrong[0])}'"
        )
    symbols = np.frombuffer(text.encode().translate(_SYMBOL_OF), np.uint8).copy()
    offsets = offsets_of(np.array(list(map(len, strands)), np.int64))
    return Pool(symbols, offsets, np.arange(len(strands), dtype=np.int32), is_binary)


def joined(pools: Iterable[Pool]) -> Pool:
    """Return one pool with all the fragments of `pools`, in order."""
    builder = PoolBuilder()
    for pool in pools:
        builder.add(pool)
    return builder.take()


def rebatched(pools: Iterable[Pool], size: int) -> Iterator[Pool]:
    """Yield the same fragments in batches of `size` symbols or more. The last may be smaller."""
    builder = PoolBuilder()
    for pool in pools:
        for batch in pool.batches(size):
            builder.add(batch)
            if builder.symbols >= size:
                yield builder.take()
    if builder.symbols:
        yield builder.take()


def too_large() -> FormatError:
    """Return the error for a pool of more than MAX_SYMBOLS."""
    return FormatError(f"the pool is beyond the limit of {MAX_SYMBOLS:,} symbols in memory")


class PoolBuilder:
    """A buffer that joins batches into one pool, without ever holding their symbols twice."""

    def __init__(self) -> None:
        self._first: Pool | None = None  # kept as it is until a second batch comes
        self._symbols, self._lengths, self._labels = bytearray(), bytearray(), bytearray()
        self._qualities = bytearray()  # it ends with the last batch that had any
        self._binary = False
        self.symbols = 0

    def add(self, pool: Pool) -> None:
        """Append a batch's fragments. Raise FormatError if the total would exceed MAX_SYMBOLS."""
        if self.symbols + len(pool.symbols) > MAX_SYMBOLS:
            raise too_large()
        if self._first is None and not self._labels:
            self._first = pool
        else:
            for batch in (self._first, pool) if self._first else (pool,):
                if len(batch.qualities):
                    self._fill_qualities()
                    self._qualities += batch.qualities.data
                self._symbols += batch.symbols.data
                self._lengths += batch.lengths.data
                self._labels += batch.labels.data
            self._first = None
        self._binary = pool.binary
        self.symbols += len(pool.symbols)

    def take(self) -> Pool:
        """Return the pool, and start a new one."""
        if self._qualities:
            self._fill_qualities()
        pool = self._first or Pool(
            np.frombuffer(self._symbols, np.uint8),
            offsets_of(np.frombuffer(self._lengths, np.int64)),
            np.frombuffer(self._labels, np.int32),
            self._binary,
            np.frombuffer(self._qualities, np.uint8),
        )
        self._symbols, self._lengths, self._labels = bytearray(), bytearray(), bytearray()
        self._first, self.symbols, self._qualities = None, 0, bytearray()
        return pool

    def _fill_qualities(self) -> None:
        self._qualities += bytes([MISSING]) * (len(self._symbols) - len(self._qualities))


def _unpacked(
    pairs: Bytes,
    unknown: Bytes | None,
    lengths: Counts,
    labels: Labels,
    binary: bool,
    classes: Bytes,
) -> Pool:
    offsets = offsets_of(lengths)
    fours = np.empty(len(pairs), "<u4")
    _unpack(pairs, fours)
    symbols = fours.view(np.uint8)[: offsets[-1]]
    if unknown is not None:
        symbols[np.unpackbits(unknown, count=len(symbols)).view(bool)] = UNKNOWN
    qualities = quality_classes.unpack(classes, len(symbols))
    return Pool(symbols, offsets, np.array(labels), binary, qualities)


@kernel
def _pack(symbols: Symbols, pairs: Bytes) -> bool:
    """Pack symbols four to a byte, and return whether any was unknown."""
    seen, whole = np.uint8(0), len(symbols) // 4
    for i in range(whole):
        a, b, c, d = symbols[4 * i], symbols[4 * i + 1], symbols[4 * i + 2], symbols[4 * i + 3]
        pairs[i] = a & 3 | (b & 3) << 2 | (c & 3) << 4 | d << 6
        seen = np.uint8(seen | a | b | c | d)
    pairs[whole:] = 0
    for i in range(4 * whole, len(symbols)):
        pairs[whole] |= (symbols[i] & 3) << 2 * (i % 4)
        seen = np.uint8(seen | symbols[i])
    return bool(seen & UNKNOWN)


@kernel
def _unpack(pairs: Bytes, fours: Annotated[Integers, np.uint32]) -> None:
    for i in range(len(pairs)):
        byte = np.uint32(pairs[i])
        fours[i] = (byte | byte << 6 | byte << 12 | byte << 18) & 0x03030303


@helper
def copy(source: NDArray[np.generic], out: NDArray[np.generic]) -> None:
    """Copy `source` to the start of `out`, several times faster than numba's slice assignment."""
    for i in range(len(source)):
        out[i] = source[i]


@helper
def orient(source: Symbols, flip: bool, out: Symbols) -> None:
    """Copy a fragment, or if `flip` is set its reverse complement, to the start of `out`."""
    if not flip:
        copy(source, out)
        return
    last = len(source) - 1
    for i in range(len(source)):
        base = source[np.uint64(last - i)]  # an unsigned index lets the loop vectorise
        out[i] = 3 - base if base < UNKNOWN else base


@kernel
def _gather(symbols: Symbols, starts: Indices, flip: Mask, offsets: Offsets, out: Symbols) -> None:
    for i in range(len(starts)):
        end = starts[i] + offsets[i + 1] - offsets[i]
        orient(symbols[starts[i] : end], flip[i], out[offsets[i] :])
