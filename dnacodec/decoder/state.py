"""What a stage is given, and what it returns."""

from dataclasses import dataclass, field
from enum import Flag, auto
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dnacodec.decoder.aligned_reads import AlignedReads
from dnacodec.decoder.budgets import SearchBudgets
from dnacodec.decoder.clusters import Clusterings
from dnacodec.decoder.depths import StrandDepths
from dnacodec.decoder.learning import Learner, is_noisy
from dnacodec.decoder.store import ReadStore
from dnacodec.format.header import Header
from dnacodec.format.leaves import Leaves, leaves_of
from dnacodec.inner.alignments import Alignments
from dnacodec.inner.mixed.index import Index, of_strands
from dnacodec.inner.mixed.seeds.rows import MAX_LEAVES
from dnacodec.outer.archive_canvas import ArchiveCanvas, PlacementsByBlock
from dnacodec.outer.block_decoder import BlockDecoder
from dnacodec.outer.cells import CHECKED, LIKELY
from dnacodec.outer.stretches import Stretches
from dnacodec.reads.noise import Noise
from dnacodec.runtime.arrays import Counts, Indices, Labels, Mask
from dnacodec.runtime.workers import SERIAL, Progress, Workers, no_progress

# Coverage is the symbols that were read, whoever's they are, for each symbol that was written.
LEAST_COVERAGE = 1 / 16  # with less, a block is beyond any redundancy
_PROMISING = 0.1  # if mapping places fewer of the reads, no other seed would place most
_SELDOM_FLAWLESS = 0.01  # of the reads: at any usual depth, most strands then have no flawless one
_OVERLAPPING = 1.2  # the coverage below which reads cannot overlap


class Change(Flag):
    """What may give a stage new work."""

    NOTHING = 0
    READS = auto()  # reads have arrived
    CONTIGS = auto()  # clusters have a new consensus
    ALIGNMENTS = auto()  # reads were mapped
    KNOWN = auto()  # repaired symbols were revealed to the canvas
    PAINT = auto()  # anything was painted
    STUCK = auto()  # no stage has work, and a block is still lost


class Runners(NamedTuple):
    """Where work runs, and who is told of it."""

    threads: Workers  # for work that shares memory
    anywhere: Workers  # the same threads, or Dask's workers
    progress: Progress


ALONE = Runners(SERIAL, SERIAL, no_progress)


