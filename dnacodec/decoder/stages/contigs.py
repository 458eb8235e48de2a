"""Mapping the consensus of each cluster like any read. Its place is then that of its reads too."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dnacodec.decoder.clusters import ClusterSet
from dnacodec.decoder.state import Found, State
from dnacodec.format import tiles
from dnacodec.inner import alignments, members
from dnacodec.inner.mixed.evidence import GUESSING, Settings, prior_chance
from dnacodec.inner.mixed.index import Index
from dnacodec.inner.mixed.mapping import ALONE, map_reads
from dnacodec.outer.stretches import CONSENSUS, Stretches
from dnacodec.reads.clustering import NO_CONTIG
from dnacodec.runtime.arrays import Bytes, Indices, Mask
from dnacodec.sequences import Pool, spans

_TASK = 1 << 19  # bases of contigs: some hundredths of a second


class _Job(NamedTuple):
    contigs: Pool
    support: Bytes  # [symbol]: the reads that vouch for it


def map_contigs(state: State, made: ClusterSet, index: Index, settings: Settings) -> Found:
    """Map the contigs that are unplaced."""
    clusters, leaves = made.clusters, state.leaves
    made.is_placed[tiles.bearers(clusters.contigs, state.header.tiles)] = True
    chosen = ~made.is_placed
    found = Found(state, given=int(np.count_nonzero(chosen)))
    shared = index, settings, int(clusters.contigs.lengths[chosen].sum())
    jobs = _jobs(clusters.contigs, chosen, clusters.support)
    for numbers, placed in state.runners.threads.paired(_map, jobs, *shared):
        made.is_placed[numbers[placed.places["fragment"]]] = True
        placed.places["placer"] = CONSENSUS
        found.add(placed)
        in_doubt = placed.keep(placed.places["passed"] < leaves.number)
        made.alignments.append(members.aligned(clusters, leaves, in_doubt, numbers))
        found.note_aligned(made.alignments[-1])
    found.add_placed(placed_reads := made.sources[made.in_placed_contigs()])
    state.aligned.remove(placed_reads)  # or they would count twice
    return found


def _jobs(pool: Pool, chosen: Mask, support: Bytes) -> Iterator[tuple[Indices, _Job]]:
    for low, high in spans(pool.offsets, _TASK):
        if len(numbers := low + np.flatnonzero(chosen[low:high])):
            own = pool._replace(symbols=support).take(numbers).symbols if len(support) else support
            yield numbers, _Job(pool.take(numbers), own)


def _map(index: Index, settings: Settings, rivals: int, job: _Job) -> Stretches:
    return map_reads(index, job.contigs, settings, rivals, support=job.support)


def guess(state: State, made: ClusterSet, index: Index) -> Found:
    """Guess the places of the contigs that are left, and of long reads that are in none.

    Nothing is painted, unless decoding then bears a guess out.
    """
    clusters, found, leaves = made.clusters, Found(state), state.leaves
    reads, threads = clusters.indexed.reads, state.runners.threads
    is_lone = (clusters.owners == NO_CONTIG) & (2 * reads.lengths > state.header.scheme.length)
    made.guesses.clear()
    for pool, chosen in (clusters.contigs, ~made.is_placed), (reads, is_lone):
        rivals = int(pool.lengths[chosen].sum())
        jobs = _jobs(pool, chosen, ALONE)
        for numbers, placed in threads.paired(_map, jobs, index, GUESSING, rivals):
            if pool is reads:
                aligned = alignments.of_placements(placed, leaves.lead, reads.lengths[numbers])
                aligned["read"] = numbers[aligned["read"]]
            else:
                aligned = members.aligned(clusters, leaves, placed, numbers)
            aligned["chance"] = prior_chance(index, rivals)
            made.guesses.append(aligned)
            found.note_aligned(aligned)
    return found
