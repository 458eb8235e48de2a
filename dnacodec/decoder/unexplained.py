"""The stretches of the stored reads that no strand explains yet, for the dearer seeds to try."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dnacodec.decoder.state import State
from dnacodec.inner import alignments
from dnacodec.inner.alignments import Alignments
from dnacodec.reads import trim
from dnacodec.reads.adapter import without_adapters
from dnacodec.reads.trim import Flanks
from dnacodec.runtime.arrays import Indices
from dnacodec.sequences import Pool, spans


class Task(NamedTuple):
    """Some reads, and the alignments that they already have."""

    reads: Pool
    aligned: Alignments

    def inserts(self, flanks: Flanks, length: int, least: int) -> tuple[Pool, Indices]:
        """Return the reads without adapters, and their unexplained inserts of at least `least`.

        An insert is a read and a range in the pool's symbols, for one strand of `length`.
        """
        reads = without_adapters(self.reads)
        between = trim.spans_of(flanks, reads, trim.UNCUT)
        inserts = alignments.unexplained(reads, between, self.aligned, length)
        return reads, inserts[inserts[:, 2] - inserts[:, 1] >= least]


def tasks(state: State, least: int, bases: int, since: int = 0) -> Iterator[tuple[Indices, Task]]:
    """Yield tasks of about so many bases, each with the numbers of its reads in the store.

    They have the reads that may hold `least` unexplained bases, and came once `since` were stored.
    """
    found = alignments.by_read(state.aligned.all)
    for pool, numbers in state.reads.with_room(state.header.scheme.width + least, since):
        is_long = pool.lengths >= least
        pool, numbers = pool.where(is_long), numbers[is_long]
        for low, high in spans(pool.offsets, bases):
            own = alignments.within(found, numbers[low:high])
            yield numbers[low:high], Task(pool.take(np.arange(low, high)), own)
