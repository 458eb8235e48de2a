"""A window: a few leaves of one strand, with their reads and what is known of them."""

from typing import NamedTuple

import numpy as np

from dnacodec.format.leaves import address
from dnacodec.inner.soft import pieces
from dnacodec.inner.soft.code import Code
from dnacodec.inner.soft.pieces import FLANK, Aligned
from dnacodec.outer import stretches
from dnacodec.outer.cells import is_known
from dnacodec.outer.stretches import Stretches
from dnacodec.reads import pair_hmm, trellis
from dnacodec.reads.noise import Events, Noise, no_events
from dnacodec.reads.trellis import FREE, Ends, Prior
from dnacodec.runtime.arrays import Bases, Cells, Floats
from dnacodec.runtime.jit import helper, int64, kernel, subroutine
from dnacodec.sequences import UNKNOWN, Pool

MOST_READS = 32  # of one window
# The weight of each base by which a window's end lies aside from where it seems to: beside a leaf
# that the read passes, and elsewhere.
FIRM, LOOSE = 0.02, 0.25
_OF_MEMBERS = 0.7  # a cluster's reads are all put aside together, by any indel in their contig


class Window(NamedTuple):
    """Some leaves in a row."""

    strand: int
    first: int
    end: int


class Work(NamedTuple):
    """The working memory for one window."""

    cells: Cells  # of the strand in hand, on the canvas
    known: Bases  # the same without primers, and UNKNOWN where a base is not known
    coded: Prior
    free: Prior
    reads: Pool  # of the window
    grid: trellis.Scratch


def work_for(code: Code, has_qualities: bool) -> Work:
    """Allocate for the largest window."""
    leaves = code.leaves
    length, states = code.window * leaves.length, int(code.automaton.states.max())
    size, longest = MOST_READS * longest_read(code), longest_read(code)
    reads = Pool(
        np.empty(size, np.uint8),
        np.zeros(MOST_READS + 1, np.int64),
        np.zeros(MOST_READS, np.int32),
        False,
        np.empty(size if has_qualities else 0, np.uint8),
    )
    return Work(
        cells=np.empty(leaves.width, np.uint8),
        known=np.empty(leaves.number * leaves.length, np.uint8),
        coded=Prior(code.automaton, np.zeros(length, np.int64), np.empty((length, 4), np.float32)),
        free=Prior(FREE, np.zeros(length, np.int64), np.full((length, 4), 0.25, np.float32)),
        reads=reads,
        grid=trellis.scratch(length, states, longest),
    )


def longest_read(code: Code) -> int:
    """Return the most bases of one read that a window takes."""
    return 5 * code.window * code.leaves.length // 4 + 4 * FLANK


def evidence(code: Code, noise: Noise, reads: Pool, canvas: Stretches) -> Floats:
    """Return the exact odds that each read is of its label's strand, against a random strand.

    A strand is one window, and its read has FLANK bases on each side. `canvas` shows the strands'
    known symbols, if they have any.
    """
    odds, work = np.empty(reads.fragments), work_for(code, False)
    grid = work.grid._replace(profile=pair_hmm.profile_for(int(reads.lengths.max(initial=0))))
    _weigh_all(code, noise, reads, canvas, work._replace(grid=grid), odds)
    return odds


def count_events(code: Code, noise: Noise, aligned: Aligned) -> Events:
    """Return the errors that are to be expected in each piece alone, given only the checks."""
    events, work = no_events(), work_for(code, len(aligned.pieces.reads.qualities) > 0)
    _count_all(code, noise, aligned, work, events)
    return events


@subroutine
def load_strand(code: Code, canvas: Stretches, strand: int, work: Work) -> None:
    """Fill work.cells and work.known."""
    stretches.fill_row(canvas, strand, work.cells)
    for column in range(len(work.known)):
        cell = work.cells[code.leaves.lead + column]
        work.known[column] = cell & 3 if is_known(cell) else UNKNOWN


