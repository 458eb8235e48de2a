"""Mapping: placing fragments by the addresses in their residues.

The residues of a window, a few leaves in a row, tell where it belongs. For each orientation and
each start in a fragment the window is looked up, and so is any anchor that a repaired level has
made known. A chain grows outward from each hit. The best chain is placed if its check bits
outnumber log₂ of the ways in which a fragment could have come to fit.
"""

from typing import Annotated, NamedTuple

import numpy as np

from dnacodec.codes.words import INVALID
from dnacodec.format.leaves import UNREAD, scan
from dnacodec.inner.mixed import chains
from dnacodec.inner.mixed.chains import NOWHERE, Oriented, chain, key_of_row
from dnacodec.inner.mixed.evidence import Bar, Settings, bar_for
from dnacodec.inner.mixed.seeds.anchors import Hits, Reach, hits_for, list_hits
from dnacodec.inner.mixed.seeds.rows import Windows
from dnacodec.inner.mixed.trace import Chained, trace
from dnacodec.outer import stretches
from dnacodec.outer.cells import is_known, weight_of
from dnacodec.outer.stretches import Stretches
from dnacodec.reads.lookup import expect, find, value_of
from dnacodec.reads.noise import USUAL, Noise
from dnacodec.runtime.arrays import (
    Cells,
    Counts,
    Indices,
    Integers,
    Residues,
    Symbols,
)
from dnacodec.runtime.jit import helper, int64, kernel, subroutine
from dnacodec.sequences import Pool, orient

ALONE = np.empty(0, np.uint8)  # the support of fragments that no other read vouches for

_CONFLICT = -1
_DIFFERING = 9  # bits: the two that a base would have earned, and seven for being misread


class _Best(NamedTuple):
    score: int
    strand: int
    flip: int
    tied: bool
    middle: int  # the symbol of the stretch, as it was read, at the middle of the chain


class _Hit(NamedTuple):
    """A leaf that may start at this symbol of a fragment."""

    strand: int
    leaf: int
    start: int
    flip: int


class _Scratch(NamedTuple):
    symbols: Annotated[Symbols, 2]  # [flip]: the stretch in hand, in both orientations
    residues: Annotated[Residues, 2]  # [flip]
    hits: Hits
    links: chains.Hits
    windows: Annotated[
        Integers, 2, np.int32
    ]  # [0]: the starts of the windows in hand; [1]: their keys
    support: Annotated[Counts, np.uint8]  # [symbol]: the reads that vouch for it, once oriented
    trial: Indices  # [leaf]: where it starts in the latest chain, or NOWHERE
    best: Indices  # the same for the best chain
    row: Cells  # a strand's cells, and one leaf more
    stack: Annotated[
        Indices, 2
    ]  # [i]: the start and end of a stretch of the fragment that is still to be tried


