"""Conversion between a stream of bits and the symbols of strands."""

from typing import Annotated

import numpy as np

from dnacodec.codes import bits
from dnacodec.codes.words import (
    INVALID,
    WORD_BITS,
    WORD_LENGTH,
    read_word,
    word_table,
    write_words,
)
from dnacodec.errors import UsageError
from dnacodec.runtime.arrays import (
    Bases,
    Bits,
    BitStream,
    Bytes,
    Integers,
    Symbols,
    WordTable,
)
from dnacodec.runtime.jit import helper, int64, kernel, unsigned

ALPHABETS = BINARY, DNA, CONSTRAINED = "binary", "dna", "dna-constrained"
BASES = "ACGT"
_NO_WORDS = np.empty((0, 0, 0), np.int64)
# [byte]: its four bases, to be stored at once.
_FOURS = (np.arange(256)[:, None] >> [6, 4, 2, 0] & 3).astype(np.uint8).view(np.uint32).ravel()
# Multiplying by the second brings the lowest bit of each byte into the highest byte.
_LOWEST_BITS, _GATHERING = 0x0101010101010101, 0x8040201008040201 - (1 << 64)
TOGETHER = 128  # words that are written side by side


def require_alphabet(name: str) -> None:
    """Raise UsageError unless `name` is one of ALPHABETS."""
    if name not in ALPHABETS:
        raise UsageError(f"alphabet must be one of {', '.join(ALPHABETS)}, not {name!r}")


def symbol_count(alphabet: str, count: int) -> int:
    """Return the number of symbols that it takes to hold `count` bits."""
    if alphabet == CONSTRAINED:
        return -(-count // WORD_BITS) * WORD_LENGTH
    return count if alphabet == BINARY else (count + 1) // 2


def bit_count(alphabet: str, symbols: int) -> int:
    """Return the number of bits that so many symbols hold. Part of a word holds none."""
    if alphabet == CONSTRAINED:
        return symbols // WORD_LENGTH * WORD_BITS
    return symbols if alphabet == BINARY else 2 * symbols


def table_of(alphabet: str) -> WordTable:
    """Return the table of words, which is empty unless the alphabet is constrained."""
    return word_table() if alphabet == CONSTRAINED else _NO_WORDS


def to_symbols(alphabet: str, stream: BitStream, rows: int, length: int) -> Symbols:
    """Encode the start of a stream as a matrix of symbols, of shape (rows, length)."""
    if alphabet == BINARY:
        return bits.unpack(stream, rows * length).reshape(rows, length)
    symbols = np.empty(rows * length, np.uint8)
    assert alphabet == DNA or length % WORD_LENGTH == 0
    assert len(stream) >= bit_count(alphabet, len(symbols)) // 64 + 2
    _write_all(table_of(alphabet), stream, np.empty(TOGETHER, np.int64), symbols)
    return symbols.reshape(rows, length)


def to_bits(alphabet: str, rows: Symbols) -> bits.Received:
    """Decode rows of symbols, end to end, into their bits and a mask of the unknown bits.

    In the constrained alphabet, all the bits of an invalid word are unknown.
    """
    symbols = rows.reshape(-1)
    if alphabet != CONSTRAINED:
        values, unknown = np.zeros((2, bit_count(alphabet, len(symbols)) // 8 + 1), np.uint8)
        (_join_bits if alphabet == BINARY else _join_bases)(symbols, values, unknown)
        return bits.Received(bits.from_bytes(values), bits.from_bytes(unknown))
    count = bit_count(alphabet, len(symbols))
    received = bits.Received(bits.blank(count), bits.blank(count))
    _read_words(word_table(), symbols.reshape(-1, WORD_LENGTH), received)
    return received


def to_letters(bases: Bases) -> str:
    """Return bases as text in the letters A, C, G and T. No base may be UNKNOWN."""
    return "".join(BASES[base] for base in bases)


def parse_bases(text: str) -> Bases:
    """Return the bases of a text that has only the capitals A, C, G and T."""
    return np.array([BASES.index(letter) for letter in text], np.uint8)


@helper
def write_bases(table: WordTable, stream: BitStream, values: Integers, bases: Bases) -> None:
    """Fill `bases` from the start of a stream: with words, or if `table` is empty two bits a base.

    `values` is scratch space for TOGETHER words.
    """
    if not len(table):
        fours = bases[: len(bases) // 32 * 32].view(np.uint32)
        for item in range(len(bases) // 32):
            pairs, out = stream[item], fours[8 * item :]
            for i in range(8):
                out[i] = _FOURS[pairs >> np.uint64(56 - 8 * i) & np.uint64(255)]
        for i in range(len(bases) // 32 * 32, len(bases)):
            bases[i] = bits.read(stream, 2 * i, 2)
        return
    for first in range(0, len(bases) // WORD_LENGTH, TOGETHER):
        count = min(len(bases) // WORD_LENGTH - first, TOGETHER)
        for i in range(count):
            values[i] = bits.read(stream, (first + i) * WORD_BITS, WORD_BITS)
        write_words(table, values[:count], bases[first * WORD_LENGTH :])


@kernel
def _write_all(table: WordTable, stream: BitStream, values: Integers, bases: Bases) -> None:
    write_bases(table, stream, values, bases)


@kernel
def _join_bits(symbols: Bits, values: Bytes, unknown: Bytes) -> None:
    """Pack bits eight to a byte, and mark the unknown ones. Only UNKNOWN, 4, has a third bit."""
    whole = len(symbols) // 8
    for i in range(whole):
        eight = 0
        for j in range(8):
            eight |= int64(symbols[unsigned(8 * i + j)]) << 8 * j
        values[i] = (eight & _LOWEST_BITS) * _GATHERING >> 56
        unknown[i] = (eight >> 2 & _LOWEST_BITS) * _GATHERING >> 56
    for i in range(8 * whole, len(symbols)):
        values[whole] |= (symbols[i] & 1) << (7 - i % 8)
        unknown[whole] |= (symbols[i] >> 2) << (7 - i % 8)


@kernel
def _join_bases(bases: Bases, values: Bytes, unknown: Bytes) -> None:
    """Pack bases four to a byte, and mark the unknown ones. Only UNKNOWN, 4, has a third bit."""
    whole = len(bases) // 4
    for i in range(whole):
        a, b, c, d = bases[4 * i], bases[4 * i + 1], bases[4 * i + 2], bases[4 * i + 3]
        values[i] = (a & 3) << 6 | (b & 3) << 4 | (c & 3) << 2 | d & 3
        unknown[i] = 3 * ((a & 4) << 4 | (b & 4) << 2 | c & 4 | d >> 2)
    for i in range(4 * whole, len(bases)):
        values[whole] |= (bases[i] & 3) << (6 - 2 * (i % 4))
        unknown[whole] |= 3 * (bases[i] >> 2) << (6 - 2 * (i % 4))


@kernel
def _read_words(table: WordTable, words: Annotated[Bases, 2], received: bits.Received) -> None:
    for row in range(len(words)):
        value = read_word(table, words[row])
        if value == INVALID:
            bits.write(received.unknown, row * WORD_BITS, WORD_BITS, (1 << WORD_BITS) - 1)
        else:
            bits.write(received.values, row * WORD_BITS, WORD_BITS, value)