@subroutine
def load_prior(code: Code, window: Window, work: Work) -> Prior:
    """Return what the checks and work.known say of a window."""
    leaves, weights = code.leaves, work.coded.weights
    length = (window.end - window.first) * leaves.length
    for column in range(length):
        known = work.known[window.first * leaves.length + column]
        data_bits = min(max(leaves.data_bits - 2 * (column % leaves.length), 0), 2)
        for base in range(4):
            as_known = 1 if base == known else code.contradicting
            weights[column, base] = 1 / (1 << data_bits) if known == UNKNOWN else as_known
    for leaf in range(window.first, window.end):
        residue = address(leaves, window.strand, leaf)
        work.coded.starts[leaf - window.first] = (leaves.modulus - residue) % leaves.modulus
    return Prior(work.coded.automaton, work.coded.starts, weights[:length])


@subroutine
def load_read(
    code: Code, aligned: Aligned, piece: int, window: Window, slot: int, work: Work
) -> None:
    """Make what a piece has of a window read number `slot` of work.reads."""
    reads, low = work.reads, work.reads.offsets[slot]
    high = low + len(reads.symbols) // MOST_READS
    bases, qualities = reads.symbols[low:high], reads.qualities[low:high]
    length = pieces.fill_window(
        code.leaves, aligned, piece, window.first, window.end, bases, qualities
    )
    reads.offsets[slot + 1], reads.labels[slot] = low + length, piece


@helper
def spread_of(aligned: Aligned, piece: int, window: Window) -> float:
    """Return FIRM if a piece passes the leaves on both sides of a window, or else LOOSE."""
    if aligned.pieces.places[piece].stretch:
        return _OF_MEMBERS
    before = pieces.passes(aligned, piece, window.first - 1)
    return FIRM if before and pieces.passes(aligned, piece, window.end) else LOOSE


@subroutine
def weigh(noise: Noise, prior: Prior, reads: Pool, number: int, spread: float, work: Work) -> float:
    """Run the trellis forward over one read. Return the odds of the prior against random bases."""
    low, high = reads.offsets[number], reads.offsets[number + 1]
    pair_hmm.fill_profile(
        noise, reads.symbols[low:high], reads.qualities[low:high], work.grid.profile
    )
    ends = Ends(FLANK, high - low - FLANK, spread)
    free = Prior(work.free.automaton, work.free.starts, work.free.weights[: len(prior.weights)])
    by_chance = trellis.run_forward(free, ends, high - low, work.grid)
    odds: float = 2.0 ** (trellis.run_forward(prior, ends, high - low, work.grid) - by_chance)
    return odds


@kernel
def _weigh_all(
    code: Code, noise: Noise, reads: Pool, canvas: Stretches, work: Work, odds: Floats
) -> None:
    for number in range(len(reads.labels)):
        strand = int64(reads.labels[number])
        load_strand(code, canvas, strand, work)
        prior = load_prior(code, Window(strand, int64(0), code.leaves.number), work)
        odds[number] = weigh(noise, prior, reads, number, LOOSE, work)


@kernel
def _count_all(code: Code, noise: Noise, aligned: Aligned, work: Work, events: Events) -> None:
    work.known[:], reads = UNKNOWN, work.reads
    for piece in range(len(aligned.spans)):
        span, strand = aligned.spans[piece], int64(aligned.pieces.reads.labels[piece])
        # A fragment holds only a part of its outermost leaves.
        low, high = span.first + (span.first > 0), span.end - (span.end < code.leaves.number)
        for first in range(low, high, code.window):
            window = Window(strand, first, min(first + code.window, high))
            prior = load_prior(code, window, work)
            load_read(code, aligned, piece, window, int64(0), work)
            if weigh(noise, prior, reads, int64(0), LOOSE, work) > 1:
                trellis.run_backward(prior, True, work.grid)
                length = reads.offsets[1]
                trellis.count_events(
                    reads.symbols[:length], reads.qualities[:length], work.grid, events
                )
