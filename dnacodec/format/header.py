"""An archive's header: all that a decoder must know, and the strands that carry it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from dnacodec.errors import FormatError
from dnacodec.format import message, tiles
from dnacodec.format.layout import Block
from dnacodec.format.scheme import BLOCK_SIZE, Scheme
from dnacodec.runtime.arrays import Indices, Integers, Symbols

MIN_SIZE = 32
MAX_BLOCKS = 1 << 16
MAX_STRANDS = (1 << 31) - (1 << 16)  # labels are int32, and the header strands need some


@dataclass(frozen=True)
class Header:
    """An archive's scheme and size, from which the layout of all its strands follows."""

    scheme: Scheme
    size: int  # bytes in all blocks; 0 in a stream that has none yet
    # What a decoder has learned from supplements: by block, the `extra` of each level.
    extra: Mapping[int, tuple[bytes, ...]] | None = field(default=None, compare=False, repr=False)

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
        """The salt in hexadecimal, which tells this archive from another in the same pool."""
        return f"{self.scheme.salt:08x}"

    @property
    def blocks(self) -> int:
        """The number of blocks. A remainder of under half a block joins the block before it."""
        return max((self.size + BLOCK_SIZE // 2) // BLOCK_SIZE, 1) if self.size else 0

    def block(self, index: int) -> Block:
        """Return the layout of block number `index`."""
        last = index == self.blocks - 1
        block = self.scheme.block(index, self.size - index * BLOCK_SIZE if last else BLOCK_SIZE)
        if not self.extra or index not in self.extra:
            return block
        levels = zip(block.levels, self.extra[index], strict=True)
        return replace(block, levels=tuple(level._replace(extra=own) for level, own in levels))

    def blocks_of(self, strands: Indices) -> Indices:
        """Return the index of the block that holds each of these data strands."""
        indices = (strands - self.scheme.first_strand) // self.scheme.stride
        return np.clip(indices, 0, self.blocks - 1)

    @property
    def numbers(self) -> range:
        """The numbers of the data strands."""
        first = self.scheme.first_strand
        return range(first, self.block(self.blocks - 1).end if self.size else first)

    @property
    def header_sets(self) -> dict[int, "Header"]:
        """The header that each set of header strands holds, by the number of its first strand.

        The first block is written before the size is known, unless it is the only one.
        """
        if self.scheme.version == 1:
            return {self.numbers.stop: self}
        return {0: self} if self.blocks == 1 else {0: self.opening, self.numbers.stop: self}

    @property
    def opening(self) -> "Header":
        """The header that is written before the size is known, with a size of 0."""
        return Header(self.scheme, 0)

    @property
    def strands(self) -> int:
        """The number of strands, header strands included."""
        return len(self.numbers) + len(self.header_sets) * self.scheme.header_strands

    def strands_with(self, index: int) -> int:
        """Return the number of strands that are written with a block, header strands included."""
        block = self.block(index)
        sets = (index == 0 and 0 in self.header_sets) + (block.end in self.header_sets)
        return block.strands + sets * self.scheme.header_strands

    @property
    def symbols(self) -> int:
        """The number of symbols in all strands, without their primers."""
        data, scheme = len(self.numbers), self.scheme
        return data * scheme.length + (self.strands - data) * scheme.header_length

    @property
    def tiles(self) -> Integers:
        """The 38-bit value of every tile that the archive's header strands may hold."""
        headers = self.header_sets.values()
        return np.concatenate([tiles.tiles_of(header.to_bytes()) for header in headers])

    def to_strands(self) -> Symbols:
        """Return one set of header strands, as rows of symbols without primers."""
        scheme = self.scheme
        count, length = scheme.header_strands, scheme.header_length
        return tiles.write(self.to_bytes(), scheme.binary, count, length)

    def to_bytes(self) -> bytes:
        """Return the header's 26-byte message."""
        return message.write(self.scheme, self.size)


def parse(raw: bytes) -> Header:
    """Return the header in a 26-byte message. Raise FormatError if it is damaged or invalid."""
    return Header(*message.read(raw))
