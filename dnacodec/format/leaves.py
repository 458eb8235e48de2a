"""The residue that a leaf should have, and the one that a stretch of a fragment would have."""

from typing import NamedTuple

import numpy as np

from dnacodec.codes.alphabets import BINARY, symbol_count, table_of
from dnacodec.codes.vt import chunk_sum, parity_value
from dnacodec.codes.words import INVALID, WORD_BITS, WORD_LENGTH, read_word, screen
from dnacodec.format import keys
from dnacodec.format.scheme import Scheme
from dnacodec.runtime.arrays import Bases, Residues, Symbols, WordTable
from dnacodec.runtime.jit import helper, int64
from dnacodec.sequences import UNKNOWN

UNREAD = -2  # a residue that has not been computed yet


class Leaves(NamedTuple):
    """An addressed strand as kernels see it: leaf j starts at symbol lead + j·length."""

    number: int  # of leaves in a strand
    lead: int
    length: int  # symbols
    width: int  # of the strand, with its primers
    data_bits: int
    check_bits: int
    modulus: int
    nodes: int  # in a strand: its leaves, and any root
    salt: int
    binary: bool
    words: WordTable  # the constrained alphabet's table, or empty


NO_LEAVES = Leaves(0, 0, 1, 0, 0, 0, 1, 0, 0, False, table_of(BINARY))


def leaves_of(scheme: Scheme) -> Leaves:
    """Return the geometry of a scheme's leaves, in the form that kernels take."""
    shape = scheme.shape
    return Leaves(
        number=shape.leaves,
        lead=scheme.lead,
        length=symbol_count(scheme.alphabet, shape.lengths[0]),
        width=scheme.width,
        data_bits=shape.d_sec,
        check_bits=shape.lengths[0] - shape.d_sec,
        modulus=int(shape.tree.modulus[0]),
        nodes=len(shape.tree.modulus),
        salt=scheme.salt,
        binary=scheme.alphabet == BINARY,
        words=table_of(scheme.alphabet),
    )


@helper
def address(leaves: Leaves, strand: int, leaf: int) -> int:
    """Return the residue that the encoder gave to this leaf of this strand."""
    return keys.address(leaves.salt, strand * leaves.nodes + leaf, leaves.modulus)


@helper
def residue_of(leaves: Leaves, symbols: Symbols) -> int:
    """Return the residue of the leaf at the start of `symbols`, or INVALID if none can be there."""
    if len(leaves.words):
        total, field = _read_words(leaves, symbols)
    else:
        total, field = _read_plain(leaves, symbols)
    if field == INVALID or field >= leaves.modulus:
        return INVALID
    return parity_value(total, field, leaves.modulus)


@helper
def residue_at(leaves: Leaves, symbols: Symbols, residues: Residues, start: int) -> int:
    """Return residues[start], after computing and storing it if it is UNREAD."""
    if residues[start] == UNREAD:
        residues[start] = residue_of(leaves, symbols[start:])
    return residues[start]  # type: ignore[no-any-return]


@helper
def scan(leaves: Leaves, symbols: Symbols, residues: Residues) -> None:
    """Write the residue of a leaf at each start that leaves room for one, in one pass.

    Words are slow to read, so in the constrained alphabet this only marks impossible starts as
    INVALID. The other starts keep their value, UNREAD, for `residue_at`.
    """
    if len(symbols) < leaves.length:
        return
    if len(leaves.words):
        screen(symbols[: len(symbols) - leaves.length + WORD_LENGTH], residues)
    elif leaves.binary:
        _roll(leaves, symbols, 1, residues)
    else:
        _roll(leaves, symbols, 2, residues)


@helper
def _read_plain(leaves: Leaves, symbols: Symbols) -> tuple[int, int]:
    """Return a leaf's VT sum and its parity field, which is INVALID if a symbol is unknown."""
    step = 1 if leaves.binary else 2
    whole = leaves.data_bits // step
    total = seen = np.int32(0)
    for i in range(whole):
        symbol = np.int32(symbols[i])
        # A base is the bits number 2i + 1 and 2i + 2, counting from 1.
        last = np.int32(step * (i + 1))
        total = np.int32(total + last * (symbol & 1) + (last - 1) * (symbol >> 1 & 1))
        seen = np.int32(seen | symbol)
    rest = 0
    for i in range(whole, leaves.length):
        rest = rest << step | symbols[i]
        seen = np.int32(seen | symbols[i])
    # An odd last data bit shares its base with the field.
    odd_bit = rest >> leaves.check_bits
    field = INVALID if seen & UNKNOWN else rest & ((1 << leaves.check_bits) - 1)
    return total + odd_bit * leaves.data_bits, field  # type: ignore[return-value]


@helper
def _read_words(leaves: Leaves, bases: Bases) -> tuple[int, int]:
    """Return a constrained leaf's VT sum and its parity field, which is INVALID if a word is."""
    total = value = 0
    for word in range(leaves.length // WORD_LENGTH):
        value = read_word(leaves.words, bases[word * WORD_LENGTH :])
        if value == INVALID:
            return 0, INVALID
        before = word * WORD_BITS
        bits = min(WORD_BITS, leaves.data_bits - before)
        total += chunk_sum(value >> (WORD_BITS - bits), bits, before)
    return total, value & ((1 << leaves.check_bits) - 1)


@helper
def _roll(leaves: Leaves, symbols: Symbols, step: int, residues: Residues) -> None:
    """Write the residue at every start by a rolling sum, with `step` bits in a symbol.

    Each symbol that enters the data lowers the weight of every data bit by `step`.
    """
    whole, length, modulus = leaves.data_bits // step, leaves.length, leaves.modulus
    rest_mask, field_mask = (1 << step * (length - whole)) - 1, (1 << leaves.check_bits) - 1
    total = ones = rest = 0
    for i in range(whole):
        total += step * i * _ones(symbols[i], step) + _own_sum(symbols[i], step)
        ones += _ones(symbols[i], step)
    for i in range(whole, length - 1):
        rest = rest << step | symbols[i] & 3
    found = residues[: len(symbols) - length + 1]
    entering, last = symbols[whole:], symbols[length - 1 :]
    for i in range(len(found)):
        rest = (rest << step | last[i] & 3) & rest_mask
        # An odd last data bit shares its base with the field.
        field, odd = rest & field_mask, (rest >> leaves.check_bits) * leaves.data_bits
        found[i] = total + odd + modulus - field if field < modulus else INVALID
        ones += _ones(entering[i], step) - _ones(symbols[i], step)
        total += step * (whole * _ones(entering[i], step) - ones)
        total += _own_sum(entering[i], step) - _own_sum(symbols[i], step)

    seen, inverse = np.uint8(0), 1 / modulus
    for i in range(len(found)):  # apart and in floats, so that the division vectorises
        remainder = found[i] - np.int32((found[i] + 0.5) * inverse) * np.int32(modulus)
        found[i] = INVALID if found[i] == INVALID else remainder
    for i in range(len(symbols)):
        seen = np.uint8(seen | symbols[i])
    for i in range(len(symbols) if seen & UNKNOWN else 0):
        if symbols[i] == UNKNOWN:
            found[max(i - length + 1, 0) : i + 1] = INVALID


@helper
def _ones(symbol: int, step: int) -> int:
    """Count the ones in a symbol."""
    return symbol & 1 if step == 1 else (int64(symbol & 3) + 1) >> 1


@helper
def _own_sum(symbol: int, step: int) -> int:
    """Return the VT sum of a symbol alone, whose first bit has the weight 1."""
    return symbol & 1 if step == 1 else 0b11_01_10_00 >> 2 * (symbol & 3) & 3
