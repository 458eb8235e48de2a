"""The alignments of the stored reads, and the pieces of reads that they name."""

from collections.abc import Iterator
from functools import cached_property
from itertools import groupby

import numpy as np

from dnacodec.decoder.store import Batch, ReadStore
from dnacodec.format.leaves import Leaves
from dnacodec.inner.alignments import NO_ALIGNMENTS, Alignments, by_read, within
from dnacodec.inner.soft import pieces
from dnacodec.inner.soft.pieces import Pieces
from dnacodec.reads import trim
from dnacodec.reads.adapter import without_adapters
from dnacodec.reads.trim import Flanks
from dnacodec.runtime.arrays import Counts, Indices, Labels, Mask
from dnacodec.runtime.spool import Spool
from dnacodec.runtime.workers import Workers
from dnacodec.sequences import distinct

ANY_STRAND = -1
_MOST_DEPTH = 24  # reads along a strand: twice what decoding takes, as they lie unevenly


class AlignedReads:
    """Where each read that had errors lies. Its bases stay in the store until they are decoded.

    Most runs are restored with no decoding. So what is added and removed is only logged, on a disk
    if need be, until the alignments are asked for.
    """

    def __init__(self, strands: range, length: int) -> None:
        self._strands, self._most = strands, _MOST_DEPTH * length
        self._all = NO_ALIGNMENTS
        self._log: Spool[Alignments | Indices] = Spool()
        self.total = 0  # alignments that were ever added

    @cached_property
    def _bases(self) -> Counts:
        return np.zeros(len(self._strands), np.int32)

    @cached_property
    def _is_new(self) -> Mask:
        return np.zeros(len(self._strands), bool)

    @property
    def all(self) -> Alignments:
        """Every alignment."""
        for is_added, entries in groupby(self._log.take(0), lambda entry: entry.ndim == 1):
            if is_added:
                self._all = np.concatenate([self._all, *entries])
                continue
            reads, strands = np.concatenate(list(entries)).T
            is_gone = np.isin(self._all["read"], reads[strands == ANY_STRAND])
            is_gone |= np.isin(self._all["read"] << 32 | self._all["strand"], reads << 32 | strands)
            gone, self._all = self._all[is_gone], self._all[~is_gone]
            np.subtract.at(
                self._bases, gone["strand"] - self._strands.start, gone["high"] - gone["low"]
            )
        return self._all

    def add(self, found: Alignments) -> None:
        """Keep alignments, whose reads are numbered as in the store, unless a strand has plenty."""
        found = found[self._bases[found["strand"] - self._strands.start] < self._most]
        rows = found["strand"] - self._strands.start
        np.add.at(self._bases, rows, found["high"] - found["low"])
        self.total += len(found)
        self._log.add(0, found, found.nbytes)

    def note_new(self, strands: Labels) -> None:
        """Note that these strands have gained a read."""
        self._is_new[strands - self._strands.start] = True

    def remove(self, reads: Indices, strands: Indices | int = ANY_STRAND) -> None:
        """Forget the alignments of these reads: each to its one of the `strands`, or to any."""
        if len(reads):
            pairs = np.column_stack([reads, np.broadcast_to(strands, len(reads))])
            self._log.add(0, pairs, pairs.nbytes)

    def take_new_strands(self) -> Mask:
        """Return which strands have gained a read since this was last called."""
        is_new, self._is_new = self._is_new, np.zeros_like(self._is_new)
        return is_new

    def close(self) -> None:
        """Free the memory and the temporary file."""
        self._log.close()


def pieces_of(
    found: Alignments, reads: ReadStore, leaves: Leaves, flanks: Flanks | None, workers: Workers
) -> Iterator[Pieces]:
    """Yield the pieces of these alignments, a batch of the store at a time."""
    found = by_read(found)
    jobs = ((batch, within(found, batch.numbers)) for batch in reads.take(distinct(found["read"])))
    return workers.map(_cut, jobs, leaves, flanks)


def _cut(leaves: Leaves, flanks: Flanks | None, job: tuple[Batch, Alignments]) -> Pieces:
    (reads, numbers), found = job
    if leaves.lead + leaves.number * leaves.length == leaves.width:  # no primer bounds the strand
        reads = without_adapters(reads)
    inserts = pieces.NO_SPANS if flanks is None else trim.spans_of(flanks, reads, trim.UNCUT)
    return pieces.cut(leaves, reads, numbers, found, inserts)
