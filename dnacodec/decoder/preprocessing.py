"""Preparing stored reads for clustering: trim them, split concatemers, and normalise depth."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dnacodec.decoder.store import Batch, ReadStore
from dnacodec.errors import FormatError
from dnacodec.reads import normalise, trim
from dnacodec.reads.adapter import without_adapters
from dnacodec.reads.normalise import IN_A_SAMPLE, Depths
from dnacodec.reads.trim import Flanks, Pieces
from dnacodec.runtime.arrays import Mask
from dnacodec.runtime.workers import Workers
from dnacodec.sequences import Pool, PoolBuilder

MAX_BASES = 3 << 30  # that are clustered at once; with their index they take about 3 bytes each
_WORTH_LEAVING = 0.3  # of the reads: fewer are not worth an instalment of their own


def learn_flanks(sample: Pool) -> Flanks:
    """Return the primers and adapters in a sample of reads that are cut at Illumina's adapter."""
    # Parts of an abundant strand could pass for primers, so the sample is normalised first.
    return trim.learn(sample.where(Depths(len(sample.symbols), IN_A_SAMPLE).keep_novel(sample)))


class Prepared(NamedTuple):
    """The pieces of stored reads that are worth clustering."""

    pieces: Pieces
    is_partial: bool  # further reads wait for a later instalment


def preprocess(
    reads: ReadStore, depth: normalise.Settings, instalment: float, workers: Workers
) -> Prepared:
    """Return about `instalment` bases of the reads in use, or all if that is most of them."""
    flanks = learn_flanks(without_adapters(reads.stored_sample(trim.SETTINGS.sample)))
    depths, chosen, is_novel = Depths(reads.stored_symbols, depth), _Collection(), []
    left = in_use = reads.count_in_use()
    for count, pieces in workers.paired(_trim, _counted(reads), flanks):
        is_novel.append(depths.keep_novel(pieces.pool))
        chosen.add(pieces, is_novel[-1])
        left -= count
        if chosen.bases >= instalment and left > _WORTH_LEAVING * in_use:
            return Prepared(chosen.take(), is_partial=True)
    if chosen.bases > MAX_BASES:
        # They may be mostly foreign, and a read whose k-mers never recur can be in no cluster.
        chosen, again = _Collection(), workers.paired(_trim, _counted(reads), flanks)
        for (_, pieces), kept in zip(again, is_novel, strict=True):
            chosen.add(pieces, kept & depths.recurring(pieces.pool))
    if chosen.bases > MAX_BASES:
        raise FormatError(
            f"the reads that must be clustered are beyond the limit of {MAX_BASES:,} bases"
        )
    return Prepared(chosen.take(), is_partial=False)


class _Collection:
    """Pieces from many batches. Beyond the limit they are only counted."""

    def __init__(self) -> None:
        self._builder, self._sources = PoolBuilder(), bytearray()
        self.bases = 0

    def add(self, pieces: Pieces, chosen: Mask) -> None:
        pool = pieces.pool.where(chosen)
        self.bases += len(pool.symbols)
        if self.bases <= MAX_BASES:
            self._builder.add(pool)
            self._sources += pieces.sources[chosen].data

    def take(self) -> Pieces:
        return Pieces(self._builder.take(), np.frombuffer(self._sources, np.int64))


def _counted(reads: ReadStore) -> Iterator[tuple[int, Batch]]:
    return ((batch.pool.fragments, batch) for batch in reads.in_use())


def _trim(flanks: Flanks, batch: Batch) -> Pieces:
    pool, sources = trim.trim(flanks, without_adapters(batch.pool))
    return Pieces(pool, batch.numbers[sources])
