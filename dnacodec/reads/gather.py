"""Finding the reads that overlap a draft: its cluster."""

from typing import Annotated, Any, NamedTuple, TypeAlias

import numpy as np

from dnacodec.reads import kmers, lookup, overlap
from dnacodec.reads.kmers import NO_KEY, Index, Kmer, roll
from dnacodec.reads.lookup import find, value_of
from dnacodec.reads.overlap import Scoring, reach
from dnacodec.runtime.arrays import Bases, Indices, Integers, Mask, Records
from dnacodec.runtime.jit import helper, prefetch, subroutine
from dnacodec.sequences import Pool, orient

# The read, once oriented, has [read_low, read_high) where the draft has [low, high).
MEMBER = np.dtype(
    [
        ("read", np.int32),
        ("low", np.int32),
        ("high", np.int32),
        ("read_low", np.int32),
        ("read_high", np.int32),
        ("score", np.float32),
        ("flip", np.bool_),
    ],
    align=True,
)
Member: TypeAlias = Any  # one MEMBER record
# Contigs take reads in chunks of eight bases, so a concatemer can be in several clusters.
CHUNK_SHIFT = 3
_AHEAD = 2  # k-mers to prefetch ahead: their alignments take about as long as a cache miss
_EXPECTED = 8  # entries prefetched for each; more would push each other out of the memory queue
_TRIED = 4096  # slots for the reads that were tried; at most half are filled


class Settings(NamedTuple):
    """Which k-mer hits are aligned, and which alignments count as overlaps."""

    max_hits: int = 64  # entries that are tried for one k-mer, at most
    # If fewer than this share of a draft's k-mers exceed `max_hits`, those k-mers are in a primer
    # or beside one, and are skipped.
    abundant: float = 0.3
    # An overlap that ends within both sequences must be so long, or it may be a primer.
    least_inside: int = 48
    tail: int = 12  # bases that may be left at a read's end: ligation adds up to 8


SETTINGS = Settings()


class Scratch(NamedTuple):
    """The working memory of `gather`."""

    # [i, 3]: the place in the draft of a k-mer's end, and the range of its entries
    hits: Annotated[Indices, 2]
    # A hash table: a read or −1, and up to where in the draft it is not tried again
    tried: Annotated[Indices, 2, np.int32]
    slots: Indices  # of `tried`, that are in use
    oriented: Bases  # one read, as it lies along the draft
    fronts: Annotated[Integers, 2]  # for `overlap.reach`


