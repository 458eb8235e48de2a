"""Placing short fragments in the holes of the canvas.

A fragment too short to be mapped among all leaves may still be placed among the holes, and a hole
adds evidence of its own: the leaf that straddles the joint, the hole's exact length, and any cells
that a repaired level has made known. Holes are indexed by their anchors, and by the phase and
residues that each end expects next.

A round is three steps: `ends_of` the gaps, `extend` for each batch, and `accept` for all offers.
"""

from math import ceil, log2
from typing import Annotated, NamedTuple

import numpy as np

from dnacodec.codes.words import INVALID
from dnacodec.format.layout import SYMBOL_BITS
from dnacodec.format.leaves import UNREAD, Leaves, address, leaves_of, scan
from dnacodec.format.scheme import Scheme
from dnacodec.inner.mixed.anchors import Anchors, anchors_in, expect, is_plausible, list_keys
from dnacodec.inner.mixed.chains import Oriented, key_of_row
from dnacodec.inner.mixed.holes import HOLE, Holes, Penalties, Place, evidence, holes_in
from dnacodec.outer import stretches
from dnacodec.outer.cells import LIKELY, fill, is_in_gap, vote
from dnacodec.outer.stretches import EXTENDED, Stretches
from dnacodec.reads import lookup
from dnacodec.reads.lookup import Lookup, entry_of, find, key_of, mix, value_of
from dnacodec.runtime.arrays import (
    Cells,
    Indices,
    Integers,
    Mask,
    Records,
    Residues,
    Symbols,
)
from dnacodec.runtime.jit import helper, int64, kernel, subroutine
from dnacodec.sequences import Pool, orient


class Settings(NamedTuple):
    """The evidence that extension asks for, and where it looks."""

    # A wrong joint costs about twice what a right one gains, so odds of 2 to 1 break even.
    spare_bits: int = 1  # bits of evidence beyond log₂ of the open ends
    lead: int = 2  # bits by which a fragment's best place must beat its second best
    penalties: Penalties = Penalties()
    max_hits: int = 8  # holes for one key of an end; with more, none could reach the threshold
    ample: int = 10  # bits beyond the threshold, at which no better place is looked for
    tries_ends: bool = True  # look fragments up by the ends of holes, as well as by anchors


SETTINGS = Settings()
BY_ANCHORS = Settings(tries_ends=False)  # this places most of the symbols, in a tenth of the time

# What a key describes: a hole's first leaves, its last leaves, or all of a short hole.
_HEAD, _TAIL, _WHOLE = range(3)


class Ends(NamedTuple):
    """The holes of one round, indexed by their ends and by their anchors."""

    holes: Holes
    anchors: Anchors
    table: Lookup  # from the key of an end to its hole's number
    span: int  # leaves in a key
    phases: int  # how many distances there can be from an end to the nearest whole leaf
    touching: int  # bits of evidence in each end of a hole that a fragment touches
    threshold: int  # bits of evidence needed by a fragment that touches one end


class Offers(NamedTuple):
    """The placements that a batch's fragments ask for, which `accept` grants or refuses."""

    placements: Stretches
    scores: Integers  # [placement]: bits of evidence
    starts: Indices  # [placement]: where it would start among the cells of the gaps


class _Offer(NamedTuple):
    score: int
    second: int  # the score of the next best place
    place: Place


class _Scratch(NamedTuple):
    symbols: Symbols
    residues: Residues
    anchor_keys: Annotated[Integers, np.int32]  # [offset]: the fragment's 16 bits from there on
    joint: Symbols  # one leaf, part canvas and part fragment


