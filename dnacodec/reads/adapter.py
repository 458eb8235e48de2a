"""Cutting reads short at the sequencer's adapter, after which comes nothing of the strand.

A sequencer reads on into its adapter only if it runs a fixed number of cycles. So where reads have
one length, adapters are learned from the reads. Elsewhere only Illumina's usual one is looked for.
"""

from typing import Annotated

import numpy as np

from dnacodec.format.tiles import MARKER, MIRRORED_MARKER
from dnacodec.reads.kmers import Kmer, roll
from dnacodec.runtime.arrays import Counts, Integers, Records
from dnacodec.runtime.jit import kernel
from dnacodec.sequences import Pool, distinct

_K = 12  # bases by which an adapter is known: data holds them once in 16 million
_TRUSEQ = 0x236822  # AGATCGGAAGAG, at two bits a base
# A longer read, among others of any length, may be a row of strands with TruSeq as their primer.
_LONGEST_TRIMMED = 301
_LONGEST_RUN = 1000  # cycles
_SAMPLE = 256  # reads
_COMMON = 0.05  # of the sample: a rarer adapter is taken for data, and does little harm
_MOST_ADAPTERS = 4  # one for each read of a pair, in two kits
_LATE = 40  # cycles: a primer that comes before the strand, even after a spacer, begins earlier
_FORK = 0.8  # an adapter begins where no one base comes before it in this share of its reads

_OCCURRENCE = np.dtype([(name, np.int32) for name in ("kmer", "mirrored", "read", "at", "before")])


def without_adapters(reads: Pool) -> Pool:
    """Return the reads in the same order, each cut off where an adapter begins.

    A binary pool, or one whose first reads show no adapter, is returned as it is.
    """
    if reads.binary or not reads.fragments:
        return reads
    sample = reads.take(np.arange(min(reads.fragments, _SAMPLE)))
    cycles = int(np.median(sample.lengths))
    is_fixed = cycles <= _LONGEST_RUN and np.mean(abs(sample.lengths - cycles) <= 1) > 0.5
    longest, adapters = max(cycles + 1 if is_fixed else 0, _LONGEST_TRIMMED), []
    if np.count_nonzero(_lengths(sample, [_TRUSEQ], longest) < sample.lengths) > _COMMON * _SAMPLE:
        adapters.append(_TRUSEQ)
    while is_fixed and len(adapters) < _MOST_ADAPTERS:
        if (learned := _commonest_adapter(_cut(sample, adapters, longest))) is None:
            break
        adapters.append(learned)
    return _cut(reads, adapters, longest)


def _cut(reads: Pool, adapters: list[int], longest: int) -> Pool:
    if not adapters:
        return reads
    return reads.cut(reads.offsets[:-1], _lengths(reads, adapters, longest), reads.labels, None)


def _lengths(reads: Pool, adapters: list[int], longest: int) -> Counts:
    lengths = reads.lengths
    _shorten(reads, np.array(adapters, np.int64), longest, lengths)
    return lengths


def _commonest_adapter(sample: Pool) -> int | None:
    """Return the first k-mer of an adapter: many reads run into it, from different bases."""
    found = np.empty(len(sample.symbols), _OCCURRENCE)
    found = found[: _list(sample, found)]
    kmers, counts = np.unique(found["kmer"], return_counts=True)
    common = np.flatnonzero(counts > _COMMON * _SAMPLE)
    found = found[np.isin(found["kmer"], kmers[common])]
    for kmer in kmers[common[np.argsort(-counts[common], kind="stable")]].tolist():
        own = found[found["kmer"] == kmer]
        # Copies of a few strands that share a k-mer are no evidence.
        before = distinct(own["before"])
        if len(before) <= _COMMON * _SAMPLE or np.bincount(before & 3).max() > _FORK * len(before):
            continue
        # A primer is read in both orientations, and a row of strands has it again and again.
        is_primer = (found["kmer"] == own["mirrored"][0]).any()
        is_repeated = len(set(own["read"].tolist())) < _FORK * len(own)
        follows = found["kmer"] >> 2 == kmer % 4 ** (_K - 1)
        is_lead_in = len(own) < _FORK * np.count_nonzero(follows)  # to a commoner k-mer
        is_marker = kmer in (MARKER, MIRRORED_MARKER)
        if np.quantile(own["at"], 0.75) >= _LATE and not (
            is_primer or is_repeated or is_lead_in or is_marker
        ):
            return int(kmer)
    return None


@kernel
def _list(reads: Pool, found: Annotated[Records, _OCCURRENCE]) -> int:
    """List each k-mer of known bases in `found`, and return their number."""
    count = 0
    for read in range(len(reads.labels)):
        bases, kmer = reads.symbols[reads.offsets[read] : reads.offsets[read + 1]], Kmer(0, 0, 0)
        before = 0  # the k-mer before the one in hand
        for end in range(len(bases)):
            before = (before << 2 | kmer.forward >> 2 * (_K - 1)) & (4**_K - 1)
            kmer, each = roll(_K, kmer, bases[end]), found[count]
            each.kmer, each.mirrored, each.read = kmer.forward, kmer.reverse, read
            each.at, each.before = end + 1 - _K, before
            count += kmer.clean >= _K
    return count


@kernel
def _shorten(reads: Pool, adapters: Integers, longest: int, lengths: Counts) -> None:
    """Cut `lengths` at the first adapter in each read that is no longer than `longest`."""
    for read in range(len(lengths)):
        for adapter in adapters:
            bases, latest = reads.symbols[reads.offsets[read] :], -1
            for at in range(lengths[read] if lengths[read] <= longest else 0):
                latest = latest << 2 | bases[np.uint64(at)] & 3
                if latest & (4**_K - 1) == adapter:
                    lengths[read] = max(at + 1 - _K, 0)
                    break
