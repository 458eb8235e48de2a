"""A static multimap from hashed keys to 32-bit values, for kernels.

Keys are cut to 31 bits, so whoever looks one up must check what comes back.
"""

from typing import Annotated, NamedTuple

import numpy as np

from dnacodec.format.keys import hash32
from dnacodec.runtime.arrays import Indices, Integers
from dnacodec.runtime.jit import helper, kernel, prefetch

MAX_VALUE = 0xFFFFFFFF
KEY_BITS = 31
_MAX_DIRECTORY_BITS = 26  # 256 MiB; beyond that, a slot holds several entries


class Lookup(NamedTuple):
    """Sorted entries, and a directory that finds them by the top bits of their keys."""

    entries: Integers  # int64, sorted: key << 32 | value
    directory: Annotated[Indices, np.uint32]  # [key >> shift]: the first entry with those top bits
    shift: int


def build(entries: Integers) -> Lookup:
    """Sort `entries` in place and index them."""
    entries.sort()
    bits = min(len(entries).bit_length(), _MAX_DIRECTORY_BITS)
    table = Lookup(entries, np.empty((1 << bits) + 1, np.uint32), KEY_BITS - bits)
    _fill(table)
    return table


@helper
def key_of(number: int) -> int:
    """Hash a number to a 31-bit key."""
    return hash32(0, number) >> 1


@helper
def mix(key: int, number: int) -> int:
    """Fold a number of up to 2¹⁶ into `key`, so that a row of numbers gives `key_of` one input."""
    return key * 65537 + number


@helper
def entry_of(key: int, value: int) -> int:
    """Pack a 31-bit key and a 32-bit value into one entry."""
    return key << 32 | value


@helper
def value_of(entry: int) -> int:
    """Return the value that an entry holds."""
    return entry & MAX_VALUE


@helper
def find(table: Lookup, key: int) -> tuple[int, int]:
    """Return the range [low, high) of table.entries that has this key."""
    slot = key >> table.shift
    low, end = np.int64(table.directory[slot]), np.int64(table.directory[slot + 1])
    while low < end and table.entries[low] >> 32 < key:
        low += 1
    while low < end and table.entries[end - 1] >> 32 > key:
        end -= 1
    return low, end  # type: ignore[return-value]


@helper
def expect(table: Lookup, keys: Integers) -> None:
    """Prefetch for `find` with these keys. In a large table each would wait for memory twice."""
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
