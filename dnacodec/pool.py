"""Fragments in bulk, as flat arrays."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from dnacodec.jit import Array, helper, kernel

UNKNOWN = 4  # a symbol that could not be read, such as N
UNLABELLED = -1


class Pool(NamedTuple):
    """An unordered multiset of fragments. Fragment i is symbols[offsets[i]:offsets[i + 1]]."""

    symbols: Array  # uint8: 0 and 1, or A C G T as 0 1 2 3; or UNKNOWN
    offsets: Array  # int64
    labels: Array  # int32: each fragment's strand, or UNLABELLED
    binary: bool

    @property
    def fragments(self) -> int:
        return len(self.labels)

    @property
    def lengths(self) -> Array:
        return np.diff(self.offsets)

    def take(self, which: Array, flip: Array | None = None) -> "Pool":
        """The fragments numbered in `which`, reverse-complemented where `flip` is set."""
        starts = self.offsets[which]
        return self.cut(starts, self.offsets[which + 1] - starts, self.labels[which], flip)

    def cut(self, starts: Array, lengths: Array, labels: Array, flip: Array | None) -> "Pool":
        """A new pool whose fragments are stretches of this one's symbols."""
        offsets = offsets_of(lengths)
        symbols = np.empty(offsets[-1], np.uint8)
        flip = np.zeros(len(starts), bool) if flip is None else flip
        _gather(self.symbols, starts, flip, offsets, symbols)
        return Pool(symbols, offsets, labels, self.binary)

    def batches(self, size: int) -> Iterator["Pool"]:
        """Views of whole fragments, about `size` symbols at a time."""
        for low, high in spans(self.offsets, size):
            offsets = self.offsets[low : high + 1]
            symbols = self.symbols[offsets[0] : offsets[-1]]
            yield Pool(symbols, offsets - offsets[0], self.labels[low:high], self.binary)


def offsets_of(lengths: Array) -> Array:
    offsets = np.zeros(len(lengths) + 1, np.int64)
    np.cumsum(lengths, out=offsets[1:])
    return offsets


def spans(offsets: Array, size: int) -> Iterator[tuple[int, int]]:
    """Split the items that `offsets` delimits into runs [low, high) of about `size` in all."""
    cuts = np.searchsorted(offsets, np.arange(offsets[0] + size, offsets[-1], size))
    return pairwise(sorted({0, *cuts.tolist(), len(offsets) - 1}))


def pool_of_strands(rows: Array, first: int, binary: bool) -> Pool:
    """A pool of the rows of a matrix, labelled from `first` on."""
    count, width = rows.shape
    offsets = np.arange(count + 1, dtype=np.int64) * width
    return Pool(rows.reshape(-1), offsets, np.arange(first, first + count, dtype=np.int32), binary)


def join(pools: Sequence[Pool]) -> Pool:
    if len(pools) == 1:
        return pools[0]
    return Pool(
        np.concatenate([np.empty(0, np.uint8), *(pool.symbols for pool in pools)]),
        offsets_of(np.concatenate([np.empty(0, np.int64), *(pool.lengths for pool in pools)])),
        np.concatenate([np.empty(0, np.int32), *(pool.labels for pool in pools)]),
        any(pool.binary for pool in pools),
    )


@helper
def copy(source: Array, out: Array) -> None:
    """Copy to the start of `out`. This is several times faster than numba's slice assignment."""
    for i in range(len(source)):
        out[i] = source[i]


@helper
def orient(source: Array, flip: bool, out: Array) -> None:
    """Copy a fragment, or its reverse complement, to the start of `out`."""
    if not flip:
        copy(source, out)
        return
    last = len(source) - 1
    for i in range(len(source)):
        base = source[np.uint64(last - i)]  # an unsigned index lets the loop vectorise
        out[i] = 3 - base if base < UNKNOWN else base


@kernel
def _gather(symbols: Array, starts: Array, flip: Array, offsets: Array, out: Array) -> None:
    for i in range(len(starts)):
        end = starts[i] + offsets[i + 1] - offsets[i]
        orient(symbols[starts[i] : end], flip[i], out[offsets[i] :])
