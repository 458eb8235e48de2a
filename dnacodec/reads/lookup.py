"""A static multimap from hashed keys to 32-bit values, for kernels.

Keys are cut to 31 bits, so whoever looks one up must check what comes back.
"""

from typing import NamedTuple

import numpy as np

from dnacodec.format.keys import hash32
from dnacodec.runtime.jit import Array, helper, kernel, prefetch

MAX_VALUE = 0xFFFFFFFF
_KEY_BITS = 31
_MAX_DIRECTORY_BITS = 26  # 256 MiB; beyond that, a slot holds several entries


class Lookup(NamedTuple):
    entries: Array  # int64, sorted: key << 32 | value
    directory: Array  # [key >> shift]: the first entry with those top bits
    shift: int


def build(entries: Array) -> Lookup:
    """Sort `entries` in place and index them."""
    entries.sort()
    bits = min(len(entries).bit_length(), _MAX_DIRECTORY_BITS)
    table = Lookup(entries, np.empty((1 << bits) + 1, np.uint32), _KEY_BITS - bits)
    _fill(table)
    return table


@helper
def key_of(number: int) -> int:
    return hash32(0, number) >> 1


@helper
def mix(key: int, number: int) -> int:
    """Add a number below 2¹⁶ + 1 to the makings of a key."""
    return key * 65537 + number


@helper
def entry_of(key: int, value: int) -> int:
    return key << 32 | value


@helper
def value_of(entry: int) -> int:
    return entry & MAX_VALUE


@helper
def find(table: Lookup, key: int) -> tuple[int, int]:
    """The range of the entries that have this key."""
    slot = key >> table.shift
    low, end = np.int64(table.directory[slot]), np.int64(table.directory[slot + 1])
    while low < end and table.entries[low] >> 32 < key:
        low += 1
    while low < end and table.entries[end - 1] >> 32 > key:
        end -= 1
    return low, end  # type: ignore[return-value]


@helper
def expect(table: Lookup, keys: Array) -> None:
    """These will soon be looked up. In a large table, each would wait for memory twice."""
    for key in keys:
        prefetch(table.directory, key >> table.shift)
    for key in keys:
        prefetch(table.entries, table.directory[key >> table.shift])


@kernel
def _fill(table: Lookup) -> None:
    at = 0
    for slot in range(len(table.directory)):
        while at < len(table.entries) and table.entries[at] >> (32 + table.shift) < slot:
            at += 1
        table.directory[slot] = at
