"""Between a codeword's bits and a strand's symbols."""

import numpy as np

from dnacodec.codes.words import INVALID, WORD_BITS, WORD_LENGTH, read_word, word_table, write_word
from dnacodec.jit import Array, helper, kernel
from dnacodec.pool import UNKNOWN

ALPHABETS = BINARY, DNA, CONSTRAINED = "binary", "dna", "dna-constrained"
BASES = "ACGT"


def symbol_count(alphabet: str, bits: int) -> int:
    """How many symbols spell so many bits."""
    if alphabet == CONSTRAINED:
        return -(-bits // WORD_BITS) * WORD_LENGTH
    return bits if alphabet == BINARY else (bits + 1) // 2


def to_symbols(alphabet: str, bits: Array) -> Array:
    """Spell each row of bits. In `dna`, an odd row gains a 0."""
    if alphabet == BINARY:
        return bits
    symbols = np.empty((len(bits), symbol_count(alphabet, bits.shape[1])), np.uint8)
    if alphabet == DNA:
        _join_pairs(bits, symbols)
    else:
        assert bits.shape[1] % WORD_BITS == 0
        _write_words(word_table(), bits.reshape(-1, WORD_BITS), symbols.reshape(-1, WORD_LENGTH))
    return symbols


def to_bits(alphabet: str, symbols: Array) -> Array:
    """Read each row of symbols. A bit that cannot be read is UNKNOWN."""
    if alphabet == BINARY:
        return symbols
    count, length = symbols.shape
    if alphabet == DNA:
        bits = np.empty((count, 2 * length), np.uint8)
        _split_all(symbols.reshape(-1), bits.reshape(-1))
    else:
        bits = np.empty((count, length // WORD_LENGTH * WORD_BITS), np.uint8)
        _read_words(word_table(), symbols.reshape(-1, WORD_LENGTH), bits.reshape(-1, WORD_BITS))
    return bits


def parse_bases(text: str) -> Array:
    return np.array([BASES.index(letter) for letter in text], np.uint8)


@helper
def split_bases(bases: Array, bits: Array) -> None:
    """Two bits for each base, the high one first."""
    for i in range(len(bases)):
        base = bases[i]
        bits[2 * i] = base >> 1 if base < UNKNOWN else UNKNOWN
        bits[2 * i + 1] = base & 1 if base < UNKNOWN else UNKNOWN


@kernel
def _split_all(bases: Array, bits: Array) -> None:
    split_bases(bases, bits)


@kernel
def _join_pairs(bits: Array, bases: Array) -> None:
    for row in range(len(bits)):
        source, out = bits[row], bases[row]
        out[-1] = source[-1] << 1
        for i in range(len(source) // 2):
            out[i] = source[2 * i] << 1 | source[2 * i + 1]


@kernel
def _write_words(table: Array, bits: Array, words: Array) -> None:
    for row in range(len(bits)):
        value = 0
        for i in range(WORD_BITS):
            value = value << 1 | bits[row, i]
        write_word(table, value, words[row])


@kernel
def _read_words(table: Array, words: Array, bits: Array) -> None:
    for row in range(len(words)):
        value = read_word(table, words[row])
        for i in range(WORD_BITS):
            bits[row, i] = UNKNOWN if value == INVALID else value >> (WORD_BITS - 1 - i) & 1
