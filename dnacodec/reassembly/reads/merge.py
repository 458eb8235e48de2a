"""Merging overlapping reads into consensus fragments, knowing nothing of the code.

A contig grows a base at a time. Each read that overlaps its end is followed by a small hidden
Markov model (a band of possible positions in the read), and votes for the base that it expects
next. Whenever the contig's last k-mer occurs in another read, that read joins. It gets a vote only
once the odds that it truly overlaps are high, and it leaves when they collapse.
"""

from typing import NamedTuple

import numpy as np

from dnacodec.jit import Array, helper, kernel
from dnacodec.pool import UNKNOWN, UNLABELLED, Pool, copy, orient
from dnacodec.reassembly.lookup import find, value_of
from dnacodec.reassembly.reads import kmers
from dnacodec.reassembly.reads.kmers import (
    COMMON,
    NO_KEY,
    READ_SHIFT,
    TRUSTED,
    Kmers,
    roll,
    sampled_key,
)
from dnacodec.workers import Progress

# Likelihood ratios against an unrelated read, for about 9% errors.
_MATCH, _MISMATCH, _INDEL = 3.64, 0.04, 0.03
# The odds of overlap at which a read leaves, votes, and gains no more.
_LEAVE, _VOTE, _CERTAIN = 2.0**-6, 2.0**11, 2.0**34
_DOUBTFUL_VOTE = 0.1
_BAND, _MIDDLE = 5, 2
_LOOK_BACK = 16  # bases before the shared k-mer that are compared when a read joins
_RUN_UP = 64  # bases of a contig that are walked again before it grows the other way
_ADAPTER_RUN = 13  # bases of common sequence that end a contig
_SLOTS = 64
_MAX_JOINS = 8  # for one read: this ends a walk around a repeat
_MAX_HITS = 1024
_MAX_CONTIG = 1 << 16
_BATCH = 1 << 16  # reads
_FREE = -1

# The columns of a slot.
_READ, _AT, _STEP, _LOW, _HIGH = range(5)


class _Crowd(NamedTuple):
    """The reads that overlap the contig's end, a slot each."""

    slots: Array  # _AT indexes the pool's symbols, and moves by _STEP within [_LOW, _HIGH)
    band: Array  # [slot, d]: the chance that the next base is number d − _MIDDLE from _AT
    odds: Array
    votes: Array
    owner: Array  # [read]: the contig that it voted in, or _FREE
    present: Array  # [read]
    joins: Array  # [read]
    reads: Array  # [contig]: how many voted in it


class Contigs(NamedTuple):
    pool: Pool
    firm: Array  # the pool's symbols, but UNKNOWN where only tails or adapters may have spoken
    reads: Array  # [contig]: how many voted in it
    owners: Array  # [read]: its contig


def merge(pool: Pool, depth: float, progress: Progress) -> Contigs:
    """Merge DNA reads that cover each base about `depth` times.

    A read that overlaps no other is a contig by itself.
    """
    progress("Indexing reads", 0, None)
    index, count = kmers.index(pool, depth), pool.fragments
    crowd = _Crowd(
        slots=np.empty((_SLOTS, 5), np.int64),
        band=np.empty((_SLOTS, _BAND)),
        odds=np.empty(_SLOTS),
        votes=np.empty(UNKNOWN + 1),
        owner=np.full(count, _FREE, np.int32),
        present=np.zeros(count, bool),
        joins=np.zeros(count, np.uint8),
        reads=np.zeros(count, np.int64),
    )
    out = np.empty((2, 2 * len(pool.symbols) + _MAX_CONTIG), np.uint8)
    offsets, made = np.zeros(count + 1, np.int64), 0
    for low in range(0, count, _BATCH):
        progress("Merging reads", low, count)
        made = _merge(pool, index, crowd, low, min(low + _BATCH, count), out, offsets, made)
    symbols, firm = out[:, : offsets[made]]
    contigs = Pool(symbols, offsets[: made + 1], np.full(made, UNLABELLED, np.int32), False)
    return Contigs(contigs, firm, crowd.reads[:made], crowd.owner)


