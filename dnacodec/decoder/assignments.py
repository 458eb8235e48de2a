"""The noisy reads that are mapped to strands, and the model of the noise that mapped them.

They wait by block, on a disk if need be, until their strands are decoded.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dnacodec.format.header import Header
from dnacodec.inner.soft.decoding import MOST_READS
from dnacodec.reads.noise import Noise
from dnacodec.reads.trim import Flanks
from dnacodec.runtime.arrays import Counts, Floats, Indices, Labels, Mask
from dnacodec.runtime.spool import Spool
from dnacodec.sequences import Pool, groups, joined


class Assigned(NamedTuple):
    """Reads that are cut to their strands and oriented. Each is labelled with its strand."""

    reads: Pool
    chances: Floats  # [read]: that it is from that strand
    numbers: Indices  # [read]: in the read store

    def take(self, which: Indices) -> "Assigned":
        """Return the reads with these indices, in that order."""
        return Assigned(self.reads.take(which), self.chances[which], self.numbers[which])


class Assignments:
    """What soft mapping has learned and found, for one section of an archive."""

    def __init__(self, header: Header, strands: range) -> None:
        self._header, self._strands = header, strands
        self._blocks: Spool[Assigned] = Spool()
        self.noise: Noise | None = None
        self.flanks: Flanks | None = None
        self.share = 0.0  # of a sample of the reads, that could be mapped
        self.learned_from = 0  # reads that had arrived
        self.has_changed = False  # some strand has gained a read since it was decoded
        # The reads that were stored, and the cells that were known, at the last try in the gaps.
        self.tried_in_gaps = self.known_in_gaps = 0

    @cached_property
    def _reads(self) -> Counts:
        return np.zeros(len(self._strands), np.int32)

    @cached_property
    def _is_new(self) -> Mask:
        return np.zeros(len(self._strands), bool)

    @cached_property
    def _is_settled(self) -> Mask:
        return np.zeros(len(self._strands), bool)

    def are_settled(self, strands: Labels) -> Mask:
        """Return which of these strands are decoded beyond doubt, or have all the reads of use."""
        rows = strands - self._strands.start
        are_settled: Mask = self._is_settled[rows] | (self._reads[rows] >= MOST_READS)
        return are_settled

    def add(self, assigned: Assigned) -> None:
        """Keep reads until their strands are decoded."""
        rows = assigned.reads.labels - self._strands.start
        np.add.at(self._reads, rows, np.int32(1))
        self._is_new[rows] = True
        self.has_changed |= len(rows) > 0
        for index, which in groups(self._header.blocks_of(assigned.reads.labels)):
            share = assigned.take(which)
            self._blocks.add(index, share, share.reads.nbytes)

    def take_due(self, index: int, is_all_due: bool) -> Assigned | None:
        """Return the reads of a block's strands that are in doubt and have gained a read.

        With `is_all_due` they need not have. The reads are in order, the surest of a strand first.
        """
        parts = list(self._due_parts(index, is_all_due))
        if not parts:
            return None
        pools, chances, numbers = zip(*parts, strict=True)
        due = Assigned(joined(pools), np.concatenate(chances), np.concatenate(numbers))
        self._is_new[due.reads.labels - self._strands.start] = False
        return due.take(np.lexsort((-due.chances, due.reads.labels)))

    def settle(self, strands: Labels) -> None:
        """Note that these strands are decoded beyond doubt."""
        self._is_settled[strands - self._strands.start] = True

    def close(self) -> None:
        """Free the memory and the temporary file."""
        self._blocks.close()

    def _due_parts(self, index: int, is_all_due: bool) -> Iterator[Assigned]:
        for part in self._blocks.read(index):
            rows = part.reads.labels - self._strands.start
            is_due = ~self._is_settled[rows] & (is_all_due | self._is_new[rows])
            if is_due.any():
                yield part.take(np.flatnonzero(is_due))
