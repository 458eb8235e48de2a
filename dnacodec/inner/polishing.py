"""Polishing: a cluster's consensus is found again at its address, with the checks as a guide.

Polishing goes outward from leaves that passed, since only those say exactly where the contig lies.
It is the costly step, so only a placement with a failing leaf takes it. A lone read is a cluster
too.
"""

from typing import NamedTuple

import numpy as np

from dnacodec.format.leaves import Leaves, address, residue_of
from dnacodec.outer import stretches
from dnacodec.outer.cells import CHECKED, DOUBTFUL, HEAVIEST, LIKELY, cell_of, is_known, weight_of
from dnacodec.outer.stretches import POLISHED, Stretches
from dnacodec.reads import consensus, contigs, gather, tracks
from dnacodec.reads.consensus import Consensus
from dnacodec.reads.contigs import LONGEST_DRAFT, Scorings, Scratch, gather_cluster
from dnacodec.reads.guide import Guide, unguided
from dnacodec.reads.kmers import Index
from dnacodec.reads.noise import Noise
from dnacodec.reads.tracks import Cluster
from dnacodec.runtime.arrays import Bases, Cells, Mask
from dnacodec.runtime.jit import helper, int64, kernel, subroutine
from dnacodec.sequences import UNKNOWN, Pool, copy, orient


class Settings(NamedTuple):
    """The beam search of polishing, and the confidence that each weight of a cell needs."""

    search: consensus.Settings
    gatherer: gather.Settings = gather.SETTINGS
    fixed: int = 8  # bases of the passing leaf that are kept, while the reads get in step
    slack: int = 6  # bases of a strand's end that a contig may lack
    tail: int = 4  # bases at a contig's other ends that may not be the strand's
    worst_leaf: float = -4.0  # bits of evidence: one leaf in 16 may be a tail's or a chimera's
    # A wrong Reed-Solomon symbol costs twice what an erased one does, and holds eight bases that
    # may each be wrong. So a base is erased well before it is as likely wrong as right.
    likely: float = 0.8


CLEAN = Settings(consensus.Settings(beam=24, floor=1e-6, lag=32))
# Real errors strike the same place in many reads, so the truth may lie far down the beam.
NOISY = Settings(
    consensus.Settings(beam=128, floor=1e-12, lag=64, tracking=tracks.Settings(least=24))
)


def settings_for(noise: Noise) -> Settings:
    """Return the settings for this noise. Clean reads seldom have two errors in a leaf."""
    return CLEAN if noise.is_clean else NOISY


class Mapped(NamedTuple):
    """Contigs, and the placements that mapping found for them."""

    contigs: Pool
    placements: Stretches
    least: float  # the evidence, in bits, below which a placement is dropped
    gaps: Stretches = stretches.joined([])  # of the canvas, if some of their cells are known


class _Rows(NamedTuple):
    contig: Bases  # oriented to lie along its strand
    cells: Cells  # of that strand
    leaf: Bases


def polish(
    index: Index, scorings: Scorings, leaves: Leaves, mapped: Mapped, settings: Settings
) -> Stretches:
    """Return the placements, each with a new consensus of the indexed reads where a leaf failed.

    A placement whose evidence then falls below `mapped.least` is left out.
    """
    count = len(mapped.placements.places)
    room = stretches.room_for(count, count * leaves.width)
    sizes = LONGEST_DRAFT, leaves.width, leaves.length
    rows = _Rows(*(np.empty(size, np.uint8) for size in sizes))
    known = np.empty(leaves.width if len(mapped.gaps.places) else 0, np.uint8)
    guide, work = unguided()._replace(leaves=leaves, known=known), contigs.scratch(settings.search)
    nothing_taken = np.empty(0, bool)
    count = _polish(index, nothing_taken, scorings, guide, mapped, settings, work, rows, room)
    return stretches.filled(room, count)


