"""Decoding the leaves that are in doubt, from all their reads, with a chance for each symbol.

It works in windows, so no length of strand or read is special. One read goes through the trellis,
which is exact. Several would need a trellis with a drift for each, so they go through the beam
search of the consensus, under the same pair HMM. Where the beam is in doubt, the reads go through
the trellis in turn. Many reads, and leaves that have no trellis, get a wider beam instead.
"""

from typing import Annotated, NamedTuple

import numpy as np

from dnacodec.codes.words import WORD_LENGTH
from dnacodec.format.layout import SYMBOL_BITS
from dnacodec.format.leaves import Leaves, address, residue_of
from dnacodec.inner.soft import pieces, windows
from dnacodec.inner.soft.code import Code
from dnacodec.inner.soft.pieces import FLANK, Aligned
from dnacodec.inner.soft.windows import MOST_READS, Window, Work
from dnacodec.outer.cells import cell_of, weight_for
from dnacodec.outer.stretches import DECODED, Stretches
from dnacodec.reads import consensus, tracks, trellis
from dnacodec.reads.consensus import Consensus
from dnacodec.reads.gather import MEMBER
from dnacodec.reads.guide import RECENT, Guide, unguided
from dnacodec.reads.noise import Noise
from dnacodec.reads.tracks import Cluster
from dnacodec.reads.trellis import FORBIDDEN, Prior
from dnacodec.runtime.arrays import Floats, Indices, Integers, Mask, Records
from dnacodec.runtime.jit import helper, int64, kernel, subroutine

_OPEN = 1e-4  # the chance that is left for a base which earlier reads have ruled out
_SURE = 0.01  # a symbol with less doubt than this in all of its bases needs no exact chance
_BELONGS = 1000  # the odds that a read which was aligned across a window is truly of it
_SPOILT = (
    1 / 16
)  # of the leaves may be a tail's or a chimera's, and so count no more against a read
_UNREAD = 3  # bases of a leaf that no read may hold: with more, its check can add nothing
_TOO_DEEP = 6  # reads, from which a wide beam does better than the trellis in turn
_DEEP = 1.5  # reads across a window, from which the beam search is tried first
# The weight of a failing check stands for all the prefixes that the beam has dropped.
_TRACKING = tracks.Settings(least=MOST_READS, most=MOST_READS)
_BEAM = consensus.Settings(beam=24, floor=1e-7, lag=40, tracking=_TRACKING, failing=1e-6)
# Real errors strike the same place in many reads, so the truth may lie far down the beam.
WIDE_BEAM = _BEAM._replace(beam=128, floor=1e-12, lag=64, failing=1e-7)
# A beam that doubts any symbol more than this has often lost the truth, and is then too sure.
_BEAM_TRUSTED = 0.9


class Doubts(NamedTuple):
    """Some strands of one block, and the leaves of each that are to be decoded."""

    canvas: Stretches  # each strand, whole, in order
    leaves: Annotated[Mask, 2]  # [strand, leaf]
    first_strand: int  # of the block, whose Reed-Solomon symbols start with it


class _Scratch(NamedTuple):
    work: Work
    wanted: Mask  # [leaf]: it is in doubt, and reads hold it
    merits: Floats  # [piece of the strand]
    bases: Integers
    guide: Guide
    members: Annotated[Records, MEMBER]
    search: consensus.Scratch
    found: Consensus


def decode(code: Code, noise: Noise, aligned: Aligned, doubts: Doubts) -> Stretches:
    """Return a placement for each strand. Its cells are blank where no leaf was decoded.

    The strands of the pieces must be those of `doubts`, in the same order.
    """
    leaves, reads = code.leaves, aligned.pieces.reads
    length, longest = code.window * leaves.length, windows.longest_read(code)
    beams = _BEAM, WIDE_BEAM
    scratch = _Scratch(
        work=windows.work_for(code, len(reads.qualities) > 0),
        wanted=np.empty(leaves.number, bool),
        merits=np.empty(reads.fragments),
        bases=np.empty(length, np.int64),
        guide=unguided()._replace(leaves=leaves, groups=np.empty(length, np.int64)),
        members=np.zeros(MOST_READS, MEMBER),
        search=consensus.scratch(beams[1], MOST_READS, longest, length),
        found=consensus.room_for(length + 1),
    )
    bounds = np.append(np.flatnonzero(np.diff(reads.labels, prepend=-1)), reads.fragments)
    assert np.array_equal(reads.labels[bounds[:-1]], doubts.canvas.places["strand"])
    decoded = Stretches(doubts.canvas.places.copy(), np.zeros_like(doubts.canvas.cells))
    decoded.places["placer"] = DECODED
    _decode(code, noise, beams, aligned, bounds, doubts, scratch, decoded)
    return decoded


