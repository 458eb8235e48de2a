"""The stage that streams: each fragment that can say where it belongs is placed, and let go."""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from threading import Lock
from typing import NamedTuple

import numpy as np

from dnacodec.decoder.stats import Counts, Step
from dnacodec.decoder.store import DONE, OPEN, PLACED, Batch, Rest
from dnacodec.format import tiles
from dnacodec.format.header import Header
from dnacodec.format.scheme import Scheme
from dnacodec.inner.mixed import windows
from dnacodec.inner.mixed.mapping import RETRACTABLE, SURE, map_fragments, needed_bits
from dnacodec.inner.mixed.windows import Windows
from dnacodec.outer.stretches import NO_SOURCE, Stretches
from dnacodec.reads.adapter import without_adapters
from dnacodec.runtime.jit import Array
from dnacodec.runtime.workers import Workers
from dnacodec.sequences import UNLABELLED

# Flawless reads after which a strand needs no more. Two outvote one whose errors passed a check,
# and more than two let a second archive with the same ID show itself.
_FIRM = 4
_MOSTLY = 0.9  # once this share of the strands is firm, a read with errors is worth little effort

_index_lock = Lock()


class _Job(NamedTuple):
    batch: Batch
    rivals: int  # symbols routed so far
    hurried: bool


class _Routed(NamedTuple):
    placements: Stretches
    is_alone: Array  # of each placement: its fragment has no room for another strand
    # Of each too. One that is not may be luck, among so many fragments, and is never painted.
    is_sure: Array
    states: Array  # of each fragment in the batch
    batch: Batch  # those that are not DONE; for a batch from a Rest, just its numbers


class LetGo(NamedTuple):
    """The reads that are the archive's, and are not kept."""

    reads: Array  # [strand], from 0
    total: float  # with those of header strands


class Routing:
    def __init__(self, header: Header, strands: range, rest: Rest, workers: Workers) -> None:
        self._header, self._strands, self._rest, self._workers = header, strands, rest, workers
        self._flawless = np.zeros(len(strands), np.int32)  # reads of each strand
        self._symbols = 0  # routed so far
        self.let_go = LetGo(np.zeros(strands.stop, np.int32), 0)

    @property
    def is_mostly_firm(self) -> bool:
        return bool(np.mean(self._flawless >= _FIRM) >= _MOSTLY)

    def route(self, batches: Iterable[Batch]) -> Iterator[Step]:
        # It is fixed for the whole call, or it would depend on how far the workers read ahead.
        hurried = self.is_mostly_firm
        jobs = (self._job(batch, hurried) for batch in batches)
        for routed in self._workers.map(_route, jobs, self._header, self._strands):
            placed = self._put_aside(routed)
            yield Step(self._needed(routed), Counts(placed=placed))

    def _job(self, batch: Batch, hurried: bool) -> _Job:
        self._symbols += len(batch.pool.symbols)
        return _Job(batch, self._symbols, hurried)

    def _put_aside(self, routed: _Routed) -> int:
        """Keep the fragments that may yet be of use. Return how many were newly placed."""
        places, states, batch = routed.placements.places, routed.states, routed.batch
        if batch.numbers is not None:
            placed = sum(self._rest.mark(batch.numbers[states == s], s) for s in (PLACED, DONE))
            sources = batch.numbers
        else:
            kept, states = states != DONE, states.copy()
            states[places["fragment"][self._is_firm(places) & routed.is_alone]] = DONE
            sources = self._rest.fragments + np.cumsum(states != DONE) - 1
            self._rest.add(batch.pool.where(states[kept] != DONE), states[states != DONE])
            placed = int(np.count_nonzero(states != OPEN))
        places["source"] = np.where(states == DONE, NO_SOURCE, sources)[places["fragment"]]
        reads, total = self.let_go
        _count(reads, places["strand"][states[places["fragment"]] == DONE])
        self.let_go = LetGo(reads, total + np.count_nonzero(states == DONE))
        return placed

    def _needed(self, routed: _Routed) -> Stretches:
        places = routed.placements.places
        is_needed = routed.is_sure & ~self._is_firm(places)
        is_flawless = routed.is_sure & (places["passed"] == self._header.scheme.shape.leaves)
        _count(self._flawless, places["strand"][is_flawless] - self._strands.start)
        return routed.placements.where(is_needed)

    def _is_firm(self, places: Array) -> Array:
        firm: Array = self._flawless[places["strand"] - self._strands.start] >= _FIRM
        return firm


def _count(counts: Array, which: Array) -> None:
    np.add.at(counts, which, counts.dtype.type(1))  # of another type, it takes ten times as long


def index_of(scheme: Scheme, strands: range) -> Windows:
    """It follows from the header alone, so each worker builds its own, once."""
    with _index_lock:
        return _cached_index(scheme, strands)


_cached_index = lru_cache(maxsize=1)(windows.of_strands)
forget_index = _cached_index.cache_clear


def _route(header: Header, strands: range, job: _Job) -> _Routed:
    (pool, numbers), scheme, index = job.batch, header.scheme, index_of(header.scheme, strands)
    if not scheme.trail:  # which may be the adapter, and a whole strand is quickest to place
        pool = without_adapters(pool)
    settings = SURE if len(scheme.parity.levels) == 1 else RETRACTABLE
    settings = settings._replace(hurried=job.hurried, trusts_ends=True)
    placements = map_fragments(index, pool, settings, rivals=0)
    places, states = placements.places, np.full(pool.fragments, OPEN, np.uint8)
    is_whole = places["passed"] == scheme.shape.leaves
    is_sure = places["evidence"] >= needed_bits(index, settings, job.rivals)
    is_alone = pool.lengths[places["fragment"]] < 2 * scheme.length
    # A read of part of a strand, or one with errors, may still link the reads around it.
    states[places["fragment"][is_sure]] = PLACED
    states[places["fragment"][is_sure & is_whole & is_alone]] = DONE

    unplaced = np.flatnonzero(states == OPEN)
    states[unplaced[tiles.bearers(pool.take(unplaced), header.tiles)]] = DONE

    kept = pool.where((states != DONE) & (numbers is None))
    kept = kept._replace(labels=np.full(kept.fragments, UNLABELLED, np.int32))
    return _Routed(placements, is_alone, is_sure, states, Batch(kept, numbers))
