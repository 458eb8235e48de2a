"""Mapping reads by their own check bits. It streams: most reads are placed and then dropped."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from dnacodec.decoder.stages import contigs
from dnacodec.decoder.state import Change, Found, State
from dnacodec.decoder.store import DONE, NOT_STORED, PLACED, UNPLACED, States
from dnacodec.format import tiles
from dnacodec.format.header import Header
from dnacodec.format.leaves import Leaves
from dnacodec.inner import alignments
from dnacodec.inner.alignments import Alignments
from dnacodec.inner.mixed.evidence import RETRACTABLE, SURE, Settings, bar_for
from dnacodec.inner.mixed.index import Index
from dnacodec.inner.mixed.mapping import map_reads
from dnacodec.outer.stretches import NO_SOURCE, Stretches
from dnacodec.reads.adapter import without_adapters
from dnacodec.runtime.arrays import Counts, Indices, Mask, Records
from dnacodec.sequences import UNLABELLED, Pool


class _Job(NamedTuple):
    reads: Pool
    rivals: int  # the symbols of all reads so far, any of which might fit by luck


class _Mapped(NamedTuple):
    placements: Stretches
    alignments: Alignments  # [placement]
    is_sure: Mask  # [placement]. One that is not may be luck, and is never painted.
    is_alone: Mask  # [placement]: its read has no room for another strand
    states: States  # [read]
    lengths: Counts  # [read]: without its adapter
    leaves: tuple[int, int, int]  # for the learner


def map_new(state: State, changes: Change) -> Iterator[Found]:
    """Map any new contigs, and then the stored reads that have been neither tried nor placed."""
    if state.can_map and Change.CONTIGS in changes and state.clusterings.in_hand:
        yield contigs.map_contigs(state, state.clusterings.in_hand[-1], state.index, SURE)
    if state.can_map and state.reads.has_unmapped(labelled=False):
        yield map_stored(state, Found(state), labelled=False)


def map_arrivals(state: State, pools: Iterable[Pool], found: Found) -> None:
    """Map reads as they arrive, and store those that may yet be of use."""
    if not state.clusterings.in_hand:  # or else their contigs will place most of them
        map_stored(state, found, labelled=False)
    jobs = _jobs(pools, state.reads.symbols)
    for pool, mapped in state.runners.anywhere.paired(_map, jobs, *_shared(state)):
        reads, places = state.reads.admit(pool), mapped.placements.places
        is_surplus = state.depths.are_saturated(places["strand"]) & mapped.is_alone
        mapped.states[places["fragment"][is_surplus]] = DONE
        numbers = state.reads.keep_mapped(reads, mapped.lengths, mapped.states)
        state.depths.add_unstored(places["strand"][numbers[places["fragment"]] == NOT_STORED])
        _take(state, mapped, numbers, found)
        found.given += pool.fragments


def map_stored(state: State, found: Found, labelled: bool) -> Found:
    """Map the stored reads that mapping has not tried: those with labels, or the others."""
    batches = state.reads.take_unmapped(labelled)
    jobs = ((batch, _Job(batch.pool, state.reads.symbols)) for batch in batches)
    for batch, mapped in state.runners.anywhere.paired(_map, jobs, *_shared(state)):
        found.given += batch.pool.fragments
        found.add_placed(batch.numbers[mapped.states == PLACED])
        found.add_done(batch.numbers[mapped.states == DONE])
        _take(state, mapped, batch.numbers, found)
    return found


def _jobs(pools: Iterable[Pool], rivals: int) -> Iterator[tuple[Pool, _Job]]:
    for pool in pools:
        rivals += len(pool.symbols)
        yield pool, _Job(pool.where(pool.labels == UNLABELLED), rivals)


def _shared(state: State) -> tuple[Header, Index, bool]:
    """The arguments of `_map`. They hold for a whole run, so that no result depends on the jobs."""
    return state.header, state.index, state.depths.is_mostly_saturated


def _take(state: State, mapped: _Mapped, numbers: Indices, found: Found) -> None:
    """Count the reads of each strand, and keep the placements that the canvas needs."""
    places, depths, leaves = mapped.placements.places, state.depths, state.leaves
    is_done = (mapped.states == DONE)[places["fragment"]]
    places["source"] = np.where(is_done, NO_SOURCE, numbers[places["fragment"]])
    depths.add_dropped(places["strand"][is_done], int(np.count_nonzero(mapped.states == DONE)))
    is_needed = mapped.is_sure & ~depths.are_saturated(places["strand"])
    depths.add_flawless(places["strand"][is_needed & (places["passed"] == leaves.number)])
    found.add(mapped.placements.keep(is_needed))
    found.add_alignments(mapped.alignments[is_needed & ~is_done], numbers)
    state.mapped_alone += int(np.count_nonzero(mapped.states != UNPLACED))
    state.learner.count_leaves(*mapped.leaves)


def _count_leaves(leaves: Leaves, places: Records, done: int) -> tuple[int, int, int]:
    """The whole leaves under some placements; those that pass; and those of reads that are done."""
    low = -((leaves.lead - places["column"]) // leaves.length)
    high = (places["column"] + places["length"] - leaves.lead) // leaves.length
    under = np.maximum(high.clip(max=leaves.number) - low.clip(0), places["passed"])
    return int(under.sum()), int(places["passed"].sum()), leaves.number * done


def _map(header: Header, index: Index, has_plenty: bool, job: _Job) -> _Mapped:
    reads, scheme = job.reads, header.scheme
    if not scheme.trail:  # a primer may be the adapter itself, and whole strands map quickest
        reads = without_adapters(reads)
    settings = SURE if len(scheme.parity.levels) == 1 else RETRACTABLE
    sure = bar_for(index, settings, job.rivals).least
    placements = map_reads(index, reads, Settings(settings.spare_bits, has_plenty, sure))
    places, lengths = placements.places, reads.lengths
    is_whole = places["passed"] == scheme.shape.leaves
    is_sure = places["evidence"] >= sure
    is_alone = lengths[places["fragment"]] < 2 * scheme.length

    states = np.full(reads.fragments, UNPLACED, np.uint8)
    states[places["fragment"][is_sure]] = PLACED
    states[places["fragment"][is_done := is_sure & is_whole & is_alone]] = DONE
    unplaced = np.flatnonzero(states == UNPLACED)
    states[unplaced[tiles.bearers(reads.take(unplaced), header.tiles)]] = DONE
    found = alignments.of_placements(placements, scheme.lead, lengths)
    counts = _count_leaves(index.leaves, places[is_sure], int(is_done.sum()))
    return _Mapped(placements, found, is_sure, is_alone, states, lengths, counts)
