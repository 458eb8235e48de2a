"""Dropping reads that would add nothing to a cluster, judged by how often their k-mers recur.

This is digital normalisation (Brown and others, 2012): a read is kept unless the reads kept before
it already cover it deeply. So an abundant strand costs no more than a rare one.
"""

from math import sqrt
from typing import Annotated, NamedTuple

import numpy as np

from dnacodec.reads import kmers
from dnacodec.reads.kmers import NO_KEY, Kmer, Sampling, key_of, roll
from dnacodec.runtime.arrays import Counts, Integers, Mask
from dnacodec.runtime.jit import kernel
from dnacodec.sequences import Pool


class Settings(NamedTuple):
    """The depth beyond which reads are dropped, and the k-mers that measure it."""

    deep: int = 40  # reads that agree on a k-mer; a consensus uses fewer
    # A read is kept for a stretch of so many bases, or of half its own, with no deep k-mer. Errors
    # seldom leave so long a one, and primers leave a longer.
    novel: int = 80
    sampling: Sampling = kmers.sampling(16, 1 / 4)
    most_counters: int = 1 << 28  # of a byte each


SETTINGS = Settings()
# Where nearly every strand has flawless reads, errors are rare and a few reads outvote them.
CLEAN = Settings(deep=10)
# In a sample even short k-mers seldom recur by chance, and a noisy read still has some.
IN_A_SAMPLE = Settings(novel=56, sampling=kmers.sampling(12, 1))


class Depths:
    """How often each k-mer has been kept, in a table that lets k-mers collide."""

    def __init__(self, symbols: int, settings: Settings = SETTINGS) -> None:
        self._settings = settings
        counters = min(1 << (symbols // 2).bit_length(), settings.most_counters)
        self._counts = np.zeros(max(counters, 1 << 16), np.uint8)

    def keep_novel(self, batch: Pool) -> Mask:
        """Return which reads to keep, and count their k-mers. So the order of batches matters."""
        kept = np.empty(batch.fragments, bool)
        found = np.empty((2, int(batch.lengths.max(initial=0)) + 1), np.int64)
        _keep_novel(self._counts, self._settings, batch, found, kept)
        return kept

    def recurring(self, batch: Pool) -> Mask:
        """Return which reads have k-mers that are commoner than collisions could make them."""
        mean = float(self._counts[: 1 << 16].mean())
        found = np.empty(batch.fragments, bool)
        _recurring(self._counts, self._settings.sampling, mean + 3 * sqrt(mean) + 1, batch, found)
        return found


@kernel
def _keep_novel(
    counts: Annotated[Counts, np.uint8],
    settings: Settings,
    reads: Pool,
    found: Annotated[Integers, 2],
    kept: Mask,
) -> None:
    mask, keys, ends = len(counts) - 1, found[0], found[1]
    for read in range(len(reads.labels)):
        bases = reads.symbols[reads.offsets[read] : reads.offsets[read + 1]]
        kmer, listed = Kmer(0, 0, 0), 0
        for at in range(len(bases)):
            kmer = roll(settings.sampling.k, kmer, bases[at])
            keys[listed], ends[listed] = key_of(settings.sampling, kmer), at + 1
            listed += keys[listed] != NO_KEY
        longest = covered = 0
        for i in range(listed):
            if counts[keys[i] & mask] >= settings.deep:
                longest, covered = max(longest, ends[i] - settings.sampling.k - covered), ends[i]
        kept[read] = max(longest, len(bases) - covered) >= min(settings.novel, len(bases) // 2)
        for key in keys[: listed if kept[read] else 0]:
            counts[key & mask] += counts[key & mask] < 255


@kernel
def _recurring(
    counts: Annotated[Counts, np.uint8], used: Sampling, least: float, reads: Pool, found: Mask
) -> None:
    for read in range(len(reads.labels)):
        kmer, common = Kmer(0, 0, 0), 0
        for base in reads.symbols[reads.offsets[read] : reads.offsets[read + 1]]:
            kmer = roll(used.k, kmer, base)
            key = key_of(used, kmer)
            common += key != NO_KEY and counts[key & (len(counts) - 1)] > least
        found[read] = common >= 2  # one may be a collision
