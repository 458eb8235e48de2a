"""Pages of symbols as bit planes, from the lowest bit up, with eight symbols to a byte.

Page i is symbols[bounds[i]:bounds[i + 1]], and has counts[i] planes. All planes lie end to end.
"""

import numpy as np

from dnacodec.runtime.arrays import Bytes, Counts, Offsets, Symbols
from dnacodec.runtime.jit import helper, kernel
from dnacodec.sequences import UNKNOWN, offsets_of

WITH_UNKNOWN = 3  # the planes of a page that may hold UNKNOWN

# Eight symbols are handled as one uint64, whose lowest byte is the first on all numba's targets.
_LOWEST_BITS = np.uint64(0x0101010101010101)
_MIRROR = np.uint64(0x8040201008040201)  # times this, bit 8i is at 63 − i, and bit 7 − i at 8i + 7


def starts_of(bounds: Offsets, counts: Counts) -> Offsets:
    """Return the byte at which each page's planes start, and then the end of the last page."""
    return offsets_of((np.diff(bounds) + 7) // 8 * counts)


def split(symbols: Symbols, bounds: Offsets, counts: Counts) -> Bytes:
    """Return the bit planes of all the pages of `symbols`, end to end."""
    assert bounds[-1] <= len(symbols)
    planes = np.empty(starts_of(bounds, counts)[-1], np.uint8)
    _split(symbols, bounds, counts, planes)
    return planes


def join(planes: Bytes, bounds: Offsets, counts: Counts) -> Symbols:
    """Return the symbols that the bit planes hold. This is the inverse of `split`."""
    assert starts_of(bounds, counts)[-1] == len(planes)
    symbols = np.empty(bounds[-1] + 8, np.uint8)  # a page's last byte is spread whole
    _join(planes, bounds, counts, symbols)
    if (counts == WITH_UNKNOWN).any():
        np.minimum(symbols, UNKNOWN, out=symbols)
    return symbols[: bounds[-1]]


@helper
def _gathered(eight: np.uint64, plane: int) -> np.uint64:
    return (eight >> np.uint64(plane) & _LOWEST_BITS) * _MIRROR >> np.uint64(56)


@helper
def _spread(byte: int, plane: int) -> np.uint64:
    return (np.uint64(byte) * _MIRROR >> np.uint64(7) & _LOWEST_BITS) << np.uint64(plane)


@kernel
def _split(symbols: Symbols, bounds: Offsets, counts: Counts, planes: Bytes) -> None:
    at = 0
    for page in range(len(counts)):
        source = symbols[bounds[page] : bounds[page + 1]]
        whole, left = divmod(len(source), 8)
        eights, last = source[: 8 * whole].view(np.uint64), np.uint64(0)
        for i in range(left):
            last |= np.uint64(source[8 * whole + i]) << np.uint64(8 * i)
        for plane in range(counts[page]):
            out = planes[at:]
            for i in range(whole):
                out[i] = _gathered(eights[i], plane)
            if left:
                out[whole] = _gathered(last, plane)
            at += whole + (left > 0)


@kernel
def _join(planes: Bytes, bounds: Offsets, counts: Counts, symbols: Symbols) -> None:
    at = 0
    for page in range(len(counts)):
        size = (bounds[page + 1] - bounds[page] + 7) // 8
        eights = symbols[bounds[page] : bounds[page] + 8 * size].view(np.uint64)
        eights[:] = 0
        for plane in range(counts[page]):
            source = planes[at:]
            for i in range(size):
                eights[i] |= _spread(source[i], plane)
            at += size
