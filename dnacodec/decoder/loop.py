"""The order of the stages for one section: the cheap ones first, and a repair after each.

labelled fragments → search ───────────────────────────────┐
the others → route ────────────────────────────────────────┤
               └ the rest → locate boldly → extend ────────┼→ canvas ⇄ Reed-Solomon
                          → pile → spell → locate ─────────┘

Whenever a repair has made more of the canvas known, the stages start again.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from itertools import chain
from typing import NamedTuple

from dnacodec.decoder.clusters import Round
from dnacodec.decoder.placers import gaps as filling
from dnacodec.decoder.placers import mapping as routing
from dnacodec.decoder.placers.mapping import Routing
from dnacodec.decoder.placers.search import SPARSEST, Searching
from dnacodec.decoder.sections import Section
from dnacodec.decoder.stats import Counts, Step
from dnacodec.decoder.store import PLACED, Batch
from dnacodec.decoder.tube import Tube
from dnacodec.diagnosis import advice
from dnacodec.diagnosis.advice import Reads
from dnacodec.diagnosis.measuring import Measured, measure
from dnacodec.errors import FormatError
from dnacodec.format.header import Header
from dnacodec.inner.mixed import windows
from dnacodec.inner.mixed.mapping import PROVISIONAL, SURE
from dnacodec.outer.archive_canvas import Blocks
from dnacodec.outer.outcomes import Effort, Outcome
from dnacodec.reads import normalise
from dnacodec.runtime.workers import SERIAL, Progress, Workers, no_progress
from dnacodec.sequences import Pool

_Stage = Iterable[Step]  # it does its work as it is read


class Schedule(NamedTuple):
    """Coverage is symbols read for each symbol written, whoever's they are."""

    # Reading pauses for a repair at this coverage, and again each time it has grown by half.
    first_pause: float = 2
    growth: float = 1.5
    # But no pause comes sooner than so many symbols, which take a fifth of a second. So a small
    # pool is always read to its end, and any other archive in it is noticed.
    least_symbols: int = 1 << 25
    # A pause tries the dearer stages too from this coverage on, and again at four times as much.
    # Reads that need them are seldom sequenced deeper than this on purpose.
    first_full_pause: float = 128
    full_growth: float = 4
    # Below this coverage fragments cannot overlap, so there is nothing to pile.
    overlapping: float = 1.2
    # If routing placed this share of the fragments, the gaps are filled before anything is piled.
    self_placing: float = 0.25
    # A level takes one pass over the stages, or three or four if its codewords come singly.
    most_passes: int = 30


SCHEDULE = Schedule()


class Runners(NamedTuple):
    here: Workers  # threads, for what shares memory
    anywhere: Workers  # the same, or a cluster
    progress: Progress


ALONE = Runners(SERIAL, SERIAL, no_progress)


class Restored(NamedTuple):
    header: Header
    last: bool
    counts: Counts
    outcomes: Iterable[Outcome]
    stopped_early: bool  # every block was restored before the source's end
    reads: Reads  # if a block is lost
    measured: Measured | None


@contextmanager
def restore(
    section: Section, wanted: Sequence[int], effort: Effort, runners: Runners
) -> Iterator[Restored]:
    """Restore the wanted blocks of a section. Its outcomes can be read within the context."""
    with ExitStack() as stack:
        tube = section.tube or stack.enter_context(closing(Tube()))
        blocks = Blocks(section.header, wanted, effort, runners.anywhere, runners.progress)
        searching = Searching(section.header, tube.labelled, blocks, runners.anywhere)
        for part in (blocks, searching):
            stack.callback(part.close)
        stack.callback(routing.forget_index)
        yield _Restore(section, tube, blocks, searching, effort, runners).run()


