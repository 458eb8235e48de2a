"""Clustering a whole pool of reads, in rounds, with the same result on any number of threads.

A centroid is the read that a cluster starts from. In a round many centroids grow into contigs at
once, from the reads that were free when the round began. Then each contig takes its reads in turn.
A contig whose centroid has just gone to another contig is a duplicate, and is dropped.
"""

from collections.abc import Iterator
from typing import Annotated, NamedTuple

import numpy as np

from dnacodec.reads import alignment, contigs, kmers
from dnacodec.reads.contigs import Grown, Scorings, scorings_of
from dnacodec.reads.gather import CHUNK_SHIFT, MEMBER
from dnacodec.reads.kmers import Index
from dnacodec.reads.noise import Noise, Rates, independent
from dnacodec.runtime.arrays import Bytes, Counts, Indices, Mask, Records
from dnacodec.runtime.jit import kernel
from dnacodec.runtime.workers import Progress, Workers
from dnacodec.sequences import Pool, joined

NO_CONTIG = -1


class Settings(NamedTuple):
    """The sizes of the rounds, and how the error rates are learned."""

    grower: contigs.Settings = contigs.SETTINGS
    # A round doubles while few of its contigs are duplicates, and halves when many are.
    least_round: int = 32  # centroids
    most_round: int = 1 << 18
    few: float = 0.05
    many: float = 0.15
    task: int = 4096  # centroids for one worker at a time, at most
    # Learning starts from noise in which anything cleaner can be clustered too.
    first_guess: Rates = Rates(0.09, 0.05, 0.09)
    # If no cluster is firm enough to learn from, only clean reads could be of use.
    last_guess: Rates = Rates(0.006, 0.006, 0.006)
    small: int = 1 << 21  # bases, for which a dense index costs under a second
    moderate: float = 0.16  # errors per base, at which two reads still share about one 15-mer
    unrelated: float = 0.45  # errors per base, which only clusters of unrelated reads show
    fits: int = 3  # times that the rates are learned at most, each time starting from the last
    settled: float = 0.15  # if a fit moves them by less than this share, the next would by a 50th
    firm: int = 4  # reads, whose consensus is taken to be right, and so shows their errors
    rounds: int = 3  # of Baum-Welch in each fit
    sample_bases: int = 50_000  # give each rate to a tenth of itself, down to 0.2%
    most_sample_bases: int = 150_000  # are used, since one round of deep clusters may give far more
    sample_centroids: int = 600_000  # bases, so that one useful read in a hundred is enough


SETTINGS = Settings()


class Clusters(NamedTuple):
    """The contigs of a pool, with the index of its reads and the error rates that were used."""

    indexed: Index
    scorings: Scorings
    is_learned: bool  # or else their model of the noise is a guess
    contigs: Pool
    support: Bytes  # [symbol of a contig]: how many reads vouch for it
    owners: Indices  # [read]: the contig that took it first, or NO_CONTIG
    members: Records  # gather.MEMBER: where each read lies along a contig, in the contigs' order
    sizes: Counts  # [contig]: its members