@kernel
def _merge(
    pool: Pool,
    index: Kmers,
    crowd: _Crowd,
    low: int,
    high: int,
    out: Array,
    offsets: Array,
    made: int,
) -> int:
    """Grow a contig from each read in [low, high) that is still free. Return the new count.

    Row 0 of `out` takes the contigs, and row 1 their firm bases.
    """
    contig = np.empty((2, _MAX_CONTIG), np.uint8)
    for read in range(low, high):
        first, end, at = pool.offsets[read], pool.offsets[read + 1], offsets[made]
        if crowd.owner[read] != _FREE or out.shape[1] - at < max(_MAX_CONTIG, end - first):
            continue
        crowd.owner[read], crowd.reads[made] = made, 1
        seed = _best_seed(pool, index, read)
        if seed == _FREE:
            length = end - first
            for i in range(length):
                base = out[0, at + i] = pool.symbols[first + i]
                out[1, at + i] = base if index.trust[first + i] == TRUSTED else UNKNOWN
        else:
            length = index.k
            for row in range(2):
                copy(pool.symbols[seed + 1 - length : seed + 1], contig[row])
            _seat(pool, crowd, 0, read, seed + 1, 1, _CERTAIN)
            crowd.present[read] = True
            for seated in (1, 0):  # grow one way, turn round, and grow the other
                length = _grow(pool, index, crowd, seated, made, contig[0], contig[1], length)
                for row in range(2):
                    orient(contig[row, :length], True, out[row, at:])
                    copy(out[row, at : at + length], contig[row])
        offsets[made + 1] = at + length
        made += 1
    return made


@helper
def _best_seed(pool: Pool, index: Kmers, read: int) -> int:
    """The end of the read's most shared k-mer, which is the least likely to hold an error."""
    seed, most, forward, reverse, clean = _FREE, 1, 0, 0, 0
    for at in range(pool.offsets[read], pool.offsets[read + 1]):
        forward, reverse = roll(index.k, forward, reverse, pool.symbols[at])
        clean = clean + 1 if pool.symbols[at] != UNKNOWN and index.trust[at] == TRUSTED else 0
        key = sampled_key(forward, reverse, index.sparsity)
        if clean >= index.k and key != NO_KEY:
            low, high = find(index.places, key)
            if most < high - low <= _MAX_HITS:
                seed, most = at, high - low
    return seed


@helper
def _grow(
    pool: Pool,
    index: Kmers,
    crowd: _Crowd,
    seated: int,
    number: int,
    contig: Array,
    firm: Array,
    known: int,
) -> int:
    """Lengthen contig[:known] for as long as any read votes, and return its new length."""
    start, forward, reverse = max(known - _RUN_UP, 0), 0, 0
    length, in_adapter = start, 0
    while length < len(contig) and in_adapter < _ADAPTER_RUN:
        base, voters, trust = _elect(pool, index, crowd, seated)
        # The bases beside the seed came from one read, so a crowd may overrule them.
        if length < known and (voters < 3 or length < known - 2 * index.k):
            base = contig[length]
        elif voters:
            known, in_adapter = length, in_adapter + 1 if trust == COMMON else 0
            firm[length] = base if trust == TRUSTED else UNKNOWN
        else:
            break
        contig[length] = base
        length += 1
        if length > index.k:  # the seed read is seated past its k-mer
            seated = _advance(pool, index, crowd, seated, number, base)
        forward, reverse = roll(index.k, forward, reverse, base)
        key = sampled_key(forward, reverse, index.sparsity)
        if length - start >= index.k and key != NO_KEY:
            seated = _recruit(pool, index, crowd, seated, number, contig[:length], key)
    for slot in range(seated):
        crowd.present[crowd.slots[slot, _READ]] = False
    return length


@helper
def _elect(pool: Pool, index: Kmers, crowd: _Crowd, seated: int) -> tuple[int, int, int]:
    """The next base, the number of reads that voted, and the best trust among them."""
    votes, voters, winner, best = crowd.votes, 0, 0, COMMON
    for base in range(len(votes)):
        votes[base] = 0.0
    for slot in range(seated):
        if crowd.odds[slot] >= _VOTE:
            trust = index.trust[crowd.slots[slot, _AT]]
            voters, best = voters + 1, min(best, trust)
            weight = 1.0 if trust == TRUSTED else _DOUBTFUL_VOTE
            for d in range(_BAND):
                votes[_base(pool, crowd.slots[slot], d - _MIDDLE)] += weight * crowd.band[slot, d]
    for base in range(1, UNKNOWN):
        winner = base if votes[base] > votes[winner] else winner
    return winner, voters, best


@helper
def _advance(pool: Pool, index: Kmers, crowd: _Crowd, seated: int, number: int, base: int) -> int:
    """Show every read the new base, and let go of those that end or disagree."""
    for slot in range(seated - 1, -1, -1):
        read = crowd.slots[slot, _READ]
        before, trusted = crowd.odds[slot], index.trust[crowd.slots[slot, _AT]] == TRUSTED
        inside = _follow(pool, crowd, slot, base)
        if not trusted:  # unrelated reads agree on an adapter too
            crowd.odds[slot] = min(crowd.odds[slot], before)
        if crowd.odds[slot] >= _VOTE and crowd.owner[read] == _FREE:
            crowd.owner[read] = number
            crowd.reads[number] += 1
        if not inside or crowd.odds[slot] < _LEAVE:
            crowd.present[read] = False
            seated -= 1
            copy(crowd.slots[seated], crowd.slots[slot])
            for d in range(_BAND):
                crowd.band[slot, d] = crowd.band[seated, d]
            crowd.odds[slot] = crowd.odds[seated]
    return seated


