"""Measuring the channel: holding reads against the true strands, once those are known.

Errors and lengths come from a sample of the reads. Depth counts every read.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from dnacodec.decoder.driver import Decoded
from dnacodec.format import blocks
from dnacodec.reads import alignment, cycles, recognise
from dnacodec.reads.adapter import without_adapters
from dnacodec.reads.alignment import Pairs
from dnacodec.reads.distance import edit_distances
from dnacodec.reads.noise import (
    DELETION,
    ERRED,
    INSERTION,
    SUBSTITUTION,
    Events,
    Noise,
    Rates,
    estimate,
    independent,
)
from dnacodec.reads.recognise import Known
from dnacodec.reports import ChannelReport, PositionReport
from dnacodec.runtime.arrays import Counts, Floats
from dnacodec.runtime.workers import Workers
from dnacodec.sequences import Pool, joined, pool_of_strands

_TASK = 1 << 18  # bases
_SHORTEST = 32  # bases: a shorter fragment may go unrecognised, and so is not called foreign
_WHOLE = 0.9  # the share of a strand's length below which a piece of it is a fragment
_BROKEN = 0.25  # the share of fragments among the pieces from which a pool counts as broken
_END_PIECES = 0.8  # a quantile of the fragments' flanks that falls among those with a primer
_ALLOWED_FOR = Rates(0.007, 0.007, 0.007)  # where no stage had to learn the noise
_WORST = Rates(0.06, 0.06, 0.06)  # that is allowed for while nothing is known of the reads
_ROUNDS = 7  # of Baum-Welch: the rates then move by under a hundredth
_FITTED = 60_000  # bases for those rounds. They only give a start to the count of the whole sample.


class StrandCounts(NamedTuple):
    """What some reads hold of each strand."""

    reads: Counts  # [strand]: a fragment counts as one, and a concatemer for each of its strands
    firsts: Counts  # [strand]: the reads in which it is the first
    bases: Counts  # [strand]: of it, in all its reads; if errors are counted
    errors: Counts  # [strand]: their edit distance from it; likewise
    too_short: int  # reads in which nothing was found, nor could be


class Measured(NamedTuple):
    """The channel's report, and the reads of each strand."""

    report: ChannelReport
    depths: Counts
    noise: Noise  # that was allowed for in finding the reads


class _Errors(NamedTuple):
    """What a sample of the reads shows."""

    events: Events
    by_position: Floats  # [position, kind]: the errors to be expected
    columns: Counts  # [aligned read]: where it begins in its strand
    spans: Counts  # [aligned read]: the bases of the strand that it holds
    flank: int  # bases of adapters and primers beside a fragment; 0 if few strands are broken


def can_measure(decoded: Decoded) -> bool:
    """Return whether a section's reads are at hand, and are unlabelled DNA."""
    reads = decoded.session and decoded.session.state.reads
    return bool(reads and not reads.labelled and not reads.binary)


def measure_block(decoded: Decoded, index: int, payload: bytes, workers: Workers) -> Measured:
    """Measure on one restored block, with no second pass: mapping counted the reads it dropped."""
    assert decoded.session
    state = decoded.session.state
    header, reads, dropped = decoded.header, state.reads, state.depths
    block = header.block(index)
    rows = blocks.encode(header.scheme, index, payload), header.to_strands()
    noise = _at_least_allowed(state.clusterings.noise or state.learner.learned)
    strands = recognise.known(joined(pool_of_strands(each, 0, False) for each in rows), noise)
    errors = _errors_in(reads.sample.pool, strands, noise, workers)
    tally = _tally((batch.pool for batch in reads.in_use()), strands, errors.flank, False, workers)

    depths = dropped.dropped(range(block.first, block.end)) + tally.reads[: block.strands]
    # This block's reads stand for those of the others.
    in_blocks = tally.firsts[: block.strands].sum() * len(header.numbers) / block.strands
    own = dropped.dropped_total + in_blocks + tally.firsts[block.strands :].sum()
    foreign = 1 - own / max(reads.fragments - tally.too_short, 1)
    cut = cycles.cut_at(reads.sample.pool, header.scheme.width)
    return Measured(_report(errors, header.scheme.length, depths, foreign, cut), depths, noise)


def measure_all(
    inserts: Pool, width: int, sample: Pool, pools: Iterable[Pool], workers: Workers
) -> tuple[Measured, StrandCounts]:
    """Measure on all the reads and strands. `inserts` lack the primers that `width` includes."""
    worst, first = independent(_WORST), next(sample.batches(_TASK), sample)
    errors = _errors_in(first, recognise.known(inserts, worst), worst, workers)
    noise = _at_least_allowed(estimate(errors.events) if len(errors.spans) else None)
    strands, counts = recognise.known(inserts, noise), list[int]()
    errors = _errors_in(sample, strands, noise, workers)

    def counted(pool: Pool) -> Pool:
        counts.append(pool.fragments)
        return pool

    tally = _tally(map(counted, pools), strands, errors.flank, True, workers)
    foreign = 1 - tally.firsts.sum() / max(sum(counts) - tally.too_short, 1)
    length, cut = int(inserts.lengths.max()), cycles.cut_at(sample, width)
    return Measured(_report(errors, length, tally.reads, foreign, cut), tally.reads, noise), tally


