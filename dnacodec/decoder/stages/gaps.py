"""Placing reads in the gaps of the canvas, where places are fewer and less evidence will do."""

from collections.abc import Iterator

import numpy as np

from dnacodec.decoder import unexplained
from dnacodec.decoder.stages import contigs
from dnacodec.decoder.stages.mapping import map_stored
from dnacodec.decoder.state import Change, Found, State
from dnacodec.format.leaves import Leaves
from dnacodec.inner import alignments
from dnacodec.inner.alignments import Alignments
from dnacodec.inner.mixed.evidence import IN_GAPS, PROVISIONAL
from dnacodec.inner.mixed.mapping import map_fragments
from dnacodec.inner.mixed.seeds import ends as extension
from dnacodec.inner.mixed.seeds import kmers
from dnacodec.inner.mixed.seeds import rows as windows
from dnacodec.inner.mixed.seeds.kmers import Kmers, Sampling
from dnacodec.inner.mixed.seeds.rows import Windows
from dnacodec.inner.soft.assigning import can_assign
from dnacodec.outer.block_decoder import BlockDecoder
from dnacodec.outer.stretches import Stretches
from dnacodec.reads.noise import Noise
from dnacodec.reads.trim import Flanks
from dnacodec.runtime.arrays import Integers
from dnacodec.sequences import Pool

_MOST_EXTENSIONS = 8  # each joins one fragment to both ends of a gap, and few gaps hold over 16
_BASES = 1 << 19  # in a task of k-mers: some hundredths of a second
_WORTHWHILE = 0.03  # of the gaps: an extension that fills less is the last


def fill_gaps(state: State, changes: Change) -> Iterator[Found]:
    """Each round tries the unplaced reads with one kind of seed, the cheapest first."""
    if not state.can_map:
        return
    if state.reads.has_unmapped(labelled=True):  # a label may be wrong
        yield map_stored(state, Found(state), labelled=True)
    for made in state.clusterings.in_hand[-1 if changes == Change.CONTIGS else 0 :]:
        yield contigs.place(state, made, _index_of_gaps(state), PROVISIONAL)
        yield contigs.place_lone_reads(state, made, _index_of_gaps(state))
    if state.waits_for_clusters or not state.reads.count_in_use():
        return
    has_contigs = bool(state.clusterings.in_hand)
    has_noisy_siblings = state.has_overlaps and state.is_noisy
    if has_noisy_siblings and not has_contigs and Change.READS in changes:
        yield _by_kmers(state)
    # An anchor paints a read unchecked, where its siblings would have outvoted its errors.
    if state.canvas.has_known and not has_noisy_siblings and not has_contigs:
        yield _by_holes(state, extension.BY_ANCHORS)[0]
    # Soft residues say more of a noisy read than those of the leaves that pass.
    has_soft_residues = state.is_noisy and can_assign(state.learner.code)
    if state.is_stuck or not has_soft_residues:
        yield _by_residues(state)
    # The end of a gap paints unchecked too, and what a read's tail paints there is junk.
    if state.has_overlaps and not has_contigs and not state.is_stuck:
        return
    for _ in range(_MOST_EXTENSIONS):
        found, gain = _by_holes(state, extension.SETTINGS)
        yield found
        if gain <= _WORTHWHILE:
            return


def _index_of_gaps(state: State) -> Windows:
    return windows.of_gaps(state.header.scheme, state.strands, state.canvas.gaps())


def _by_residues(state: State) -> Found:
    found = Found(state, state.reads.count_unplaced())
    if found.given and (index := _index_of_gaps(state)).open_leaves:
        counts = state.reads.unplaced_lengths()
        rivals = int(counts @ np.arange(len(counts)))
        for batch, placements in state.map_unplaced(_map, index, rivals, state.noise):
            found.add(placements, batch)
    return found


def _by_kmers(state: State) -> Found:
    found, sampling = Found(state), kmers.sampling_for(state.leaves, state.strands)
    entries = [each for _, each in state.canvas.visit(_list_kmers, state.leaves, sampling)]
    shared = kmers.index_of(sampling, entries), state.learner.flanks, state.header.scheme.length
    tasks = unexplained.tasks(state, state.header.scheme.length // 2, _BASES)
    for numbers, aligned in state.runners.anywhere.paired(_map_by_kmers, tasks, *shared):
        found.given += len(numbers)
        found.add_alignments(aligned, numbers)
    return found


def _by_holes(state: State, settings: extension.Settings) -> tuple[Found, float]:
    """Return what was found, and the share of the gaps that it fills."""
    found, scheme = Found(state, state.reads.count_unplaced()), state.header.scheme
    if not found.given:
        return found, 0
    rivals = int(state.reads.unplaced_lengths()[: scheme.width + 1].sum())
    ends = extension.ends_of(scheme, state.canvas.gaps(), rivals, settings)
    room, offers, owners = int(ends.holes.places["length"].sum()), [], []
    if not room:
        return found, 0
    for batch, offered in state.map_unplaced(_offer, ends, settings):
        offers.append(offered)
        owners.append((batch.numbers, batch.pool.lengths))
    for placements, (numbers, lengths) in zip(extension.accept(offers), owners, strict=True):
        placements.places["source"] = numbers[placements.places["fragment"]]
        found.add_alignments(alignments.of_placements(placements, scheme.lead, lengths), numbers)
        found.add(placements)
    return found, found.symbols / room


def _map(index: Windows, rivals: int, noise: Noise, reads: Pool) -> Stretches:
    return map_fragments(index, reads, IN_GAPS, rivals, noise=noise)


def _list_kmers(leaves: Leaves, sampling: Sampling, decoder: BlockDecoder) -> Integers:
    return kmers.entries_of(leaves, sampling, decoder.canvas())


def _map_by_kmers(index: Kmers, flanks: Flanks, length: int, task: unexplained.Task) -> Alignments:
    """Primers are left out, since one that was painted by mistake would draw every read."""
    reads, inserts = task.inserts(flanks, length, 2 * index.sampling.k)
    owners, starts, ends = inserts.T.copy()
    found = kmers.map_reads(index, reads.cut(starts, ends - starts, reads.labels[owners], None))
    found["at"] += (starts - reads.offsets[owners])[found["read"]]
    found["read"] = owners[found["read"]]
    return found


def _offer(ends: extension.Ends, settings: extension.Settings, reads: Pool) -> extension.Offers:
    return extension.extend(ends, reads, settings)