@helper
def _follow(pool: Pool, crowd: _Crowd, slot: int, base: int) -> bool:
    """One step of the forward algorithm. Return whether the read has a base left."""
    cursor, band = crowd.slots[slot], crowd.band[slot]
    total, peak, inserted = 0.0, 0, 0.0
    for d in range(_BAND):
        seen = _base(pool, cursor, d - _MIDDLE)
        fit = _MATCH if seen == base else 1.0 if seen == UNKNOWN else _MISMATCH
        deleted = band[d + 1] * _INDEL if d + 1 < _BAND else 0.0
        band[d] = band[d] * fit + deleted + inserted
        inserted = band[d] * _INDEL
        total += band[d]
        peak = d if band[d] > band[peak] else peak
    crowd.odds[slot] = min(crowd.odds[slot] * total, _CERTAIN)
    scale, drift = 1.0 / total, (peak > _MIDDLE) - (peak < _MIDDLE)
    for i in range(_BAND):  # keep the likeliest position in the middle of the band
        d = i if drift >= 0 else _BAND - 1 - i
        band[d] = band[d + drift] * scale if 0 <= d + drift < _BAND else 0.0
    cursor[_AT] += cursor[_STEP] * (1 + drift)
    return cursor[_LOW] <= cursor[_AT] < cursor[_HIGH]  # type: ignore[no-any-return]


@helper
def _recruit(
    pool: Pool, index: Kmers, crowd: _Crowd, seated: int, number: int, contig: Array, key: int
) -> int:
    """Seat the reads that share the contig's last k-mer and do not differ just before it."""
    k, length = index.k, len(contig)
    low, high = find(index.places, key)
    for entry in index.places.entries[low : high if high - low <= _MAX_HITS else low]:
        last = value_of(entry)
        read = index.reads[last >> READ_SHIFT]
        while pool.offsets[read + 1] <= last:
            read += 1
        taken = crowd.owner[read] != _FREE and crowd.owner[read] != number
        if taken or crowd.present[read] or crowd.joins[read] == _MAX_JOINS or seated == _SLOTS:
            continue
        same = mirrored = True
        for i in range(k):
            same &= pool.symbols[last - i] == contig[length - 1 - i]
            mirrored &= 3 - pool.symbols[last - i] == contig[length - k + i]
        if not same and not mirrored:
            continue
        step, ahead, behind = (1, last + 1, last - k) if same else (-1, last - k, last + 1)

        # Walking backwards is walking forwards along the reverse complements.
        inside = _seat(pool, crowd, seated, read, behind, -step, 4.0**k / (2 * len(pool.symbols)))
        for at in range(length - k - 1, max(length - k - 1 - _LOOK_BACK, -1), -1):
            if not inside or crowd.odds[seated] < _LEAVE or index.trust[crowd.slots[seated, _AT]]:
                break
            inside = _follow(pool, crowd, seated, 3 - contig[at])
        odds = crowd.odds[seated]
        if odds >= _LEAVE and _seat(pool, crowd, seated, read, ahead, step, odds):
            crowd.present[read] = True
            crowd.joins[read] += 1
            seated += 1
    return seated


@helper
def _seat(pool: Pool, crowd: _Crowd, slot: int, read: int, at: int, step: int, odds: float) -> bool:
    """Put a read in a slot, with its next base at `at`. Return whether there is such a base."""
    cursor = crowd.slots[slot]
    cursor[_READ], cursor[_AT], cursor[_STEP] = read, at, step
    cursor[_LOW], cursor[_HIGH] = pool.offsets[read], pool.offsets[read + 1]
    for d in range(_BAND):
        crowd.band[slot, d] = 1.0 if d == _MIDDLE else _INDEL if d == _MIDDLE + 1 else 0.0
    crowd.odds[slot] = odds
    return cursor[_LOW] <= at < cursor[_HIGH]  # type: ignore[no-any-return]


@helper
def _base(pool: Pool, cursor: Array, ahead: int) -> int:
    """The base so far ahead of a cursor, as the contig would spell it."""
    at = cursor[_AT] + cursor[_STEP] * ahead
    if not cursor[_LOW] <= at < cursor[_HIGH]:
        return UNKNOWN
    base = np.int64(pool.symbols[np.uint64(at)])
    return base if cursor[_STEP] > 0 or base == UNKNOWN else 3 - base  # type: ignore[return-value]
