"""Mapping reads by their own check bits. It streams: most reads are placed and then dropped."""

from collections.abc import Iterator
from functools import lru_cache
from threading import Lock
from typing import NamedTuple

import numpy as np

from dnacodec.decoder.state import Found, View
from dnacodec.decoder.status import Status
from dnacodec.decoder.store import DONE, NOT_STORED, PLACED, UNPLACED, States
from dnacodec.format import tiles
from dnacodec.format.header import Header
from dnacodec.format.scheme import Scheme
from dnacodec.inner.mixed import windows
from dnacodec.inner.mixed.evidence import RETRACTABLE, SURE, needed_bits
from dnacodec.inner.mixed.mapping import map_fragments
from dnacodec.inner.mixed.windows import Windows
from dnacodec.outer.stretches import NO_SOURCE, Stretches
from dnacodec.reads.adapter import without_adapters
from dnacodec.runtime.arrays import Counts, Indices, Mask
from dnacodec.sequences import UNLABELLED, Pool

_index_lock = Lock()


class _Job(NamedTuple):
    reads: Pool
    rivals: int  # the symbols of all reads so far, any of which might fit by luck


class _Mapped(NamedTuple):
    placements: Stretches
    is_sure: Mask  # [placement]. One that is not may be luck, and is never painted.
    is_alone: Mask  # [placement]: its read has no room for another strand
    states: States  # [read]
    lengths: Counts  # [read]: without its adapter


def map_unlabelled(view: View) -> Found:
    """Map the unlabelled reads that were stored before the header was found.

    If they are too few for a repair, go on with the source.
    """
    found, status = _map_stored(view, labelled=False), view.status
    is_too_soon = status.should_read and not status.is_live and status.symbols < status.written / 2
    return _read_and_map(view, found) if is_too_soon else found


def map_labelled(view: View) -> Found:
    """Map the labelled fragments that the search left over, since their labels may be wrong."""
    return _map_stored(view, labelled=True)


def read_a_batch(view: View) -> Found:
    """Store the source's next batch, which nothing can place yet."""
    assert view.intake
    found = Found(view)
    for pool in view.intake.batches(symbols=1):
        view.reads.add(pool)
    found.given = view.reads.fragments - view.status.reads
    return found


def read_and_map(view: View) -> Found:
    """Map reads from the source until the next pause. Store those that may yet be of use."""
    return _read_and_map(view, Found(view, given=0))


def _read_and_map(view: View, found: Found) -> Found:
    assert view.intake
    jobs = _jobs(view.intake.batches(view.status.next_pause - view.status.symbols), view.status)
    for pool, mapped in view.runners.anywhere.paired(_map, jobs, *_shared(view)):
        reads, places = view.reads.admit(pool), mapped.placements.places
        is_surplus = view.depths.are_saturated(places["strand"]) & mapped.is_alone
        mapped.states[places["fragment"][is_surplus]] = DONE
        numbers = view.reads.keep_mapped(reads, mapped.lengths, mapped.states)
        view.depths.add_unstored(places["strand"][numbers[places["fragment"]] == NOT_STORED])
        found.add(_worth_painting(view, mapped, numbers))
    found.given += view.reads.fragments - view.status.reads
    return found


def _map_stored(view: View, labelled: bool) -> Found:
    found = Found(view, given=0)
    batches = view.reads.take_unmapped(labelled)
    jobs = ((batch, _Job(batch.pool, view.status.symbols)) for batch in batches)
    for batch, mapped in view.runners.anywhere.paired(_map, jobs, *_shared(view)):
        found.given += batch.pool.fragments
        found.add_placed(batch.numbers[mapped.states == PLACED])
        found.add_done(batch.numbers[mapped.states == DONE])
        found.add(_worth_painting(view, mapped, batch.numbers))
    return found


def _jobs(pools: Iterator[Pool], status: Status) -> Iterator[tuple[Pool, _Job]]:
    rivals = status.symbols
    for pool in pools:
        rivals += len(pool.symbols)
        yield pool, _Job(pool.where(pool.labels == UNLABELLED), rivals)


def _shared(view: View) -> tuple[Header, range, bool]:
    """The arguments of `_map`. They hold for a whole run, so that no result depends on the jobs."""
    return view.header, view.strands, view.depths.is_mostly_saturated


def _worth_painting(view: View, mapped: _Mapped, numbers: Indices) -> Stretches:
    """Count the reads of each strand, and return the placements that the canvas needs."""
    places, depths = mapped.placements.places, view.depths
    is_done = mapped.states == DONE
    places["source"] = np.where(is_done, NO_SOURCE, numbers)[places["fragment"]]
    depths.add_dropped(places["strand"][is_done[places["fragment"]]], int(is_done.sum()))
    is_needed = mapped.is_sure & ~depths.are_saturated(places["strand"])
    is_flawless = places["passed"] == view.header.scheme.shape.leaves
    depths.add_flawless(places["strand"][is_needed & is_flawless])
    return mapped.placements.keep(is_needed)


def index_of(scheme: Scheme, strands: range) -> Windows:
    """Return the index of all these strands. Each worker builds its own from the header, once."""
    with _index_lock:
        return _cached_index(scheme, strands)


_cached_index = lru_cache(maxsize=1)(windows.of_strands)
forget_index = _cached_index.cache_clear


def _map(header: Header, strands: range, hurried: bool, job: _Job) -> _Mapped:
    reads, scheme, index = job.reads, header.scheme, index_of(header.scheme, strands)
    if not scheme.trail:  # a primer may be the adapter itself, and whole strands map quickest
        reads = without_adapters(reads)
    settings = SURE if len(scheme.parity.levels) == 1 else RETRACTABLE
    settings = settings._replace(hurried=hurried)
    placements = map_fragments(index, reads, settings, rivals=0)
    places, lengths = placements.places, reads.lengths
    is_whole = places["passed"] == scheme.shape.leaves
    is_sure = places["evidence"] >= needed_bits(index, settings, job.rivals)
    is_alone = lengths[places["fragment"]] < 2 * scheme.length

    states = np.full(reads.fragments, UNPLACED, np.uint8)
    states[places["fragment"][is_sure]] = PLACED
    states[places["fragment"][is_sure & is_whole & is_alone]] = DONE
    unplaced = np.flatnonzero(states == UNPLACED)
    states[unplaced[tiles.bearers(reads.take(unplaced), header.tiles)]] = DONE
    return _Mapped(placements, is_sure, is_alone, states, lengths)