def ends_of(scheme: Scheme, gaps: Stretches, fragments: int, settings: Settings) -> Ends:
    """Return the index of the holes in `gaps`.

    `fragments` is the number that will be tried, in all batches. The threshold rises with it.
    """
    leaves = leaves_of(scheme)
    holes = holes_in(leaves, gaps)
    places = holes.places
    threshold = round(log2(max(2 * len(places), fragments, 1))) + settings.spare_bits
    # With the leaf at the joint, so many whole leaves are the least that can reach the threshold.
    span = max(ceil(threshold / leaves.check_bits) - 1, 1)
    entries = np.empty(2 * len(places), np.int64)
    table = lookup.build(entries[: _list_ends(leaves, places, span, entries)])
    tail = leaves.width - leaves.lead - leaves.number * leaves.length
    phases = leaves.length + max(leaves.lead, tail)
    touching = int(log2(places["length"].mean())) if len(places) else 0
    return Ends(holes, anchors_in(holes), table, span, phases, touching, threshold)


def extend(ends: Ends, batch: Pool, settings: Settings) -> Offers:
    """Return an offer for each fragment that has one clearly best place, with evidence enough.

    Offers may overlap each other.
    """
    width = ends.holes.leaves.width
    scratch = _Scratch(
        symbols=np.empty(width, np.uint8),
        residues=np.empty(width, np.int32),
        anchor_keys=np.empty(width, np.int32),
        joint=np.empty(width, np.uint8),
    )
    room = stretches.room_for(batch.fragments, len(batch.symbols))
    offers = Offers(room, *np.empty((2, batch.fragments), np.int64))
    count = _extend(ends, settings, batch, scratch, offers)
    return Offers(stretches.filled(room, count), offers.scores[:count], offers.starts[:count])


def accept(gaps: Stretches, offers: list[Offers]) -> list[Stretches]:
    """Grant offers, the best first, unless a better one has covered any of their cells.

    `offers` has one item for each batch. Return the granted placements of each batch.
    """
    everything = Offers(
        stretches.joined([offer.placements for offer in offers]),
        np.concatenate([offer.scores for offer in offers]),
        np.concatenate([offer.starts for offer in offers]),
    )
    cells, granted = gaps.cells.copy(), np.zeros(len(everything.scores), bool)
    _accept(cells, everything, np.argsort(-everything.scores, kind="stable"), granted)
    masks = np.split(granted, np.cumsum([len(offer.scores) for offer in offers[:-1]], dtype=int))
    return [
        offer.placements.take(np.flatnonzero(mask))
        for offer, mask in zip(offers, masks, strict=True)
    ]


@kernel
def _accept(cells: Cells, offers: Offers, order: Indices, granted: Mask) -> None:
    for i in order:
        place = offers.placements.places[i]
        under = cells[offers.starts[i] : offers.starts[i] + place.length]
        taken = 0
        for cell in under:
            taken |= not is_in_gap(cell)
        if not taken:
            vote(under, offers.placements.cells[place.start : place.start + place.length])
            granted[i] = True


@helper
def _prefix(kind: int, phase: int, length: int) -> int:
    """Return the start of a key. Only the key of a _WHOLE hole includes the hole's length."""
    return mix(mix(kind + 1, phase), length if kind == _WHOLE else 0)


@helper
def _expected(leaves: Leaves, key: int, strand: int, first: int, way: int, count: int) -> int:
    """Return `key` completed with the addresses of `count` leaves, from leaf `first` on."""
    for i in range(count):
        key = mix(key, address(leaves, strand, first + way * i))
    return key_of(key)


