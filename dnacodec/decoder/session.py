"""A session: one archive, the reads that it has been given, and how far they get it.

It has no files and no clock. Whoever has reads calls `add`, and then `solve`.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, closing
from functools import partial
from itertools import chain
from typing import NamedTuple

import numpy as np

from dnacodec.decoder.aligned_reads import AlignedReads
from dnacodec.decoder.clusters import Clusterings
from dnacodec.decoder.depths import StrandDepths
from dnacodec.decoder.learning import Learner
from dnacodec.decoder.schedule import DECODE, MAP, REPAIR, Stage, WorkList
from dnacodec.decoder.stages.mapping import map_arrivals
from dnacodec.decoder.state import Change, Found, Runners, State
from dnacodec.decoder.stats import Stats
from dnacodec.decoder.store import ReadStore
from dnacodec.errors import FormatError
from dnacodec.format.header import Header
from dnacodec.format.layout import MAX_LEVELS
from dnacodec.outer import audit
from dnacodec.outer.archive_canvas import ArchiveCanvas
from dnacodec.outer.block_decoder import BlockDecoder, Repair
from dnacodec.outer.outcomes import Outcome
from dnacodec.runtime.workers import no_progress
from dnacodec.sequences import Pool

NARROW = 0.1  # a margin below which a run that is a little worse would fail
# A level is revealed at once, or in three or four steps if its codewords are repaired singly.
_MOST_REVEALS = 30  # from the same reads


class Effort(NamedTuple):
    """How hard to try."""

    last: Stage  # the dearest stage that may run
    margin: float  # a block that is restored with so much margin is finished
    is_last: bool = False  # no more reads are on their way, so even what seldom pays is tried


QUICK = Effort(MAP, 0)  # while more reads are at hand
MODERATE = Effort(DECODE, 0)  # the same, for reads that mapping alone does not restore
THOROUGH = Effort(REPAIR, 0)
FINAL = Effort(REPAIR, NARROW, is_last=True)  # it goes on until the margin is seen not to be narrow
MEASURING = Effort(REPAIR, 1, is_last=True)  # it finds all the margin that there is


class Session:
    """The restore of some blocks of one archive.

    It may begin with `reads` that were stored while the header was looked for, and with their
    `clusterings`. Nobody else may use those until the session is closed.
    """

    def __init__(
        self,
        header: Header,
        blocks: Sequence[int],
        runners: Runners,
        reads: ReadStore | None = None,
        clusterings: Clusterings | None = None,
        first_block: int = 0,
    ) -> None:
        """No read is of a block before `first_block`, and only the `blocks` are restored."""
        reads = reads.retain() if reads else ReadStore()
        reads.begin_archive()
        strands = header.numbers[first_block * header.scheme.stride :]
        aligned = AlignedReads(strands, header.scheme.length)
        self.state = state = State(
            header=header,
            strands=strands,
            canvas=ArchiveCanvas(header, blocks, runners.anywhere, runners.progress),
            reads=reads,
            clusterings=clusterings or Clusterings(reads),
            runners=runners,
            aligned=aligned,
            depths=StrandDepths(strands),
            learner=Learner(header.scheme, reads, aligned),
        )
        self.stats, self._work = Stats(), WorkList()
        self.is_exhausted = False  # every stage has done all that it can with these reads
        self._unpainted: Found | None = None  # what mapping found as reads arrived
        self._reveals = 0  # since reads last arrived
        self._resources = ExitStack()
        for resource in reads, state.canvas, state.budgets, aligned:
            self._resources.enter_context(closing(resource))
        has_contigs = state.clusterings.begin_archive()
        self._work.note(
            Change.READS | Change.PAINT | (Change.CONTIGS if has_contigs else Change.NOTHING)
        )

    @property
    def is_finished(self) -> bool:
        """Whether every block is restored, with the margin that was asked for."""
        return not self.state.canvas.open

    @property
    def is_restored(self) -> bool:
        """Whether every block is restored."""
        return not self.state.canvas.lost

    def add(self, pools: Iterable[Pool]) -> None:
        """Take more reads. They are mapped as they come, and those that add nothing are dropped."""
        state, pools = self.state, map(self._checked, pools)
        before = state.reads.fragments
        for pool in pools:
            if not state.can_map:
                state.reads.add(pool)
                continue
            with self.stats.running(MAP.name):
                found = self._unpainted = self._unpainted or Found(state)
                map_arrivals(state, chain([pool], pools), found)
        if state.reads.fragments > before:
            self._work.note(Change.READS)
            self.is_exhausted, state.is_stuck, self._reveals = False, False, 0

    def solve(self, effort: Effort) -> None:
        """Run the stages until the session is finished, or this effort can do no more."""
        self._require_alphabet(self.state.reads.binary)
        if self._unpainted:
            self._take(MAP, self._unpainted, effort)
            self._unpainted = None
        while stage := self._work.next_stage(effort.last) or self._when_stuck(effort):
            is_counting = stage is MAP and effort.margin >= 1  # a measurement takes every read
            if not is_counting and (self.is_finished or self._reveals >= _MOST_REVEALS):
                break
            self.state.runners.progress(stage.name.capitalize(), 0, None)
            if found := self.stats.timed(stage.name, partial(self._work.run, stage, self.state)):
                self._take(stage, found, effort)
        self.is_exhausted = not self.is_finished and effort.last is REPAIR

    def strengthen(self, header: Header) -> None:
        """Take the archive's header with the further checks that supplements have given."""
        if header.extra and header.extra != self.state.header.extra:
            self.state.header = header
            self.state.canvas.strengthen(header)
            self._work.note(Change.PAINT)
            self.is_exhausted = False

    def outcomes(self) -> Iterator[Outcome]:
        """Yield what has become of each block, in order."""
        return self.state.canvas.outcomes()

    def begin_with(self, decoder: BlockDecoder) -> None:
        """Take up one block from where this decoder stands, and not from a blank canvas."""
        self.state.canvas.begin_with(decoder)

    def thinned(self, share: float, index: int) -> "Session":
        """Return a new session for one block, with a share of the reads and the known symbols.

        Each read has a fixed pseudo-random rank, so a smaller share is part of a larger.
        """
        state, block = self.state, self.state.header.block(index)
        with closing(state.reads.copy(share)) as fewer:
            quiet = state.runners._replace(progress=no_progress)
            session = Session(
                state.header, [index], quiet, fewer, state.clusterings.of_share(fewer)
            )
        if decoder := state.canvas.decoder_of(index):
            # A flawless read was dropped once it was painted. Its strand stays if its rank is low.
            unstored = state.depths.unstored(range(block.first, block.end))
            ranks = np.random.default_rng(0).random(block.strands)
            session.begin_with(decoder.with_only(ranks > (1 - share) ** unstored))
        return session

    def keep_until(self, cleanup: ExitStack) -> None:
        """Let the session outlast its `close`, and end with `cleanup` instead."""
        cleanup.push(self._resources.pop_all())

    def close(self) -> None:
        """Free the memory and the temporary files."""
        self._resources.close()

    def _when_stuck(self, effort: Effort) -> Stage | None:
        """Give the stages a last call, if a block is lost and no more reads are to come."""
        if self.state.is_stuck or self.is_restored or not effort.is_last:
            return None
        self.state.is_stuck = True
        self._work.note(Change.STUCK)
        return self._work.next_stage(effort.last)

    def _checked(self, pool: Pool) -> Pool:
        self._require_alphabet(pool.binary)
        return pool

    def _require_alphabet(self, binary: bool | None) -> None:
        if binary not in (None, self.state.header.scheme.binary):
            raise FormatError("the archive's header and its fragments differ in their alphabet")

    def _take(self, stage: Stage, found: Found, effort: Effort) -> None:
        """Mark the reads that a round has placed, paint what it found, and repair."""
        state, stats = self.state, self.stats
        reads, counts = state.reads, stats.stages[stage.name]
        reads.update(*found.reads())
        for alignments in found.alignments:
            state.aligned.add(alignments)
        for strands in found.strands:
            state.aligned.note_new(strands)
        counts.given += found.given
        counts.placed += reads.placed - stats.placed
        counts.symbols += found.symbols
        stats.nodes, stats.placements = stats.nodes + found.nodes, stats.placements + found.count
        with stats.running(REPAIR.name, "blocks") as counts:
            counts.runs -= stage is REPAIR  # which was counted as a stage
            how = _repair_after(stage, effort)
            repaired = state.canvas.paint_and_repair(found.placements, how, _audit_for(state))
            counts.given += repaired.tried
            counts.placed += repaired.restored
        reads.retract(repaired.retracted[:, 0])
        state.aligned.remove(*repaired.retracted.T)
        self._reveals += repaired.revealed
        self._work.note(found.changes | (Change.KNOWN if repaired.revealed else Change.NOTHING))
        stats.fragments, stats.symbols = reads.fragments, reads.symbols
        stats.labelled, stats.placed = reads.labelled, reads.placed
        stats.clashes = state.canvas.clashes


def _audit_for(state: State) -> audit.Settings:
    noise = state.learner.latest(state.clusterings.noise)
    has_edits = state.header.scheme.parity.reserve > 0
    return audit.Settings(noise.differing_bits, noise.leaving_bits, has_edits)


def _repair_after(stage: Stage, effort: Effort) -> Repair:
    """How to repair the canvas after a round of a stage.

    A level's margin is what it needs given only the levels before it. So to measure that, a level
    is revealed only when every stage has done all that it can, and one level at a time.
    """
    is_last_resort = stage is REPAIR
    reveals = int(is_last_resort) if effort.margin >= 1 else MAX_LEVELS
    return Repair(singly=is_last_resort, reveals=reveals, margin=effort.margin)
