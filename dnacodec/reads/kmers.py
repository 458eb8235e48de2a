"""The k-mers of a pool of reads, and an index of where they occur."""

from math import ceil, log2, sqrt
from typing import Annotated, NamedTuple

import numpy as np

from dnacodec.format.keys import splitmix
from dnacodec.reads import lookup
from dnacodec.reads.lookup import Lookup, entry_of
from dnacodec.runtime.arrays import Indices, Integers
from dnacodec.runtime.jit import helper, int64, kernel, prefetch
from dnacodec.sequences import UNKNOWN, Pool

NO_KEY = -1
_LINE = 64  # bytes, that the cache fetches together
_READ_SHIFT = 6  # every 64th base has a note of its read


class Settings(NamedTuple):
    """How densely a pool is indexed, and how k is chosen."""

    share: float  # of the k-mers that are indexed, at most
    # k is the shortest at which a k-mer recurs by chance at most so often: short k-mers survive
    # more errors, and each chance hit costs an alignment.
    chance_hits: float
    shortest: int = 9
    # Beyond so many bases the index grows only as their square root, since an entry takes 12 bytes.
    large: int = 1 << 26


DENSE = Settings(share=1, chance_hits=1)
MEDIUM = Settings(share=1, chance_hits=0.25)  # k is one longer, which halves the time
SPARSE = Settings(share=1 / 6, chance_hits=0.05)  # clean reads share k-mers in plenty


class Sampling(NamedTuple):
    """The length of the k-mers, and which of them are used."""

    k: int
    below: int  # a k-mer is used if 16 bits of its hash are less


class Kmer(NamedTuple):
    """The last k bases of a sequence, at two bits a base."""

    forward: int
    reverse: int  # its reverse complement
    clean: int  # known bases in a row, up to here


class Index(NamedTuple):
    """A pool of reads, with the places of its sampled k-mers."""

    reads: Pool
    sampling: Sampling
    table: Lookup  # to the place in reads.symbols of the k-mer's last base
    # [place >> _READ_SHIFT]: the read that holds the first of those places
    read_at: Annotated[Indices, np.int32]


def sampling(k: int, share: float) -> Sampling:
    """Return the sampling that uses this share of all k-mers, chosen by their hashes."""
    return Sampling(k, ceil(share * (1 << 16)))


def index(reads: Pool, settings: Settings) -> Index:
    """Index the k-mers of the reads. The pool's size decides k and the share that is sampled."""
    size = max(len(reads.symbols), 1)
    assert size <= lookup.MAX_VALUE
    share = min(sqrt(settings.large / size), settings.share)
    # A k-mer stands for its reverse complement too, so there are 4^k / 2.
    k = max(ceil(log2(2 * size * share / settings.chance_hits) / 2), settings.shortest)
    used = sampling(k, share)
    entries = np.empty(min(size, ceil(1.25 * share * size) + 1000), np.int64)
    table = lookup.build(entries[: _list(reads, used, entries)])
    noted = np.arange(0, size, 1 << _READ_SHIFT)
    read_at = (np.searchsorted(reads.offsets, noted, side="right") - 1).astype(np.int32)
    return Index(reads, used, table, read_at)


@helper
def roll(k: int, kmer: Kmer, base: int) -> Kmer:
    """Return the k-mer that follows `kmer` when `base` is read."""
    forward = (kmer.forward << 2 | base & 3) & ((1 << 2 * k) - 1)
    reverse = kmer.reverse >> 2 | (~base & 3) << 2 * k - 2
    return Kmer(forward, reverse, 0 if base == UNKNOWN else kmer.clean + 1)


@helper
def key_of(used: Sampling, kmer: Kmer) -> int:
    """Return the 31-bit key of a k-mer and its reverse complement, or NO_KEY if it is not used."""
    hashed = int64(splitmix(0, min(kmer.forward, kmer.reverse)) >> np.uint64(1))
    is_used = (kmer.clean >= used.k) & (hashed & 0xFFFF < used.below)
    return hashed >> 32 if is_used else NO_KEY


@helper
def expect(index: Index, place: int) -> None:
    """Prefetch the offset of the read at this place in reads.symbols, and the bases around it."""
    prefetch(index.reads.offsets, index.read_at[place >> _READ_SHIFT])
    for aside in (-_LINE, 0, _LINE):
        prefetch(index.reads.symbols, place + aside)


@helper
def read_of(index: Index, place: int) -> int:
    """Return the number of the read that holds this place in reads.symbols."""
    read = int64(index.read_at[place >> _READ_SHIFT])
    while index.reads.offsets[read + 1] <= place:
        read += 1
    return read


@kernel
def _list(reads: Pool, used: Sampling, entries: Integers) -> int:
    count = 0
    for read in range(len(reads.labels)):
        kmer = Kmer(0, 0, 0)
        for at in range(reads.offsets[read], reads.offsets[read + 1]):
            kmer = roll(used.k, kmer, reads.symbols[np.uint64(at)])
            key = key_of(used, kmer)
            if count < len(entries):  # written always and counted if used, which spares a branch
                entries[np.uint64(count)] = entry_of(key, at)
                count += key != NO_KEY
    return count
