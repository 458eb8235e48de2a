"""Joining short fragments to the open ends of the canvas.

A fragment too short to name its place among all leaves may still name it among the holes, and a
hole adds evidence of its own: the leaf that straddles the joint, and the hole's exact length. Holes
are indexed by the phase and residues that each end expects next. Keys grow with the number of holes
and buckets are capped, so the time stays linear in the pool.

A round is three steps: `ends_of` the gaps, `extend` for each batch, and `accept` for all offers.
"""

from math import ceil, log2
from typing import NamedTuple

import numpy as np

from dnacodec.codes.words import INVALID
from dnacodec.format.scheme import Scheme
from dnacodec.jit import Array, helper, kernel
from dnacodec.pool import UNKNOWN, Pool, orient
from dnacodec.reassembly import lookup, stretches
from dnacodec.reassembly.cells import COVERED, LIKELY, fill, symbol_of, vote
from dnacodec.reassembly.leaves import (
    UNREAD,
    Leaves,
    address,
    leaves_of,
    residue_at,
    residue_of,
    scan,
)
from dnacodec.reassembly.lookup import Lookup, entry_of, find, key_of, mix, value_of
from dnacodec.reassembly.mixed.walk import Turned
from dnacodec.reassembly.stretches import EXTENDED, Stretches


class Settings(NamedTuple):
    # A wrong joint costs about twice what a right one gains, so odds of 2 to 1 break even.
    margin: int = 1  # bits of evidence beyond log₂ of the open ends
    lead: int = 2  # bits by which a fragment's best place must beat its second best
    failing: int = 5  # bits that a failing leaf costs: about 1 in 32 holds an error
    max_hits: int = 8  # for one key; with more, none could reach the threshold


SETTINGS = Settings()

# A run of cells that no fragment covers.
_HOLE = np.dtype(
    [("start", np.int64), ("strand", np.int32), ("column", np.int32), ("length", np.int32)],
    align=True,
)
# What a key describes: a hole's first leaves, its last leaves, or all of a short hole.
_HEAD, _TAIL, _WHOLE = range(3)


class Ends(NamedTuple):
    leaves: Leaves
    cells: Array  # of the gaps
    holes: Array  # _HOLE
    table: Lookup  # to a hole's number
    span: int  # leaves in a key
    phases: int  # distances from an end to the nearest whole leaf
    closing: int  # bits of evidence in filling a hole exactly
    threshold: int


class Offers(NamedTuple):
    placements: Stretches
    scores: Array
    starts: Array  # where each would lie among the cells of the gaps


class _Offer(NamedTuple):
    score: int
    second: int  # the score of the next best place
    hole: int
    inset: int  # from the start of the hole
    flip: int


class _Scratch(NamedTuple):
    symbols: Array
    residues: Array
    joint: Array  # one leaf, part canvas and part fragment


def ends_of(scheme: Scheme, gaps: Stretches, fragments: int, settings: Settings) -> Ends:
    """Index the holes in the gaps, for so many fragments to be tried in them."""
    leaves = leaves_of(scheme)
    holes = np.empty(_list_holes(gaps, np.empty(0, _HOLE)), _HOLE)
    _list_holes(gaps, holes)
    threshold = round(log2(max(2 * len(holes), fragments, 1))) + settings.margin
    # With the leaf at the joint, so many whole leaves are the least that can reach the threshold.
    span = max(ceil(threshold / leaves.check_bits) - 1, 1)
    entries = np.empty(2 * len(holes), np.int64)
    table = lookup.build(entries[: _list_ends(leaves, holes, span, entries)])
    tail = leaves.width - leaves.lead - leaves.number * leaves.length
    phases = leaves.length + max(leaves.lead, tail)
    closing = int(log2(holes["length"].mean())) if len(holes) else 0
    return Ends(leaves, gaps.cells, holes, table, span, phases, closing, threshold)


