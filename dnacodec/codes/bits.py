"""Streams of bits, 64 to a machine word, the first bit highest. A spare word ends each stream."""

from typing import NamedTuple

import numpy as np

from dnacodec.runtime.arrays import Bits, BitStream, Bytes, Integers, Mask
from dnacodec.runtime.jit import helper, int64

CHUNK = 56  # the most bits that are read or written at once: seven whole bytes

_ONE, _ALL = np.uint64(1), np.uint64(2**64 - 1)


class Received(NamedTuple):
    """Bits as they were read, and which of them are unknown: two streams of one length."""

    values: BitStream
    unknown: BitStream  # set where a bit could not be read


def blank(count: int) -> BitStream:
    """Return a stream of zeros with room for `count` bits."""
    return np.zeros(count // 64 + 2, np.uint64)


def from_bytes(data: Bytes) -> BitStream:
    """Return a stream of the bits of `data`, each byte's highest bit first."""
    stream = blank(8 * len(data))
    stream.view(np.uint8)[: len(data)] = data
    return stream.view(">u8").astype(np.uint64)


def to_bytes(stream: BitStream, count: int) -> Bytes:
    """Return the first `count` bytes of a stream."""
    return stream.astype(">u8").view(np.uint8)[:count]


def pack(bits: Integers | Mask) -> BitStream:
    """Return a stream of the bits in an array that has a 0 or a 1 for each."""
    return from_bytes(np.packbits(bits))


def unpack(stream: BitStream, count: int) -> Bits:
    """Return the first `count` bits of a stream, one in each byte."""
    return np.unpackbits(to_bytes(stream, (count + 7) // 8), count=count)


@helper
def read(stream: BitStream, at: int, width: int) -> int:
    """Return the `width` bits from bit `at` on as a number, for a width from 1 to CHUNK."""
    word, shift = np.uint64(at >> 6), np.uint64(at & 63)
    # A shift by 64 is undefined, so a shift that could reach 64 is made in two steps.
    top = stream[word] << shift | stream[word + _ONE] >> _ONE >> np.uint64(63 - (at & 63))
    return int64(top >> np.uint64(64 - width))


@helper
def write(stream: BitStream, at: int, width: int, value: int) -> None:
    """Overwrite the `width` bits from bit `at` on with `value`, for a width from 1 to CHUNK."""
    word, shift, back = np.uint64(at >> 6), np.uint64(at & 63), np.uint64(63 - (at & 63))
    top, mask = np.uint64(value) << np.uint64(64 - width), _ALL << np.uint64(64 - width)
    stream[word] = stream[word] & ~(mask >> shift) | top >> shift
    stream[word + _ONE] = stream[word + _ONE] & ~(mask << _ONE << back) | top << _ONE << back


@helper
def move(source: BitStream, low: int, count: int, out: BitStream, at: int) -> None:
    """Copy `count` bits of `source`, from bit `low` on, into `out` from bit `at` on."""
    for done in range(0, count, CHUNK):
        width = min(count - done, CHUNK)
        write(out, at + done, width, read(source, low + done, width))
