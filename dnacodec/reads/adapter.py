"""Cutting reads short at Illumina's adapter, after which comes nothing of the strand."""

import numpy as np

from dnacodec.runtime.jit import Array, kernel
from dnacodec.sequences import Pool

_START = 0x236822  # AGATCGGAAGAG, at two bits a base
_LENGTH = 12
_LONGEST_READ = 301  # of Illumina's. A longer one may be a row of strands with it as their primer.
_SAMPLE = 256  # reads
# Of those. Where it is rarer it is taken for data, which spells it once in 16 million bases.
_COMMON = 0.05


def without_adapters(reads: Pool) -> Pool:
    """The same reads, in the same order."""
    lengths = reads.lengths
    sample = lengths[:_SAMPLE].copy()
    if reads.binary or _shorten(reads, sample) <= _COMMON * _SAMPLE:
        return reads
    _shorten(reads, lengths)
    return reads.cut(reads.offsets[:-1], lengths, reads.labels, None)


@kernel
def _shorten(reads: Pool, lengths: Array) -> int:
    """Do so for as many reads as there are lengths, and count those that had an adapter."""
    count = 0
    for read in range(len(lengths)):
        bases, latest = reads.symbols[reads.offsets[read] : reads.offsets[read + 1]], -1
        for at in range(len(bases) if len(bases) <= _LONGEST_READ else 0):
            latest = latest << 2 | bases[np.uint64(at)] & 3
            if latest & (4**_LENGTH - 1) == _START:
                lengths[read], count = at + 1 - _LENGTH, count + 1
                break
    return count