def extend(ends: Ends, batch: Pool, settings: Settings) -> Offers:
    """The place of each fragment that has one good enough. Two may want the same."""
    width = ends.leaves.width
    scratch = _Scratch(
        np.empty(width, np.uint8), np.empty(width, np.int32), np.empty(width, np.uint8)
    )
    room = stretches.room_for(batch.fragments, len(batch.symbols))
    offers = Offers(room, *np.empty((2, batch.fragments), np.int64))
    count = _extend(ends, settings, batch, scratch, offers)
    return Offers(stretches.filled(room, count), offers.scores[:count], offers.starts[:count])


def accept(gaps: Stretches, offers: list[Offers]) -> tuple[Stretches, list[Stretches]]:
    """Grant the best offers first. Return the gaps with them painted, and those of each batch."""
    everything = Offers(
        stretches.joined([offer.placements for offer in offers]),
        np.concatenate([offer.scores for offer in offers]),
        np.concatenate([offer.starts for offer in offers]),
    )
    cells, granted = gaps.cells.copy(), np.zeros(len(everything.scores), bool)
    _accept(cells, everything, np.argsort(-everything.scores, kind="stable"), granted)
    masks = np.split(granted, np.cumsum([len(offer.scores) for offer in offers[:-1]], dtype=int))
    accepted = [
        offer.placements.take(np.flatnonzero(mask))
        for offer, mask in zip(offers, masks, strict=True)
    ]
    return Stretches(gaps.places, cells), accepted


@kernel
def _accept(cells: Array, offers: Offers, order: Array, granted: Array) -> None:
    for i in order:
        place = offers.placements.places[i]
        under = cells[offers.starts[i] : offers.starts[i] + place.length]
        taken = 0
        for cell in under:
            taken |= cell & COVERED
        if not taken:
            vote(under, offers.placements.cells[place.start : place.start + place.length])
            granted[i] = True


@kernel
def _list_holes(gaps: Stretches, holes: Array) -> int:
    """Count the holes, and list as many as there is room for."""
    count = 0
    for gap in gaps.places:
        cells, at = gaps.cells[gap.start : gap.start + gap.length], 0
        while at < len(cells):
            low = at
            while at < len(cells) and not cells[np.uint64(at)] & COVERED:
                at += 1
            if at > low and count < len(holes):
                hole = holes[count]
                hole.start, hole.length = gap.start + low, at - low
                hole.strand, hole.column = gap.strand, gap.column + low
            count += at > low
            at += 1
    return count


@helper
def _prefix(kind: int, phase: int, length: int) -> int:
    """The start of a key. Only a whole hole's has its length."""
    return mix(mix(kind + 1, phase), length if kind == _WHOLE else 0)


@helper
def _expected(leaves: Leaves, key: int, strand: int, first: int, way: int, count: int) -> int:
    for i in range(count):
        key = mix(key, address(leaves, strand, first + way * i))
    return key_of(key)


@helper
def _observed(leaves: Leaves, key: int, fragment: Turned, first: int, way: int, count: int) -> int:
    for i in range(count):
        start = first + way * i * leaves.length
        residue = residue_at(leaves, fragment.symbols, fragment.residues, start)
        if residue == INVALID:
            return INVALID
        key = mix(key, residue)
    return key_of(key)


