"""The alignments of a cluster's reads, which follow from where its contig is placed."""

import numpy as np

from dnacodec.format.leaves import Leaves
from dnacodec.inner.alignments import ALIGNMENT, Alignments
from dnacodec.outer.stretches import Stretches
from dnacodec.reads.clustering import Clusters
from dnacodec.runtime.arrays import Indices
from dnacodec.sequences import offsets_of

_SNAP = 3  # bases: a contig whose ends lie so near to those of its strand is that whole strand


def aligned(made: Clusters, leaves: Leaves, placements: Stretches, numbers: Indices) -> Alignments:
    """Return the alignments for the placements of a batch of contigs, which have these numbers."""
    contigs, length = numbers[placements.places["fragment"]], leaves.number * leaves.length
    sizes, firsts = made.sizes[contigs], offsets_of(made.sizes)[contigs]
    members = made.members[np.arange(sizes.sum()) + (firsts - offsets_of(sizes)[:-1]).repeat(sizes)]
    places, size = placements.places.repeat(sizes), made.contigs.lengths[contigs].repeat(sizes)

    # Both ends of each overlap: as bases of the read, and as columns of the strand.
    bases = np.stack([members["read_low"], members["read_high"]])
    bases = np.where(members["flip"], made.indexed.reads.lengths[members["read"]] - bases, bases)
    along = np.stack([members["low"], members["high"]])
    along = np.where(places["flip"], size - along, along)
    start = places["column"] - places["offset"] - leaves.lead
    is_whole = (abs(start) <= _SNAP) & (abs(start + size - length) <= _SNAP)
    columns = np.where(is_whole, along * length / size, along + start)
    slope = (bases[1] - bases[0]) / (columns[1] - columns[0])

    found = np.zeros(len(members), ALIGNMENT)
    found["read"], found["strand"] = members["read"], places["strand"]
    found["low"], found["high"] = np.sort(columns, axis=0).clip(0, length)
    found["column"] = (found["low"] + found["high"]) // 2
    found["at"] = np.rint(bases[0] + slope * (found["column"] - columns[0]))
    found["flip"], found["stretch"], found["chance"] = slope < 0, abs(slope), 1
    return found[found["low"] < found["high"]]
