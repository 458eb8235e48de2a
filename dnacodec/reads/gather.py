"""Finding the reads that overlap a draft: its pile."""

from typing import NamedTuple

import numpy as np

from dnacodec.reads import kmers, lookup, overlap
from dnacodec.reads.kmers import NO_KEY, Index, Kmer, roll
from dnacodec.reads.lookup import find, value_of
from dnacodec.reads.overlap import Scoring, reach
from dnacodec.runtime.jit import Array, helper, prefetch
from dnacodec.sequences import orient

# The read, once turned, has [read_low, read_high) where the draft has [low, high).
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
CELL_SHIFT = 3  # reads are taken eight bases at a time, so a concatemer can be in several piles
_AHEAD = 2  # k-mers, whose alignments take about as long as memory does
_EXPECTED = 8  # entries of each; more would push each other out of the queue for memory
_TRIED = 4096  # slots for the reads that were tried; no more than half as many are


class Settings(NamedTuple):
    max_hits: int = 64  # for one k-mer; of more, so many are tried
    # If fewer than this share of a draft's k-mers have more, those are in a primer or beside one.
    abundant: float = 0.3
    # An overlap that ends within both sequences must be so long, or it may be a primer.
    least_inside: int = 48
    tail: int = 12  # bases that may be left at a read's end: ligation adds up to 8


SETTINGS = Settings()


class Scratch(NamedTuple):
    hits: Array  # [i]: the place in the draft of a k-mer's end, and the range of its entries
    tried: Array  # a hash table: a read or −1, and up to where in the draft it is not tried again
    slots: Array  # those in use
    turned: Array
    fronts: Array


def scratch(longest_draft: int, longest_read: int) -> Scratch:
    return Scratch(
        hits=np.empty((longest_draft, 3), np.int64),
        tried=np.full((_TRIED, 2), -1, np.int32),
        slots=np.empty(_TRIED // 2, np.int64),
        turned=np.empty(longest_read, np.uint8),
        fronts=np.empty(overlap.FRONTS, np.int64),
    )


@helper
def gather(
    index: Index,
    taken: Array,
    draft: Array,
    rules: Scoring,
    settings: Settings,
    work: Scratch,
    members: Array,
) -> int:
    """Fill `members`, and return their number. `taken` is by cell, or empty if nothing is."""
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
            is_taken = len(taken) and taken[(place - index.sampling.k // 2) >> CELL_SHIFT]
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
def _expect(index: Index, taken: Array, hit: Array) -> None:
    """Prefetch what the first few entries of this k-mer lead to."""
    for entry in index.table.entries[hit[1] : min(hit[2], hit[1] + _EXPECTED)]:
        place = value_of(entry)
        prefetch(taken, place >> CELL_SHIFT)
        kmers.expect(index, place)


@helper
def _slot_of(tried: Array, read: int) -> int:
    slot = read & (_TRIED - 1)
    while tried[slot, 0] != read and tried[slot, 0] != -1:
        slot = (slot + 1) & (_TRIED - 1)
    return slot


@helper
def turn(index: Index, member: Array, out: Array) -> int:
    """Write a member's read as it lies along the draft, and return its length."""
    low, high = index.reads.offsets[member["read"]], index.reads.offsets[member["read"] + 1]
    orient(index.reads.symbols[low:high], bool(member["flip"]), out)
    return high - low  # type: ignore[no-any-return]


@helper
def _align(
    index: Index,
    draft: Array,
    at: int,
    read: int,
    place: int,
    rules: Scoring,
    settings: Settings,
    work: Scratch,
    member: Array,
) -> bool:
    """Fill `member` from the k-mer that ends at draft[at], and say whether it is one."""
    k, symbols = index.sampling.k, index.reads.symbols
    same = mirrored = True
    for i in range(k):
        same &= symbols[place - i] == draft[at - i]
        mirrored &= 3 - symbols[place - i] == draft[at + 1 - k + i]
    member["read"], member["flip"], member["high"] = read, not same, 0
    if not same and not mirrored:  # only their keys are alike
        return False
    bases = work.turned[: turn(index, member, work.turned)]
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