@kernel
def _list_ends(leaves: Leaves, holes: Array, span: int, entries: Array) -> int:
    count = 0
    for number in range(len(holes)):
        hole = holes[number]
        low = hole.column - leaves.lead
        high = low + hole.length
        first = max((low + leaves.length - 1) // leaves.length, 0)
        end = min(high // leaves.length, leaves.number)
        head, tail = first * leaves.length - low, high - end * leaves.length
        if end - first < span:
            prefix = _prefix(_WHOLE, head, hole.length)
            key = _expected(leaves, prefix, hole.strand, first, 1, end - first)
            entries[count] = entry_of(key, number)
            count += 1
        else:
            key = _expected(leaves, _prefix(_HEAD, head, 0), hole.strand, first, 1, span)
            entries[count] = entry_of(key, number)
            key = _expected(leaves, _prefix(_TAIL, tail, 0), hole.strand, end - 1, -1, span)
            entries[count + 1] = entry_of(key, number)
            count += 2
    return count


@kernel
def _extend(ends: Ends, settings: Settings, pool: Pool, scratch: _Scratch, offers: Offers) -> int:
    leaves, count = ends.leaves, 0
    for number in range(len(pool.labels)):
        symbols = pool.symbols[pool.offsets[number] : pool.offsets[number + 1]]
        length, best = len(symbols), _Offer(0, 0, 0, 0, 0)
        if length > leaves.width:
            continue
        fragment = Turned(scratch.symbols[:length], scratch.residues[:length])
        for flip in range(1 if pool.binary else 2):
            orient(symbols, flip == 1, fragment.symbols)
            for i in range(length):
                fragment.residues[i] = UNREAD
            scan(leaves, fragment.symbols, fragment.residues)
            best = _best_offer(ends, settings, fragment, flip, scratch.joint, best)
        if best.score < max(ends.threshold, best.second + settings.lead):
            continue
        hole, room = ends.holes[best.hole], offers.placements
        start = stretches.append(room, count, hole.strand, hole.column + best.inset, length)
        orient(symbols, best.flip == 1, fragment.symbols)
        fill(fragment.symbols, LIKELY, room.cells[start:])
        place = room.places[count]
        place.fragment, place.flip, place.placer = number, best.flip, EXTENDED
        offers.scores[count], offers.starts[count] = best.score, hole.start + best.inset
        count += 1
    return count


@helper
def _best_offer(
    ends: Ends, settings: Settings, fragment: Turned, flip: int, joint: Array, best: _Offer
) -> _Offer:
    leaves, length = ends.leaves, len(fragment.symbols)
    for phase in range(ends.phases):
        whole = (length - phase) // leaves.length
        is_short = whole < ends.span
        for kind in range(_WHOLE if is_short else _HEAD, _WHOLE + 1 if is_short else _WHOLE):
            first, way = (length - phase - leaves.length, -1) if kind == _TAIL else (phase, 1)
            prefix = _prefix(kind, phase, length)
            key = _observed(leaves, prefix, fragment, first, way, min(whole, ends.span))
            low, high = find(ends.table, key) if key != INVALID else (0, 0)
            for hit in range(low, high if high - low <= settings.max_hits else low):
                number = value_of(ends.table.entries[hit])
                spare = ends.holes[number].length - length
                inset = spare if kind == _TAIL else 0
                same_place = number == best.hole and inset == best.inset and flip == best.flip
                if spare < 0 or (best.score and same_place):
                    continue
                score = _evidence(ends, settings, fragment, number, inset, joint)
                score += 0 if spare else ends.closing
                if score > best.score:
                    best = _Offer(score, best.score, number, inset, flip)
                elif score > best.second:
                    best = _Offer(best.score, score, best.hole, best.inset, best.flip)
    return best


@helper
def _evidence(
    ends: Ends, settings: Settings, fragment: Turned, number: int, inset: int, joint: Array
) -> int:
    """The check bits that the fragment would pass at this place, less those it would fail."""
    leaves, hole = ends.leaves, ends.holes[number]
    size, length, score = leaves.length, len(fragment.symbols), 0
    low = hole.column + inset - leaves.lead
    for leaf in range(max(low // size, 0), min((low + length + size - 1) // size, leaves.number)):
        start = leaf * size - low  # in the fragment
        if 0 <= start <= length - size:
            residue = residue_at(leaves, fragment.symbols, fragment.residues, start)
            worth = leaves.check_bits
        else:
            seen = 0
            for i in range(size):
                if 0 <= start + i < length:
                    joint[i] = fragment.symbols[start + i]
                else:
                    joint[i] = symbol_of(ends.cells[hole.start + inset + start + i])
                seen |= joint[i]
            if seen & UNKNOWN:
                continue
            # A fragment cannot bring more evidence to a leaf than it brings bits.
            brought = (min(start + size, length) - max(start, 0)) * (1 if leaves.binary else 2)
            residue, worth = residue_of(leaves, joint), min(brought, leaves.check_bits)
        score += worth if residue == address(leaves, hole.strand, leaf) else -settings.failing
        if score < 0:
            break
    return score
