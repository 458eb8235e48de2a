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
from dnacodec.format.leaves import UNREAD, Leaves, address, leaves_of, scan
from dnacodec.format.scheme import Scheme
from dnacodec.inner.mixed.chains import Oriented, key_of_row
from dnacodec.inner.mixed.holes import HOLE, Holes, Penalties, Place, evidence, holes_in
from dnacodec.inner.mixed.seeds.anchors import (
    Anchors,
    Hits,
    Reach,
    anchors_in,
    hits_for,
    is_plausible,
    list_hits,
)
from dnacodec.outer import stretches
from dnacodec.outer.cells import LIKELY, fill
from dnacodec.outer.stretches import EXTENDED, Stretches
from dnacodec.reads import lookup
from dnacodec.reads.lookup import Lookup, entry_of, find, key_of, mix, value_of
from dnacodec.runtime.arrays import (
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
    hits: Hits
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
    anchors = anchors_in(holes, alone=settings.tries_ends)
    return Ends(holes, anchors, table, span, phases, touching, threshold)


def extend(ends: Ends, batch: Pool, settings: Settings) -> Offers:
    """Return an offer for each fragment that has one clearly best place, with evidence enough.

    Offers may overlap each other.
    """
    width = ends.holes.leaves.width
    scratch = _Scratch(
        symbols=np.empty(width, np.uint8),
        residues=np.empty(width, np.int32),
        hits=hits_for(width),
        joint=np.empty(width, np.uint8),
    )
    room = stretches.room_for(batch.fragments, len(batch.symbols))
    offers = Offers(room, *np.empty((2, batch.fragments), np.int64))
    count = _extend(ends, settings, batch, scratch, offers)
    return Offers(stretches.filled(room, count), offers.scores[:count], offers.starts[:count])


def accept(offers: list[Offers]) -> list[Stretches]:
    """Grant offers, the best first, unless a better one has covered any of their cells.

    `offers` has one item for each batch. Return the granted placements of each batch.
    """
    starts = np.concatenate([offer.starts for offer in offers])
    lengths = np.concatenate([offer.placements.places["length"] for offer in offers])
    scores = np.concatenate([offer.scores for offer in offers])
    along, granted = np.argsort(starts), np.zeros(len(starts), bool)
    order = np.argsort(along)[np.argsort(-scores, kind="stable")]
    _accept(starts[along], (starts + lengths)[along], int(lengths.max(initial=0)), order, granted)
    granted[along] = granted.copy()
    masks = np.split(granted, np.cumsum([len(offer.scores) for offer in offers[:-1]], dtype=int))
    return [offer.placements.keep(mask) for offer, mask in zip(offers, masks, strict=True)]


@kernel
def _accept(starts: Indices, ends: Indices, longest: int, order: Indices, granted: Mask) -> None:
    """Grant in this order each stretch that overlaps none that is granted. `starts` ascend."""
    for i in order:
        other, is_taken = i, False
        while other > 0 and starts[other - 1] + longest > starts[i]:
            other -= 1
        while other < len(starts) and starts[other] < ends[i]:
            is_taken |= granted[other] and ends[other] > starts[i]
            other += 1
        granted[i] = not is_taken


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
        place.seed = place.column
        offers.scores[count], offers.starts[count] = best.score, hole.start + best.place.inset
        count += 1
    return count


@subroutine
def _try_anchors(
    ends: Ends, settings: Settings, fragment: Oriented, flip: int, scratch: _Scratch, best: _Offer
) -> _Offer:
    leaves, anchors, hits = ends.holes.leaves, ends.anchors, scratch.hits
    if anchors.deepest < 0:
        return best
    reach = Reach(anchors.deepest + 1, True)
    for hit in hits.found[: list_hits(anchors, leaves.binary, fragment.symbols, reach, hits)]:
        anchor, offset = anchors.entries[hit[0]], hit[1]
        if is_plausible(leaves, anchor, fragment, hits.bits, offset):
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
