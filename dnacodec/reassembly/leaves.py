"""Reading the residue that each stretch of a fragment would have if it were a leaf."""

from typing import NamedTuple

import numpy as np

from dnacodec.codes.alphabets import BINARY, CONSTRAINED, split_bases, symbol_count
from dnacodec.codes.vt import parity_value
from dnacodec.codes.words import INVALID, WORD_BITS, read_word, word_table
from dnacodec.format.scheme import WORD_LEAF, Scheme
from dnacodec.jit import Array, helper
from dnacodec.pool import UNKNOWN
from dnacodec.reassembly.lookup import key_of

_NO_WORDS = np.empty((0, 0, 0, 0), np.int64)


class Leaves(NamedTuple):
    """Where an addressed strand's leaves lie: leaf j starts at symbol lead + j·length."""

    number: int
    lead: int
    length: int  # symbols
    data_bits: int
    check_bits: int
    modulus: int
    binary: bool
    words: Array  # the constrained alphabet's table, or empty


def leaves_of(scheme: Scheme) -> Leaves:
    shape = scheme.shape
    return Leaves(
        number=shape.leaves,
        lead=scheme.lead,
        length=symbol_count(scheme.alphabet, shape.lengths[0]),
        data_bits=shape.d_sec,
        check_bits=shape.lengths[0] - shape.d_sec,
        modulus=int(shape.tree.modulus[0]),
        binary=scheme.alphabet == BINARY,
        words=word_table() if scheme.alphabet == CONSTRAINED else _NO_WORDS,
    )


@helper
def word_residue(leaves: Leaves, bases: Array) -> int:
    """The residue of the constrained word at the start of `bases`, or INVALID."""
    value = read_word(leaves.words, bases)
    field = value & ((1 << (WORD_BITS - WORD_LEAF)) - 1)
    if value == INVALID or field >= leaves.modulus:
        return INVALID
    total = 0
    for i in range(1, WORD_LEAF + 1):
        total += i * (value >> (WORD_BITS - i) & 1)
    return parity_value(total, field, leaves.modulus)


@helper
def read_residues(leaves: Leaves, symbols: Array, bits: Array, residues: Array) -> None:
    """Write the residue, or INVALID, of a leaf at each start that leaves room for one.

    `bits` is scratch for two bits a symbol.
    """
    starts = max(len(symbols) - leaves.length + 1, 0)
    if len(leaves.words):
        for start in range(starts):
            residues[start] = word_residue(leaves, symbols[start:])
    elif starts and leaves.binary:
        _roll(leaves, symbols, 0, residues)
    elif starts:
        split_bases(symbols, bits)
        _roll(leaves, bits[: 2 * len(symbols)], 1, residues)


@helper
def read_aligned_words(leaves: Leaves, strand: Array, residues: Array) -> None:
    """Like `read_residues` for a whole constrained strand, but only where its words begin."""
    for start in range(len(strand)):
        residues[start] = INVALID
    for leaf in range(leaves.number):
        start = leaves.lead + leaf * leaves.length
        residues[start] = word_residue(leaves, strand[start:])


@helper
def _roll(leaves: Leaves, bits: Array, shift: int, residues: Array) -> None:
    """Slide a leaf along the bits. Each step lowers every data bit's weight by one."""
    d, r = leaves.data_bits, leaves.check_bits
    total = ones = field = clean_from = 0
    for end in range(len(bits)):
        bit = bits[end]
        if bit == UNKNOWN:
            clean_from = end + 1
        field = field << 1 | bit & 1
        entering = field >> r & 1
        total += d * entering - ones
        ones += entering
        start = end + 1 - d - r
        if start > 0:
            ones -= bits[np.uint64(start - 1)] & 1
        if start >= 0 and not start & shift:
            spelled = field & ((1 << r) - 1)
            valid = spelled < leaves.modulus and start >= clean_from
            residue = parity_value(total, spelled, leaves.modulus)
            residues[np.uint64(start >> shift)] = residue if valid else INVALID


@helper
def fold(residues: Array, first: int, step: int, count: int, prefix: int) -> int:
    """A lookup key for `prefix` and `count` residues that lie `step` apart, or INVALID."""
    for i in range(count):
        residue = residues[first + i * step]
        if residue == INVALID:
            return INVALID
        prefix = prefix * 65537 + residue
    return key_of(prefix)
