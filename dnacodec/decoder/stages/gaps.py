"""Mapping reads into the gaps of the canvas, where places are fewer and less evidence will do."""

from collections.abc import Iterator

import numpy as np

from dnacodec.decoder import unexplained
from dnacodec.decoder.stages import contigs
from dnacodec.decoder.stages.mapping import map_stored
from dnacodec.decoder.state import Change, Found, State
from dnacodec.decoder.store import BATCH
from dnacodec.inner import alignments
from dnacodec.inner.mixed import contests
from dnacodec.inner.mixed.evidence import (
    BOLD,
    IN_GAPS,
    RETRACTABLE,
    SURE,
    Settings,
    bar_for,
    prior_chance,
)
from dnacodec.inner.mixed.index import Index, Seeds, of_gaps
from dnacodec.inner.mixed.mapping import map_reads
from dnacodec.outer import canvas as canvases
from dnacodec.outer import stretches
from dnacodec.outer.block_decoder import BlockDecoder
from dnacodec.outer.stretches import Stretches
from dnacodec.reads.noise import Noise
from dnacodec.reads.trim import Flanks

_BY_ROWS, _BY_ENDS = Seeds.ROWS | Seeds.ANCHORS, Seeds.ENDS | Seeds.ANCHORS
_MOST_JOINTS = 8  # each round joins one fragment to both ends of a hole, and few holes hold over 16
_WORTHWHILE = 0.03  # of the holes: a round by their ends that fills less is the last


def fill_gaps(state: State, changes: Change) -> Iterator[Found]:
    """Each round tries what is unplaced with some kinds of seed, the cheapest first."""
    if not state.can_map:
        return
    if state.reads.has_unmapped(labelled=True):  # a label may be wrong
        yield map_stored(state, Found(state), labelled=True)
    for made in state.clusterings.in_hand[-1 if changes == Change.CONTIGS else 0 :]:
        yield contigs.map_contigs(state, made, _index(state, _BY_ROWS), RETRACTABLE)
        yield contigs.guess(state, made, _index(state, _BY_ROWS))
    if state.waits_for_clusters or state.rests_on_contigs or not state.reads.count_in_use():
        return
    if state.has_overlaps and state.is_noisy and not state.clusterings.in_hand:
        yield _map(state, _index(state, Seeds.KMERS), IN_GAPS)
    if state.canvas.has_known:
        yield _map(state, _index(state, Seeds.ANCHOR_PAIRS), BOLD)
    yield _map(state, _index(state, _BY_ROWS), IN_GAPS)
    for _ in range(_MOST_JOINTS):
        index = _index(state, _BY_ENDS)
        yield (found := _map(state, index, BOLD))
        if found.symbols <= _WORTHWHILE * index.open_leaves * state.leaves.length:
            return


def _index(state: State, seeds: Seeds) -> Index:
    """K-mers come from every strand, since a read that they miss goes on to dearer stages."""
    if Seeds.KMERS in seeds:
        shown = stretches.joined([each for _, each in state.canvas.visit(_all_strands)])
    else:
        shown = state.canvas.open_strands()
    return of_gaps(state.leaves, state.strands, shown, seeds)


def _all_strands(decoder: BlockDecoder) -> Stretches:
    return canvases.as_stretches(decoder.canvas())


def _map(state: State, index: Index, settings: Settings) -> Found:
    found, counts = Found(state), state.reads.unplaced_lengths()
    # A primer that was painted by mistake would draw every read by its k-mers.
    flanks = state.learner.flanks if len(index.kmers.table.entries) else None
    rivals = int(counts @ np.arange(len(counts)))
    shared = index, settings, rivals, state.noise, flanks
    tasks = unexplained.tasks(state, BATCH // 4) if index.open_leaves else ()
    offers = list(state.runners.anywhere.paired(_offer, tasks, *shared))
    is_granted = contests.granted(index.canvas, stretches.joined([each for _, each in offers]))
    for (reads, numbers), offered in offers:
        own, is_granted = np.split(is_granted, [len(offered.places)])
        places = (placements := offered.keep(own)).places
        places["source"] = numbers[places["fragment"]]
        aligned = alignments.of_placements(placements, state.leaves.lead, reads.lengths)
        is_bold = places["evidence"] < bar_for(index, SURE, rivals).least
        aligned["chance"][is_bold] = prior_chance(index, rivals)
        found.add(placements)
        found.add_alignments(aligned, numbers)
        found.given += len(numbers)
    return found


def _offer(
    index: Index,
    settings: Settings,
    rivals: int,
    noise: Noise,
    flanks: Flanks | None,
    task: unexplained.Task,
) -> Stretches:
    spans = task.spans(flanks, index.leaves.number * index.leaves.length)
    return map_reads(index, task.reads, settings, rivals, noise, spans)
