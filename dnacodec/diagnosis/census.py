"""What a run holds of each strand of an order, and which strands are gone or weak."""

import csv
import io
from collections.abc import Iterable
from typing import IO, NamedTuple

import numpy as np

from dnacodec.diagnosis.measuring import Measured, StrandCounts, measure_all
from dnacodec.reads.duplicates import hashes_of
from dnacodec.runtime.arrays import Counts, Floats, Mask
from dnacodec.runtime.workers import Workers
from dnacodec.seqio.named import Order
from dnacodec.seqio.orders import as_text
from dnacodec.sequences import UNKNOWN, Pool, groups

_SHARED = 12  # bases at one end: strands that agree in so many have the same primer there
_LEAST_SHARING = 20  # strands, or else half of all. Fewer may agree as header strands do.
_WEAK = 0.25  # of the median strand's coverage
_WHOLE = 0.9  # of its bases, which a strand that was read once is found to have
_TITLES = "Name", "Reads", "Bases read", "Errors", "GC", "Longest run"


class Census(NamedTuple):
    """An order, and its reads."""

    order: Order
    measured: Measured
    tally: StrandCounts
    coverage: Floats  # [strand]: its bases in all reads, over its length; without its primers

    @property
    def gc(self) -> Floats:
        """Each strand's share of G and C, with its primers."""
        pool = self.order.strands
        is_gc = (pool.symbols == 1) | (pool.symbols == 2)
        shares: Floats = np.add.reduceat(is_gc, pool.offsets[:-1], dtype=np.int64) / pool.lengths
        return shares

    @property
    def is_gone(self) -> Mask:
        """Which strands have no read."""
        is_gone: Mask = self.tally.reads == 0
        return is_gone

    @property
    def is_weak(self) -> Mask:
        """Which strands have reads, but far fewer than is usual, or of only some of their bases."""
        usual = float(np.median(self.coverage[~self.is_gone])) if not self.is_gone.all() else 0
        is_weak: Mask = ~self.is_gone & (self.coverage < max(_WEAK * usual, _WHOLE * min(usual, 1)))
        return is_weak

    @property
    def unread_by_chance(self) -> int:
        """How many of the strands that have no read are likely to be in the pool all the same.

        The binomial, Poisson and negative binomial laws all obey (k + 1)·p(k + 1) = (a + b·k)·p(k).
        Two moments of the strands that were read give a and b, and then p(0) = p(1) / a.
        """
        reads, gone = self.tally.reads[~self.is_gone].astype(float), int(self.is_gone.sum())
        once, total, squares = np.count_nonzero(reads == 1), reads.sum(), reads @ reads
        spread = len(reads) * squares - total**2
        if not once or not spread:  # all were read alike, so no chance was at work
            return 0
        a = ((total - once) * squares - (squares - total) * total) / spread
        return min(round(once / a), gone) if a > 0 else gone

    def write_table(self, file: IO[bytes]) -> None:
        """Write a CSV file with a row for each strand, in the order of the sheet."""
        tally, sets = self.tally, self.order.sets
        runs = _longest_runs(self.order.strands)
        numbers = tally.reads, tally.bases, tally.errors, self.gc.round(3), runs
        columns = [map(as_text, self.order.names), *(each.tolist() for each in numbers)]
        text = io.StringIO()
        table = csv.writer(text, lineterminator="\n")
        table.writerow([*_TITLES, "Set"] if sets else _TITLES)
        table.writerows(zip(*columns, *[map(as_text, sets)] * bool(sets), strict=True))
        file.write(text.getvalue().encode(errors="replace"))


def take_census(order: Order, sample: Pool, pools: Iterable[Pool], workers: Workers) -> Census:
    """Find the order's strands in the reads. Strands that are alike all count the same reads."""
    inserts = without_primers(order.strands)
    _, rows, twins = np.unique(hashes_of(inserts), return_index=True, return_inverse=True)
    width = int(order.strands.lengths.max())
    measured, tally = measure_all(inserts.take(rows), width, sample, pools, workers)
    reads, first_in, bases, errors = (each[twins] for each in tally[:4])
    tally = StrandCounts(reads, first_in, bases, errors, tally.too_short)
    return Census(order, measured._replace(depths=reads), tally, bases / inserts.lengths)


def without_primers(strands: Pool) -> Pool:
    """A read of any strand would match the primers of all the others."""
    everything = np.arange(strands.fragments)
    lead = _shared_starts(strands)
    trail = _shared_starts(strands.take(everything, np.ones(strands.fragments, bool)))
    has_insert = lead + trail + _SHARED <= strands.lengths
    lead, trail = lead * has_insert, trail * has_insert
    return strands.cut(
        strands.offsets[:-1] + lead, strands.lengths - lead - trail, strands.labels, None
    )


def _shared_starts(strands: Pool) -> Counts:
    """The bases at the start of each strand that it has in common with many others."""
    starts, shared = strands.offsets[:-1], np.zeros(strands.fragments, np.int64)
    first = strands.symbols.take(starts[:, None] + np.arange(_SHARED), mode="clip")
    words = first @ (UNKNOWN + 1) ** np.arange(_SHARED)
    _, keys, sizes = np.unique(words, return_inverse=True, return_counts=True)
    is_common = sizes[keys] >= min(_LEAST_SHARING, max(strands.fragments / 2, 2))
    for _, which in groups(keys[is_common]):
        rows, length = np.flatnonzero(is_common)[which], 0
        shortest = strands.lengths[rows].min()
        while length < shortest and not np.ptp(strands.symbols[starts[rows] + length]):
            length += 1
        shared[rows] = length
    return shared


def _longest_runs(pool: Pool) -> Counts:
    begins = np.diff(pool.symbols, prepend=np.uint8(0)) != 0
    begins[pool.offsets[:-1]] = True
    starts = np.flatnonzero(begins)
    runs = np.diff(starts, append=len(begins))
    return np.maximum.reduceat(runs, np.searchsorted(starts, pool.offsets[:-1]))
