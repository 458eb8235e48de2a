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
        ("at", np.int32),  # the same spot in the read as it was sequenced: the bases before it
        ("chance", np.float32),  # that the read is from that strand
        # Bases of the read for each column, if it was aligned from end to end; or else 0.
        ("stretch", np.float32),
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


def unexplained(reads: Pool, spans: Indices, found: Alignments, length: int) -> Indices:
    """Return the parts of spans that no aligned strand of `length` covers.

    A row of `spans`, and of the result, is a read and a range in reads.symbols.
    """
    starts, ends = reads.offsets[found["read"]], reads.offsets[found["read"] + 1]
    low = starts + found["at"] - np.where(found["flip"], length - found["column"], found["column"])
    # A sweep, in which a span counts one and a strand two. So a depth of one is unexplained.
    edges = np.concatenate(
        [*spans.T[1:], low.clip(starts, ends), (low + length).clip(starts, ends)]
    )
    steps = np.repeat([1, -1, 2, -2], [len(spans), len(spans), len(found), len(found)])
    order = np.argsort(edges, kind="stable")
    edges, depths = edges[order], np.cumsum(steps[order])
    free = np.flatnonzero((depths[:-1] == 1) & (np.diff(edges) > 0))
    owners = np.searchsorted(reads.offsets, edges[free], "right") - 1
    return np.column_stack([owners, edges[free], edges[free + 1]])


def cut_up(spans: Indices, length: int) -> Indices:
    """Return each span cut into as many equal parts as it holds strands of `length`, about."""
    owners, firsts, ends = spans.T
    counts = np.maximum(np.rint((ends - firsts) / length).astype(np.int64), 1)
    each, firsts = ((ends - firsts) / counts).repeat(counts), firsts.repeat(counts)
    numbers = np.arange(len(firsts)) - offsets_of(counts)[:-1].repeat(counts)
    cuts = (firsts + np.rint(each * (numbers + end)).astype(np.int64) for end in (0, 1))
    return np.column_stack([owners.repeat(counts), *cuts])


def by_read(found: Alignments) -> Alignments:
    """Return the alignments in the order of their reads."""
    return found[np.argsort(found["read"], kind="stable")]


def within(found: Alignments, reads: Indices) -> Alignments:
    """Return the alignments of these reads, numbered from 0. Both are in the reads' order."""
    low, high = (bisect_left(found["read"], read) for read in (reads[0], reads[-1] + 1))
    own = found[low:high][np.isin(found["read"][low:high], reads)]
    own["read"] = np.searchsorted(reads, own["read"])
    return own
