"""The stretches of the stored reads that no strand explains yet, for the dearer seeds to try."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dnacodec.decoder.state import State
from dnacodec.decoder.store import Batch
from dnacodec.inner import alignments
from dnacodec.inner.alignments import NO_ALIGNMENTS, Alignments
from dnacodec.reads import trim
from dnacodec.reads.trim import Flanks
from dnacodec.runtime.arrays import Indices
from dnacodec.sequences import Pool, spans


class Task(NamedTuple):
    """Some reads, and the alignments that they already have."""

    reads: Pool
    aligned: Alignments

    def spans(self, flanks: Flanks | None, length: int) -> Indices:
        """Return what no aligned strand of `length` explains, and with `flanks`, no primer either.

        A row is a read, and a range in the pool's symbols.
        """
        spans = trim.spans_of(flanks, self.reads, trim.UNCUT) if flanks else self.reads.spans()
        return alignments.unexplained(self.reads, spans, self.aligned, length)


def tasks(state: State, bases: int, since: int = 0) -> Iterator[tuple[Batch, Task]]:
    """Yield tasks of about so many bases, each with its batch of the store.

    They have the reads that are unplaced, or that may hold half a strand more than one. Only those
    count that came once `since` were stored.
    """
    roomy = state.header.scheme.width + state.header.scheme.length // 2
    found = (
        alignments.by_read(state.aligned.all) if state.reads.count_stored(roomy) else NO_ALIGNMENTS
    )
    for pool, numbers in state.reads.with_room(roomy, since):
        for low, high in spans(pool.offsets, bases):
            batch = Batch(pool.take(np.arange(low, high)), numbers[low:high])
            yield batch, Task(batch.pool, alignments.within(found, batch.numbers))