@kernel
def _list_ends(
    leaves: Leaves, holes: Annotated[Records, HOLE], span: int, entries: Integers
) -> int:
    """Write an entry for each end of a hole, or one for a short hole. Return their number."""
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
    leaves, count = ends.holes.leaves, 0
    for number in range(len(pool.labels)):
        symbols = pool.symbols[pool.offsets[number] : pool.offsets[number + 1]]
        length, best = len(symbols), _Offer(0, 0, Place(0, 0, 0))
        if length > leaves.width:
            continue
        fragment = Oriented(scratch.symbols[:length], scratch.residues[:length])
        for flip in range(1 if pool.binary else 2):
            orient(symbols, flip == 1, fragment.symbols)
            for i in range(length):
                fragment.residues[i] = UNREAD
            best = _try_anchors(ends, settings, fragment, flip, scratch, best)
            if best.score >= ends.threshold + settings.ample:
                break
            if settings.tries_ends:
                scan(leaves, fragment.symbols, fragment.residues)
                best = _try_ends(ends, settings, fragment, flip, scratch, best)
        if best.score < max(ends.threshold, best.second + settings.lead):
            continue
        hole, room = ends.holes.places[best.place.hole], offers.placements
        start = stretches.append(room, count, hole.strand, hole.column + best.place.inset, length)
        orient(symbols, best.place.flip == 1, fragment.symbols)
        fill(fragment.symbols, LIKELY, room.cells[start:])
        place = room.places[count]
        place.fragment, place.flip, place.placer = number, best.place.flip, EXTENDED
        offers.scores[count], offers.starts[count] = best.score, hole.start + best.place.inset
        count += 1
    return count


@subroutine
def _try_anchors(
    ends: Ends, settings: Settings, fragment: Oriented, flip: int, scratch: _Scratch, best: _Offer
) -> _Offer:
    leaves, anchors, keys = ends.holes.leaves, ends.anchors, scratch.anchor_keys
    if anchors.deepest < 0:
        return best
    list_keys(leaves, fragment.symbols, keys)
    last = len(fragment.symbols) - (SYMBOL_BITS if leaves.binary else SYMBOL_BITS // 2)
    offsets = max(min(last, anchors.deepest) + 1, 0)
    expect(anchors, keys[:offsets])
    for offset in range(offsets):
        key = np.uint64(keys[offset])
        for hit in range(anchors.starts[key], anchors.starts[key + np.uint64(1)]):
            anchor = anchors.entries[np.uint64(hit)]
            if offset > anchor.deepest:
                break
            if is_plausible(leaves, anchor, fragment, keys, offset):
                place = Place(int64(anchor.hole), anchor.inset - offset, flip)
                best = _weigh(ends, settings, fragment, place, scratch, best)
        if best.score >= ends.threshold + settings.ample:
            break
    return best


@subroutine
def _try_ends(
    ends: Ends, settings: Settings, fragment: Oriented, flip: int, scratch: _Scratch, best: _Offer
) -> _Offer:
    leaves, length = ends.holes.leaves, len(fragment.symbols)
    for phase in range(ends.phases):
        whole = (length - phase) // leaves.length
        is_short = whole < ends.span
        for kind in range(_WHOLE if is_short else _HEAD, _WHOLE + 1 if is_short else _WHOLE):
            first, way = (length - phase - leaves.length, -1) if kind == _TAIL else (phase, 1)
            prefix = _prefix(kind, phase, length)
            key = key_of_row(leaves, prefix, fragment, first, way, min(whole, ends.span))
            low, high = find(ends.table, key) if key != INVALID else (0, 0)
            for hit in range(low, high if high - low <= settings.max_hits else low):
                number = value_of(ends.table.entries[hit])
                spare = ends.holes.places[number].length - length
                if spare >= 0:
                    place = Place(number, spare if kind == _TAIL else 0, flip)
                    best = _weigh(ends, settings, fragment, place, scratch, best)
    return best


@helper
def _weigh(
    ends: Ends,
    settings: Settings,
    fragment: Oriented,
    place: Place,
    scratch: _Scratch,
    best: _Offer,
) -> _Offer:
    """Score the fragment at `place`, and return `best` updated with that score."""
    if best.score and place == best.place:
        return best
    spare = ends.holes.places[place.hole].length - len(fragment.symbols)
    bonus = (int(place.inset == 0) + int(place.inset == spare) - 1) * ends.touching
    needed = ends.threshold - settings.lead - bonus  # to matter, even as the second best
    score = bonus + evidence(ends.holes, settings.penalties, fragment, place, needed, scratch.joint)
    if score > best.score:
        return _Offer(score, best.score, place)
    return _Offer(best.score, max(score, best.second), best.place)
