"""Choosing the pieces of the rest that are worth piling: trimmed, and no deeper than is of use."""

from collections.abc import Iterator

import numpy as np

from dnacodec.decoder.store import PLACED, Batch, Rest
from dnacodec.errors import FormatError
from dnacodec.reads import trim
from dnacodec.reads.adapter import without_adapters
from dnacodec.reads.normalise import IN_A_SAMPLE, Depths, Settings
from dnacodec.reads.trim import Flanks, Pieces
from dnacodec.runtime.jit import Array
from dnacodec.runtime.workers import Workers
from dnacodec.sequences import Pool, PoolBuilder

MAX_BASES = 3 << 30  # that are piled at once; with their index they take about 3 bytes each


def sift(rest: Rest, thinning: Settings, workers: Workers) -> Pieces:
    # Parts of an abundant strand could pass for primers, so the sample is thinned first.
    sample = without_adapters(rest.sample(trim.SETTINGS.sample))
    flanks = trim.learn(sample.where(Depths(len(sample.symbols), IN_A_SAMPLE).keep_novel(sample)))
    depths = Depths(rest.symbols, thinning)

    def trimmed() -> Iterator[Pieces]:
        return workers.map(_trim, rest.batches(up_to=PLACED), flanks)

    thinned: list[Array] = []

    def keep_novel(pool: Pool) -> Array:
        thinned.append(depths.keep_novel(pool))
        return thinned[-1]

    everything = _collect((pieces, keep_novel(pieces.pool)) for pieces in trimmed())
    # Too many may be mostly foreign, and a read whose k-mers never recur can be in no pile.
    selected = everything or _collect(
        (pieces, kept & depths.recurring(pieces.pool))
        for pieces, kept in zip(trimmed(), thinned, strict=True)
    )
    if selected is None:
        raise FormatError(
            f"the reads that must be piled are beyond the limit of {MAX_BASES:,} bases"
        )
    return selected


def _collect(batches: Iterator[tuple[Pieces, Array]]) -> Pieces | None:
    """The chosen pieces of each batch, or None if they are too many. It always reads them all."""
    builder, sources, size = PoolBuilder(), bytearray(), 0
    for pieces, chosen in batches:
        pool = pieces.pool.where(chosen)
        size += len(pool.symbols)
        if size <= MAX_BASES:
            builder.add(pool)
            sources += pieces.sources[chosen].data
    return Pieces(builder.take(), np.frombuffer(sources, np.int64)) if size <= MAX_BASES else None


def _trim(flanks: Flanks, batch: Batch) -> Pieces:
    assert batch.numbers is not None
    pool, sources = trim.trim(flanks, without_adapters(batch.pool))
    return Pieces(pool, batch.numbers[sources])
