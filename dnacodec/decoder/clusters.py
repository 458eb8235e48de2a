"""The stage for reads that cannot place themselves: pile, spell, locate, and spell again."""

from collections.abc import Iterator
from math import inf
from typing import NamedTuple

import numpy as np

from dnacodec.decoder.preprocessing import sift
from dnacodec.decoder.stats import Counts, Step
from dnacodec.decoder.store import PLACED, Rest
from dnacodec.format import tiles
from dnacodec.format.header import Header
from dnacodec.inner import polishing
from dnacodec.inner.mixed import mapping
from dnacodec.inner.mixed.windows import Windows
from dnacodec.inner.polishing import Mapped
from dnacodec.outer import stretches
from dnacodec.outer.cells import WEIGHT_BITS
from dnacodec.outer.stretches import Stretches
from dnacodec.reads import clustering, duplicates, normalise
from dnacodec.reads.clustering import NO_CONTIG, Clusters
from dnacodec.reads.trim import Pieces
from dnacodec.runtime.jit import Array
from dnacodec.runtime.workers import Progress, Workers
from dnacodec.sequences import Pool, spans

_TASK = 1 << 17  # bases of contigs: spelling them all again would take about a second
# Where reads were this clean, those that they leave over get a round of their own. They may be far
# noisier, as strands are beside control DNA.
_CLEAN = 0.05
_LEAST_LEFT = 200  # reads: fewer hold no header


class Round:
    """The piles of some reads, and which of their contigs have been placed."""

    def __init__(self, pieces: Pieces, rest: Rest, workers: Workers, progress: Progress) -> None:
        self.piles = clustering.cluster(pieces.pool, workers, progress)
        self._sources, self._rest, self._workers = pieces.sources, rest, workers
        # A contig with doubts is spelled again once more is known.
        self._is_placed, self._has_doubts = np.zeros((2, self.piles.contigs.fragments), bool)

    def set_aside(self, header: Header) -> None:
        """Take the contigs of this header's strands as placed."""
        self._is_placed[tiles.bearers(self.piles.contigs, header.tiles)] = True

    def place_contigs(self, index: Windows, settings: mapping.Settings) -> Iterator[Step]:
        made, unplaced = self.piles, ~self._is_placed | (self._has_doubts & index.has_known)
        jobs = _jobs(made.contigs, made.support, unplaced)
        rivals = int(made.contigs.lengths[unplaced].sum())
        for placements, numbers in self._workers.map(_place, jobs, made, index, settings, rivals):
            self._is_placed[numbers] = True
            self._has_doubts[numbers] = _has_doubts(placements)
            yield Step(placements, Counts())
        yield Step.counting(placed=self._mark(self._in_placed_contigs()))

    def place_lone_reads(self, index: Windows) -> Iterator[Step]:
        """Those in no contig that could be placed."""
        made, reads, lone = self.piles, self.piles.indexed.reads, ~self._in_placed_contigs()
        # Scraps of abundant strands are many, but they are no rivals to long reads.
        is_long = 2 * reads.lengths > index.leaves.number * index.leaves.length
        for chosen in (lone & is_long, lone & ~is_long):
            shared = made, index, mapping.PROVISIONAL, int(reads.lengths[chosen].sum())
            jobs = _jobs(reads, None, chosen)
            for placements, numbers in self._workers.map(_place, jobs, *shared):
                yield Step(placements, Counts(placed=self._mark(numbers)))

    def leftovers(self) -> Pieces:
        is_left = self.piles.owners == NO_CONTIG
        return Pieces(self.piles.indexed.reads.where(is_left), self._sources[is_left])

    def molecules(self) -> Pieces | None:
        """One read of each, if many are PCR duplicates with errors in common."""
        reads = self.piles.indexed.reads
        chosen = duplicates.molecules(reads, self.piles.rates.total)
        return None if chosen is None else Pieces(reads.take(chosen), self._sources[chosen])

    def _in_placed_contigs(self) -> Array:
        owners = self.piles.owners
        is_placed: Array = np.append(self._is_placed, False)[owners] & (owners != NO_CONTIG)
        return is_placed

    def _mark(self, pieces: Array) -> int:
        return self._rest.mark(self._sources[pieces], PLACED)


