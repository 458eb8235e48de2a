"""Proving that some strands are the order which the reads came from, before any is ordered again.

Older orders of the same files have the same ID whatever their primers and rules, and nothing stops
a user from giving reads in place of a sheet.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from math import exp, lgamma, log

import numpy as np

from dnacodec.diagnosis.census import without_primers
from dnacodec.format import tiles
from dnacodec.format.header import Header
from dnacodec.format.leaves import leaves_of
from dnacodec.inner.mixed.evidence import can_map
from dnacodec.inner.mixed.flawless import labels_of
from dnacodec.reads import recognise
from dnacodec.reads.noise import Noise
from dnacodec.runtime.arrays import Indices
from dnacodec.sequences import UNLABELLED, Pool, pool_of_strings

# Strands that are held against the reads: a rule that edits none of so many edits next to none.
_ROWS = 5000
_READS = 6  # of each
_LANDMARK = 10  # bases, by which a stretch is found in a read of its own strand
_LEAST_VOTES = 3  # reads that show the same primer: fewer may share an error
_BY_CHANCE = 1e-3  # an order is refused if errors would contradict it so seldom


def flaw_in_sheet(strands: Pool, archives: Mapping[Header, str | None]) -> str | None:
    """Return why these are not exactly the strands of these archives and primers, or None."""
    texts, is_claimed = strands.as_strings(), np.zeros(strands.fragments, bool)
    for header, rows in _rows_by_archive(texts, archives).items():
        own = strands.take(rows)
        if not can_map(header.scheme, len(header.numbers)):
            is_claimed[rows] = True  # such strands do not say whose they are
            continue
        data = rows[labels_of(header.scheme, header.numbers, own) != UNLABELLED]
        headers = np.setdiff1d(rows[tiles.bearers(own, header.tiles)], data)
        is_claimed[data] = is_claimed[headers] = True
        if (found := len({texts[row] for row in data})) != len(header.numbers):
            return (
                f"it has {found:,} data strands of {header.name}, and not {len(header.numbers):,}"
            )
    if not is_claimed.all():
        return f"its sequence number {np.argmin(is_claimed) + 1:,} is no strand of an archive"
    return None


class Comparison:
    """A sample of an order's strands, each beside some of its reads."""

    def __init__(self, strands: Pool, pools: Iterable[Pool], noise: Noise) -> None:
        rows = np.arange(0, strands.fragments, -(-strands.fragments // _ROWS))
        inserts = without_primers(strands).take(rows)
        self._strands, self._inserts = strands.take(rows).as_strings(), inserts.as_strings()
        self._reads: list[list[str]] = [[] for _ in rows]  # turned to lie as their strand does
        known = recognise.known(inserts, noise)
        for pool in pools:
            seen = recognise.recognise(known, pool)
            turned = pool.take(seen.reads, seen.members["flip"].copy()).as_strings()
            for row, read in zip(seen.members["read"].tolist(), turned, strict=True):
                self._reads[row] += [read] * (len(self._reads[row]) < _READS)
            if 2 * sum(map(len, self._reads)) > _READS * len(rows):
                break

    def primers(self) -> dict[str, str | None]:
        """Return, for each flank that strands share, what any reads have in its place."""
        votes: dict[str, Counter[str]] = defaultdict(Counter)
        for strand, insert, reads in zip(self._strands, self._inserts, self._reads, strict=True):
            start = strand.index(insert)
            for low, high in (0, start), (start + len(insert), len(strand)):
                if high > low and reads:
                    votes[strand[low:high]].update(_readings(strand, low, high, reads))
        return {flank: _winner(flank, counts) for flank, counts in votes.items()}

    def has_other_data(self, archives: Mapping[Header, str | None]) -> bool:
        """Return whether the reads agree on leaves that are not the order's, and yet are sound.

        Reads may share an error, as copies of one molecule do. But such a leaf passes its check
        only once in `modulus` times, so those that fail tell how many pass by chance.
        """
        sound, by_chance = 0, 0.0
        for header, rows in _rows_by_archive(self._strands, archives).items():
            if can_map(header.scheme, len(header.numbers)):
                variants = pool_of_strings([v for row in rows for v in self._variants(header, row)])
                passed = labels_of(header.scheme, header.numbers, variants) != UNLABELLED
                sound += int(passed.sum())
                by_chance += (~passed).sum() / (leaves_of(header.scheme).modulus - 1)
        mean = by_chance + 1 / min(leaves_of(each.scheme).modulus for each in archives)
        return _poisson_tail(mean, sound) < _BY_CHANCE

    def _variants(self, header: Header, row: int) -> Iterator[str]:
        """The strand with each leaf that two of its reads agree on, where none has the strand's."""
        strand, reads, leaves = self._strands[row], self._reads[row], leaves_of(header.scheme)
        for leaf in range(leaves.number if len(reads) > 1 else 0):
            low = leaves.lead + leaf * leaves.length
            high = low + leaves.length
            if not any(strand[low:high] in read for read in reads):
                votes = Counter(_readings(strand, low, high, reads)).most_common(1)
                yield from (strand[:low] + other + strand[high:] for other, n in votes if n > 1)


def _rows_by_archive(
    strands: list[str], archives: Mapping[Header, str | None]
) -> dict[Header, Indices]:
    """The rows that have each archive's length and forward primer. Archives may share those."""
    groups: dict[tuple[int, str], list[int]] = defaultdict(list)
    for lead in {header.scheme.lead for header in archives}:
        for row, strand in enumerate(strands):
            groups[len(strand) - lead, strand[:lead]].append(row)
    found: dict[Header, Indices] = {}
    for header, primers in archives.items():
        scheme, forward = header.scheme, (primers or "").split(",")[0]
        lengths = {scheme.length + scheme.trail, scheme.header_length + scheme.trail}
        found[header] = np.array([row for n in lengths for row in groups[n, forward]], np.int64)
    return found


def _readings(strand: str, low: int, high: int, reads: list[str]) -> Iterator[str]:
    """What each read has in place of strand[low:high], found by the bases on either side."""
    before, after, length = strand[:low][-_LANDMARK:], strand[high:][:_LANDMARK], high - low
    for read in reads:
        if len(before) == _LANDMARK and before in read:
            reading = read.partition(before)[2][:length]
        elif len(after) == _LANDMARK and after in read:
            reading = read.partition(after)[0][-length:]
        else:
            continue
        if len(reading) == length and "N" not in reading:
            yield reading


def _winner(expected: str, votes: Counter[str]) -> str | None:
    """The expected flank, unless another has twice its votes. None if there are too few votes."""
    ((best, most),) = votes.most_common(1) or [(expected, 0)]
    if most >= _LEAST_VOTES and most > 2 * votes[expected]:
        return best
    return expected if votes[expected] else None


def _poisson_tail(mean: float, count: int) -> float:
    """The chance of so many or more."""
    return 1 - sum(exp(k * log(mean) - mean - lgamma(k + 1)) for k in range(count))
