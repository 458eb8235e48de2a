"""The fragments that a restore still has use for, put aside in batches."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from dnacodec.runtime.jit import Array
from dnacodec.runtime.spool import Spool
from dnacodec.sequences import Pool, distinct, joined

BATCH = 1 << 21  # symbols: tens of milliseconds of work, against about one to hand it out

_LONGEST = 65535
_SAMPLED = 64  # batches

# What has become of a fragment. It only ever rises, unless the fragment is lifted off again.
OPEN = 0
PLACED = 1  # but it may still link other reads
DONE = 2


class Batch(NamedTuple):
    pool: Pool
    numbers: Array | None  # of its fragments in a Rest; None if they are in none yet


class Rest:
    def __init__(self) -> None:
        self._spool: Spool[Pool] = Spool()
        self._lengths: Spool[Array] = Spool()  # apart, so that counting need not read symbols
        self._ends = [0]  # of each batch, in fragments
        self._states = bytearray()
        self.symbols = 0

    @property
    def fragments(self) -> int:
        return len(self._states)

    def has_open(self) -> bool:
        return OPEN in self._states

    def add(self, pool: Pool, states: Array | None = None) -> None:
        if pool.fragments:
            number, lengths = len(self._ends) - 1, pool.lengths.clip(max=_LONGEST).astype(np.uint16)
            self._spool.add(number, pool, pool.nbytes)
            self._lengths.add(number, lengths, lengths.nbytes)
            self._states += bytes(pool.fragments) if states is None else states.data
            self._ends.append(self.fragments)
            self.symbols += len(pool.symbols)

    def batches(self, up_to: int = OPEN) -> Iterator[Batch]:
        """The fragments that are here now, and whose state is at most `up_to`."""
        return self._batches(len(self._ends) - 1, up_to)

    def _batches(self, count: int, up_to: int) -> Iterator[Batch]:
        for number in range(count):
            low, high = self._ends[number : number + 2]
            chosen = np.frombuffer(self._states[low:high], np.uint8) <= up_to
            if chosen.any():
                (pool,) = self._spool.read(number)
                yield Batch(pool.where(chosen), low + np.flatnonzero(chosen))

    def sample(self, symbols: int) -> Pool:
        """About so many symbols, from all along, whatever has become of their fragments."""
        numbers = range(0, len(self._ends) - 1, len(self._ends) // _SAMPLED + 1)
        pools = (pool for number in numbers for pool in self._spool.read(number))
        if self.symbols <= symbols:
            return joined(pools)
        return joined(next(pool.batches(symbols // len(numbers))) for pool in pools)

    def open_lengths(self) -> Array:
        """How many open fragments have each length. The last count is of all that are longer."""
        counts = np.zeros(_LONGEST + 1, np.int64)
        for number, (low, high) in enumerate(pairwise(self._ends)):
            is_open = np.frombuffer(self._states[low:high], np.uint8) == OPEN
            (lengths,) = self._lengths.read(number)
            some = np.bincount(lengths[is_open])
            counts[: len(some)] += some
        return counts

    def mark(self, numbers: Array, state: int) -> int:
        """Raise these fragments to a state. Return how many of them had been open."""
        numbers, states = distinct(numbers), np.frombuffer(self._states, np.uint8)
        before = states[numbers]
        states[numbers] = np.maximum(before, state)
        return int(np.count_nonzero(before == OPEN))

    def reopen(self, numbers: Array) -> int:
        """These were placed wrongly. Return how many of them had not been open."""
        numbers, states = distinct(numbers), np.frombuffer(self._states, np.uint8)
        before, states[numbers] = states[numbers], OPEN
        return int(np.count_nonzero(before != OPEN))

    def close(self) -> None:
        self._spool.close()
        self._lengths.close()
