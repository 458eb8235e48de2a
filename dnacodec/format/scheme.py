"""The parameters of an archive, and the sizes that follow from them."""

from dataclasses import dataclass
from math import gcd, isqrt

import numpy as np

from dnacodec.codes.alphabets import ALPHABETS, CONSTRAINED, DNA, symbol_count
from dnacodec.codes.shape import Shape
from dnacodec.errors import UsageError, require_range
from dnacodec.format import keys
from dnacodec.jit import Array

BLOCK_SIZE = 1 << 20  # bytes; the last block may have up to half as much again
REDUNDANCY_UNIT = 10_000
MAX_REDUNDANCY = 4
MAX_PRIMER = 255
WORD_LEAF = 32  # data bits of the one leaf that fills a constrained word

# Long codewords need less spare parity, but repair takes time as the square of the parity.
_MAX_CODEWORD = 8192
_MAX_PARITY = 384
_MAX_SYMBOLS_PER_BIT = 16


def can_address(shape: Shape, alphabet: str) -> bool:
    """Whether leaves lie side by side on whole symbols, so that a fragment shows their residues."""
    aligned = alphabet != DNA or shape.lengths[0] % 2 == 0
    return shape.parity == "compact" and shape.layers == 2 and aligned


@dataclass(frozen=True)
class Scheme:
    shape: Shape
    alphabet: str
    addressed: bool  # residues are addresses; otherwise all are 0
    redundancy: int  # parity per data, in 1/REDUNDANCY_UNIT
    lead: int = 0  # the primers' lengths
    trail: int = 0
    salt: int = 0  # 32 bits that tell this archive's strands from another's

    def __post_init__(self) -> None:
        if self.alphabet not in ALPHABETS:
            raise UsageError(f"alphabet must be one of {', '.join(ALPHABETS)}: {self.alphabet!r}")
        require_range("redundancy", self.redundancy / REDUNDANCY_UNIT, 0, MAX_REDUNDANCY)
        require_range("a primer's length", max(self.lead, self.trail), 0, MAX_PRIMER)
        if self.addressed and not can_address(self.shape, self.alphabet):
            raise UsageError("addresses need compact parity, 2 layers and leaves of whole symbols")
        row_of_words = Shape(WORD_LEAF, 1, 2, "compact", rooted=False).lengths[0] * self.shape.m
        if self.alphabet == CONSTRAINED and not (
            self.addressed and self.shape.d_sec == WORD_LEAF and self.shape.n == row_of_words
        ):
            raise UsageError(f"{CONSTRAINED} needs d_sec={WORD_LEAF}, layers=2 and compact parity")
        if self.width > _MAX_SYMBOLS_PER_BIT * self.shape.k:
            raise UsageError(
                f"a strand of {self.width} symbols would hold only {self.shape.k} bits"
            )

    @property
    def length(self) -> int:
        """Symbols in a strand, without its primers."""
        return symbol_count(self.alphabet, self.shape.n)

    @property
    def width(self) -> int:
        """Symbols in a strand, with its primers."""
        return self.lead + self.length + self.trail

    @property
    def stride(self) -> int:
        """Strands in a full block."""
        return self.block(0, BLOCK_SIZE).strands

    def residues(self, first: int, count: int) -> Array:
        if self.addressed:
            return keys.addresses(self.shape, self.salt, first, count)
        return np.zeros((count, len(self.shape.tree.start)), np.int32)

    def block(self, index: int, size: int) -> "Block":
        """The layout of block number `index`, which holds `size` bytes."""
        k, data = self.shape.k, (size + 1) // 2
        # Damage comes a strand at a time, so its spread grows as the root of its mean. That root,
        # and two strands more, give a small block the larger share that it needs.
        spare = -(-16 * data * self.redundancy // (k * REDUNDANCY_UNIT))
        spare += isqrt(4 * spare) + 2
        least = max(-(-spare * k // 16), 2)
        codewords = max(-(-(data + least) // _MAX_CODEWORD), -(-least // _MAX_PARITY))
        while gcd(codewords, k) > 1:  # or some codewords would get only the strands' frayed ends
            codewords += 1
        codewords = min(codewords, data)
        strands = -(-16 * (data + codewords * -(-least // codewords)) // k)
        symbols = strands * k // 16
        first = index * self.stride if index else 0
        return Block(index, size, first, strands, symbols, codewords, (symbols - data) // codewords)


@dataclass(frozen=True)
class Block:
    index: int
    size: int  # bytes
    first: int  # the number of its first strand
    strands: int
    symbols: int  # of 16 bits, data and parity
    codewords: int
    parity: int  # symbols in each codeword

    @property
    def data_symbols(self) -> int:
        return self.symbols - self.codewords * self.parity

    @property
    def end(self) -> int:
        """One past the number of its last strand."""
        return self.first + self.strands
