"""Between a stream of bits and the symbols of strands."""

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
from dnacodec.runtime.jit import Array, helper, kernel
from dnacodec.sequences import UNKNOWN

ALPHABETS = BINARY, DNA, CONSTRAINED = "binary", "dna", "dna-constrained"
BASES = "ACGT"
_NO_WORDS = np.empty((0, 0, 0), np.int64)
# [byte]: its four bases, to be stored at once.
_FOURS = (np.arange(256)[:, None] >> [6, 4, 2, 0] & 3).astype(np.uint8).view(np.uint32).ravel()
TOGETHER = 128  # words that are spelled side by side


def require_alphabet(name: str) -> None:
    if name not in ALPHABETS:
        raise UsageError(f"alphabet must be one of {', '.join(ALPHABETS)}, not {name!r}")


def symbol_count(alphabet: str, count: int) -> int:
    """How many symbols spell so many bits."""
    if alphabet == CONSTRAINED:
        return -(-count // WORD_BITS) * WORD_LENGTH
    return count if alphabet == BINARY else (count + 1) // 2


def bit_count(alphabet: str, symbols: int) -> int:
    if alphabet == CONSTRAINED:
        return symbols // WORD_LENGTH * WORD_BITS
    return symbols if alphabet == BINARY else 2 * symbols


def table_of(alphabet: str) -> Array:
    """The table of words, which is empty unless the alphabet is constrained."""
    return word_table() if alphabet == CONSTRAINED else _NO_WORDS


def to_symbols(alphabet: str, stream: Array, rows: int, length: int) -> Array:
    """So many rows of `length` symbols."""
    if alphabet == BINARY:
        return bits.unpack(stream, rows * length).reshape(rows, length)
    symbols = np.empty(rows * length, np.uint8)
    assert alphabet == DNA or length % WORD_LENGTH == 0
    assert len(stream) >= bit_count(alphabet, len(symbols)) // 64 + 2
    _spell_all(table_of(alphabet), stream, np.empty(TOGETHER, np.int64), symbols)
    return symbols.reshape(rows, length)


def to_bits(alphabet: str, rows: Array) -> bits.Received:
    symbols = rows.reshape(-1)
    if alphabet == BINARY:
        return bits.Received(bits.pack(symbols & 1), bits.pack(symbols == UNKNOWN))
    if alphabet == DNA:
        values, unknown = np.zeros((2, len(symbols) // 4 + 1), np.uint8)
        _join_bases(symbols, values, unknown)
        return bits.Received(bits.from_bytes(values), bits.from_bytes(unknown))
    count = bit_count(alphabet, len(symbols))
    received = bits.Received(bits.blank(count), bits.blank(count))
    _read_words(word_table(), symbols.reshape(-1, WORD_LENGTH), received)
    return received


def spell_letters(bases: Array) -> str:
    return "".join(BASES[base] for base in bases)


def parse_bases(text: str) -> Array:
    return np.array([BASES.index(letter) for letter in text], np.uint8)


@helper
def split_bases(bases: Array, out: Array) -> None:
    """A byte for each of a base's two bits, the high one first."""
    for i in range(len(bases)):
        base = bases[i]
        out[2 * i] = base >> 1 if base < UNKNOWN else UNKNOWN
        out[2 * i + 1] = base & 1 if base < UNKNOWN else UNKNOWN


@helper
def spell_bases(table: Array, stream: Array, values: Array, bases: Array) -> None:
    """In the DNA alphabet that this table is of. `values` is scratch for TOGETHER words."""
    if not len(table):
        fours = bases[: len(bases) // 32 * 32].view(np.uint32)
        for word in range(len(bases) // 32):
            pairs, out = stream[word], fours[8 * word :]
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
def _spell_all(table: Array, stream: Array, values: Array, bases: Array) -> None:
    spell_bases(table, stream, values, bases)


@kernel
def _join_bases(bases: Array, values: Array, unknown: Array) -> None:
    """Four to a byte. UNKNOWN is 4, so it alone has a third bit."""
    whole = len(bases) // 4
    for i in range(whole):
        a, b, c, d = bases[4 * i], bases[4 * i + 1], bases[4 * i + 2], bases[4 * i + 3]
        values[i] = (a & 3) << 6 | (b & 3) << 4 | (c & 3) << 2 | d & 3
        unknown[i] = 3 * ((a & 4) << 4 | (b & 4) << 2 | c & 4 | d >> 2)
    for i in range(4 * whole, len(bases)):
        values[whole] |= (bases[i] & 3) << (6 - 2 * (i % 4))
        unknown[whole] |= 3 * (bases[i] >> 2) << (6 - 2 * (i % 4))


@kernel
def _read_words(table: Array, words: Array, received: bits.Received) -> None:
    for row in range(len(words)):
        value = read_word(table, words[row])
        if value == INVALID:
            bits.write(received.unknown, row * WORD_BITS, WORD_BITS, (1 << WORD_BITS) - 1)
        else:
            bits.write(received.values, row * WORD_BITS, WORD_BITS, value)
