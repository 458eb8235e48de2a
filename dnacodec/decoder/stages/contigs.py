"""Placing the consensus of each cluster: map it, and polish it where a leaf fails."""

from collections.abc import Iterator
from math import inf
from typing import NamedTuple

import numpy as np

from dnacodec.decoder.clusters import ClusterSet
from dnacodec.decoder.state import Found, State
from dnacodec.format import tiles
from dnacodec.format.scheme import Scheme
from dnacodec.inner import polishing
from dnacodec.inner.mixed import evidence, mapping
from dnacodec.inner.mixed.evidence import PROVISIONAL
from dnacodec.inner.mixed.index import Index
from dnacodec.outer import stretches
from dnacodec.outer.cells import CHECKED, WEIGHT_BITS
from dnacodec.outer.stretches import Stretches
from dnacodec.reads.clustering import Clusters
from dnacodec.runtime.arrays import Counts, Indices, Mask
from dnacodec.sequences import Pool, pool_of_strands, spans

_TASK = 1 << 17  # bases of contigs: polishing them all would take about a second
_SETTLING = 5  # reads along a strand: fewer may agree on an error that passes its check


class _Job(NamedTuple):
    pool: Pool
    support: Counts  # [symbol]: the reads that vouch for it
    numbers: Indices


def place(state: State, made: ClusterSet, index: Index, settings: evidence.Settings) -> Found:
    """Place the contigs that are unplaced, or in doubt now that more is known."""
    found = Found(state)
    contigs = made.clusters.contigs
    made.is_placed[tiles.bearers(contigs, state.header.tiles)] = True
    chosen = ~made.is_placed | (made.has_doubts & (len(index.anchors.entries) > 0))
    found.given = int(np.count_nonzero(chosen))
    shared = made.clusters, index, settings, int(contigs.lengths[chosen].sum())
    jobs = _jobs(contigs, made.clusters.support, chosen)
    for placements, numbers in state.runners.threads.map(_map_and_polish, jobs, *shared):
        made.is_placed[numbers] = True
        made.has_doubts[numbers] = _has_doubts(placements)
        found.add(placements)
        if state.clusterings.is_partial:
            state.settled.append(_settled(state.header.scheme, placements))
    found.add_placed(members := made.sources[made.in_placed_contigs()])
    state.aligned.remove(members)  # their consensus has said all that they can
    return found


def place_lone_reads(state: State, made: ClusterSet, index: Index) -> Found:
    """Treat each read that is in no placed contig as a contig of its own."""
    found = Found(state)
    reads, is_lone = made.clusters.indexed.reads, ~made.in_placed_contigs()
    # Scraps of abundant strands are many, but they are no rivals to long reads.
    is_long = 2 * reads.lengths > index.leaves.number * index.leaves.length
    for chosen in (is_lone & is_long, is_lone & ~is_long):
        shared = made.clusters, index, PROVISIONAL, int(reads.lengths[chosen].sum())
        jobs = _jobs(reads, None, chosen)
        for placements, pieces in state.runners.threads.map(_map_and_polish, jobs, *shared):
            found.add(placements)
            found.add_placed(made.sources[pieces])
    found.given = int(np.count_nonzero(is_lone))
    return found


def _jobs(pool: Pool, support: Counts | None, chosen: Mask) -> Iterator[_Job]:
    for low, high in spans(pool.offsets, _TASK):
        if len(numbers := low + np.flatnonzero(chosen[low:high])):
            vouched = (
                None
                if support is None
                else pool._replace(symbols=support.view(np.uint8)).take(numbers)
            )
            yield _Job(pool.take(numbers), vouched.symbols if vouched else mapping.ALONE, numbers)


def _has_doubts(placements: Stretches) -> Mask:
    is_erased = placements.cells & WEIGHT_BITS == 0
    has_doubts: Mask = np.logical_or.reduceat(is_erased, placements.places["start"])
    return has_doubts


def _settled(scheme: Scheme, placements: Stretches) -> Pool:
    """The strands that these placements give whole and beyond doubt, without their primers."""
    places = placements.places
    before = scheme.lead - places["column"]
    is_whole = (before >= 0) & (before + scheme.length <= places["length"])
    starts = (places["start"] + before)[is_whole]
    cells = placements.cells[starts[:, None] + np.arange(scheme.length)]
    weights = (cells & WEIGHT_BITS) >> 2
    is_settled = weights.all(axis=1) & (weights.mean(axis=1) >= _SETTLING * CHECKED)
    strands = pool_of_strands(cells[is_settled] & 3, 0, binary=False)
    return strands._replace(labels=places["strand"][is_whole][is_settled])


def _map_and_polish(
    made: Clusters, index: Index, settings: evidence.Settings, rivals: int, job: _Job
) -> tuple[Stretches, Indices]:
    """The placements, and the number of the contig or read that each is of."""
    placements = mapping.map_reads(index, job.pool, settings, rivals, support=job.support)
    at_even_odds = evidence.bar_for(index, settings._replace(spare_bits=0), rivals).least
    least = at_even_odds if settings == PROVISIONAL else -inf
    gaps = _tmp(index) if len(index.anchors.entries) else stretches.joined([])
    mapped = polishing.Mapped(job.pool, placements, float(least), gaps)
    effort = polishing.settings_for(made.scorings.noise)
    polished = polishing.polish(made.indexed, made.scorings, index.leaves, mapped, effort)
    return polished, job.numbers[polished.places["fragment"]]


def _tmp(index):
    from dnacodec.outer import canvas as c

    s = c.as_stretches(c.Canvas(index.canvas.cells, 0))
    s.places["strand"] = index.canvas.strands
    return s
