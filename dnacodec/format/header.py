"""An archive's header: all that a decoder must know, in 26 bytes, and the strands that carry it."""

import struct
import zlib
from dataclasses import dataclass

import numpy as np

from dnacodec.codes.alphabets import ALPHABETS, BINARY
from dnacodec.codes.shape import PARITIES, Shape
from dnacodec.errors import FormatError, UsageError
from dnacodec.format import tiles
from dnacodec.format.scheme import BLOCK_SIZE, REDUNDANCY_UNIT, Block, Scheme
from dnacodec.jit import Array

VERSION = 1
MIN_SIZE = 32
MAX_BLOCKS = 1 << 16
MAX_STRANDS = (1 << 31) - (1 << 16)  # labels are int32, and the header strands need some

# version, flags, layers, d_sec, m, redundancy, lead, trail, salt, size; then their CRC-32
_FIELDS = struct.Struct(">BBBHHHBBI7s")
_ALPHABET, _COMPACT, _ROOTED, _ADDRESSED, _RESERVED = 0x03, 0x04, 0x08, 0x10, 0xE0
_MIN_STRANDS, _MIN_TILES = 8, 128


@dataclass(frozen=True)
class Header:
    scheme: Scheme
    size: int  # bytes in all blocks; 0 in a stream that has none yet

    def __post_init__(self) -> None:
        if 0 < self.size < MIN_SIZE:
            raise FormatError(f"an archive cannot be as small as {self.size} bytes")
        if self.blocks > MAX_BLOCKS or self.data_strands > MAX_STRANDS:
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
        return np.minimum(strands // self.scheme.stride, self.blocks - 1)  # type: ignore[no-any-return]

    @property
    def data_strands(self) -> int:
        return self.block(self.blocks - 1).end if self.size else 0

    @property
    def strands(self) -> int:
        return self.data_strands + self._layout[0]

    @property
    def symbols(self) -> int:
        """In all strands, without their primers."""
        count, length = self._layout
        return self.data_strands * self.scheme.length + count * length

    @property
    def _layout(self) -> tuple[int, int]:
        """The number and length of the header strands. A hardier archive has more of them."""
        tile = tiles.tile_length(self.scheme.alphabet == BINARY)
        length = max(self.scheme.length, tile)
        count = max(_MIN_STRANDS, -(-_MIN_TILES // (length // tile)))
        return count + 2 * count * self.scheme.redundancy // REDUNDANCY_UNIT, length

    def to_strands(self) -> Array:
        return tiles.write(self.to_bytes(), self.scheme.alphabet == BINARY, *self._layout)

    def to_bytes(self) -> bytes:
        scheme, shape = self.scheme, self.scheme.shape
        flags = ALPHABETS.index(scheme.alphabet) | _COMPACT * PARITIES.index(shape.parity)
        flags |= _ROOTED * shape.rooted | _ADDRESSED * scheme.addressed
        code = (shape.layers, shape.d_sec, shape.m, scheme.redundancy, scheme.lead, scheme.trail)
        fields = _FIELDS.pack(VERSION, flags, *code, scheme.salt, self.size.to_bytes(7, "big"))
        return fields + zlib.crc32(fields).to_bytes(4, "big")


def is_intact(message: bytes) -> bool:
    crc = zlib.crc32(message[:-4]).to_bytes(4, "big")
    return len(message) == tiles.MESSAGE_SIZE and message[-4:] == crc


def require_known(version: int) -> None:
    if version != VERSION:
        raise FormatError(
            f"this archive has format version {version}, and this dnacodec reads version {VERSION}"
        )


def parse(message: bytes) -> Header:
    if not is_intact(message):
        raise FormatError("the archive's header fails its checksum")
    version, flags, layers, d_sec, m, *fields, size = _FIELDS.unpack(message[:-4])
    require_known(version)
    if flags & _RESERVED or flags & _ALPHABET >= len(ALPHABETS):
        raise FormatError(f"this archive needs a feature that is unknown here: flags {flags:#04x}")
    try:
        shape = Shape(d_sec, m, layers, PARITIES[bool(flags & _COMPACT)], bool(flags & _ROOTED))
        scheme = Scheme(shape, ALPHABETS[flags & _ALPHABET], bool(flags & _ADDRESSED), *fields)
    except UsageError as error:
        raise FormatError(f"the archive's header is invalid: {error}") from error
    return Header(scheme, int.from_bytes(size, "big"))
