"""Cutting primers and adapters out of reads, which also splits concatemers.

They need no list. In the graph of common k-mers a primer is a path that ends in a fork, since a
different strand follows it in each read. A strand that is merely abundant leads on into its
primers, or to the end of its reads.
"""

import re
from collections.abc import Iterator
from itertools import combinations
from typing import Annotated, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from dnacodec.format import tiles
from dnacodec.reads.kmers import Kmer, roll
from dnacodec.runtime.arrays import Bases, Bytes, Counts, Indices, Integers
from dnacodec.runtime.jit import allocating_kernel, helper, int64, kernel
from dnacodec.sequences import UNKNOWN, UNLABELLED, Pool, orient

_K = 12  # a chance hit in one read of a thousand, for the hundred k-mers of a run's flanks
_MASK = (1 << 2 * _K) - 1
_NONE = -1
_MARKERS = b"|".join(
    bytes(marker >> shift & 3 for shift in reversed(range(0, tiles.MARKER_BITS, 2)))
    for marker in (tiles.MARKER, tiles.MIRRORED_MARKER)
)


class Settings(NamedTuple):
    """How flanks and ligation tails are recognised, and the lengths of the pieces that are kept."""

    sample: int = 1 << 23  # bases from which flanks are learned: a tenth of a second
    least_count: int = 48  # of a flank's k-mers in the sample; with fewer, a fork may be chance
    fork: float = 0.55  # a path goes on where one base follows in this share of its reads
    branch: float = 0.125  # a fork has three bases that follow so often; chance makes only two
    shortest_flank: int = 15  # bases, of a flank that lies beside another
    longest_remainder: int = 48  # of a primer that ends like another, as Illumina's two do
    longest_flank: int = 120
    most_flanks: int = 1024  # enough for the primers of a few hundred sub-pools
    # Ligation leaves a tail of two letters, 6 to 8 long. By chance 1 end in 64 looks so.
    tail: tuple[int, int] = (6, 8)
    tailed: float = 0.15  # the share of ends from which a run is taken to have tails
    shortest_piece: int = 20  # less cannot show an overlap
    longest_piece: int = 1024  # bounds the scratch of a cluster


SETTINGS = Settings()
UNCUT = Settings(longest_piece=1 << 30)  # for those who take reads of any length


class Flanks(NamedTuple):
    """The k-mers of the flanks, which are the primers and adapters, and the ligation tails."""

    present: Bytes  # a bit for each k-mer
    kmers: Integers  # sorted, in both orientations
    before: Counts  # [i]: bases of its flank that precede kmers[i]
    after: Counts  # and that follow it
    tails: tuple[int, int] = (0, 0)  # at a piece's start and at its end: a bit for each letter


class Pieces(NamedTuple):
    """The parts of reads that lie between flanks."""

    pool: Pool
    sources: Indices  # the read that each was cut from


class _End(NamedTuple):
    steps: int
    forks: bool
    joins: int  # the path that it runs into, by its first k-mer; or _NONE