@dataclass
class State:
    """All that a session holds. A stage paints nothing and marks no read: the session does that."""

    header: Header
    strands: range  # the numbers of the data strands that a read may be from
    canvas: ArchiveCanvas
    reads: ReadStore
    clusterings: Clusterings
    runners: Runners
    aligned: AlignedReads
    depths: StrandDepths
    learner: Learner
    budgets: SearchBudgets = field(default_factory=SearchBudgets)
    is_stuck: bool = False  # with these reads. Work that seldom pays waits for this.
    mapped_alone: int = 0  # reads that their own rows of residues placed, among all strands
    softly_mapped: int = 0  # the reads that were stored when soft mapping last ran

    @cached_property
    def leaves(self) -> Leaves:
        """The geometry of the strands."""
        return leaves_of(self.header.scheme)

    @cached_property
    def index(self) -> Index:
        """The index of all the strands' addresses."""
        return of_strands(self.leaves, self.strands)

    @property
    def written(self) -> int:
        """The symbols in the data strands."""
        return len(self.strands) * self.header.scheme.width

    @property
    def is_mappable(self) -> bool:
        """Whether the strands carry addresses, and an index can hold them all."""
        scheme = self.header.scheme
        return scheme.addressed and self.strands.stop * scheme.shape.leaves <= MAX_LEAVES

    @property
    def can_map(self) -> bool:
        """The index is as large as the header says, so it waits for reads that bear that out."""
        return self.is_mappable and self.reads.symbols >= LEAST_COVERAGE * self.written > 0

    @property
    def has_overlaps(self) -> bool:
        """Header strands count too, or one copy of a small archive would pass for several."""
        scheme = self.header.scheme
        one_copy = self.written + scheme.header_strands * scheme.header_length
        return not scheme.binary and self.reads.symbols >= _OVERLAPPING * one_copy

    @property
    def waits_for_clusters(self) -> bool:
        """Whether the reads overlap, and so few map that their consensus must come first."""
        is_early = self.has_overlaps and not (self.clusterings.in_hand or self.is_stuck)
        return is_early and self.reads.placed < _PROMISING * self.reads.fragments

    @property
    def rests_on_contigs(self) -> bool:
        """Whether it took contigs to place noisy reads. Those left over are then mostly junk.

        Cleaner reads need contigs too if their strands have few checks, but can then fill the gaps.
        """
        if not self.clusterings.in_hand or self.mapped_alone >= _PROMISING * self.reads.placed:
            return False
        return self.noise.intact(self.header.scheme.length) < _SELDOM_FLAWLESS

    @property
    def noise(self) -> Noise:
        """The model of the noise, as far as it has been learned."""
        return self.learner.noise(
            self.clusterings.noise, self.runners.anywhere, self.is_stuck, self.has_overlaps
        )

    @property
    def is_noisy(self) -> bool:
        """Whether a leaf that fails often has several errors, so that mapping cannot mend it."""
        return is_noisy(self.leaves, self.noise)

    @property
    def trusted(self) -> int:
        """The least weight at which a leaf that passes its check needs no decoding.

        A leaf with several errors may pass by luck, so it takes two noisy reads to vouch for one.
        """
        return 2 * CHECKED if self.is_noisy else LIKELY

    def strands_in_doubt(self) -> Mask:
        """Return which strands are in an open block, and have a leaf that is in doubt."""
        in_doubt = np.zeros(len(self.strands), bool)
        for index, doubts in self.canvas.visit(_count_doubts, self.trusted):
            first = self.header.block(index).first - self.strands.start
            in_doubt[first : first + len(doubts)] = doubts > 0
        numbers = np.arange(self.strands.start, self.strands.stop, dtype=np.int32)
        in_doubt &= ~self.depths.are_flawless(numbers)
        return in_doubt


def _count_doubts(trusted: int, decoder: BlockDecoder) -> Counts:
    counts: Counts = np.count_nonzero(decoder.doubts(trusted), axis=1)
    return counts


class Found:
    """What one round of a stage found. The session paints it, and updates the reads."""

    def __init__(self, state: State, given: int = 0) -> None:
        self.placements = PlacementsByBlock(state.header, state.canvas.open)
        self.given = given  # reads
        self.count = self.symbols = 0  # placements, and the symbols in them
        self.nodes = 0  # placements that a search tried
        self.changes = Change.NOTHING
        self.alignments: list[Alignments] = []
        self.strands: list[Labels] = []  # that have new alignments, here or in a set of clusters
        self._placed: list[Indices] = []
        self._done: list[Indices] = []

    def add(self, placements: Stretches) -> None:
        """Take placements to paint."""
        self.placements.add(placements)
        self.count += len(placements.places)
        self.symbols += int(placements.places["length"].sum())
        self.changes |= Change.PAINT if len(placements.places) else Change.NOTHING

    def add_alignments(self, found: Alignments, numbers: Indices) -> None:
        """Take the alignments of a batch's reads, which have these numbers in the store."""
        found["read"] = numbers[found["read"]]
        self.alignments.append(found)
        self.add_placed(found["read"].copy())
        self.note_aligned(found)

    def note_aligned(self, found: Alignments) -> None:
        """Note that some strands have new alignments to decode."""
        self.strands.append(found["strand"].copy())
        self.changes |= Change.ALIGNMENTS if len(found) else Change.NOTHING

    def add_placed(self, reads: Indices) -> None:
        """Count stored reads as placed."""
        self._placed.append(reads)

    def add_done(self, reads: Indices) -> None:
        """Count stored reads as placed, and as of no further use."""
        self._done.append(reads)

    def reads(self) -> tuple[Indices, Indices]:
        """Return the numbers of the reads that are placed, and of those that are done."""
        none = np.empty(0, np.int64)
        return np.concatenate([none, *self._placed]), np.concatenate([none, *self._done])
