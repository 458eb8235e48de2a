"""The parameters of an archive, and the sizes that follow from them."""

from dataclasses import dataclass

import numpy as np

from dnacodec.codes.alphabets import (
    BINARY,
    CONSTRAINED,
    DNA,
    bit_count,
    require_alphabet,
    symbol_count,
)
from dnacodec.codes.shape import Shape
from dnacodec.codes.words import WORD_BITS
from dnacodec.errors import UsageError, require_range
from dnacodec.format import keys, tiles
from dnacodec.format.layout import (
    MAX_DOUBLINGS,
    MAX_LEVELS,
    MAX_RESERVE,
    REDUNDANCY_UNIT,
    ROOT_UNIT,
    Block,
    Parity,
    ceil_div,
    lay_out,
)
from dnacodec.runtime.arrays import Residues

VERSIONS = (1, 2)
BLOCK_SIZE = 1 << 20  # bytes; the last block may have up to half as much again
MAX_REDUNDANCY = 4
MAX_PRIMER = 255
WORD_LEAF = 32  # data bits of the leaf that fills one constrained word

_MAX_SYMBOLS_PER_BIT = 16
_MAX_LEVELLED_BITS = 1 << 14  # in a strand: it bounds the parity of a tiny block's codewords


def can_address(shape: Shape, alphabet: str) -> bool:
    """Return whether a fragment can show its leaves' residues, so that they serve as addresses.

    The leaves must have compact parity, and lie side by side on whole symbols.
    """
    aligned = alphabet != DNA or shape.lengths[0] % 2 == 0
    return shape.parity == "compact" and shape.layers == 2 and aligned


@dataclass(frozen=True)
class Scheme:
    """All the parameters of an archive but its size. Invalid ones raise UsageError."""

    shape: Shape
    alphabet: str
    addressed: bool  # residues are addresses; otherwise all are 0
    parity: Parity
    lead: int = 0  # the primers' lengths
    trail: int = 0
    salt: int = 0  # 32 bits that tell this archive's strands from another's
    version: int = 1
    encrypted: bool = False  # its frames are

    def __post_init__(self) -> None:
        if self.version not in VERSIONS:
            raise UsageError(f"the format version must be 1 or 2, not {self.version!r}")
        if self.encrypted and self.version == 1:
            raise UsageError("encryption needs format 2")
        require_alphabet(self.alphabet)
        require_range("a primer's length", max(self.lead, self.trail), 0, MAX_PRIMER)
        if self.addressed and not can_address(self.shape, self.alphabet):
            raise UsageError("addresses need compact parity, 2 layers and leaves of whole symbols")
        if self.alphabet == CONSTRAINED:
            self._require_whole_words()
        if self.width > _MAX_SYMBOLS_PER_BIT * self.shape.k:
            raise UsageError(
                f"a strand of {self.width} symbols would hold only {self.shape.k} bits"
            )
        self._require_valid_parity()

    def _require_whole_words(self) -> None:
        shape, is_first = self.shape, self.version == 1
        fits = shape.d_sec == WORD_LEAF if is_first else shape.lengths[0] % WORD_BITS == 0
        if not (fits and self.addressed and not shape.rooted):
            leaves = "d_sec=32 in format 1" if is_first else "d_sec=32, 69, 107, 144 or the like"
            raise UsageError(f"{CONSTRAINED} needs layers=2, compact parity and {leaves}")

    def _require_valid_parity(self) -> None:
        redundancy, levels, doublings, reserve = self.parity
        require_range("redundancy", redundancy / REDUNDANCY_UNIT, 0, MAX_REDUNDANCY)
        if self.version == 1 and self.parity != Parity(redundancy):
            raise UsageError("format 1 has no levels")
        require_range("the number of levels", len(levels), 1, MAX_LEVELS)
        for root in levels:
            require_range("a level's share", root, int(len(levels) > 1), ROOT_UNIT - 1)
        require_range("the doublings", doublings, 0, MAX_DOUBLINGS)
        require_range("the reserve", reserve, 0, MAX_RESERVE)
        if len(levels) > 1:
            require_range("a strand's data bits, with levels,", self.shape.k, 1, _MAX_LEVELLED_BITS)

    @property
    def binary(self) -> bool:
        """Whether symbols are bits and not bases."""
        return self.alphabet == BINARY

    @property
    def length(self) -> int:
        """The number of symbols in a strand, without its primers."""
        return symbol_count(self.alphabet, self.shape.n)

    @property
    def bits(self) -> int:
        """The number of bits that `length` symbols hold.

        They are a codeword's bits, which in `dna` are padded with a 0 to an even number.
        """
        return bit_count(self.alphabet, self.length)

    @property
    def width(self) -> int:
        """The number of symbols in a strand, with its primers."""
        return self.lead + self.length + self.trail

    @property
    def header_length(self) -> int:
        """The number of symbols in a header strand, without its primers."""
        return max(self.length, tiles.tile_length(self.binary))

    @property
    def header_strands(self) -> int:
        """The number of header strands in one set, which grows with the redundancy."""
        each = self.header_length // tiles.tile_length(self.binary)
        redundancy = self.parity.redundancy
        if self.version == 1:
            least = max(8, ceil_div(128, each))
            return least + 2 * least * redundancy // REDUNDANCY_UNIT
        # At the rate of loss that the redundancy makes up for, five times the needed tiles survive,
        # and the whole set is lost only once in 100,000 times.
        for_tiles = ceil_div(64 * (REDUNDANCY_UNIT + redundancy), each * REDUNDANCY_UNIT)
        return max(for_tiles, 4 + ceil_div(12 * redundancy, REDUNDANCY_UNIT))

    @property
    def first_strand(self) -> int:
        """The number of the first data strand. From format 2 on, header strands come before it."""
        return 0 if self.version == 1 else self.header_strands

    @property
    def stride(self) -> int:
        """The number of strands in a full block."""
        return lay_out(self.shape.k, self.parity, BLOCK_SIZE)[0]

    def residues(self, first: int, count: int) -> Residues:
        """Return residues[strand, node] for `count` strands, from strand number `first` on."""
        if self.addressed:
            return keys.addresses(self.shape, self.salt, first, count)
        return np.zeros((count, len(self.shape.tree.start)), np.int32)

    def block(self, index: int, size: int) -> Block:
        """Return the layout of block number `index`, which holds `size` bytes."""
        first = self.first_strand + index * self.stride
        return Block(index, size, first, *lay_out(self.shape.k, self.parity, size))