@kernel
def _decode(
    code: Code,
    noise: Noise,
    beams: tuple[consensus.Settings, consensus.Settings],
    aligned: Aligned,
    bounds: Indices,
    doubts: Doubts,
    scratch: _Scratch,
    out: Stretches,
) -> None:
    leaves, size, wanted, found = code.leaves, code.leaves.length, scratch.wanted, scratch.found
    for row in range(len(bounds) - 1):
        low, high, strand = bounds[row], bounds[row + 1], int64(out.places[row].strand)
        windows.load_strand(code, doubts.canvas, strand, scratch.work)
        for leaf in range(leaves.number):
            held = pieces.held(aligned, low, high, leaf) if doubts.leaves[row, leaf] else 0
            wanted[leaf] = held > 0 and held >= size - _UNREAD - size // 8
            # A leaf that is beyond doubt brings the reads into step for its neighbours.
            for column in range(leaf * size, 0 if doubts.leaves[row, leaf] else (leaf + 1) * size):
                scratch.work.known[column] = scratch.work.cells[leaves.lead + column] & 3
        cells, leaf = out.cells[out.places[row].start + leaves.lead :], 0
        while leaf < leaves.number:
            if not wanted[leaf]:
                leaf += 1
                continue
            window, done = _window_from(code, aligned, low, high, wanted, strand, leaf)
            _group_columns(leaves, window, doubts.first_strand, scratch.guide.groups)
            _decode_window(code, noise, beams, aligned, low, high, window, scratch)
            for column in range(leaf * size, done * size):
                at = column - window.first * size
                if wanted[column // size]:
                    cells[column] = cell_of(found.symbols[at], weight_for(found.confidence[at]))
            leaf = done


@helper
def _window_from(
    code: Code, aligned: Aligned, low: int, high: int, wanted: Mask, strand: int, leaf: int
) -> tuple[Window, int]:
    """Return the window for `leaf` and the wanted leaves after it, and the first that it leaves.

    A window ends beside a leaf that all its reads pass. Or else it takes in one more leaf, over
    which the reads get in step.
    """
    first = leaf - (not _is_firm(aligned, low, high, leaf - 1, leaf) and leaf > 0)
    most, end = min(first + code.window, code.leaves.number), leaf + 1
    while end < most and (
        wanted[end] or (wanted[end - 1] and not _is_firm(aligned, low, high, end, end - 1))
    ):
        end += 1
    is_cut_short = end < code.leaves.number and wanted[end] and wanted[end - 1] and end > leaf + 1
    return Window(strand, first, end), end - is_cut_short


@helper
def _is_firm(aligned: Aligned, low: int, high: int, outer: int, inner: int) -> bool:
    """Whether every piece that holds both of two neighbouring leaves passes the `outer` one."""
    for piece in range(low, high):
        span = aligned.spans[piece]
        has_both = span.first <= min(outer, inner) and max(outer, inner) < span.end
        if has_both and not pieces.passes(aligned, piece, outer):
            return False
    return True


@subroutine
def _decode_window(
    code: Code,
    noise: Noise,
    beams: tuple[consensus.Settings, consensus.Settings],
    aligned: Aligned,
    low: int,
    high: int,
    window: Window,
    scratch: _Scratch,
) -> None:
    """Write a window's symbols and their chances to scratch.found, from pieces low to high."""
    length, found = (window.end - window.first) * code.leaves.length, scratch.found
    merits = scratch.merits[: high - low]
    for piece in range(low, high):
        merits[piece - low] = _merit(code.leaves, aligned, piece, window)
    count, bases, is_elsewhere, depth = 0, 0, 1.0, tracks.depth_for(noise, tracks.SETTINGS)
    while count < MOST_READS and bases < depth * length:
        best = 0
        for other in range(len(merits)):
            best = other if merits[other] > merits[best] else best
        if not merits[best]:
            break
        windows.load_read(code, aligned, low + best, window, count, scratch.work)
        bases += pieces.overlap(aligned, low + best, window.first, window.end)
        is_elsewhere = min(is_elsewhere, 1.0 - aligned.pieces.places[low + best].chance)
        count, merits[best] = count + 1, 0
    least, has_trellis = 0.0, code.has_trellis and bases < _TOO_DEEP * length
    for attempt in range(0 if bases >= _DEEP * length else 1, 1 if has_trellis else 2):
        if least < _BEAM_TRUSTED:
            _search(noise, beams[attempt], aligned, window, count, scratch)
            least = _erase_failing(code.leaves, window, found)
    is_searched = (bases >= _DEEP * length or not has_trellis) and code.leaves.length <= RECENT
    odds = _odds_of_search(code.leaves, found.odds[:length]) if is_searched else 0.0
    if (has_trellis and least < _BEAM_TRUSTED) or code.leaves.length > RECENT:
        odds = max(odds, _decode_in_turn(code, noise, aligned, window, count, scratch))
    if is_elsewhere > 0.5:  # the reads were laid here on a guess, which the checks must bear out
        is_elsewhere /= is_elsewhere + odds * (1 - is_elsewhere)
    for column in range(length):
        found.confidence[column] *= 1 - is_elsewhere


@helper
def _odds_of_search(leaves: Leaves, by_column: Floats) -> float:
    """By how much the checks and the known bases made the reads of a window likelier."""
    odds = 1.0
    for low in range(0, len(by_column), leaves.length):
        of_leaf = 1.0
        for column in range(low, low + leaves.length):
            of_leaf *= by_column[column]
        odds *= max(of_leaf, _SPOILT)
    return odds


@helper
def _merit(leaves: Leaves, aligned: Aligned, piece: int, window: Window) -> float:
    """How much a piece says of a window. The best goes first, so that a stray cannot mislead."""
    bases = pieces.overlap(aligned, piece, window.first, window.end)
    for leaf in range(window.first, window.end if bases else 0):
        bases += leaves.length * pieces.passes(aligned, piece, leaf)
    return bases * float(aligned.pieces.places[piece].chance)


@helper
def _group_columns(leaves: Leaves, window: Window, first_strand: int, groups: Indices) -> None:
    """Number the columns by what stands or falls together: a Reed-Solomon symbol, or a word."""
    leaves_before = (window.strand - first_strand) * leaves.number + window.first
    phase = leaves_before * leaves.data_bits % SYMBOL_BITS
    for column in range((window.end - window.first) * leaves.length):
        leaf, within = divmod(column, leaves.length)
        bit = leaf * leaves.data_bits + min(2 * within, leaves.data_bits - 1)
        groups[column] = (
            column // WORD_LENGTH if len(leaves.words) else (phase + bit) // SYMBOL_BITS
        )


@helper
def _erase_failing(leaves: Leaves, window: Window, found: Consensus) -> float:
    """Erase each leaf that fails its check. Return the least confidence in the window."""
    least = 1.0
    for leaf in range(window.first, window.end):
        low = (leaf - window.first) * leaves.length
        if residue_of(leaves, found.symbols[low:]) != address(leaves, window.strand, leaf):
            found.confidence[low : low + leaves.length] = 0
        for chance in found.confidence[low : low + leaves.length]:
            least = min(least, chance)
    return least


@subroutine
def _decode_in_turn(
    code: Code, noise: Noise, aligned: Aligned, window: Window, count: int, scratch: _Scratch
) -> float:
    """Run the trellis on each read, with what the reads before it have shown as the prior.

    A read that is much likelier to be random than to follow that prior is of another strand.
    Return the odds of the first read, which rest on the code alone.
    """
    work, found = scratch.work, scratch.found
    prior, is_elsewhere = windows.load_prior(code, window, work), 1.0
    length, first_odds = len(prior.weights), 0.0
    found.symbols[:length], found.confidence[:length] = 0, 0
    for number in range(count):
        spread = windows.spread_of(aligned, int64(work.reads.labels[number]), window)
        odds = windows.weigh(noise, prior, work.reads, number, spread, work)
        first_odds = first_odds if number else odds
        if odds * _BELONGS > 1:
            trellis.run_backward(prior, False, work.grid)
            _read_off(code.leaves, prior, scratch)
            is_elsewhere /= 1 + odds * _BELONGS
            for column in range(length):
                for base in range(4):
                    prior.weights[column, base] = work.grid.posterior[column, base] + _OPEN
    for column in range(length):
        found.confidence[column] *= 1 - is_elsewhere
    return first_odds


@helper
def _read_off(leaves: Leaves, prior: Prior, scratch: _Scratch) -> None:
    """A group that is likelier than not has the likeliest base in each of its columns."""
    grid, groups, found = scratch.work.grid, scratch.guide.groups, scratch.found
    low, doubt, length = 0, 0.0, len(prior.weights)
    for column in range(length):
        chances, best = grid.posterior[column], 0
        for base in range(4):
            best = base if chances[base] > chances[best] else best
        has_data = 2 * (column % leaves.length) < leaves.data_bits
        found.symbols[column], scratch.bases[column] = best, best if has_data else FORBIDDEN
        doubt += (1 - chances[best]) * has_data
        if column + 1 == length or groups[column + 1] != groups[column]:
            chance = 1 - doubt
            if doubt > _SURE:
                chance = trellis.chance_of(prior, low, scratch.bases[low : column + 1], grid)
            found.confidence[low : column + 1] = chance
            low, doubt = column + 1, 0.0


@helper
def _search(
    noise: Noise,
    settings: consensus.Settings,
    aligned: Aligned,
    window: Window,
    count: int,
    scratch: _Scratch,
) -> None:
    """Find the likeliest bases for all the reads together, by the beam search."""
    reads, old, known = scratch.work.reads, scratch.guide, scratch.work.known
    length, ragged = (window.end - window.first) * old.leaves.length, 0.0
    for i in range(count):
        member = scratch.members[i]
        member.read, member.high = i, length
        member.read_low, member.read_high = FLANK, reads.offsets[i + 1] - reads.offsets[i] - FLANK
        ragged = max(ragged, windows.spread_of(aligned, int64(reads.labels[i]), window))
    strand, first = window.strand, window.first
    guide = Guide(old.leaves, strand, first, length, ragged, known, old.scratch, old.groups)
    cluster = Cluster(reads, scratch.members[:count], known[:0], 0)
    consensus.find_consensus(cluster, noise, guide, settings, scratch.search, scratch.found)