@kernel
def _polish(
    index: Index,
    taken: Mask,
    scorings: Scorings,
    guide: Guide,
    mapped: Mapped,
    settings: Settings,
    work: Scratch,
    rows: _Rows,
    room: Stretches,
) -> int:
    leaves, size, pool, kept = guide.leaves, guide.leaves.length, mapped.contigs, 0
    for place in mapped.placements.places:
        strand, low, high = int64(place.strand), place.column, place.column + place.length
        rows.cells[:] = 0
        stretches.fill_row(mapped.gaps, strand, guide.known)
        for column, cell in enumerate(guide.known):
            guide.known[column] = cell & 3 if is_known(cell) else UNKNOWN
        copy(mapped.placements.cells[place.start : place.start + place.length], rows.cells[low:])
        source = pool.symbols[pool.offsets[place.fragment] : pool.offsets[place.fragment + 1]]
        contig = rows.contig[: len(source)]
        orient(source, place.flip, contig)

        origin = leaves.lead + place.offset - place.column  # where leaf 0 would start in the contig
        first, end = _leaves_within(leaves, -origin, len(contig) - origin, settings)
        sound_from, sound_to = _first_run(leaves, strand, contig, origin, first, end)
        # The outermost leaf of a run may hold an indel and pass by luck, so it is redone too.
        onward = sound_to - 1 if sound_to == end else max(sound_to - 2, sound_from)
        backward = sound_from if sound_from == first else min(sound_from + 1, onward)
        evidence = (onward - backward + 1 if sound_to > sound_from else 0) * np.log2(leaves.modulus)
        for base in guide.known[leaves.lead + backward * size : leaves.lead + (onward + 1) * size]:
            evidence += 2 * (base != UNKNOWN)  # it would not have been mapped, had many differed
        for way in (-1, 1):
            from_leaf, count = (
                (onward, end - onward) if way > 0 else (backward, backward - first + 1)
            )
            if count < 2 or sound_from == sound_to:
                continue
            closed = end == leaves.number if way > 0 else first == 0
            known = Guide(
                leaves,
                strand,
                from_leaf,
                way,
                count * size,
                closed,
                0.0,
                guide.known,
                guide.scratch,
                guide.groups,
            )
            start = origin + from_leaf * size
            ahead = contig[start:] if way > 0 else contig[: start + size]
            orient(ahead, way < 0, work.draft)
            draft = work.draft[: min(len(ahead), known.length + settings.slack)]
            reads = gather_cluster(index, taken, draft, scorings.to_draft, settings.gatherer, work)
            if reads:
                cluster = Cluster(
                    index.reads, work.members[:reads], draft, min(settings.fixed, size)
                )
                consensus.find_consensus(
                    cluster, scorings.noise, known, settings.search, work.search, work.consensus
                )
                for nth in range(1, count):
                    evidence += _write_leaf(known, work.consensus, nth, settings, rows)
                low = min(low, leaves.lead + first * size)
                high = max(high, leaves.lead + end * size)
        if evidence >= mapped.least:
            room.places[kept] = place
            start = stretches.append(room, kept, strand, low, high - low)
            copy(rows.cells[low:high], room.cells[start:])
            room.places[kept].placer, kept = POLISHED, kept + 1
    return kept


@helper
def _leaves_within(leaves: Leaves, low: int, high: int, settings: Settings) -> tuple[int, int]:
    """Return the range of leaves under a contig from base `low` to `high` after the primer."""
    first = 0 if low <= settings.slack else (low + settings.tail - 1) // leaves.length + 1
    reaches_the_end = high >= leaves.number * leaves.length - settings.slack
    end = leaves.number if reaches_the_end else (high - settings.tail) // leaves.length
    return first, min(end, first + LONGEST_DRAFT // leaves.length)


@helper
def _first_run(
    leaves: Leaves, strand: int, contig: Bases, origin: int, first: int, end: int
) -> tuple[int, int]:
    """Return the range of the first run of passing leaves among [first, end)."""
    low = first
    for leaf in range(first, end):
        start = origin + leaf * leaves.length
        is_whole = 0 <= start <= len(contig) - leaves.length
        if not is_whole or residue_of(leaves, contig[start:]) != address(leaves, strand, leaf):
            if leaf > low:
                return low, leaf
            low = leaf + 1
    return low, max(end, low)


@subroutine
def _write_leaf(guide: Guide, found: Consensus, nth: int, settings: Settings, rows: _Rows) -> float:
    """Write the cells of the consensus's `nth` leaf, and return the leaf's evidence in bits.

    A shallow cluster can be bent to pass any check, but at long odds.
    """
    leaves, size = guide.leaves, guide.leaves.length
    leaf, start = guide.first_leaf + guide.way * nth, nth * size
    cells = rows.cells[leaves.lead + leaf * size :]
    orient(found.symbols[start : start + size], guide.way < 0, rows.leaf)
    passes = residue_of(leaves, rows.leaf) == address(leaves, guide.strand, leaf)
    unread, evidence = 0, 0.0
    for step in range(start, start + size):
        unread += found.depth[step] == 0
        evidence += np.log2(found.odds[step])
    is_checked = passes and 2 * unread <= leaves.check_bits
    for i in range(size):
        step = start + (i if guide.way > 0 else size - 1 - i)
        confidence, depth = found.confidence[step], found.depth[step]
        if not is_checked:
            # what passed before stays, and nothing else can be believed
            cells[i] = cells[i] if weight_of(cells[i]) >= CHECKED else cell_of(0, DOUBTFUL)
        elif confidence < settings.likely:
            cells[i] = cell_of(0, DOUBTFUL)
        elif unread:
            cells[i] = cell_of(rows.leaf[i], LIKELY)
        else:
            cells[i] = cell_of(rows.leaf[i], min(CHECKED * depth, HEAVIEST))
    return max(evidence, settings.worst_leaf)
