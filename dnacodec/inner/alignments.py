"""Alignments: what every mapper says of a read, so that the read can be decoded later.

An alignment joins an interval of a read to an interval of a strand, and a read may have several.
That one rule covers fragments, long strands, concatemers and rolling circles.
"""

from bisect import bisect_left
from typing import Annotated

import numpy as np

from dnacodec.outer.stretches import Stretches
from dnacodec.runtime.arrays import Counts, Indices, Records
from dnacodec.sequences import Pool, offsets_of

ALIGNMENT = np.dtype(
    [
        ("read", np.int64),  # its number in a batch, or in the read store
        ("strand", np.int32),
        ("low", np.int32),  # the interval of the strand, in columns after any primer
        ("high", np.int32),
        ("column", np.int32),  # where the read is sure to be in step with the strand
        (
            "at",
            np.int32,
        ),  # the same spot in the read, as it was sequenced: so many bases precede it
        ("chance", np.float32),  # that the read is from that strand
        ("flip", np.bool_),  # the read lies reverse-complemented
    ],
    align=True,
)
Alignments = Annotated[Records, ALIGNMENT]
NO_ALIGNMENTS = np.zeros(0, ALIGNMENT)


def of_placements(placements: Stretches, lead: int, lengths: Counts) -> Alignments:
    """Return the alignments of placements, whose reads have these lengths."""
    places = placements.places
    found = np.zeros(len(places), ALIGNMENT)
    found["read"], found["strand"] = places["fragment"], places["strand"]
    found["flip"] = places["flip"]
    found["low"] = places["column"] - lead
    found["high"], found["column"] = found["low"] + places["length"], places["seed"] - lead
    offsets = places["offset"] + places["seed"] - places["column"]
    found["at"] = np.where(places["flip"], lengths[places["fragment"]] - offsets, offsets)
    found["chance"] = 1  # a placement that is wrong is retracted once known symbols expose it
    return found


def unexplained(reads: Pool, inserts: Indices, found: Alignments, length: int) -> Indices:
    """Return the parts of inserts that no aligned strand of `length` covers, cut into such strands.

    A row of `inserts`, and of the result, is a read and a range in reads.symbols.
    """
    starts, ends = reads.offsets[found["read"]], reads.offsets[found["read"] + 1]
    before = np.where(found["flip"], length - found["column"], found["column"])
    low = starts + found["at"] - before
    size = len(reads.symbols)
    is_free = _depths(low.clip(starts, ends), (low + length).clip(starts, ends), size) == 0
    is_free &= _depths(inserts[:, 1], inserts[:, 2], size) > 0
    follows = np.append(False, is_free[:-1]) & is_free
    follows[inserts[:, 1]] = False
    firsts = np.flatnonzero(is_free & ~follows)
    lengths = np.flatnonzero(is_free & ~np.append(follows[1:], False)) + 1 - firsts
    counts = np.maximum(np.rint(lengths / length).astype(np.int64), 1)
    firsts, each = firsts.repeat(counts), (lengths / counts).repeat(counts)
    numbers = np.arange(len(firsts)) - offsets_of(counts)[:-1].repeat(counts)
    cuts = (firsts + np.rint(each * (numbers + end)).astype(np.int64) for end in (0, 1))
    return np.column_stack([np.searchsorted(reads.offsets, firsts, "right") - 1, *cuts])


def _depths(starts: Indices, ends: Indices, size: int) -> Counts:
    """The number of these ranges that hold each position."""
    edges = np.bincount(starts, minlength=size + 1) - np.bincount(ends, minlength=size + 1)
    return np.cumsum(edges[:-1], dtype=np.int32)


def by_read(found: Alignments) -> Alignments:
    """Return the alignments in the order of their reads."""
    return found[np.argsort(found["read"], kind="stable")]


def within(found: Alignments, reads: Indices) -> Alignments:
    """Return the alignments of these reads, numbered from 0. Both are in the reads' order."""
    low, high = (bisect_left(found["read"], read) for read in (reads[0], reads[-1] + 1))
    own = found[low:high][np.isin(found["read"][low:high], reads)]
    own["read"] = np.searchsorted(reads, own["read"])
    return own
