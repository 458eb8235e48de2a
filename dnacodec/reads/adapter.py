"""Cutting reads short at Illumina's adapter, after which comes nothing of the strand."""

import numpy as np

from dnacodec.runtime.arrays import Counts
from dnacodec.runtime.jit import kernel
from dnacodec.sequences import Pool

_START = 0x236822  # AGATCGGAAGAG, at two bits a base
_LENGTH = 12
# Illumina's longest. A longer read may be a row of strands that have the adapter as their primer.
_LONGEST_READ = 301
_SAMPLE = 256  # reads
# The share of the sample that must have the adapter. A rarer adapter is taken for data, which holds
# that sequence once in 16 million bases.
_COMMON = 0.05


def without_adapters(reads: Pool) -> Pool:
    """Return the reads in the same order, each cut off where the adapter begins.

    A binary pool, or one in whose first reads the adapter is rare, is returned as it is.
    """
    lengths = reads.lengths
    sample = lengths[:_SAMPLE].copy()
    if reads.binary or _shorten(reads, sample) <= _COMMON * _SAMPLE:
        return reads
    _shorten(reads, lengths)
    return reads.cut(reads.offsets[:-1], lengths, reads.labels, None)


@kernel
def _shorten(reads: Pool, lengths: Counts) -> int:
    """Cut `lengths`, those of the first reads, at the adapter. Return how many reads had one."""
    count = 0
    for read in range(len(lengths)):
        bases, latest = reads.symbols[reads.offsets[read] : reads.offsets[read + 1]], -1
        for at in range(len(bases) if len(bases) <= _LONGEST_READ else 0):
            latest = latest << 2 | bases[np.uint64(at)] & 3
            if latest & (4**_LENGTH - 1) == _START:
                lengths[read], count = at + 1 - _LENGTH, count + 1
                break
    return count
