"""Placing reads that are too noisy or short to map: cluster them, map the consensus, polish it.

In one pass each of the three placers runs once for each set of clusters.
"""

from collections.abc import Iterator
from math import inf
from typing import NamedTuple

import numpy as np

from dnacodec.decoder.stages.gaps import index_of_gaps
from dnacodec.decoder.stages.mapping import index_of
from dnacodec.decoder.state import Found, View
from dnacodec.format import tiles
from dnacodec.format.scheme import Scheme
from dnacodec.inner import polishing
from dnacodec.inner.mixed import evidence, mapping
from dnacodec.inner.mixed.evidence import PROVISIONAL, SURE
from dnacodec.inner.mixed.windows import Windows
from dnacodec.outer import stretches
from dnacodec.outer.cells import CHECKED, WEIGHT_BITS
from dnacodec.outer.stretches import Stretches
from dnacodec.reads import recognise
from dnacodec.reads.adapter import without_adapters
from dnacodec.reads.clustering import Clusters
from dnacodec.reads.recognise import Known
from dnacodec.runtime.arrays import Counts, Indices, Labels, Mask
from dnacodec.sequences import Pool, joined, pool_of_strands, spans

_TASK = 1 << 17  # bases of contigs: polishing them all would take about a second
_SETTLING = 5  # reads along a strand: fewer may agree on an error that passes its check
_WORTHWHILE = 0.25  # the share of the strands, and of the reads, that an instalment must settle


class _Job(NamedTuple):
    pool: Pool
    support: Counts  # [symbol]: the reads that vouch for it
    numbers: Indices


def cluster(view: View) -> Found:
    """Make the next set of clusters. This places nothing yet."""
    threads, progress = view.runners.threads, view.runners.progress
    written = view.status.strands * view.header.scheme.length
    view.clusterings.make_next(view.depths.useful_depth, written, threads, progress)
    return Found(view)


def map_consensus(view: View) -> Found:
    """Map each cluster's contig against all strands, and polish it where a leaf fails."""
    return _place_contigs(view, index_of(view.header.scheme, view.strands), SURE)


def map_consensus_into_gaps(view: View) -> Found:
    """Map the other contigs into the gaps, on weak evidence that polishing must confirm."""
    return _place_contigs(view, index_of_gaps(view), PROVISIONAL)


def match_settled_strands(view: View) -> Found:
    """End an instalment: the reads of the strands that it has settled need no cluster."""
    found, noise = Found(view), view.clusterings.sets[view.runs].clusters.scorings.noise
    found.given, found.begins_pass, matched = view.status.in_use, True, 0
    view.clusterings.end_instalment()
    strands, view.settled[:] = joined(view.settled), []
    if strands.fragments >= _WORTHWHILE * view.status.strands:
        shared = recognise.known(strands, noise, hurried=True), view.header.scheme.width
        batches = ((batch.numbers, batch.pool) for batch in view.reads.in_use())
        for numbers, (reads, labels) in view.runners.threads.paired(_match, batches, *shared):
            found.add_done(numbers[reads])
            view.depths.add_dropped(labels, len(reads))
            matched += len(reads)
    view.clusterings.has_instalments = matched >= _WORTHWHILE * found.given
    return found


def polish_lone_reads(view: View) -> Found:
    """Treat each read that is in no placed contig as a contig of its own."""
    found, made, index = Found(view), view.clusterings.sets[view.runs], index_of_gaps(view)
    reads, is_lone = made.clusters.indexed.reads, ~made.in_placed_contigs()
    # Scraps of abundant strands are many, but they are no rivals to long reads.
    is_long = 2 * reads.lengths > index.leaves.number * index.leaves.length
    for chosen in (is_lone & is_long, is_lone & ~is_long):
        shared = made.clusters, index, PROVISIONAL, int(reads.lengths[chosen].sum())
        jobs = _jobs(reads, None, chosen)
        for placements, pieces in view.runners.threads.map(_map_and_polish, jobs, *shared):
            found.add(placements)
            found.add_placed(made.sources[pieces])
    return found


def _place_contigs(view: View, index: Windows, settings: evidence.Settings) -> Found:
    found, made = Found(view), view.clusterings.sets[view.runs]
    contigs = made.clusters.contigs
    made.is_placed[tiles.bearers(contigs, view.header.tiles)] = True
    chosen = ~made.is_placed | (made.has_doubts & index.has_known)
    shared = made.clusters, index, settings, int(contigs.lengths[chosen].sum())
    jobs = _jobs(contigs, made.clusters.support, chosen)
    for placements, numbers in view.runners.threads.map(_map_and_polish, jobs, *shared):
        made.is_placed[numbers] = True
        made.has_doubts[numbers] = _has_doubts(placements)
        found.add(placements)
        if view.clusterings.is_partial:
            view.settled.append(_settled(view.header.scheme, placements))
    found.add_placed(made.sources[made.in_placed_contigs()])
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


def _match(strands: Known, width: int, reads: Pool) -> tuple[Indices, Labels]:
    """The reads that hold one of the strands and have no room for another, and their strands."""
    reads = without_adapters(reads)
    seen = recognise.recognise(strands, reads)
    is_alone = (reads.lengths < 2 * width)[seen.reads] & (np.diff(seen.reads, prepend=-1) > 0)
    return seen.reads[is_alone], strands.indexed.reads.labels[seen.members["read"][is_alone]]


def _map_and_polish(
    made: Clusters, index: Windows, settings: evidence.Settings, rivals: int, job: _Job
) -> tuple[Stretches, Indices]:
    """The placements, and the number of the contig or read that each is of."""
    placements = mapping.map_fragments(index, job.pool, settings, rivals, job.support)
    at_even_odds = evidence.needed_bits(index, settings._replace(spare_bits=0), rivals)
    least = at_even_odds if settings == PROVISIONAL else -inf
    gaps = index.gaps if index.has_known else stretches.joined([])
    mapped = polishing.Mapped(job.pool, placements, float(least), gaps)
    effort = polishing.settings_for(made.scorings.noise)
    polished = polishing.polish(made.indexed, made.scorings, index.leaves, mapped, effort)
    return polished, job.numbers[polished.places["fragment"]]
