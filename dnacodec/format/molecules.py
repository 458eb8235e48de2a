"""Molecules: strands end to end, between one pair of primers. See formats/molecules.md."""

from typing import NamedTuple

import numpy as np

from dnacodec.errors import UsageError, require_range
from dnacodec.format.header import Header
from dnacodec.format.layout import ceil_div
from dnacodec.format.primers import Primers
from dnacodec.format.scheme import Scheme
from dnacodec.runtime.arrays import Indices
from dnacodec.sequences import UNLABELLED, Pool, offsets_of

LONGEST = 1 << 20  # nt: each edit for the rules screens its whole molecule again


class Molecules(NamedTuple):
    """The molecules of one archive."""

    number: int
    longest: int  # nt, with the primers


def strands_in_each(scheme: Scheme, primers: Primers, join: int) -> int:
    """Return the most strands in a molecule of `join` nt. Raise UsageError if they cannot join."""
    flanks = sum(map(len, primers))
    if scheme.version == 1:
        raise UsageError("molecules of several strands need format 2")
    if scheme.binary:
        raise UsageError("molecules of several strands need a DNA alphabet")
    if scheme.length < max(scheme.header_length, flanks + 1):
        raise UsageError(
            f"strands of {scheme.length} nt are too short to join: they must be longer than both "
            f"primers together, and have {scheme.header_length} nt or more"
        )
    require_range("a molecule's length, with any primers,", join, scheme.length + flanks, LONGEST)
    return (join - flanks) // scheme.length


def lay_out(data: int, headers: int, each: int) -> list[Indices]:
    """Return what one block's molecules hold, as tables of [molecule, place]: one for each length.

    The data strands count from 0, and header strand number i stands as ~i.
    """
    total = data + headers
    slots, is_header = np.empty(total, np.int64), np.zeros(total, bool)
    is_header[(2 * np.arange(headers) + 1) * total // (2 * max(headers, 1))] = True
    slots[is_header], slots[~is_header] = ~np.arange(headers), np.arange(data)
    size, longer = divmod(total, ceil_div(total, each))
    first, second = np.split(slots, [longer * (size + 1)])
    return [
        table for table in (first.reshape(-1, size + 1), second.reshape(-1, size)) if len(table)
    ]


def in_block(header: Header, index: int, each: int) -> int:
    """Return the number of molecules that are written with one block."""
    return ceil_div(header.strands_with(index), each)


def of_archive(header: Header, primers: Primers, join: int) -> Molecules:
    """Return the number and the length of an archive's molecules."""
    each, blocks = strands_in_each(header.scheme, primers, join), range(header.blocks)
    most = max(ceil_div(header.strands_with(i), in_block(header, i, each)) for i in blocks)
    longest = most * header.scheme.length + sum(map(len, primers))
    return Molecules(sum(in_block(header, index, each) for index in blocks), longest)


def with_primers(pool: Pool, primers: Primers, length: int) -> Indices:
    """Return the numbers of the sequences that have these primers, around strands of `length`."""
    inside = pool.lengths - sum(map(len, primers))
    rows = np.flatnonzero((inside > 0) & (inside % length == 0))
    for primer, starts in (
        (primers.lead, pool.offsets[:-1]),
        (primers.trail, pool.offsets[1:] - len(primers.trail)),
    ):
        rows = rows[(pool.symbols[starts[rows, None] + np.arange(len(primer))] == primer).all(1)]
    return rows


def cut_up(molecules: Pool, lead: int, length: int) -> Pool:
    """Return the strands of `length` that follow each molecule's first `lead` bases."""
    counts = (molecules.lengths - lead).clip(0) // length
    places = np.arange(counts.sum()) - offsets_of(counts)[:-1].repeat(counts)
    starts = molecules.offsets[:-1].repeat(counts) + lead + length * places
    labels = np.full(len(starts), UNLABELLED, np.int32)
    return molecules.cut(starts, np.full(len(starts), length), labels, None)