class RoundOfMolecules(Round):
    """Each of its reads stands for all PCR duplicates of one molecule."""


class Piling:
    """Piles know nothing of the code, so they serve the header search and every archive."""

    def __init__(self, rest: Rest) -> None:
        self._rest = rest
        self._rounds: list[Round] = []
        self._coming: Iterator[Round] = iter(())
        self._made_from = 0, normalise.SETTINGS  # so many reads, thinned in this way

    @property
    def has_begun(self) -> bool:
        return bool(self._rounds)

    @property
    def has_duplicates(self) -> bool:
        return any(isinstance(made, RoundOfMolecules) for made in self._rounds)

    @property
    def error_rate(self) -> float | None:
        """The highest that was learned."""
        return max((r.piles.rates.total for r in self._rounds if r.piles.is_learned), default=None)

    def rounds(
        self,
        workers: Workers,
        progress: Progress,
        thinning: normalise.Settings = normalise.SETTINGS,
    ) -> Iterator[Round]:
        """Each is made only if it is asked for, and only once."""
        reads, thinned = self._made_from
        if not self._rounds or reads != self._rest.fragments or thinned.deep < thinning.deep:
            self._rounds.clear()  # frees their memory for the next
            self._coming = _make_rounds(self._rest, thinning, workers, progress)
            self._made_from = self._rest.fragments, thinning
        yield from self._rounds
        for made in self._coming:
            self._rounds.append(made)
            yield made


def _make_rounds(
    rest: Rest, thinning: normalise.Settings, workers: Workers, progress: Progress
) -> Iterator[Round]:
    progress("Indexing reads", 0, None)
    everything = Round(sift(rest, thinning, workers), rest, workers, progress)
    is_clean = everything.piles.is_learned and everything.piles.rates.total < _CLEAN
    if is_clean and (molecules := everything.molecules()):
        yield RoundOfMolecules(molecules, rest, workers, progress)
    yield everything
    if is_clean and (left := everything.leftovers()).pool.fragments >= _LEAST_LEFT:
        yield Round(left, rest, workers, progress)


class _Job(NamedTuple):
    pool: Pool
    support: Array
    numbers: Array


def _jobs(pool: Pool, support: Array | None, chosen: Array) -> Iterator[_Job]:
    for low, high in spans(pool.offsets, _TASK):
        if len(numbers := low + np.flatnonzero(chosen[low:high])):
            vouched = None if support is None else pool._replace(symbols=support).take(numbers)
            yield _Job(pool.take(numbers), vouched.symbols if vouched else mapping.ALONE, numbers)


def _has_doubts(placements: Stretches) -> Array:
    is_erased = placements.cells & WEIGHT_BITS == 0
    has_doubts: Array = np.logical_or.reduceat(is_erased, placements.places["start"])
    return has_doubts


def _place(
    made: Clusters, index: Windows, settings: mapping.Settings, rivals: int, job: _Job
) -> tuple[Stretches, Array]:
    placements = mapping.map_fragments(index, job.pool, settings, rivals, job.support)
    at_even_odds = mapping.needed_bits(index, settings._replace(spare_bits=0), rivals)
    least = at_even_odds if settings == mapping.PROVISIONAL else -inf
    gaps = index.gaps if index.has_known else stretches.joined([])
    mapped = Mapped(job.pool, placements, float(least), gaps)
    effort = polishing.settings_for(made.rates)
    spelled = polishing.polish(made.indexed, made.noise, index.leaves, mapped, effort)
    return spelled, job.numbers[spelled.places["fragment"]]
