"""A supplement's files: further Reed-Solomon checks for a block. See formats/supplements.md."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from dnacodec.codes import reed_solomon
from dnacodec.codes.galois import ORDER
from dnacodec.errors import FormatError, printable
from dnacodec.format import blocks
from dnacodec.format import header as headers
from dnacodec.format.header import Header
from dnacodec.format.layout import Level, ceil_div

FOLDER_NAME = "supplement"
_NAME = re.compile(rf"{FOLDER_NAME}/([0-9a-f]{{52}})\.(\d{{1,5}})((?:\.\d{{1,5}}-\d{{1,5}})+)")


class Span(NamedTuple):
    """Which checks one file of a supplement holds."""

    header: Header  # of the archive that they are for
    block: int
    powers: tuple[range, ...]  # of α, for each level

    @property
    def path(self) -> str:
        """The file's path, which says all of that."""
        powers = "".join(f".{each.start}-{each.stop}" for each in self.powers)
        return f"{FOLDER_NAME}/{self.header.to_bytes().hex()}.{self.block}{powers}"

    @property
    def levels(self) -> list[tuple[Level, range]]:
        """Each level of the block, with its powers."""
        return list(zip(self.header.block(self.block).levels, self.powers, strict=True))

    @property
    def size(self) -> int:
        """The file's bytes."""
        return sum(2 * level.codewords * len(powers) for level, powers in self.levels)

    def checks_for(self, payload: bytes) -> bytes:
        """Return the file, given the block's payload."""
        coded = blocks.codewords_of(self.header.scheme, self.header.block(self.block), payload)
        return b"".join(
            reed_solomon.values(symbols, level.codewords, powers).astype(">u2").tobytes()
            for symbols, (level, powers) in zip(coded, self.levels, strict=True)
        )


def most_checks(level: Level) -> int:
    """Return the most checks that a codeword may have. With so many, all of it may be erased."""
    return min(ceil_div(level.symbols, level.codewords) + level.parity, ORDER)


def span_of(path: bytes, size: int) -> Span:
    """Return what a supplement's file holds, by its path and size, or raise FormatError."""
    if found := _NAME.fullmatch(path.decode(errors="replace")):
        header, block = headers.parse(bytes.fromhex(found[1])), int(found[2])
        powers = tuple(range(*map(int, each.split("-"))) for each in found[3].split(".")[1:])
        if block < header.blocks and len(powers) == len(header.scheme.parity.levels):
            span = Span(header, block, powers)
            are_in_range = all(
                level.parity <= own.start <= own.stop <= most_checks(level)
                for level, own in span.levels
            )
            if are_in_range and span.size == size:
                return span
    raise FormatError(f"a supplement's file is malformed: {printable(path[:100])}")


def extra_of(files: Iterable[tuple[Span, bytes]]) -> tuple[bytes, ...]:
    """Return each level's further checks, from some files for one block.

    They must follow the parity without a gap, so any beyond a gap are of no use.
    """
    parts: dict[int, list[tuple[int, Level, bytes]]] = {}
    for span, content in files:
        for number, (level, powers) in enumerate(span.levels):
            size = 2 * level.codewords * len(powers)
            parts.setdefault(number, []).append((powers.start, level, content[:size]))
            content = content[size:]
    extras = []
    for own in parts.values():
        extra = b""
        for start, level, checks in sorted(own):
            if (known := len(extra) - 2 * level.codewords * (start - level.parity)) >= 0:
                extra += checks[known:]
        extras.append(extra)
    return tuple(extras)