def cluster(
    reads: Pool,
    workers: Workers,
    progress: Progress,
    settings: Settings = SETTINGS,
    noise: Noise | None = None,
) -> Clusters:
    """Cluster the reads, and return each cluster's contig. Their noise is learned, if not given."""
    taken = np.zeros((len(reads.symbols) >> CHUNK_SHIFT) + 1, bool)
    owners = np.full(reads.fragments, NO_CONTIG, np.int32)
    order = np.random.default_rng(0).permutation(np.arange(len(owners), dtype=np.int32))
    if noise is None:
        index, noise = _index_and_learn(reads, taken, order, workers, settings)
    else:
        index = kmers.index(reads, _index_for(noise, len(reads.symbols), settings))
    scorings = scorings_of(noise or independent(settings.last_guess))

    pools, supports, members, sizes = [], [], [np.empty(0, MEMBER)], [np.empty(0, np.int64)]
    count, done, size = 0, 0, settings.least_round
    while done < len(order):
        progress("Clustering reads", done, len(order))
        centroids, kept, grown = order[done : done + size], 0, 0
        for result in list(_grow(index, taken, scorings, centroids, workers, settings)):
            is_new = np.empty(result.contigs.fragments, bool)
            _take(result, count + kept, taken, owners, is_new)
            pools.append(result.contigs.where(is_new))
            supports.append(result.support[np.repeat(is_new, result.contigs.lengths)])
            members.append(result.members[is_new[result.claims[:, 0]]])
            sizes.append(np.bincount(result.claims[:, 0], minlength=len(is_new))[is_new])
            kept, grown = kept + int(is_new.sum()), grown + len(is_new)
        count, done = count + kept, done + size
        if grown - kept <= settings.few * grown:
            size = min(2 * size, settings.most_round)
        elif grown - kept > settings.many * grown:
            size = max(size // 2, settings.least_round)
    support = np.concatenate([np.empty(0, np.uint8), *supports])
    laid = np.concatenate(members), np.concatenate(sizes)
    return Clusters(index, scorings, noise is not None, joined(pools), support, owners, *laid)


def _index_and_learn(
    reads: Pool, taken: Mask, order: Indices, workers: Workers, settings: Settings
) -> tuple[Index, Noise | None]:
    """A sparse index shows how noisy the reads are, and so whether they need a denser one."""
    index = kmers.index(reads, kmers.SPARSE)
    noise = _learn(index, taken, order, workers, settings, only_clean=True)
    if (needed := _index_for(noise, len(reads.symbols), settings)) != kmers.SPARSE:
        del index  # before the next takes its memory
        index = kmers.index(reads, needed)
        if noise is None or not noise.is_clean:
            noise = _learn(index, taken, order, workers, settings, only_clean=False)
    return index, noise


def _index_for(noise: Noise | None, bases: int, settings: Settings) -> kmers.Settings:
    """The cheapest index that finds the overlaps of these reads."""
    if noise is None or bases <= settings.small:
        return kmers.DENSE
    if noise.is_clean:
        return kmers.SPARSE
    return kmers.MEDIUM if noise.rates.total <= settings.moderate else kmers.DENSE


def _learn(
    index: Index,
    taken: Mask,
    order: Indices,
    workers: Workers,
    settings: Settings,
    only_clean: bool,
) -> Noise | None:
    """Learn the noise from a few clusters, and then again from clusters made with that model.

    Return None if no cluster is firm enough. With `only_clean`, stop at a fit that shows noise.
    """
    noise, mean_length = None, len(index.reads.symbols) / max(len(order), 1)
    most_centroids = min(settings.sample_centroids / max(mean_length, 1), len(order))
    for fit in range(settings.fits):
        scorings, parts = scorings_of(noise or independent(settings.first_guess)), []
        done, size, bases = 0, settings.least_round, 0
        while bases < settings.sample_bases and done < most_centroids:
            centroids = order[done : done + size]
            for grown in _grow(index, taken, scorings, centroids, workers, settings):
                parts.append(contigs.pairs_in(grown, index.reads, settings.firm))
                bases += len(parts[-1].truths.symbols)
            done, size = done + size, 2 * size
        if not bases:
            break
        pairs = alignment.joined_pairs(parts).thinned(settings.most_sample_bases)
        noise = alignment.fit(scorings.noise, pairs, settings.rounds, workers)
        if noise.rates.total > settings.unrelated:
            return None
        is_settled = abs(noise.rates.total / scorings.noise.rates.total - 1) < settings.settled
        if (is_settled and fit > 0) or (only_clean and not noise.is_clean):
            break
    return noise


def _grow(
    index: Index,
    taken: Mask,
    scorings: Scorings,
    centroids: Indices,
    workers: Workers,
    settings: Settings,
) -> Iterator[Grown]:
    tasks = np.array_split(centroids, max(2 * workers.jobs, len(centroids) // settings.task))
    return workers.map(contigs.grow, tasks, index, taken, scorings, settings.grower)


@kernel
def _take(
    grown: Grown, first: int, taken: Mask, owners: Annotated[Indices, np.int32], is_new: Mask
) -> None:
    """Give each contig its reads, unless its centroid is taken, and mark it in `is_new`.

    In `owners` the new contigs are numbered from `first`.
    """
    contig, number = -1, first - 1
    for claim in grown.claims:
        if claim[0] != contig:
            contig = claim[0]
            is_new[contig] = not taken[grown.centroids[contig]]
            number += is_new[contig]
        if is_new[contig]:
            taken[claim[2] : claim[3]] = True
            if owners[claim[1]] == NO_CONTIG:
                owners[claim[1]] = number
