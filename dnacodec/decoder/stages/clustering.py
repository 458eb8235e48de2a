"""Clustering the reads that are too noisy or too short to map. This places nothing yet."""

from collections.abc import Iterator

import numpy as np

from dnacodec.decoder.state import Change, Found, State
from dnacodec.format.scheme import Scheme
from dnacodec.outer.block_decoder import BlockDecoder
from dnacodec.outer.cells import CHECKED, WEIGHT_BITS
from dnacodec.reads import recognise
from dnacodec.reads.adapter import without_adapters
from dnacodec.reads.recognise import Known
from dnacodec.runtime.arrays import Indices, Labels
from dnacodec.sequences import Pool, joined, pool_of_strands

_WORTHWHILE = 0.25  # the share of the strands, and of the reads, that an instalment must settle
_SETTLING = 5  # reads along a strand: fewer may agree on an error that passes its check
_FEW_UNPLACED = 0.1  # of the reads: clustering fewer would not show a narrow margin to be wide


def cluster(state: State, _: Change) -> Iterator[Found]:
    """Each round gives the next set of contigs: see clusters.py."""
    clusterings, reads = state.clusterings, state.reads
    threads, progress = state.runners.threads, state.runners.progress
    written = len(state.strands) * state.header.scheme.length
    while _is_called_for(state):
        found = Found(state, given=reads.count_in_use())
        is_up_to_date = clusterings.is_up_to_date(state.depths.useful_depth)
        if not (is_up_to_date and clusterings.take_next()):
            if is_up_to_date and clusterings.is_partial:
                yield _end_instalment(state)
            elif is_up_to_date and not clusterings.has_leftovers:
                return
            clusterings.make_next(state.depths.useful_depth, written, threads, progress)
            clusterings.take_next()
        found.changes = Change.CONTIGS
        yield found


def _is_called_for(state: State) -> bool:
    unplaced, has_run = state.reads.count_unplaced(), state.clusterings.has_run
    has_reads = state.can_map and unplaced > 0 and (state.has_overlaps or has_run)
    return has_reads and (
        bool(state.canvas.lost) or unplaced > _FEW_UNPLACED * state.reads.fragments
    )


def _end_instalment(state: State) -> Found:
    """The reads of the strands that an instalment has settled need no cluster."""
    found, noise, matched = Found(state, given=state.reads.count_in_use()), state.noise, 0
    state.clusterings.end_instalment()
    strands = joined(each for _, each in state.canvas.visit(_settled, state.header.scheme))
    if strands.fragments >= _WORTHWHILE * len(state.strands):
        shared = recognise.known(strands, noise, quick=True), state.header.scheme.width
        batches = ((batch.numbers, batch.pool) for batch in state.reads.in_use())
        for numbers, (reads, labels) in state.runners.threads.paired(_match, batches, *shared):
            found.add_done(numbers[reads])
            state.depths.add_dropped(labels, len(reads))
            matched += len(reads)
    state.clusterings.has_instalments = matched >= _WORTHWHILE * found.given
    return found


def _settled(scheme: Scheme, decoder: BlockDecoder) -> Pool:
    """The strands of a block that are whole and beyond doubt, without their primers."""
    cells, first = decoder.canvas()
    cells = cells[:, scheme.lead : scheme.lead + scheme.length]
    weights = (cells & WEIGHT_BITS) >> 2
    is_settled = weights.all(axis=1) & (weights.mean(axis=1) >= _SETTLING * CHECKED)
    return pool_of_strands(cells & np.uint8(3), first, binary=False).where(is_settled)


def _match(strands: Known, width: int, reads: Pool) -> tuple[Indices, Labels]:
    """The reads that hold one of the strands and have no room for another, and their strands."""
    reads = without_adapters(reads)
    seen = recognise.recognise(strands, reads)
    is_alone = (reads.lengths < 2 * width)[seen.reads] & (np.diff(seen.reads, prepend=-1) > 0)
    return seen.reads[is_alone], strands.indexed.reads.labels[seen.members["read"][is_alone]]
