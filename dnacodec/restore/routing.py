"""The stage that streams: each fragment that can say where it belongs is placed, and let go."""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from threading import Lock
from typing import NamedTuple

import numpy as np

from dnacodec.format import tiles
from dnacodec.format.header import Header
from dnacodec.format.scheme import Scheme
from dnacodec.jit import Array
from dnacodec.pool import UNLABELLED
from dnacodec.reassembly.mixed import windows
from dnacodec.reassembly.mixed.locate import SURE, locate
from dnacodec.reassembly.mixed.windows import Windows
from dnacodec.reassembly.stretches import Stretches
from dnacodec.restore.counts import Counts, Step
from dnacodec.restore.rest import DONE, OPEN, PLACED, Batch, Rest
from dnacodec.workers import Workers

# Flawless reads after which a strand needs no more. Two outvote one whose errors passed a check,
# and more than two let a second archive with the same ID show itself.
_FIRM = 4

_index_lock = Lock()


class _Routed(NamedTuple):
    placements: Stretches
    states: Array  # of each fragment in the batch
    batch: Batch  # those that are not DONE; for a batch from a Rest, just its numbers


class Routing:
    def __init__(self, header: Header, strands: range, rest: Rest, workers: Workers) -> None:
        self._header, self._strands, self._rest, self._workers = header, strands, rest, workers
        self._flawless = np.zeros(len(strands), np.int64)  # reads of each strand
        self.symbols = 0  # routed so far

    def route(self, batches: Iterable[Batch]) -> Iterator[Step]:
        jobs = map(self._with_rivals, batches)
        for routed in self._workers.map(_route, jobs, self._header, self._strands):
            placed = self._put_aside(routed)
            yield Step(self._needed(routed.placements), Counts(placed=placed))

    def _with_rivals(self, batch: Batch) -> tuple[Batch, int]:
        self.symbols += len(batch.pool.symbols)
        return batch, self.symbols

    def _put_aside(self, routed: _Routed) -> int:
        """Keep the fragments that may yet be of use. Return how many were newly placed."""
        places, states, batch = routed.placements.places, routed.states, routed.batch
        if batch.numbers is not None:
            return sum(self._rest.mark(batch.numbers[states == s], s) for s in (PLACED, DONE))
        kept = states != DONE
        states = states.copy()
        states[places["fragment"][self._is_firm(places)]] = DONE
        self._rest.add(batch.pool.where(states[kept] != DONE), states[states != DONE])
        return int(np.count_nonzero(states != OPEN))

    def _needed(self, placements: Stretches) -> Stretches:
        places = placements.places
        firm = self._is_firm(places)
        flawless = places["strand"][places["passed"] == self._header.scheme.shape.leaves]
        np.add.at(self._flawless, flawless - self._strands.start, 1)
        return placements.take(np.flatnonzero(~firm)) if firm.any() else placements

    def _is_firm(self, places: Array) -> Array:
        firm: Array = self._flawless[places["strand"] - self._strands.start] >= _FIRM
        return firm


def index_of(scheme: Scheme, strands: range) -> Windows:
    """It follows from the header alone, so each worker builds its own, once."""
    with _index_lock:
        return _cached_index(scheme, strands)


_cached_index = lru_cache(maxsize=1)(windows.of_strands)
forget_index = _cached_index.cache_clear


def _route(header: Header, strands: range, job: tuple[Batch, int]) -> _Routed:
    (pool, numbers), rivals = job
    placements = locate(index_of(header.scheme, strands), pool, SURE, rivals)
    places, states = placements.places, np.full(pool.fragments, OPEN, np.uint8)
    # A read of part of a strand, or one with errors, may still link the reads around it.
    states[places["fragment"]] = PLACED
    whole = places["passed"] == header.scheme.shape.leaves
    holds_no_other = pool.lengths[places["fragment"]] < 2 * header.scheme.length
    states[places["fragment"][whole & holds_no_other]] = DONE

    unplaced = np.flatnonzero(states == OPEN)
    found = tiles.scan(pool.take(unplaced))
    ours = np.isin(found.tiles, tiles.tiles_of(header.to_bytes()))
    states[unplaced[found.fragments[ours]]] = DONE

    kept = pool.where((states != DONE) & (numbers is None))
    kept = kept._replace(labels=np.full(kept.fragments, UNLABELLED, np.int32))
    return _Routed(placements, states, Batch(kept, numbers))
