"""Finding known strands in reads, to learn what the channel did to them."""

from math import log
from typing import Annotated, NamedTuple

import numpy as np

from dnacodec.reads import gather, kmers, overlap
from dnacodec.reads.alignment import Pairs
from dnacodec.reads.gather import MEMBER
from dnacodec.reads.kmers import Index
from dnacodec.reads.noise import Noise
from dnacodec.reads.overlap import Scoring
from dnacodec.runtime.arrays import Indices, Mask, Records
from dnacodec.runtime.jit import helper, kernel
from dnacodec.sequences import Pool

_CLEAN_INDEX = kmers.Settings(share=1 / 2, chance_hits=0.02, shortest=15)
_QUICK_INDEX = kmers.Settings(share=1, chance_hits=0.1)
_INTACT = 0.45  # the share of its k-mers with which a noisier read is all but sure to have one
_MOST_STRANDS = 256  # in one read
_RAGGED = 12  # bases at each end of a whole strand that errors may cut from its overlap
# A fragment between a nanopore's adapters reaches neither end of its read. Known strands have no
# primers, so such an overlap need only be too long for chance.
FRAGMENTS = gather.Settings(least_inside=24)


class Known(NamedTuple):
    """The strands to look for, and the scoring of a read against them."""

    indexed: Index  # of the strands
    rules: Scoring


class Seen(NamedTuple):
    """The strands that were found in some reads, in the order of the reads."""

    reads: Indices
    # gather.MEMBER: here a read is the draft, and its `read` is a strand
    members: Annotated[Records, MEMBER]


def known(strands: Pool, noise: Noise, *, quick: bool = False) -> Known:
    """Index the strands, to find them in reads with this noise.

    A `quick` search misses the noisiest reads, and takes a fifth of the time.
    """
    settings = _CLEAN_INDEX
    if quick and not noise.is_clean:
        settings = _QUICK_INDEX
    elif not noise.is_clean:
        shortest = int(log(_INTACT) / log(noise.intact(1)))
        settings = kmers.DENSE._replace(shortest=min(max(shortest, kmers.DENSE.shortest), 15))
    return Known(kmers.index(strands, settings), overlap.scoring(noise.rates.total))


def recognise(strands: Known, reads: Pool, settings: gather.Settings = gather.SETTINGS) -> Seen:
    """Find the known strands in each read. With FRAGMENTS, short pieces of them are found too."""
    length, longest = int(strands.indexed.reads.lengths.max()), int(reads.lengths.max(initial=0))
    room = len(reads.symbols) // strands.indexed.sampling.k + _MOST_STRANDS
    seen = Seen(np.empty(room, np.int64), np.empty(room, MEMBER))
    work, members = gather.scratch(longest, length), np.empty(_MOST_STRANDS, MEMBER)
    count = _recognise(strands, np.empty(0, bool), settings, reads, work, members, seen)
    return Seen(seen.reads[:count].copy(), seen.members[:count].copy())


def pairs_of(strands: Known, reads: Pool, seen: Seen) -> Pairs:
    """Return each stretch of a read that was recognised, beside that part of its strand."""
    pool, members = strands.indexed.reads, seen.members
    numbers, flip = members["read"].copy(), members["flip"].copy()
    lengths, low, high = pool.lengths[numbers], members["low"], members["high"]
    before, after = members["read_low"], lengths - members["read_high"]
    is_whole = np.maximum(before, after) <= _RAGGED
    head = np.minimum(before, low) * is_whole
    tail = np.minimum(after, reads.lengths[seen.reads] - high) * is_whole
    columns = np.where(flip, after - tail, before - head)
    spans = lengths - (before - head) - (after - tail)
    truths = pool.cut(pool.offsets[numbers] + columns, spans, numbers, None)
    starts = reads.offsets[seen.reads] + low - head
    return Pairs(truths, reads.cut(starts, high + tail - (low - head), numbers, flip), columns)


@kernel
def _recognise(
    strands: Known,
    taken: Mask,
    settings: gather.Settings,
    reads: Pool,
    work: gather.Scratch,
    members: Annotated[Records, MEMBER],
    seen: Seen,
) -> int:
    found = 0
    for number in range(len(reads.labels)):
        read = reads.symbols[reads.offsets[number] : reads.offsets[number + 1]]
        count = gather.gather(strands.indexed, taken, read, strands.rules, settings, work, members)
        for i in range(count):
            if found < len(seen.reads) and not _is_outdone(members[:count], i):
                seen.reads[found], seen.members[found] = number, members[i]
                found += 1
    return found


@helper
def _is_outdone(members: Records, which: int) -> bool:
    """Return whether a better strand covers the middle of member `which`'s stretch of the read."""
    member, middle = members[which], (members[which].low + members[which].high) // 2
    for i in range(len(members)):
        is_better = members[i].score > member.score or (
            members[i].score == member.score and i < which
        )
        if is_better and members[i].low <= middle < members[i].high:
            return True
    return False
