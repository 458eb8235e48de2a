"""The fragments of one strand, laid out so that any VT sum or parity field is read in one step."""

from typing import Annotated, NamedTuple

import numpy as np

from dnacodec.runtime.arrays import Counts, Indices, Integers, Mask, Offsets, Symbols
from dnacodec.runtime.jit import helper, int64, subroutine, unsigned
from dnacodec.sequences import Pool, copy

_COUNT_BITS = 20  # hold the ones in four of the longest strands


class Pieces(NamedTuple):
    """One strand's fragments, end to end, the shortest first. Positions are in bits."""

    symbols: Symbols
    bounds: Offsets  # piece i lies from bounds[i] up to bounds[i + 1]
    fragment: Indices  # [piece]: its number in the pool
    is_twin: Mask  # [piece]: it has the same symbols as the piece before it
    kept: Mask  # [piece]: it is in a row that the search has gone beyond
    sums: Integers  # [i]: over j < i, Σ j·bit[j] << _COUNT_BITS | Σ bit[j]
    recent: Annotated[Counts, np.uint32]  # [i]: the 32 bits before position i


def room_for(bits: int) -> Pieces:
    """Allocate for fragments of fewer than so many bits in all."""
    bounds, fragment, sums = np.empty((3, bits), np.int64)
    is_twin, kept = np.empty((2, bits), bool)
    symbols, recent = np.empty(bits, np.uint8), np.empty(bits, np.uint32)
    return Pieces(symbols, bounds, fragment, is_twin, kept, sums, recent)


@subroutine
def load(pieces: Pieces, pool: Pool, fragments: Indices, step: int) -> int:
    """Copy as many of these fragments as there is room for, and return their number."""
    count = size = 0
    for fragment in fragments:
        length = pool.offsets[fragment + 1] - pool.offsets[fragment]
        if length == 0 or (size + length) * step >= len(pieces.sums):
            continue
        at = count
        while at and _compare(pool, pieces.fragment[at - 1], fragment) > 0:
            pieces.fragment[at], at = pieces.fragment[at - 1], at - 1
        pieces.fragment[at], count, size = fragment, count + 1, size + length

    size = pieces.bounds[0] = 0
    for piece in range(count):
        fragment = pieces.fragment[piece]
        symbols = pool.symbols[pool.offsets[fragment] : pool.offsets[fragment + 1]]
        copy(symbols, pieces.symbols[size:])
        size += len(symbols)
        pieces.bounds[piece + 1], pieces.kept[piece] = size * step, False
        pieces.is_twin[piece] = piece > 0 and not _compare(
            pool, pieces.fragment[piece - 1], fragment
        )

    if step == 1:  # a constant step makes the loop twice as fast
        _sum_up(pieces, pieces.symbols[:size], 1)
    else:
        _sum_up(pieces, pieces.symbols[:size], 2)
    return count


@helper
def weighted_sum(pieces: Pieces, low: int, high: int, origin: int) -> int:
    """Return Σ (i − origin + 1)·bit[i] over the positions [low, high): a part of a VT sum."""
    both: int = pieces.sums[unsigned(high)] - pieces.sums[unsigned(low)]
    return (both >> _COUNT_BITS) - (origin - 1) * (both & ((1 << _COUNT_BITS) - 1))


@helper
def bits_before(pieces: Pieces, end: int, count: int) -> int:
    """Return as a number the `count` bits, at most 32, that lie before position `end`."""
    return int64(pieces.recent[unsigned(end)]) & ((1 << count) - 1)


@helper
def _sum_up(pieces: Pieces, symbols: Symbols, step: int) -> None:
    total = recent = pieces.sums[0] = pieces.recent[0] = 0
    for column in range(len(symbols)):
        for within in range(step):
            i, bit = step * column + within, int64(symbols[column]) >> (step - 1 - within) & 1
            total, recent = total + bit * (i << _COUNT_BITS | 1), 2 * recent + bit
            pieces.sums[unsigned(i + 1)], pieces.recent[unsigned(i + 1)] = total, recent


@helper
def _compare(pool: Pool, first: int, second: int) -> int:
    """Return a number below 0, 0 or above 0, in the order of lengths and then of symbols."""
    a = pool.symbols[pool.offsets[first] : pool.offsets[first + 1]]
    b = pool.symbols[pool.offsets[second] : pool.offsets[second + 1]]
    if len(a) != len(b):
        return len(a) - len(b)
    for i in range(len(a)):
        if a[i] != b[i]:
            return int64(a[i]) - int64(b[i])
    return 0