class _Restore:
    def __init__(
        self,
        section: Section,
        tube: Tube,
        blocks: Blocks,
        searching: Searching,
        effort: Effort,
        runners: Runners,
    ) -> None:
        header = section.header
        self._section, self._scheme = section, header.scheme
        self._tube, self._blocks, self._searching = tube, blocks, searching
        self._effort, self._runners = effort, runners
        self._strands = header.numbers[section.blocks.start * header.scheme.stride :]
        self._size = len(self._strands) * header.scheme.width
        self._routing: Routing | None = None
        self._counts = Counts()
        self._has_known = False

    def run(self) -> Restored:
        blocks, tube = self._blocks, self._tube
        stopped_early = self._read()
        self._paint([self._searching.deal()])
        self._work(self._stages)
        counts = self._counts + Counts(
            fragments=tube.fragments,
            symbols=tube.symbols,
            labelled=tube.labelled.fragments,
            clashes=blocks.clashes,
        )
        return Restored(
            header=self._section.header,
            last=self._section.last,
            counts=counts,
            outcomes=blocks.outcomes(),
            stopped_early=stopped_early,
            reads=advice.observe(tube) if blocks.lost else Reads(None, None),
            measured=self._measure(),
        )

    def _measure(self) -> Measured | None:
        if not (self._effort.measures and self._effort.of_channel):
            return None
        restored = next((o for o in self._blocks.outcomes() if o.payload is not None), None)
        if not restored or not self._routing or self._tube.labelled.fragments or self._tube.binary:
            return None
        self._runners.progress("Measuring the channel", 0, None)
        header, let_go = self._section.header, self._routing.let_go
        return measure(header, restored, self._tube, let_go, self._runners.here)

    def _read(self) -> bool:
        """Route the source as it comes, with pauses to repair. Say if it was not all needed."""
        tube, coming = self._tube, iter(self._section.coming)
        # The index is as large as the header says, so it waits for fragments that bear that out.
        while not self._can_route() and (pool := next(coming, None)):
            tube.keep(pool)
        self._require_same_alphabet()
        if not self._can_route():
            return False
        self._route(tube.loose.batches())
        pause = max(SCHEDULE.first_pause * self._size, SCHEDULE.least_symbols)
        full_pause = max(SCHEDULE.first_full_pause * self._size, SCHEDULE.least_symbols)
        while pool := next(coming, None):
            if tube.symbols >= pause:
                self._repair()
                if tube.symbols >= full_pause and not self._effort.thorough:
                    self._work(self._stages_for_the_rest)
                    full_pause = SCHEDULE.full_growth * tube.symbols
                if not self._blocks.open and not self._effort.thorough:
                    return True
                pause = SCHEDULE.growth * tube.symbols
            self._route(self._loose_until(pause, chain([pool], coming)))
        self._require_same_alphabet()
        return False

    def _loose_until(self, symbols: float, pools: Iterator[Pool]) -> Iterator[Batch]:
        """It ends at the same batch however many workers read ahead in it."""
        for pool in pools:
            if (loose := self._tube.sort(pool)).fragments:
                yield Batch(loose, None)
            if self._tube.symbols >= symbols:
                return

    def _unsolved_labelled(self) -> Iterator[Batch]:
        """Their labels may be wrong, so they are tried without. Each is passed on only once."""
        for pool, numbers in self._tube.labelled.batches():
            assert numbers is not None
            self._tube.labelled.mark(numbers, PLACED)
            yield Batch(pool, None)

    def _work(self, stages: Callable[[], Iterator[_Stage]]) -> None:
        for _ in range(SCHEDULE.most_passes):
            for stage in stages():
                self._paint(stage)
                if self._repair() or not self._blocks.open:
                    break
            else:
                if not self._repair(salvage=True):
                    return
            if not self._blocks.open:
                return

    def _repair(self, salvage: bool = False) -> bool:
        """Say whether more is known."""
        news = self._blocks.repair(salvage)
        self._counts += Counts(placed=-self._tube.loose.reopen(news.lifted))
        if news.revealed:
            self._has_known = True
            self._searching.start_again()
        return news.revealed

    def _stages(self) -> Iterator[_Stage]:
        yield from self._searching.rounds(dear=False)
        if self._can_route():
            self._route(self._unsolved_labelled())
            yield from self._stages_for_the_rest()
        yield from self._searching.rounds(dear=True)

    def _stages_for_the_rest(self) -> Iterator[_Stage]:
        yield ()  # what was routed may do
        map_fragments = self._fill_gaps("Locating fragments", filling.locate_boldly)
        if self._has_known and not self._tube.piling.has_begun:  # or else contigs do this better
            yield self._fill_gaps("Matching fragments to what is known", filling.match_words)
        if self._scheme.binary or not self._overlaps():
            yield map_fragments
        elif self._counts.placed >= SCHEDULE.self_placing * self._tube.fragments:
            yield map_fragments
            yield from self._pile()
        else:
            yield from self._pile()
            yield map_fragments
        # What it paints from a read with a tail is junk, so for reads it comes last.
        yield self._fill_gaps("Joining short fragments", filling.fill_holes)

    def _route(self, batches: Iterable[Batch]) -> None:
        if self._routing is None:
            header, workers = self._section.header, self._runners.anywhere
            self._routing = Routing(header, self._strands, self._tube.loose, workers)
        self._paint(self._routing.route(batches))

    def _fill_gaps(self, name: str, stage: Callable[..., _Stage]) -> _Stage:
        if self._tube.loose.has_open():
            self._runners.progress(name, 0, None)
            gaps, workers = self._blocks.gaps(), self._runners.anywhere
            yield from stage(self._scheme, self._strands, gaps, self._tube.loose, workers)

    def _pile(self) -> Iterator[_Stage]:
        if not self._tube.loose.has_open():
            return
        thinning = (
            normalise.CLEAN
            if self._routing and self._routing.is_mostly_firm
            else normalise.SETTINGS
        )
        for piled in self._tube.piling.rounds(self._runners.here, self._runners.progress, thinning):
            yield self._place_contigs(piled)
            self._runners.progress("Spelling lone reads", 0, None)
            yield piled.place_lone_reads(self._in_gaps())
            if not self._blocks.lost:
                return

    def _place_contigs(self, piled: Round) -> _Stage:
        self._runners.progress("Locating contigs", 0, None)
        piled.set_aside(self._section.header)
        if not self._has_known:
            yield from piled.place_contigs(routing.index_of(self._scheme, self._strands), SURE)
        yield from piled.place_contigs(self._in_gaps(), PROVISIONAL)

    def _in_gaps(self) -> windows.Windows:
        return windows.of_gaps(self._scheme, self._strands, self._blocks.gaps())

    def _paint(self, steps: _Stage) -> None:
        for placements, counts in steps:
            self._blocks.add(placements)
            self._counts += counts + Counts(placements=len(placements.places))

    def _overlaps(self) -> bool:
        """Header strands count too, or one copy of a small archive would pass for several."""
        header_size = self._scheme.header_strands * self._scheme.header_length
        return self._tube.symbols >= SCHEDULE.overlapping * (self._size + header_size)

    def _can_route(self) -> bool:
        fits = self._strands.stop * self._scheme.shape.leaves <= windows.MAX_LEAVES
        return self._scheme.addressed and fits and SPARSEST * self._tube.symbols >= self._size > 0

    def _require_same_alphabet(self) -> None:
        if self._tube.binary not in (None, self._scheme.binary):
            raise FormatError("the archive's header and its fragments differ in their alphabet")