def scratch(longest_draft: int, longest_read: int) -> Scratch:
    """Allocate for drafts and reads of up to these lengths, in bases."""
    return Scratch(
        hits=np.empty((longest_draft, 3), np.int64),
        tried=np.full((_TRIED, 2), -1, np.int32),
        slots=np.empty(_TRIED // 2, np.int64),
        oriented=np.empty(longest_read, np.uint8),
        fronts=np.empty(overlap.FRONTS, np.int64),
    )


def overlaps_of(members: Records, reads: Pool) -> Pool:
    """Return the part of each member's read that overlaps the draft, as it lies along that."""
    numbers, flip = members["read"].copy(), members["flip"].copy()
    starts = np.where(
        flip,
        reads.offsets[numbers + 1] - members["read_high"],
        reads.offsets[numbers] + members["read_low"],
    )
    return reads.cut(starts, members["read_high"] - members["read_low"], numbers, flip)


@subroutine
def gather(
    index: Index,
    taken: Mask,
    draft: Bases,
    rules: Scoring,
    settings: Settings,
    work: Scratch,
    members: Records,
) -> int:
    """List the indexed reads that overlap `draft` in `members`, and return their number.

    `taken` marks the chunks of reads whose k-mers are passed over. It may be empty, to mark none.
    """
    kmer, listed, crowded = Kmer(0, 0, 0), 0, 0
    for at in range(len(draft)):
        kmer = roll(index.sampling.k, kmer, draft[at])
        key = kmers.key_of(index.sampling, kmer)
        work.hits[listed, 0], work.hits[listed, 1] = at, key
        listed += key != NO_KEY
    lookup.expect(index.table, work.hits[:listed, 1])
    for hit in work.hits[:listed]:
        hit[1], hit[2] = find(index.table, hit[1])
        crowded += hit[2] - hit[1] > settings.max_hits
    is_abundant = crowded > settings.abundant * listed

    count = used = 0
    for number in range(listed):
        _expect(index, taken, work.hits[min(number + _AHEAD, listed - 1)])
        at, low, high = work.hits[number, 0], work.hits[number, 1], work.hits[number, 2]
        if high - low > settings.max_hits:
            low += lookup.key_of(at + len(draft)) % (high - low - settings.max_hits)
            high = low + settings.max_hits * is_abundant
        for entry in index.table.entries[low:high]:
            place = value_of(entry)
            is_taken = len(taken) and taken[(place - index.sampling.k // 2) >> CHUNK_SHIFT]
            if is_taken or count == len(members) or used == len(work.slots):
                continue
            read = kmers.read_of(index, place)
            slot = _slot_of(work.tried, read)
            if work.tried[slot, 0] != read:
                work.slots[used], used = slot, used + 1
            elif at < work.tried[slot, 1]:
                continue
            is_member = _align(index, draft, at, read, place, rules, settings, work, members[count])
            work.tried[slot, 0], work.tried[slot, 1] = read, members[count].high + index.sampling.k
            count += is_member
    for slot in work.slots[:used]:
        work.tried[slot, 0] = -1
    return count


@helper
def _expect(index: Index, taken: Mask, hit: Indices) -> None:
    """Prefetch what the first few entries of this k-mer lead to."""
    for entry in index.table.entries[hit[1] : min(hit[2], hit[1] + _EXPECTED)]:
        place = value_of(entry)
        prefetch(taken, place >> CHUNK_SHIFT)
        kmers.expect(index, place)


@helper
def _slot_of(tried: Indices, read: int) -> int:
    slot = read & (_TRIED - 1)
    while tried[slot, 0] != read and tried[slot, 0] != -1:
        slot = (slot + 1) & (_TRIED - 1)
    return slot


@helper
def _orient_member(index: Index, member: Member, out: Bases) -> int:
    """Write a member's read as it lies along the draft, and return its length."""
    low, high = index.reads.offsets[member["read"]], index.reads.offsets[member["read"] + 1]
    orient(index.reads.symbols[low:high], bool(member["flip"]), out)
    return high - low  # type: ignore[no-any-return]


@helper
def _align(
    index: Index,
    draft: Bases,
    at: int,
    read: int,
    place: int,
    rules: Scoring,
    settings: Settings,
    work: Scratch,
    member: Member,
) -> bool:
    """Align a read outward from the k-mer that ends at draft[at], and fill `member`.

    `place` is where that k-mer ends in index.reads.symbols. Return whether the read overlaps.
    """
    k, symbols = index.sampling.k, index.reads.symbols
    same = mirrored = True
    for i in range(k):
        same &= symbols[place - i] == draft[at - i]
        mirrored &= 3 - symbols[place - i] == draft[at + 1 - k + i]
    member["read"], member["flip"], member["high"] = read, not same, 0
    if not same and not mirrored:  # only their keys are alike
        return False
    bases = work.oriented[: _orient_member(index, member, work.oriented)]
    last = place - index.reads.offsets[read]
    last = last if same else len(bases) + k - 2 - last

    right = reach(draft, at + 1, bases, last + 1, 1, rules, work.fronts)
    left = reach(draft, at - k, bases, last - k, -1, rules, work.fronts)
    low, high = at + 1 - k - left.first, at + 1 + right.first
    read_low, read_high = last + 1 - k - left.second, last + 1 + right.second
    member["low"], member["high"] = low, high
    member["read_low"], member["read_high"] = read_low, read_high
    member["score"] = left.score + right.score
    beside = max(min(low, read_low), min(len(draft) - high, len(bases) - read_high))
    is_overlap = beside <= settings.tail or high - low >= settings.least_inside
    return is_overlap and left.score + right.score >= rules.least
