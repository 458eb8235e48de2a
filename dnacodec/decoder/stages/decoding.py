"""Decoding the leaves that are in doubt, from the reads that are aligned to them.

It works a batch at a time on any worker, so no more than a block's reads are ever in memory.
"""

from collections.abc import Iterator
from contextlib import closing

import numpy as np

from dnacodec.decoder.aligned_reads import pieces_of
from dnacodec.decoder.state import Change, Found, State
from dnacodec.inner.alignments import NO_ALIGNMENTS
from dnacodec.inner.soft import decoding, pieces
from dnacodec.inner.soft.code import Code, can_decode
from dnacodec.inner.soft.decoding import Doubts
from dnacodec.inner.soft.pieces import Pieces
from dnacodec.outer import canvas as canvases
from dnacodec.outer.block_decoder import BlockDecoder
from dnacodec.outer.stretches import Stretches
from dnacodec.reads.noise import Noise
from dnacodec.runtime.arrays import Mask
from dnacodec.runtime.spool import Spool
from dnacodec.sequences import groups, spans

_PIECES = 1 << 16  # that are cut from a set of clusters at once
_TASK = 1 << 17  # bases: about a tenth of a second of work


def decode(state: State, changes: Change) -> Iterator[Found]:
    """Decode each strand in doubt that has gained a read, or known symbols."""
    has_contigs = bool(state.clusterings.in_hand)
    if not (state.aligned.total or has_contigs) or not can_decode(state.leaves):
        return
    # In clean reads, mapping has mended most of the leaves that fail.
    if state.waits_for_clusters or not (has_contigs or state.is_noisy or state.is_stuck):
        return
    has_news = state.aligned.take_new_strands() | (changes != Change.ALIGNMENTS)
    found, by_block = Found(state), Spool[Pieces]()
    with closing(by_block):
        for part in _pieces(state, has_news & state.strands_in_doubt()):
            found.given += part.reads.fragments
            for index, which in groups(state.header.blocks_of(part.reads.labels)):
                share = part.take(which)
                by_block.add(index, share, share.reads.nbytes)
        jobs, workers = _jobs(state, by_block), state.runners.anywhere
        for placements in workers.map(_decode, jobs, state.learner.code, state.noise):
            found.add(placements)
    if found.given:
        yield found


def _pieces(state: State, is_due: Mask) -> Iterator[Pieces]:
    """The pieces of the reads of some strands: from the clusters, and then from the store."""
    first, leaves = state.strands.start, state.leaves
    for number, made in enumerate(state.clusterings.in_hand):
        aligned = np.concatenate([NO_ALIGNMENTS, *made.alignments, *made.guesses])
        due = aligned[is_due[aligned["strand"] - first]]
        for part in np.array_split(due, len(due) // _PIECES + 1):
            yield pieces.cut(leaves, made.clusters.indexed.reads, made.sources, part)
        if number == 0 and state.clusterings.has_duplicates:  # which would outvote these molecules
            is_due[due["strand"] - first] = False
    aligned = state.aligned.all
    if len(due := aligned[is_due[aligned["strand"] - first]]):
        # Where few reads have errors, their checks say well enough where a strand ends.
        flanks = state.learner.flanks if state.is_noisy else None
        yield from pieces_of(due, state.reads, leaves, flanks, state.runners.anywhere)


def _jobs(state: State, by_block: Spool[Pieces]) -> Iterator[tuple[Pieces, Doubts]]:
    """The pieces of some strands at a time, and what a worker needs to know of those strands."""
    sure = state.trusted
    for index in filter(by_block.__contains__, sorted(state.canvas.open)):
        block, due = state.header.block(index), pieces.in_order(by_block.take(index))
        decoder = state.canvas.decoder_of(index) or BlockDecoder(state.header.scheme, block)
        canvas, doubts, labels = decoder.canvas(), decoder.doubts(sure), due.reads.labels
        firsts = np.append(np.flatnonzero(np.diff(labels, prepend=-1)), len(labels))
        for low, high in spans(due.reads.offsets[firsts], _TASK):
            strands = labels[firsts[low:high]]
            rows, leaves = canvases.rows_of(canvas, strands), doubts[strands - block.first]
            yield due.take(np.arange(firsts[low], firsts[high])), Doubts(rows, leaves, block.first)


def _decode(code: Code, noise: Noise, job: tuple[Pieces, Doubts]) -> Stretches:
    return decoding.decode(code, noise, pieces.align(code.leaves, noise, job[0]), job[1])
