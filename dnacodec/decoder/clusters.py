"""The clusters of the stored reads. They serve the header search and every archive in the pool.

There are up to three sets of them, which are placed in this order:

1. the clusters of one read of each molecule, if many reads are PCR duplicates;
2. the clusters of all reads;
3. the clusters of the reads that those left over, if most reads are clean. The leftovers may be
   far noisier, as an archive's strands are beside control DNA.

A large run is clustered in instalments. The first settles most strands, whose other reads then need
no cluster. So time and memory follow the archive more than the depth of its reads.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from dnacodec.decoder.preprocessing import preprocess
from dnacodec.decoder.store import ReadStore
from dnacodec.inner.alignments import Alignments
from dnacodec.reads import duplicates, normalise
from dnacodec.reads.clustering import NO_CONTIG, Clusters, cluster
from dnacodec.reads.noise import Noise
from dnacodec.reads.trim import Pieces
from dnacodec.runtime.arrays import Indices, Mask
from dnacodec.runtime.workers import Progress, Workers

_LEAST_LEFT = 200  # reads: fewer hold no header
# The first instalment has this coverage, with which reads of up to 15% errors settle most strands.
# While the archive's size is not known it has this share of the reads.
_FIRST_COVERAGE, _FIRST_SHARE = 14, 1 / 3
# An instalment's bases. With fewer it takes seconds anyway, and with more it outgrows 3 GiB.
LEAST_INSTALMENT, MOST_INSTALMENT = 1 << 24, 1 << 29


class ClusterSet(NamedTuple):
    """The clusters of some reads, and what has become of each cluster's contig."""

    clusters: Clusters
    sources: Indices  # [clustered piece]: the stored read that it was cut from
    is_placed: Mask  # [contig]
    alignments: list[Alignments]  # of the clustered pieces whose contigs are placed with a doubt
    guesses: list[Alignments]  # of those that are not placed

    def in_placed_contigs(self) -> Mask:
        """Return which of the clustered pieces are in a contig that is placed."""
        owners = self.clusters.owners
        is_placed: Mask = np.append(self.is_placed, False)[owners] & (owners != NO_CONTIG)
        return is_placed


class Clusterings:
    """The sets of clusters of one read store, as far as they have been made."""

    def __init__(self, reads: ReadStore, noise: Noise | None = None) -> None:
        """`noise` is that of all the reads, if it need not be learned."""
        self._reads, self._given = reads, noise
        self._learned: Noise | None = None  # from the set of all reads
        self.sets: list[ClusterSet] = []
        self._taken = 0  # of the sets, for the archive in hand
        self.has_run = self.has_duplicates = False
        self._made_from = 0, 0  # so many stored reads, normalised to such a depth
        self.has_leftovers = False  # the third set is called for, and not yet made
        self.is_partial = False  # the sets are of one instalment, and more reads wait
        self.has_instalments = True  # or else they were not worthwhile

    @property
    def noise(self) -> Noise | None:
        """The model of the noisiest reads that any set has learned from."""
        learned = (each.clusters.scorings.noise for each in self.sets if each.clusters.is_learned)
        return max(learned, key=lambda noise: noise.rates.total, default=None)

    @property
    def in_hand(self) -> list[ClusterSet]:
        """The sets whose contigs are being placed."""
        return self.sets[: self._taken]

    def of_share(self, fewer: ReadStore) -> "Clusterings":
        """Return the clusterings of a share of these reads, whose noise is the same."""
        return Clusterings(fewer, self._learned)

    def begin_archive(self) -> bool:
        """Start on another archive, with the first set in hand. Return whether there is one."""
        self._taken = 0
        for each in self.sets:
            each.alignments.clear()
            each.guesses.clear()
        return self.take_next()

    def take_next(self) -> bool:
        """Take the next set in hand, and return whether one had been made."""
        has_next = self._taken < len(self.sets)
        self._taken += has_next
        return has_next

    def is_up_to_date(self, depth: normalise.Settings) -> bool:
        """Return whether the sets were made from the reads that are stored now, deeply enough."""
        reads, deep = self._made_from
        return reads == self._reads.stored and deep >= depth.deep

    def end_instalment(self) -> None:
        """Discard the sets, so that the next are made from the reads that are then in use."""
        self.sets.clear()
        self._made_from, self.has_leftovers, self._taken = (0, 0), False, 0

    def make_next(
        self, depth: normalise.Settings, written: int | None, workers: Workers, progress: Progress
    ) -> None:
        """Make the first two sets anew if they are out of date, and otherwise the third.

        `written` counts the symbols of the archive's strands without primers, if that is known.
        """
        if self.is_up_to_date(depth):
            self.sets.append(_cluster(_leftovers(self.sets[-1]), workers, progress))
            self.has_leftovers = False
            return
        self.end_instalment()  # which frees their memory for the next
        self._made_from, self.has_run = (self._reads.stored, depth.deep), True
        pieces, self.is_partial = preprocess(self._reads, depth, self._instalment(written), workers)
        everything = _cluster(pieces, workers, progress, self._given)
        clusters = everything.clusters
        self._learned = clusters.scorings.noise if clusters.is_learned else None
        is_clean = clusters.is_learned and clusters.scorings.noise.is_clean
        molecules = _molecules(everything) if clusters.is_learned else None
        self.has_duplicates = molecules is not None
        self.sets += [_cluster(molecules, workers, progress)] if molecules else []
        self.sets.append(everything)
        left = int(np.count_nonzero(clusters.owners == NO_CONTIG))
        self.has_leftovers = is_clean and left >= _LEAST_LEFT and not self.is_partial

    def _instalment(self, written: int | None) -> float:
        wanted = _FIRST_COVERAGE * written if written else _FIRST_SHARE * self._reads.stored_symbols
        return min(max(wanted, LEAST_INSTALMENT), MOST_INSTALMENT) if self.has_instalments else inf


def _cluster(
    pieces: Pieces, workers: Workers, progress: Progress, noise: Noise | None = None
) -> ClusterSet:
    clusters = cluster(pieces.pool, workers, progress, noise=noise)
    return ClusterSet(clusters, pieces.sources, np.zeros(clusters.contigs.fragments, bool), [], [])


def _leftovers(made: ClusterSet) -> Pieces:
    is_left = made.clusters.owners == NO_CONTIG
    return Pieces(made.clusters.indexed.reads.where(is_left), made.sources[is_left])


def _molecules(made: ClusterSet) -> Pieces | None:
    reads = made.clusters.indexed.reads
    chosen = duplicates.molecules(reads, made.clusters.scorings.noise.rates.total)
    return None if chosen is None else Pieces(reads.take(chosen), made.sources[chosen])
