"""The read store: the reads that a restore may still need, and the state of each.

Nothing else changes a read's state. Here a fragment of a strand counts as a read too.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from dnacodec.decoder.sample import Sample
from dnacodec.runtime.arrays import Counts, Indices, Mask
from dnacodec.runtime.spool import Spool
from dnacodec.sequences import UNLABELLED, Pool, distinct, groups, joined

BATCH = 1 << 21  # symbols: tens of milliseconds of work, against about one to hand it out
NOT_STORED = -1  # the number of a read that was not kept

# A read's state only rises, unless its placement is retracted.
States: TypeAlias = NDArray[np.uint8]
UNPLACED = 0
PLACED = 1  # but it may still link other reads in a cluster
DONE = 2  # no stage has any further use for it

_LONGEST = 65535  # symbols: no strand is longer, and a longer read is counted as this long
_SAMPLED_BATCHES = 64  # a sample from so many places no longer depends on the order of the files


class Batch(NamedTuple):
    """Some stored reads."""

    pool: Pool
    numbers: Indices  # of those reads in the store


@dataclass
class _Shelf:
    """Where one stored batch lies among the reads. It is all labelled, or all unlabelled."""

    reads: slice
    is_labelled: bool
    is_mapped: bool  # mapping has tried it for the archive in hand


class ReadStore:
    """Reads in batches, in memory or on a disk. The archives in one pool share a store."""

    def __init__(self) -> None:
        self.fragments = self.symbols = self.labelled = 0  # that arrived, whether kept or not
        self.placed = 0  # reads that were placed for the archive in hand
        self.stored_symbols = 0
        self.sample = Sample()  # of the unlabelled reads, as they arrived
        self.binary: bool | None = None  # None until a read arrives
        self._shelves: list[_Shelf] = []
        self._by_length = np.zeros(_LONGEST + 1, np.int64)  # the stored reads
        self._pools: Spool[Pool] = Spool()
        self._lengths: Spool[Counts] = Spool()  # apart, so that counting need not load symbols
        self._states = bytearray()
        self._users = 1

    @property
    def stored(self) -> int:
        """The number of reads that are kept."""
        return len(self._states)

    def add(self, pool: Pool) -> None:
        """Count and keep reads that no stage has seen."""
        unlabelled = self.admit(pool)
        self._shelve(unlabelled, np.zeros(unlabelled.fragments, np.uint8), is_mapped=False)

    def admit(self, pool: Pool) -> Pool:
        """Count reads as arrived. Keep the labelled ones, and return the others."""
        has_label = pool.labels != UNLABELLED
        labelled, unlabelled = pool.where(has_label), pool.where(~has_label)
        self.fragments += pool.fragments
        self.symbols += len(pool.symbols)
        self.labelled += labelled.fragments
        self.binary = pool.binary
        self.sample.add(unlabelled)
        self._shelve(labelled, np.zeros(labelled.fragments, np.uint8), is_mapped=False)
        return unlabelled

    def keep_mapped(self, pool: Pool, lengths: Counts, states: States) -> Indices:
        """Keep admitted reads, with the lengths and states that mapping found. Return numbers.

        A read that is DONE is dropped, which is why memory follows the archive and not the run.
        """
        is_kept = states != DONE
        numbers = np.where(is_kept, self.stored + np.cumsum(is_kept) - 1, NOT_STORED)
        kept = pool.cut(pool.offsets[:-1][is_kept], lengths[is_kept], pool.labels[is_kept], None)
        self._shelve(kept, states[is_kept], is_mapped=True)
        self.placed += int(np.count_nonzero(states != UNPLACED))
        return numbers

    def copy(self, share: float = 1) -> "ReadStore":
        """Return a store with a share of the reads, all unplaced. Dropped reads are only counted.

        Each read has a fixed pseudo-random rank, so a smaller share is part of a larger.
        """
        copy, ranks = ReadStore(), np.random.default_rng(0)
        for batch in self._batches(list(range(len(self._shelves))), DONE):
            copy.add(batch.pool.where(ranks.random(batch.pool.fragments) < share))
        copy.symbols += int(share * (self.symbols - self.stored_symbols))
        return copy

    def begin_archive(self) -> None:
        """Start on another archive, for which every unplaced read must be mapped anew."""
        self.placed = 0
        for shelf in self._shelves:
            shelf.is_mapped = False

    def count_unplaced(self) -> int:
        """Return the number of unplaced reads."""
        return self._states.count(UNPLACED)

    def count_in_use(self) -> int:
        """Return the number of stored reads that are not DONE."""
        return self.stored - self._states.count(DONE)

    def has_unmapped(self, labelled: bool) -> bool:
        """Return whether mapping has yet to try some of the labelled, or the unlabelled, reads."""
        return bool(self._unmapped(labelled))

    def count_stored(self, least_length: int) -> int:
        """Return the number of stored reads that are at least so long."""
        return int(self._by_length[least_length:].sum())

    def unplaced_lengths(self) -> Counts:
        """Return how many unplaced reads have each length."""
        counts = np.zeros(_LONGEST + 1, np.int64)
        for number, shelf in enumerate(self._shelves):
            (lengths,) = self._lengths.read(number)
            some = np.bincount(lengths[self._up_to(UNPLACED, shelf)])
            counts[: len(some)] += some
        return counts

    def unplaced(self) -> Iterator[Batch]:
        """Yield the unplaced reads."""
        return self._batches(list(range(len(self._shelves))), UNPLACED)

    def with_room(self, length: int, since: int = 0) -> Iterator[Batch]:
        """Yield the reads that are unplaced, or so long that they may hold a further strand.

        Only those count that arrived once `since` were stored.
        """
        for number, shelf in enumerate(self._shelves):
            (lengths,) = self._lengths.read(number)
            is_long = self._up_to(PLACED, shelf) & (lengths >= length)
            if shelf.reads.start >= since:
                yield from self._batch(number, self._up_to(UNPLACED, shelf) | is_long)

    def take(self, numbers: Indices) -> Iterator[Batch]:
        """Yield the reads with these numbers, which ascend."""
        starts = [shelf.reads.start for shelf in self._shelves]
        for number, which in groups(np.searchsorted(starts, numbers, "right") - 1):
            (pool,) = self._pools.read(number)
            yield Batch(pool.take(numbers[which] - starts[number]), numbers[which])

    def in_use(self, labelled_only: bool = False) -> Iterator[Batch]:
        """Yield the reads that are not DONE."""
        shelves = [n for n, s in enumerate(self._shelves) if s.is_labelled or not labelled_only]
        return self._batches(shelves, PLACED)

    def take_unmapped(self, labelled: bool) -> Iterator[Batch]:
        """Return the unplaced reads that mapping has not tried, and note that it now has."""
        shelves = self._unmapped(labelled)
        for number in shelves:
            self._shelves[number].is_mapped = True
        # A label may have placed a read, and labels can be wrong.
        return self._batches(shelves, PLACED if labelled else UNPLACED)

    def stored_sample(self, symbols: int) -> Pool:
        """Return about so many symbols of the stored reads, from all along and in any state."""
        numbers = range(0, len(self._shelves), (len(self._shelves) + 1) // _SAMPLED_BATCHES + 1)
        pools = (pool for number in numbers for pool in self._pools.read(number))
        if self.stored_symbols <= symbols:
            return joined(pools)
        return joined(next(pool.batches(symbols // len(numbers))) for pool in pools)

    def update(self, placed: Indices, done: Indices) -> None:
        """Raise the reads with these numbers to PLACED, and those to DONE."""
        states = np.frombuffer(self._states, np.uint8)
        for numbers, state in ((distinct(placed), PLACED), (distinct(done), DONE)):
            self.placed += int(np.count_nonzero(states[numbers] == UNPLACED))
            states[numbers] = np.maximum(states[numbers], state)

    def retract(self, numbers: Indices) -> None:
        """Make the reads with these numbers unplaced again, since they were placed wrongly."""
        states = np.frombuffer(self._states, np.uint8)
        numbers = distinct(numbers[states[numbers] == PLACED])
        states[numbers] = UNPLACED
        self.placed -= len(numbers)

    def close(self) -> None:
        """Free the memory and the temporary files, unless the store is still retained."""
        self._users -= 1
        if not self._users:
            self._pools.close()
            self._lengths.close()

    def retain(self) -> "ReadStore":
        """Keep the reads until `close` is called once more."""
        self._users += 1
        return self

    def _shelve(self, pool: Pool, states: States, is_mapped: bool) -> None:
        if not pool.fragments:
            return
        number, lengths = len(self._shelves), pool.lengths.clip(max=_LONGEST).astype(np.uint16)
        self._pools.add(number, pool, pool.nbytes)
        self._lengths.add(number, lengths, lengths.nbytes)
        reads = slice(self.stored, self.stored + pool.fragments)
        self._shelves.append(_Shelf(reads, pool.labels[0] != UNLABELLED, is_mapped))
        self._states += states.data
        self._by_length += np.bincount(lengths, minlength=_LONGEST + 1)
        self.stored_symbols += len(pool.symbols)

    def _unmapped(self, labelled: bool) -> list[int]:
        shelves = enumerate(self._shelves)
        return [n for n, shelf in shelves if shelf.is_labelled == labelled and not shelf.is_mapped]

    def _up_to(self, state: int, shelf: _Shelf) -> Mask:
        return np.frombuffer(self._states[shelf.reads], np.uint8) <= state

    def _batches(self, shelves: list[int], up_to: int) -> Iterator[Batch]:
        for number in shelves:
            yield from self._batch(number, self._up_to(up_to, self._shelves[number]))

    def _batch(self, number: int, chosen: Mask) -> Iterator[Batch]:
        if chosen.any():
            (pool,) = self._pools.read(number)
            yield Batch(
                pool.where(chosen), self._shelves[number].reads.start + np.flatnonzero(chosen)
            )