def learn(sample: Pool, settings: Settings = SETTINGS) -> Flanks:
    """Find the flanks and ligation tails that are common in a sample of reads."""
    listed = np.empty(len(sample.symbols), np.int32)
    kmers, counts = np.unique(listed[: _list(sample, listed)], return_counts=True)
    common = np.flatnonzero(counts >= settings.least_count)
    starts = common[np.argsort(-counts[common], kind="stable")]
    entries = []
    for flank in _flanks(kmers, counts, starts, settings):
        for bases in (flank, 3 - flank[::-1]):
            numbers = sliding_window_view(bases, _K) @ 4 ** np.arange(_K)[::-1]
            entries += [(kmer, i, len(numbers) - 1 - i) for i, kmer in enumerate(numbers)]
    found = np.array(entries, np.int64).reshape(-1, 3)
    _, first = np.unique(found[:, 0], return_index=True)
    kmers, before, after = found[first].T.copy()
    present = np.zeros(4**_K // 8, np.uint8)
    np.bitwise_or.at(present, kmers >> 3, (1 << (kmers & 7)).astype(np.uint8))
    flanks = Flanks(present, kmers, before, after)
    pieces = trim(flanks, sample, settings).pool
    outer = np.arange(settings.tail[0])
    ends = pieces.offsets[:-1, None] + outer, pieces.offsets[1:, None] - 1 - outer
    at_start, at_end = (_tail_letters(pieces.symbols[places], settings) for places in ends)
    return flanks._replace(tails=(at_start, at_end))


def trim(flanks: Flanks, batch: Pool, settings: Settings = SETTINGS) -> Pieces:
    """Return the unlabelled pieces that lie between the flanks of each read, without tails.

    A piece that is too short is dropped, and one that is too long is split.
    """
    sources, starts, ends = spans_of(flanks, batch, settings).T.copy()
    labels = np.full(len(sources), UNLABELLED, np.int32)
    return Pieces(batch.cut(starts, ends - starts, labels, None), sources)


def spans_of(flanks: Flanks, batch: Pool, settings: Settings = SETTINGS) -> Indices:
    """Return a row for each piece that `trim` gives: its read, and its range in batch.symbols."""
    spans = np.empty((len(batch.symbols) // settings.shortest_piece + 1, 3), np.int64)
    return spans[: _cut(flanks, settings, batch, spans)]


def _flanks(
    kmers: Integers, counts: Counts, starts: Indices, settings: Settings
) -> Iterator[Bases]:
    paths = np.empty((settings.most_flanks, 2 * settings.longest_flank + _K), np.uint8)
    for path in paths[: _find_paths(kmers, counts, starts, settings, paths)]:
        # A header tile's marker is common too, and must stay.
        parts = re.split(_MARKERS, path[path != UNKNOWN].tobytes())
        shortest = _K if len(parts) == 1 else settings.shortest_flank
        for part in parts:
            if shortest <= len(part) <= settings.longest_flank:
                yield np.frombuffer(part, np.uint8)


def _tail_letters(ends: Bases, settings: Settings) -> int:
    """Return a bit for each of the two letters that many rows of `ends` consist of, or else 0."""
    letters = np.bitwise_or.reduce(1 << ends, axis=1)
    pairs = [1 << a | 1 << b for a, b in combinations(range(4), 2)]
    count, pair = max((np.count_nonzero(letters | pair == pair), pair) for pair in pairs)
    return pair if count > settings.tailed * len(ends) + settings.least_count else 0


@kernel
def _list(reads: Pool, out: Annotated[Integers, np.int32]) -> int:
    count = 0
    for read in range(len(reads.labels)):
        kmer = Kmer(0, 0, 0)
        for base in reads.symbols[reads.offsets[read] : reads.offsets[read + 1]]:
            kmer = roll(_K, kmer, base)
            out[count] = min(kmer.forward, kmer.reverse)
            count += kmer.clean >= _K
    return count


@allocating_kernel
def _find_paths(
    kmers: Annotated[Integers, np.int32],
    counts: Counts,
    starts: Indices,
    settings: Settings,
    paths: Annotated[Bases, 2],
) -> int:
    """Walk both ways from each common k-mer, the commonest first, and keep the flanks.

    A row of `paths` has the k-mer in its middle, and UNKNOWN beyond the path's ends.
    """
    path_of, count, most = np.full(len(kmers), _NONE), 0, settings.longest_flank
    behind, is_flank = np.empty(most, np.uint8), np.zeros(len(kmers), np.bool_)
    for start in starts:
        if path_of[start] != _NONE or count == len(paths):
            continue
        path_of[start], first, row = start, int64(kmers[start]), paths[count]
        row[:], behind[:] = UNKNOWN, UNKNOWN
        for i in range(_K):
            row[most + i] = first >> 2 * (_K - 1 - i) & 3
        length, forks, joins, leads_to_flank = _K, False, False, False
        for kmer, bases in ((first, row[most + _K :]), (_mirrored(first), behind)):
            end = _walk(kmers, counts, path_of, kmer, settings, bases)
            length, forks = length + end.steps, forks or end.forks
            if end.joins != _NONE:
                is_common = counts[start] >= settings.branch * counts[end.joins]
                joins, leads_to_flank = True, leads_to_flank or (is_common and is_flank[end.joins])
        orient(behind, True, row)
        # Each branch of a fork is a short path that joins a flank, and forks again.
        is_own = not joins or length >= settings.shortest_flank
        is_remainder = leads_to_flank and length <= settings.longest_remainder
        is_flank[start] = is_own and (forks or is_remainder)
        count += is_flank[start]
    return count


@helper
def _walk(
    kmers: Integers, counts: Counts, path_of: Indices, kmer: int, settings: Settings, bases: Bases
) -> _End:
    """Follow the majority from `kmer` until it ends or meets a commoner path, writing `bases`."""
    path, steps = path_of[_find(kmers, kmer)], 0
    while True:
        best, goes_on, forks = _follow(kmers, counts, kmer, settings)
        if not goes_on:
            # Reads that break at one place fork too, into their tails, but only once.
            again = 0
            for base in range(4 if forks else 0):
                branch = (kmer << 2 | base) & _MASK
                again += _find(kmers, branch) >= 0 and _follow(kmers, counts, branch, settings)[2]
            return _End(steps, again >= 2, _NONE)
        at = _find(kmers, best)
        if path_of[at] != _NONE:
            return _End(steps, False, path_of[at])
        path_of[at], kmer = path, best
        bases[min(steps, len(bases) - 1)] = best & 3
        steps += 1


@helper
def _follow(
    kmers: Integers, counts: Counts, kmer: int, settings: Settings
) -> tuple[int, bool, bool]:
    """Return the commonest next k-mer, whether most reads go on to it, and whether they fork."""
    here, most, best, branches = counts[_find(kmers, kmer)], 0, kmer, 0
    for base in range(4):
        following = (kmer << 2 | base) & _MASK
        at = _find(kmers, following)
        times = counts[at] if at >= 0 else 0
        branches += times >= settings.branch * here
        if times > most:
            most, best = times, following
    goes_on = most >= settings.fork * here
    return best, goes_on, not goes_on and branches >= 3


@helper
def _find(kmers: Integers, kmer: int) -> int:
    """Return the place in `kmers` of a k-mer or its reverse complement, or −1."""
    at = _first_at_least(kmers, min(kmer, _mirrored(kmer)))
    return at if at < len(kmers) and kmers[at] == min(kmer, _mirrored(kmer)) else -1


@helper
def _first_at_least(values: Integers, wanted: int) -> int:
    low, high = 0, len(values)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if values[middle] < wanted else (low, middle)
    return low


@helper
def _mirrored(kmer: int) -> int:
    mirrored = 0
    for i in range(_K):
        mirrored = mirrored << 2 | 3 - (kmer >> 2 * i & 3)
    return mirrored


@kernel
def _cut(flanks: Flanks, settings: Settings, reads: Pool, spans: Annotated[Indices, 2]) -> int:
    """Write (read, start, end) of each piece to `spans`, and return their number."""
    count = 0
    for read in range(len(reads.labels)):
        low, high = reads.offsets[read], reads.offsets[read + 1]
        at, start, kmer = low, low, 0
        while at < high and start < high:
            kmer = (kmer << 2 | reads.symbols[np.uint64(at)] & 3) & _MASK
            at += 1
            if flanks.present[np.uint64(kmer >> 3)] >> (kmer & 7) & 1 and at - low >= _K:
                hit = _first_at_least(flanks.kmers, kmer)
                end = at - _K - flanks.before[hit]
                count = _add(flanks, settings, reads, spans, count, read, start, end)
                start = max(start, at + flanks.after[hit])
        count = _add(flanks, settings, reads, spans, count, read, start, high)
    return count


@helper
def _tail_length(settings: Settings, letters: int, symbols: Bases, at: int, way: int) -> int:
    least, most = settings.tail
    run = 0
    while run < most and letters >> symbols[at + way * run] & 1:
        run += 1
    return run if run >= least else 0


@helper
def _add(
    flanks: Flanks,
    settings: Settings,
    reads: Pool,
    spans: Indices,
    count: int,
    read: int,
    start: int,
    end: int,
) -> int:
    if end - start >= settings.shortest_piece:
        start += _tail_length(settings, flanks.tails[0], reads.symbols, start, 1)
        end -= _tail_length(settings, flanks.tails[1], reads.symbols, end - 1, -1)
    while end - start >= settings.shortest_piece:
        stop = min(end, start + settings.longest_piece)
        spans[count, 0], spans[count, 1], spans[count, 2] = read, start, stop
        count, start = count + 1, stop
    return count
