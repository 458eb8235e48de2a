"""Streams of bits, 64 to a word, the first bit highest. A spare word ends each stream."""

from typing import NamedTuple

import numpy as np

from dnacodec.runtime.jit import Array, helper, int64

CHUNK = 56  # the most bits that are read or written at once: seven whole bytes

_ONE, _ALL = np.uint64(1), np.uint64(2**64 - 1)


class Received(NamedTuple):
    """Two streams of one length."""

    values: Array
    unknown: Array  # set where a bit could not be read


def blank(count: int) -> Array:
    return np.zeros(count // 64 + 2, np.uint64)


def from_bytes(data: Array) -> Array:
    stream = blank(8 * len(data))
    stream.view(np.uint8)[: len(data)] = data
    return stream.view(">u8").astype(np.uint64)


def to_bytes(stream: Array, count: int) -> Array:
    """The first so many."""
    return stream.astype(">u8").view(np.uint8)[:count]


def pack(bits: Array) -> Array:
    """From an array with a 0 or a 1 for each bit."""
    return from_bytes(np.packbits(bits))


def unpack(stream: Array, count: int) -> Array:
    return np.unpackbits(to_bytes(stream, (count + 7) // 8), count=count)


@helper
def read(stream: Array, at: int, width: int) -> int:
    word, shift = np.uint64(at >> 6), np.uint64(at & 63)
    # No shift may be by 64, so one that could is made in two.
    top = stream[word] << shift | stream[word + _ONE] >> _ONE >> np.uint64(63 - (at & 63))
    return int64(top >> np.uint64(64 - width))


@helper
def write(stream: Array, at: int, width: int, value: int) -> None:
    word, shift, back = np.uint64(at >> 6), np.uint64(at & 63), np.uint64(63 - (at & 63))
    top, mask = np.uint64(value) << np.uint64(64 - width), _ALL << np.uint64(64 - width)
    stream[word] = stream[word] & ~(mask >> shift) | top >> shift
    stream[word + _ONE] = stream[word + _ONE] & ~(mask << _ONE << back) | top << _ONE << back


@helper
def move(source: Array, low: int, count: int, out: Array, at: int) -> None:
    """Copy `count` bits, from `low` on, to `at`."""
    for done in range(0, count, CHUNK):
        width = min(count - done, CHUNK)
        write(out, at + done, width, read(source, low + done, width))
