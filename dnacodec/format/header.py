"""An archive's header: all that a decoder must know, and the strands that carry it."""

from dataclasses import dataclass

import numpy as np

from dnacodec.errors import FormatError
from dnacodec.format import message, tiles
from dnacodec.format.layout import Block
from dnacodec.format.scheme import BLOCK_SIZE, Scheme
from dnacodec.runtime.jit import Array

MIN_SIZE = 32
MAX_BLOCKS = 1 << 16
MAX_STRANDS = (1 << 31) - (1 << 16)  # labels are int32, and the header strands need some


@dataclass(frozen=True)
class Header:
    scheme: Scheme
    size: int  # bytes in all blocks; 0 in a stream that has none yet

    def __post_init__(self) -> None:
        if 0 < self.size < MIN_SIZE:
            raise FormatError(f"an archive cannot be as small as {self.size} bytes")
        if self.blocks > MAX_BLOCKS or self.numbers.stop > MAX_STRANDS:
            raise FormatError(
                f"an archive of {self.size:,} bytes is beyond the limit "
                f"of {MAX_BLOCKS:,} blocks and {MAX_STRANDS:,} strands"
            )

    @property
    def name(self) -> str:
        """What tells this archive from another in the same pool."""
        return f"{self.scheme.salt:08x}"

    @property
    def blocks(self) -> int:
        return max((self.size + BLOCK_SIZE // 2) // BLOCK_SIZE, 1) if self.size else 0

    def block(self, index: int) -> Block:
        last = index == self.blocks - 1
        return self.scheme.block(index, self.size - index * BLOCK_SIZE if last else BLOCK_SIZE)

    def blocks_of(self, strands: Array) -> Array:
        """The block that holds each of these data strands."""
        indices = (strands - self.scheme.first_strand) // self.scheme.stride
        return np.clip(indices, 0, self.blocks - 1)  # type: ignore[no-any-return]

    @property
    def numbers(self) -> range:
        """Those of the data strands."""
        first = self.scheme.first_strand
        return range(first, self.block(self.blocks - 1).end if self.size else first)

    @property
    def header_sets(self) -> dict[int, "Header"]:
        """What each set of header strands spells, by the number of its first strand.

        The first block is written before the size is known, unless it is the only one.
        """
        if self.scheme.version == 1:
            return {self.numbers.stop: self}
        return {0: self} if self.blocks == 1 else {0: self.opening, self.numbers.stop: self}

    @property
    def opening(self) -> "Header":
        return Header(self.scheme, 0)

    @property
    def strands(self) -> int:
        return len(self.numbers) + len(self.header_sets) * self.scheme.header_strands

    @property
    def symbols(self) -> int:
        """In all strands, without their primers."""
        data, scheme = len(self.numbers), self.scheme
        return data * scheme.length + (self.strands - data) * scheme.header_length

    @property
    def tiles(self) -> Array:
        """All that its header strands may hold."""
        spelled = self.header_sets.values()
        return np.concatenate([tiles.tiles_of(header.to_bytes()) for header in spelled])

    def to_strands(self) -> Array:
        """One set."""
        scheme = self.scheme
        count, length = scheme.header_strands, scheme.header_length
        return tiles.write(self.to_bytes(), scheme.binary, count, length)

    def to_bytes(self) -> bytes:
        return message.write(self.scheme, self.size)


def parse(raw: bytes) -> Header:
    return Header(*message.read(raw))
