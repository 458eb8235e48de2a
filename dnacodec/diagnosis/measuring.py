"""Measuring the channel: once a block is restored, its true strands can be held against the reads.

Errors and lengths come from a sample of the reads. Depth counts every read: mapping counted those
that it dropped, and the others are in the read store.
"""

from typing import NamedTuple

import numpy as np

from dnacodec.decoder.loop import Decoded
from dnacodec.format import blocks
from dnacodec.reads import alignment, cycles, recognise
from dnacodec.reads.adapter import without_adapters
from dnacodec.reads.alignment import Pairs
from dnacodec.reads.noise import ERRED, Noise, Rates, estimate, independent
from dnacodec.reads.recognise import Known
from dnacodec.reports import ChannelReport
from dnacodec.runtime.arrays import Counts, Floats
from dnacodec.runtime.workers import Workers
from dnacodec.sequences import Pool, joined, pool_of_strands

_TASK = 1 << 18  # bases
_SHORTEST = 32  # bases: a shorter fragment may go unrecognised, and so is not called foreign
_ALLOWED_FOR = Rates(0.007, 0.007, 0.007)  # where no stage had to learn the noise
_ROUNDS = 6  # of Baum-Welch, on the first task: the rates then move by under a hundredth


class Measured(NamedTuple):
    """The channel's report, and the numbers behind its plots."""

    report: ChannelReport
    depths: Counts  # [strand]: its reads
    errors: Floats  # [position, kind]: the number to be expected in the sample
    bases: Counts  # [position]: in the sample


def can_measure(decoded: Decoded) -> bool:
    """Return whether a section's reads are at hand, and are unlabelled DNA."""
    return bool(decoded.view and not decoded.view.reads.labelled and not decoded.view.reads.binary)


def measure(decoded: Decoded, index: int, payload: bytes, workers: Workers) -> Measured:
    """Align a section's reads to the true strands of one restored block, and count what differs."""
    assert decoded.view
    header, reads, dropped = decoded.header, decoded.view.reads, decoded.view.depths
    block, length = header.block(index), header.scheme.length
    rows = blocks.encode(header.scheme, index, payload), header.to_strands()
    noise = max(decoded.noise or independent(_ALLOWED_FOR), independent(_ALLOWED_FOR), key=_total)
    strands = recognise.known(joined(pool_of_strands(each, 0, False) for each in rows), noise)

    sample = without_adapters(reads.sample.pool)
    parts = list(workers.map(_align, list(sample.batches(_TASK)) or [sample], strands))
    noise = alignment.fit(noise, max(parts, key=lambda pairs: len(pairs.columns)), _ROUNDS)
    events, errors = alignment.count_all(noise, parts, workers)
    rates, after_error = estimate(events).rates, events.steps[ERRED, 0].sum()
    columns = np.concatenate([pairs.columns for pairs in parts])
    spans = np.concatenate([pairs.truths.lengths for pairs in parts])
    entering, leaving = (
        np.bincount(at, minlength=length)[:length] for at in (columns, columns + spans)
    )

    depths, too_short = dropped.dropped(range(block.first, block.end)), 0
    own = float(dropped.dropped_total)
    pools = (without_adapters(batch.pool) for batch in reads.in_use())
    batches = ((pool.lengths, pool) for pool in pools)
    for lengths, seen in workers.paired(recognise.recognise, batches, strands):
        found = seen.members["read"]
        depths += np.bincount(found[found < block.strands], minlength=block.strands)
        numbers, firsts = np.unique(seen.reads, return_index=True)
        in_block = np.count_nonzero(found[firsts] < block.strands)
        # This block's reads stand for those of the others.
        own += len(numbers) - in_block + in_block * len(header.numbers) / block.strands
        too_short += int(np.count_nonzero(np.delete(lengths, numbers) < _SHORTEST))

    quantiles = np.quantile(spans if len(spans) else [0], [0.1, 0.5, 0.9], method="inverted_cdf")
    report = ChannelReport(
        substitution=rates.substitution,
        insertion=rates.insertion,
        deletion=rates.deletion,
        reads_per_strand=float(depths.mean()),
        reads_spread=float(depths.std()),
        unseen=float(np.mean(depths == 0)),
        lengths=tuple(map(int, quantiles)),
        foreign=float(max(1 - own / max(reads.fragments - too_short, 1), 0)),
        burst=float(events.errors[ERRED].sum() / max(after_error, 1)),
        read_length=cycles.cut_at(reads.sample.pool, header.scheme.width),
    )
    errors = np.pad(errors, ((0, length), (0, 0)))[:length]
    return Measured(report, depths, errors, np.cumsum(entering - leaving))


def _total(noise: Noise) -> float:
    return noise.rates.total


def _align(strands: Known, reads: Pool) -> Pairs:
    return recognise.pairs_of(strands, reads, recognise.recognise(strands, reads))
