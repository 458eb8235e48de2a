"""Measuring the channel: once a block is restored, its true strands can be held against the reads.

Errors and lengths come from a sample of the reads. Depth counts every read: mapping counted those
that it dropped, and the others are in the read store.
"""

from typing import NamedTuple

import numpy as np

from dnacodec.channel.damage import misread
from dnacodec.decoder.loop import Decoded
from dnacodec.format import blocks
from dnacodec.reads import recognise
from dnacodec.reads.adapter import without_adapters
from dnacodec.reads.errors import Rates, rates_of
from dnacodec.reads.recognise import Known, Seen
from dnacodec.reports import ChannelReport
from dnacodec.runtime.arrays import Counts
from dnacodec.runtime.workers import Workers
from dnacodec.sequences import Pool, joined, pool_of_strands

_TASK = 1 << 18  # bases
_SHORTEST = 32  # bases: a shorter fragment may go unrecognised, and so is not called foreign
_LEAST_NOISE = 0.02  # that is allowed for, where no cluster has shown more
# An alignment finds fewer errors than there were, and of other kinds. Above this rate that matters,
# so rates are sought at which simulated reads give the counts that the real ones gave.
_BIASED = 0.02
_CORRECTIONS, _SIMULATED_BASES = 4, 200_000


class Measured(NamedTuple):
    """The channel's report, and the numbers behind its plots."""

    report: ChannelReport
    depths: Counts  # [strand]: its reads
    errors: Counts  # [position, kind]: as aligned


def can_measure(decoded: Decoded) -> bool:
    """Return whether a section's reads are at hand, and are unlabelled DNA."""
    return decoded.reads is not None and not decoded.reads.labelled and not decoded.reads.binary


def measure(decoded: Decoded, index: int, payload: bytes, workers: Workers) -> Measured:
    """Align a section's reads to the true strands of one restored block, and count what differs."""
    header, reads, dropped = decoded.header, decoded.reads, decoded.depths
    assert reads and dropped
    block = header.block(index)
    rows = blocks.encode(header.scheme, index, payload), header.to_strands()
    pools = [pool_of_strands(strands, 0, False) for strands in rows]
    noise = max(decoded.error_rate or 0, _LEAST_NOISE)
    strands = recognise.known(joined(pools), noise)

    sample = _recognise(strands, without_adapters(reads.sample.pool), workers)
    rates = rates_of(sample.errors.sum(axis=0))
    if rates.total > _BIASED:
        rates = _corrected(rates, strands, pools[0], workers)

    depths, too_short = dropped.dropped(range(block.first, block.end)), 0
    own = float(dropped.dropped_total)
    for seen, lengths in workers.map(_count, (batch.pool for batch in reads.in_use()), strands):
        depths += seen.reads[: block.strands]
        # This block's reads stand for those of the others.
        in_block = np.count_nonzero((seen.first >= 0) & (seen.first < block.strands))
        own += np.count_nonzero(seen.first >= block.strands)
        own += in_block * len(header.numbers) / block.strands
        too_short += int(np.count_nonzero((seen.first < 0) & (lengths < _SHORTEST)))

    quantiles = np.searchsorted(
        sample.lengths.cumsum(), sample.lengths.sum() * np.array([0.1, 0.5, 0.9])
    )
    report = ChannelReport(
        substitution=rates.substitution,
        insertion=rates.insertion,
        deletion=rates.deletion,
        reads_per_strand=float(depths.mean()),
        reads_spread=float(depths.std()),
        unseen=float(np.mean(depths == 0)),
        lengths=tuple(quantiles.tolist()),
        foreign=float(max(1 - own / max(reads.fragments - too_short, 1), 0)),
    )
    return Measured(report, depths, sample.errors[: header.scheme.length])


def _count(strands: Known, reads: Pool) -> tuple[Seen, Counts]:
    return recognise.recognise(strands, False, reads), reads.lengths


def _recognise(strands: Known, reads: Pool, workers: Workers) -> Seen:
    parts = list(
        workers.map(recognise.recognise, list(reads.batches(_TASK)) or [reads], strands, True)
    )
    return Seen(
        reads=np.sum([part.reads for part in parts], axis=0),
        first=np.concatenate([part.first for part in parts]),
        lengths=np.sum([part.lengths for part in parts], axis=0),
        errors=np.sum([part.errors for part in parts], axis=0),
    )


def _corrected(observed: Rates, strands: Known, data: Pool, workers: Workers) -> Rates:
    count = _SIMULATED_BASES // int(data.lengths[0]) + 1
    originals, rates = data.take(np.arange(count) % data.fragments), np.array(observed)
    for _ in range(_CORRECTIONS):
        reads = misread(originals, *Rates(*rates), np.random.default_rng(0))
        simulated = rates_of(_recognise(strands, reads, workers).errors.sum(axis=0))
        rates = (rates + np.subtract(observed, simulated)).clip(0, 1 / 3)
    return Rates(*rates.tolist())