def map_fragments(
    windows: Windows,
    batch: Pool,
    settings: Settings,
    rivals: int,
    support: Counts = ALONE,
    noise: Noise = USUAL,
) -> Stretches:
    """Return the placements of a batch's fragments. A chimera may have several.

    `support` gives, for each symbol of a batch of contigs, the number of reads that vouch for it.

    `rivals` is the number of symbols, in all batches, that are tried in these windows. Where they
    outnumber the places, most belong in none, and a placement needs that much more evidence.
    """
    leaves = windows.leaves
    assert len(support) in (0, len(batch.symbols))
    longest = settings.longest * leaves.width
    scratch = _Scratch(
        symbols=np.empty((2, longest), np.uint8),
        residues=np.empty((2, longest), np.int32),
        hits=hits_for(longest),
        links=chains.hits_for(leaves),
        windows=np.empty((2, longest), np.int32),
        support=np.empty(longest, np.uint8),
        trial=np.empty(leaves.number, np.int64),
        best=np.empty(leaves.number, np.int64),
        row=np.empty(leaves.width + leaves.length, np.uint8),
        # Each halving leaves one stretch waiting. So does each placement, of a leaf at least.
        stack=np.empty((64 + longest // leaves.length, 2), np.int64),
    )
    # A chimera's placements overlap, since each covers what it does not explain.
    size = 4 * len(batch.symbols) + leaves.width
    bar = bar_for(windows, settings, rivals, noise)
    room = stretches.room_for(size // bar.shortest + 1, size)
    return stretches.filled(
        room, _map_fragments(windows, settings, bar, batch, support, scratch, room)
    )


@kernel
def _map_fragments(
    windows: Windows,
    settings: Settings,
    bar: Bar,
    pool: Pool,
    support: Annotated[Counts, np.uint8],
    scratch: _Scratch,
    room: Stretches,
) -> int:
    """Write the placements to `room`, and return their number.

    What lies beside a placed stretch may be from another strand, and so is tried too.
    """
    leaves, stack, count, used = windows.leaves, scratch.stack, 0, 0
    for fragment in range(len(pool.labels)):
        first, last = pool.offsets[fragment], pool.offsets[fragment + 1]
        waiting = _push(stack, 0, first, last)
        while waiting:
            waiting -= 1
            low, high = stack[waiting, 0], stack[waiting, 1]
            length = high - low
            is_full = count == len(room.places) or used + leaves.width > len(room.cells)
            if is_full or length < bar.shortest:
                continue
            if length > scratch.symbols.shape[1]:
                waiting = _push(stack, waiting, low, low + length // 2 + leaves.width)
                waiting = _push(stack, waiting, low + length // 2, high)
                continue
            best = _best_chain(windows, settings, bar, pool.symbols[low:high], scratch)
            if best.strand == NOWHERE or best.tied:
                continue
            reads = scratch.support[: length if len(support) else 0]
            for i in range(len(reads)):
                reads[i] = support[high - 1 - i if best.flip else low + i]
            symbols, whole = scratch.symbols[best.flip, :length], length == last - first
            is_contig = len(support) > 0  # a contig is polished from its cluster instead
            corrects = not settings.has_plenty and not is_contig
            chained = Chained(symbols, reads, scratch.best, best.strand, whole, corrects)
            begin, end = trace(leaves, chained, scratch.row, room, count)
            place = room.places[count]
            place.fragment, place.flip, place.evidence = fragment, best.flip, min(best.score, 255)
            place.offset += last - high if best.flip else low - first
            count, used = count + 1, used + place.length
            waiting = _push(stack, waiting, low, high - end if best.flip else low + begin)
            waiting = _push(stack, waiting, high - begin if best.flip else low + end, high)
    return count


@helper
def _push(stack: Indices, size: int, low: int, high: int) -> int:
    stack[size, 0], stack[size, 1] = low, high
    return size + 1


@subroutine
def _best_chain(
    windows: Windows, settings: Settings, bar: Bar, symbols: Symbols, scratch: _Scratch
) -> _Best:
    """Return the score and strand of the best chain, and leave its leaves in scratch.best.

    Most fragments are placed by their first windows, so residues are read only as they are needed.
    """
    leaves, length = windows.leaves, len(symbols)
    flips, reach = 1 if leaves.binary else 2, windows.span * leaves.length
    for flip in range(flips):
        orient(symbols, flip == 1, scratch.symbols[flip])
        unread = scratch.residues[flip, :length]
        for i in range(length):
            unread[i] = UNREAD

    best, starts = _Best(bar.least - 1, NOWHERE, 0, False, 0), length - reach + 1
    if windows.anchors.deepest < 0 and length < bar.shortest + leaves.length - bar.steps.max_shift:
        starts = length - bar.shortest + 1  # every leaf must pass, so the first window must
    # Four turns: the first window, if the fragment starts with its strand; the last, if it ends
    # with it; each start within the first leaf's length; and all other starts.
    last = length - leaves.width + leaves.lead + leaves.number * leaves.length - reach
    lows, highs = (
        (leaves.lead, last, 0, leaves.length),
        (leaves.lead + 1, last + 1, leaves.length, starts),
    )
    wanted = 0, leaves.number - windows.span, NOWHERE, NOWHERE
    is_whole = abs(length - leaves.width) <= bar.steps.max_shift
    # If a whole strand has any other window but neither of those two, two of its leaves fail.
    most = (leaves.number - 2) * leaves.check_bits
    is_hopeless = most < bar.least and windows.anchors.deepest < 0
    for turn in range(2 if is_whole and (settings.has_plenty or is_hopeless) else 4):
        low, high = max(lows[turn], 0), min(highs[turn], starts)
        for flip in range(flips if low < high else 0):
            oriented, residues = scratch.symbols[flip, :length], scratch.residues[flip]
            if turn >= 2:
                scanned = 0 if turn == 2 else reach
                scan(leaves, oriented[scanned : high - 1 + reach], residues[scanned:])
            fragment = Oriented(oriented, residues[: length - leaves.length + 1])
            keys = scratch.windows[1, : _list_windows(windows, fragment, low, high, scratch)]
            expect(windows.table, keys)
            for i in range(len(keys)):
                hit = _Hit(NOWHERE, wanted[turn], int64(scratch.windows[0, i]), flip)
                best = _try_window(windows, settings, bar, fragment, keys[i], hit, scratch, best)
                if best.score >= bar.ample:
                    return best
    for flip in range(flips if windows.anchors.deepest >= 0 else 0):
        residues = scratch.residues[flip, : length - leaves.length + 1]
        fragment = Oriented(scratch.symbols[flip, :length], residues)
        best = _try_anchors(windows, settings, bar, fragment, flip, scratch, best)
    return best


@helper
def _list_windows(
    windows: Windows, fragment: Oriented, low: int, high: int, scratch: _Scratch
) -> int:
    """List the windows that start in [low, high) and could be a row of leaves.

    Write their starts and keys to scratch.windows, and return their number.
    """
    starts, keys, length = scratch.windows[0], scratch.windows[1], windows.leaves.length
    screened = count = 0
    for start in range(low, high):  # with no branch, as half of them would be guessed wrongly
        is_possible = True
        for leaf in range(windows.span):
            is_possible &= fragment.residues[np.uint64(start + leaf * length)] != INVALID
        starts[np.uint64(screened)] = start
        screened += is_possible
    for start in starts[:screened]:
        starts[count] = start
        keys[count] = key_of_row(windows.leaves, 0, fragment, start, 1, windows.span)
        count += keys[count] != INVALID
    return count


@helper
def _try_window(
    windows: Windows,
    settings: Settings,
    bar: Bar,
    fragment: Oriented,
    key: int,
    wanted: _Hit,
    scratch: _Scratch,
    best: _Best,
) -> _Best:
    """Chain from each place that has the key of the window at wanted.start. Return the best.

    Unless wanted.leaf is NOWHERE, only windows that begin with that leaf are tried.
    """
    low, high = find(windows.table, key)
    for entry in windows.table.entries[low:high]:
        strand, leaf = divmod(value_of(entry), windows.leaves.number)
        if wanted.leaf in (leaf, NOWHERE):
            hit = _Hit(strand, leaf, wanted.start, wanted.flip)
            best = _try(windows, settings, bar, fragment, hit, scratch, best)
    return best


@subroutine
def _try_anchors(
    windows: Windows,
    settings: Settings,
    bar: Bar,
    fragment: Oriented,
    flip: int,
    scratch: _Scratch,
    best: _Best,
) -> _Best:
    """Chain from the leaf of each anchor whose key occurs in the fragment. Return the best."""
    leaves, anchors, hits = windows.leaves, windows.anchors, scratch.hits
    reach = Reach(len(fragment.symbols), False)
    for found in hits.found[: list_hits(anchors, leaves.binary, fragment.symbols, reach, hits)]:
        anchor, offset = anchors.entries[found[0]], found[1]
        leaf, within = divmod(int64(anchor.column), leaves.length)
        hit = _Hit(int64(anchor.strand), leaf, offset - within, flip)
        best = _try(windows, settings, bar, fragment, hit, scratch, best)
    return best


@helper
def _try(
    windows: Windows,
    settings: Settings,
    bar: Bar,
    fragment: Oriented,
    hit: _Hit,
    scratch: _Scratch,
    best: _Best,
) -> _Best:
    """Chain from `hit`, and return `best` updated with the result."""
    leaves, (strand, leaf, start, flip) = windows.leaves, hit
    is_best = strand == best.strand and flip == best.flip
    if is_best and scratch.best[leaf] == start:
        return best
    score = chain(leaves, bar.steps, fragment, strand, leaf, start, scratch.links, scratch.trial)
    needed = max(best.score + is_best, bar.least)
    if 0 < score < bar.ample and (score >= needed or windows.anchors.deepest >= 0):
        agreement = _agreement(windows, strand, fragment.symbols, scratch.trial)
        score = 0 if agreement == _CONFLICT else score + agreement
    if score < needed:
        return best
    low, high = len(fragment.symbols), 0
    for at in scratch.trial:
        low, high = (min(low, at), at + leaves.length) if at != NOWHERE else (low, high)
    if flip:
        low, high = len(fragment.symbols) - high, len(fragment.symbols) - low
    if score == best.score:  # a chain elsewhere in the stretch is no rival: its turn will come
        return _Best(
            score, best.strand, best.flip, best.tied or low <= best.middle < high, best.middle
        )
    for j in range(leaves.number):
        scratch.best[j] = scratch.trial[j]
    return _Best(score, strand, flip, False, (low + high) // 2)


@subroutine
def _agreement(windows: Windows, strand: int, symbols: Symbols, at: Indices) -> int:
    """Return the bits of evidence from the known cells under a chain's passing leaves.

    Return _CONFLICT if the canvas holds something else there.
    """
    leaves, gaps = windows.leaves, windows.gaps
    compared = different = known = 0
    for gap in gaps.places[stretches.first_of(gaps, strand) :]:
        if gap.strand != strand:
            break
        for column in range(max(gap.column, leaves.lead), gap.column + gap.length):
            leaf, within = divmod(column - leaves.lead, leaves.length)
            cell = gaps.cells[gap.start + column - gap.column]
            if weight_of(cell) and leaf < leaves.number and at[leaf] != NOWHERE:
                compared, known = compared + 1, known + is_known(cell)
                different += cell & 3 != symbols[at[leaf] + within]
    # Unrelated symbols differ in half of their places or more. A quarter allows for misreading,
    # and one of two is no evidence.
    if different > (compared + 2) / 4:
        return _CONFLICT
    return max((1 if leaves.binary else 2) * known - _DIFFERING * different, 0)
