"""Decoding the leaves that are in doubt, from the reads that are aligned to them.

It works a batch at a time on any worker, so no more than a block's reads are ever in memory.
"""

from collections.abc import Iterator
from contextlib import closing

import numpy as np

from dnacodec.decoder.aligned_reads import pieces_of
from dnacodec.decoder.state import Change, Found, State
from dnacodec.inner.soft import decoding, pieces
from dnacodec.inner.soft.code import Code, can_decode
from dnacodec.inner.soft.decoding import Doubts
from dnacodec.inner.soft.pieces import Pieces
from dnacodec.outer import canvas as canvases
from dnacodec.outer.block_decoder import BlockDecoder
from dnacodec.outer.stretches import Stretches
from dnacodec.reads.noise import Noise
from dnacodec.runtime.spool import Spool
from dnacodec.sequences import distinct, groups, spans

_TASK = 1 << 17  # bases: about a tenth of a second of work


def decode(state: State, changes: Change) -> Iterator[Found]:
    """Decode each strand in doubt that has gained a read, or known symbols."""
    if not state.aligned.total or not can_decode(state.leaves) or state.waits_for_clusters:
        return
    if not (state.is_noisy or state.is_stuck):  # mapping has mended most of the leaves that fail
        return
    learner, workers, aligned = state.learner, state.runners.anywhere, state.aligned.all
    has_news = state.aligned.take_new_strands() | (changes != Change.ALIGNMENTS)
    is_due = has_news & state.strands_in_doubt()
    due = aligned[is_due[aligned["strand"] - state.strands.start]]
    if not len(due):
        return
    found, by_block = Found(state, given=len(distinct(due["read"]))), Spool[Pieces]()
    # Where few reads have errors, their checks say well enough where a strand ends.
    flanks = learner.flanks if state.is_noisy else None
    with closing(by_block):
        for part in pieces_of(due, state.reads, state.leaves, flanks, workers):
            for index, which in groups(state.header.blocks_of(part.reads.labels)):
                share = part.take(which)
                by_block.add(index, share, share.reads.nbytes)
        for placements in workers.map(_decode, _jobs(state, by_block), learner.code, state.noise):
            found.add(placements)
    yield found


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
