"""What the start of an archive's ID says of its place in a tube. See formats/record.md."""

import zlib
from collections.abc import Container

from dnacodec.format.header import Header
from dnacodec.format.layout import REDUNDANCY_UNIT

_FREE_BITS = 16  # of an ID, after the prefix
CATALOGUE, SUPPLEMENT = 0xCA7A, 0x50BB
CATALOGUE_REDUNDANCY = 3  # three of its strands in four may be lost
SUPPLEMENT_DOUBLINGS = 4  # no profile's codewords are so long
GENERATIONS, _AFTER_GENERATION = 16, 12  # of supplements; and the bits of an ID that follow that


def is_catalogue(header: Header) -> bool:
    """Return whether an archive is a library's catalogue."""
    is_hardy = header.scheme.parity.redundancy >= CATALOGUE_REDUNDANCY * REDUNDANCY_UNIT
    return is_hardy and header.scheme.salt >> _FREE_BITS == CATALOGUE


def is_supplement(header: Header) -> bool:
    """Return whether an archive holds further parity for others."""
    is_long = header.scheme.parity.doublings == SUPPLEMENT_DOUBLINGS
    return is_long and header.scheme.salt >> _FREE_BITS == SUPPLEMENT


def generation_of(supplement: Header) -> int:
    """Return a supplement's generation, from 0. It may protect supplements of earlier ones."""
    return (supplement.scheme.salt >> _AFTER_GENERATION) % GENERATIONS


def may_follow(header: Header, first: Header) -> bool:
    """Return whether an archive's ID is like that of a later version of the set `first`."""
    is_primed = bool(header.scheme.lead or header.scheme.parity.reserve)  # as every set is
    return is_primed and header.scheme.salt >> _FREE_BITS == _prefix_after(first.scheme.salt)


def salt_of_set(hashed: int, taken: Container[int]) -> int:
    """Return a free salt near this hash, for a set's first version."""
    return _free(_ordinary(hashed >> _FREE_BITS), _FREE_BITS, hashed, taken)


def salt_of_version(first: int, hashed: int, taken: Container[int]) -> int:
    """Return the same for a later version of the set whose first has the salt `first`."""
    return _free(_prefix_after(first), _FREE_BITS, hashed, taken)


def salt_of_catalogue(hashed: int, taken: Container[int]) -> int:
    """Return the same for a catalogue."""
    return _free(CATALOGUE, _FREE_BITS, hashed, taken)


def salt_of_supplement(generation: int, hashed: int, taken: Container[int]) -> int:
    """Return the same for a supplement."""
    return _free(SUPPLEMENT * GENERATIONS + generation, _AFTER_GENERATION, hashed, taken)


def _prefix_after(first: int) -> int:
    return _ordinary(zlib.crc32(first.to_bytes(4)) >> _FREE_BITS)


def _ordinary(prefix: int) -> int:
    return prefix ^ (prefix in (CATALOGUE, SUPPLEMENT))


def _free(prefix: int, bits: int, hashed: int, taken: Container[int]) -> int:
    salts = (prefix << bits | (hashed + step) % (1 << bits) for step in range(1 << bits))
    return next(salt for salt in salts if salt not in taken)