def _at_least_allowed(noise: Noise | None) -> Noise:
    return noise if noise and noise.rates.total > _ALLOWED_FOR.total else independent(_ALLOWED_FOR)


def _errors_in(sample: Pool, strands: Known, noise: Noise, workers: Workers) -> _Errors:
    sample = without_adapters(sample)
    aligned = list(workers.map(_align, list(sample.batches(_TASK)) or [sample], strands))
    parts = [pairs for pairs, _ in aligned]
    spans = np.concatenate([pairs.truths.lengths for pairs in parts])
    is_fragment = spans < _WHOLE * strands.indexed.reads.lengths.max()
    flanks = np.concatenate([beside for _, beside in aligned])[is_fragment]
    largest = max(parts, key=lambda pairs: len(pairs.columns))
    noise = alignment.fit(noise, largest.thinned(_FITTED), _ROUNDS, workers)
    return _Errors(
        *alignment.count_all(noise, parts, workers),
        columns=np.concatenate([pairs.columns for pairs in parts]),
        spans=spans,
        flank=int(np.quantile(flanks, _END_PIECES)) if len(flanks) > _BROKEN * len(spans) else 0,
    )


def _align(strands: Known, reads: Pool) -> tuple[Pairs, Counts]:
    """Return the pieces of strands in some reads, and for each the other bases in its read."""
    seen = recognise.recognise(strands, reads, recognise.FRAGMENTS)
    pairs, beside = recognise.pairs_of(strands, reads, seen), reads.lengths.copy()
    np.subtract.at(beside, seen.reads, pairs.reads.lengths)
    return pairs, beside[seen.reads].clip(0)


def _tally(
    pools: Iterable[Pool], strands: Known, flank: int, with_errors: bool, workers: Workers
) -> StrandCounts:
    sums, too_short = np.zeros((4, strands.indexed.reads.fragments), np.int64), 0
    for found, counts, short in workers.map(_count, pools, strands, flank, with_errors):
        for total, each in zip(sums, counts, strict=True):
            np.add.at(total, found, each)
        too_short += short
    return StrandCounts(sums[0], sums[1], sums[2], sums[3], too_short)


def _count(
    strands: Known, flank: int, with_errors: bool, reads: Pool
) -> tuple[Counts, Counts, int]:
    """Each strand that is found, what it adds to the arrays of a tally, and the short reads."""
    reads = without_adapters(reads)
    seen = recognise.recognise(strands, reads, recognise.FRAGMENTS)
    counts = np.zeros((4, len(seen.reads)), np.int64)
    counts[0], counts[1] = 1, np.diff(seen.reads, prepend=-1) > 0
    if with_errors:
        pairs = recognise.pairs_of(strands, reads, seen)
        counts[2], counts[3] = pairs.truths.lengths, edit_distances(pairs)
    short = np.count_nonzero(np.delete(reads.lengths, seen.reads) < _SHORTEST + flank)
    return seen.members["read"].copy(), counts, int(short)


def _report(
    errors: _Errors, length: int, depths: Counts, foreign: float, cut: int | None
) -> ChannelReport:
    events, spans = errors.events, errors.spans
    rates = estimate(events).rates if len(spans) else Rates(0, 0, 0)
    quantiles = np.quantile(spans if len(spans) else [0], [0.1, 0.5, 0.9], method="inverted_cdf")
    return ChannelReport(
        substitution=rates.substitution,
        insertion=rates.insertion,
        deletion=rates.deletion,
        reads_per_strand=float(depths.mean()),
        reads_spread=float(depths.std()),
        unseen=float(np.mean(depths == 0)),
        lengths=tuple(map(int, quantiles)),
        foreign=float(max(foreign, 0)),
        burst=float(events.errors[ERRED].sum() / max(events.steps[ERRED, 0].sum(), 1)),
        read_length=cut,
        errors_by_position=_by_position(errors, length),
    )


def _by_position(errors: _Errors, length: int) -> tuple[PositionReport, ...]:
    entering, leaving = (
        np.bincount(at, minlength=length)[:length]
        for at in (errors.columns, errors.columns + errors.spans)
    )
    bases = np.cumsum(entering - leaving)
    rates = np.pad(errors.by_position, ((0, length), (0, 0)))[:length] / bases.clip(1)[:, None]
    return tuple(
        PositionReport(
            bases=count,
            substitution=row[SUBSTITUTION],
            insertion=row[INSERTION],
            deletion=row[DELETION],
        )
        for count, row in zip(bases.tolist(), rates.round(6).tolist(), strict=True)
    )
