"""Hairpins and repeats: a stretch of a strand that recurs, reverse-complemented or as it is."""

import numpy as np

from dnacodec.constraints.sites import Matches, with_match
from dnacodec.runtime.arrays import Bases, Integers
from dnacodec.runtime.jit import helper, int64

LONGEST = 31  # bases that fit a machine word
LOOP = 3  # bases between the two arms of a stem, at least: DNA cannot turn in fewer
_ODD = 0x61C8864680B583EB  # for Fibonacci hashing


def table_for(width: int) -> Integers:
    """Allocate a hash table for strands of up to `width` bases: a stretch, and where it ends."""
    return np.empty((4 << width.bit_length(), 2), np.int64)


@helper
def recurrences(strand: Bases, length: int, is_stem: bool, trail: int, table: Integers) -> Matches:
    """Return the stems, or else the repeats, of `length` bases.

    The columns are those of the later stretch, or of the earlier if that lies in the last `trail`.
    """
    found, mask, slots = Matches(0, 0, len(strand) + 1), (1 << 2 * length) - 1, len(table) - 1
    for slot in range(len(table)):
        table[slot, 0] = -1
    lag = length + LOOP if is_stem else 1
    earlier = forward = mirrored = 0
    for at in range(len(strand)):
        forward = (forward << 2 | strand[at]) & mask
        mirrored = mirrored >> 2 | (3 - int64(strand[at])) << 2 * length - 2
        earlier = (earlier << 2 | strand[max(at - lag, 0)]) & mask
        if at - lag + 1 < length:
            continue
        slot = _slot_of(table, earlier, slots)
        table[slot, 0], table[slot, 1] = earlier, at - lag + 1
        slot = _slot_of(table, mirrored if is_stem else forward, slots)
        if table[slot, 0] >= 0:
            end = at + 1 if at + 1 - length < len(strand) - trail else table[slot, 1]
            found = with_match(found, end - length, end)
    return found


@helper
def _slot_of(table: Integers, stretch: int, slots: int) -> int:
    slot = stretch * _ODD >> 40 & slots
    while table[slot, 0] >= 0 and table[slot, 0] != stretch:
        slot = (slot + 1) & slots
    return slot
