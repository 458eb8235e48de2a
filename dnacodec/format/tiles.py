"""The fixed code of the header strands, which can be read with no parameter known.

A 26-byte message becomes one Reed-Solomon codeword of 256 symbols, and each symbol a tile:

    marker (24 bits, or 12 nt) | check 7 | tag 7 | index 8 | symbol 16 (38 bits, or one word)

Any 13 different tiles give the message back. The tag keeps the tiles of two messages apart.
"""

import zlib
from functools import cache
from typing import NamedTuple

import numpy as np

from dnacodec.codes import alphabets, bits, reed_solomon
from dnacodec.codes.words import INVALID, WORD_BITS, WORD_LENGTH, read_word, word_table
from dnacodec.runtime.arrays import Bases, Bits, Indices, Integers, Symbols, WordTable
from dnacodec.runtime.jit import helper, kernel, unsigned
from dnacodec.sequences import UNKNOWN, Pool, distinct, orient

MESSAGE_SIZE = 26
NEEDED = MESSAGE_SIZE // 2
TILES = 256
MARKER, MARKER_TEXT = 0x4E1C9B, "CATGACTAGCGT"  # no two neighbours alike, and half G or C
MARKER_BITS = 24
MIRRORED_MARKER = 0x19CB4E  # its reverse complement
_FILLER = 0x1E  # ACTG
_CHECKED_BITS = 31


class Fields(NamedTuple):
    """What a tile holds beside its marker and its check."""

    tag: int  # the message's last 7 bits
    number: int  # the tile's index in the codeword
    symbol: int  # the Reed-Solomon symbol at that index


class Sightings(NamedTuple):
    """The tiles that were found in a pool."""

    tiles: Integers  # the 38 bits of each tile that passes its check
    fragments: Indices  # the fragment on which each tile lies, in ascending order


def tile_length(binary: bool) -> int:
    """Return the number of symbols in a tile, marker included."""
    return MARKER_BITS + WORD_BITS if binary else MARKER_BITS // 2 + WORD_LENGTH


def fields_of(tile: int) -> Fields:
    """Split a tile's 38-bit value into its fields."""
    return Fields(tile >> 24 & 127, tile >> 16 & 255, tile & 0xFFFF)


def tiles_of(message: bytes) -> Integers:
    """Return the 38-bit values of a message's 256 tiles."""
    data = np.frombuffer(message, ">u2").astype(np.uint16)
    codeword = reed_solomon.encode(data, 1, TILES - NEEDED).astype(np.int64)
    tag = message[-1] & 127
    return _with_checks(tag << 24 | np.arange(TILES) << 16 | codeword)


def to_symbols(message: bytes, binary: bool) -> Symbols:
    """Return a message's 256 tiles, markers included, as rows of symbols."""
    plain = alphabets.BINARY if binary else alphabets.DNA
    marker = _as_rows(plain, [MARKER] * TILES, MARKER_BITS)
    body = _as_rows(
        plain if binary else alphabets.CONSTRAINED, tiles_of(message).tolist(), WORD_BITS
    )
    return np.hstack([marker, body])


def write(message: bytes, binary: bool, strands: int, length: int) -> Symbols:
    """Return header strands of shape (strands, length). A strand must have room for one tile."""
    plain = alphabets.BINARY if binary else alphabets.DNA
    filler = _as_rows(plain, [_FILLER], 8)[0]
    each, rest = divmod(length, tile_length(binary))
    tiles = to_symbols(message, binary)[np.arange(strands * each) % TILES].reshape(strands, -1)
    return np.hstack([tiles, np.tile(np.resize(filler, rest), (strands, 1))])


def scan(pool: Pool) -> Sightings:
    """Find the tiles in a batch, in either orientation, and return those that pass their check."""
    most = len(pool.symbols) // (MARKER_BITS // 4) + 1  # markers overlap by less than half
    found = Sightings(np.empty(most, np.int64), np.empty(most, np.int64))
    count = _scan(pool, word_table(), np.empty(WORD_LENGTH, np.uint8), found)
    tiles, fragments = found.tiles[:count], found.fragments[:count]
    sound = tiles == _with_checks(tiles & ((1 << _CHECKED_BITS) - 1))
    return Sightings(tiles[sound], fragments[sound])


def bearers(pool: Pool, wanted: Integers) -> Indices:
    """Return the numbers of the fragments that hold one of the `wanted` tiles."""
    found = scan(pool)
    return distinct(found.fragments[np.isin(found.tiles, wanted)])


def _with_checks(values: Integers) -> Integers:
    """Return 31-bit values with their 7-bit checks on top."""
    # A CRC is affine, and in the XOR of four its constant cancels.
    crc = np.full(len(values), zlib.crc32(bytes(4)))
    for place, table in enumerate(_byte_checks()):
        crc ^= table[values >> 8 * place & 255]
    checked: Integers = (crc & 127) << _CHECKED_BITS | values
    return checked


@cache
def _byte_checks() -> Integers:
    """Return table[place, byte]: the CRC-32 of four bytes, of which the other three are 0."""
    rows = [[(byte << 8 * place).to_bytes(4, "big") for byte in range(256)] for place in range(4)]
    return np.array([list(map(zlib.crc32, row)) for row in rows])


def _as_rows(alphabet: str, values: list[int], width: int) -> Symbols:
    """Return a row of symbols for each value of `width` bits."""
    stream = bits.pack(np.array(values)[:, None] >> np.arange(width)[::-1] & 1)
    return alphabets.to_symbols(
        alphabet, stream, len(values), alphabets.symbol_count(alphabet, width)
    )


@kernel
def _scan(pool: Pool, table: WordTable, word: Bases, found: Sightings) -> int:
    """Collect in `found` the 38 bits behind every marker, and return how many tiles that gave."""
    step, mask, count = 1 if pool.binary else 2, (1 << MARKER_BITS) - 1, 0
    marker_length = MARKER_BITS // step
    body_length = WORD_BITS if pool.binary else WORD_LENGTH
    for fragment in range(len(pool.labels)):
        symbols = pool.symbols[pool.offsets[fragment] : pool.offsets[fragment + 1]]
        window = 0
        for i in range(len(symbols) if pool.binary or _may_hold_marker(symbols) else 0):
            window = window << step | symbols[i]
            flip = window & mask == MIRRORED_MARKER
            if (window & mask != MARKER and not flip) or i + 1 < marker_length:
                continue
            start = i + 1 - marker_length - body_length if flip else i + 1
            if start < 0 or start + body_length > len(symbols) or (flip and pool.binary):
                continue
            body = symbols[start : start + body_length]
            if pool.binary:
                value = _read_bits(body)
            else:
                orient(body, flip, word)
                value = read_word(table, word)
            if value != INVALID and count < len(found.tiles):
                found.tiles[count], found.fragments[count] = value, fragment
                count += 1
    return count


@helper
def _may_hold_marker(bases: Bases) -> bool:
    """Look for the last eight bases of a marker, in a loop that vectorises."""
    seen = False
    for i in range(len(bases) - 7):
        forward = mirrored = True
        for j in range(8):
            base = bases[unsigned(i + j)]
            forward &= base == np.uint8(MARKER >> 2 * (7 - j) & 3)
            mirrored &= base == np.uint8(MIRRORED_MARKER >> 2 * (7 - j) & 3)
        seen |= forward | mirrored
    return seen


@helper
def _read_bits(symbols: Bits) -> int:
    value = 0
    for bit in symbols:
        if bit == UNKNOWN:
            return INVALID
        value = value << 1 | bit
    return value
