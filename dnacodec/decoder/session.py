"""The decoder's loop: ask the schedule for a placer, paint what it finds, and repair."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from typing import NamedTuple

from dnacodec.decoder import schedule
from dnacodec.decoder.assignments import Assignments
from dnacodec.decoder.budgets import SearchBudgets
from dnacodec.decoder.depths import StrandDepths
from dnacodec.decoder.live_forecast import outlook_after
from dnacodec.decoder.sections import Section
from dnacodec.decoder.stages.mapping import forget_index
from dnacodec.decoder.state import Found, Runners, View
from dnacodec.decoder.stats import Stats
from dnacodec.decoder.status import History, Status
from dnacodec.errors import FormatError
from dnacodec.format.header import Header
from dnacodec.format.leaves import leaves_of
from dnacodec.inner.mixed.windows import MAX_LEAVES
from dnacodec.inner.soft import mapping as soft_mapping
from dnacodec.inner.soft.decoding import can_decode
from dnacodec.outer.archive_canvas import ArchiveCanvas
from dnacodec.outer.block_decoder import BlockDecoder
from dnacodec.outer.outcomes import Outcome
from dnacodec.reads.noise import Noise


class Decoded(NamedTuple):
    """A section once the loop has ended."""

    header: Header
    last: bool  # False at the end of a source that is cut off
    outcomes: Iterable[Outcome]  # of its wanted blocks, in order
    stats: Stats
    lost_blocks: int = 0
    stopped_early: bool = False  # every block was restored before the source's end
    noise: Noise | None = None  # of the reads, if a stage learned it
    has_duplicates: bool = False  # clustering found that many reads are PCR duplicates
    only_just: bool = False  # it took every stage, to restore the blocks or to widen their margin
    tile_rereads: float = 0  # the sightings of each header tile that was seen at all
    primers: str | None = None  # as FWD,REV, if the reads show them
    has_twin: bool = False  # another archive in the source has the same addresses
    # The loop's state at its end, for diagnosis. None if that was on another worker.
    view: View | None = None


@contextmanager
def decode(
    section: Section,
    wanted: Sequence[int],
    wants_margin: bool,
    runners: Runners,
    start: BlockDecoder | None = None,
) -> Iterator[Decoded]:
    """Decode the wanted blocks of a section. The result can be read within the context.

    One block may `start` from something other than a blank canvas.
    """
    view, stats = _first_view(section, wanted, wants_margin, runners), Stats()
    stats.add(section.stats)
    if start:
        view.canvas.begin_with(start)
    with closing(view.canvas), closing(view.budgets), closing(view.assignments):
        try:
            view = _run_stages(view, stats)
        finally:
            forget_index()
        reads = view.reads
        stats.fragments, stats.symbols = reads.fragments, reads.symbols
        stats.labelled, stats.placed = reads.labelled, reads.placed
        stats.clashes = view.canvas.clashes
        yield Decoded(
            header=section.header,
            last=section.last,
            outcomes=view.canvas.outcomes(),
            stats=stats,
            lost_blocks=len(view.canvas.lost),
            stopped_early=view.status.has_more,
            noise=view.clusterings.noise or view.assignments.noise,
            has_duplicates=view.clusterings.has_duplicates,
            only_just=view.status.history.attempted_at == reads.symbols
            and not view.status.has_more,
            tile_rereads=section.archives.rereads(section.header) if section.archives else 0,
            primers=section.archives.primers(section.header) if section.archives else None,
            has_twin=bool(
                view.canvas.lost and section.archives and section.header in section.archives.twins()
            ),
            view=view,
        )


def _run_stages(view: View, stats: Stats) -> View:
    """The loop. Return the view at its end."""
    canvas, reads, status = view.canvas, view.reads, _status_of(view, History())
    while stage := schedule.next_stage(status):
        view = replace(view, status=status, runs=status.history.runs[stage.name])
        found = _place(stage, view, stats)

        how = schedule.repair_after(stage, status)
        with stats.running(stage.name if how.singly else "repair", "blocks") as counts:
            repaired = canvas.paint_and_repair(found.placements, how)
            reads.retract(repaired.retracted)
            counts.given += repaired.tried
            counts.placed += repaired.restored

        arrived = reads.fragments > status.reads or found.begins_pass
        history = schedule.history_after(
            stage, status, arrived=arrived, revealed=repaired.revealed, gain=found.gain
        )
        status = _with_outlook(view, _status_of(view, history))
    return replace(view, status=status)


def _with_outlook(view: View, status: Status) -> Status:
    """Take a new outlook, if one is due, and tell of it."""
    if schedule.is_look_over(status):
        reports, blocks = view.canvas.reports.values(), view.canvas.blocks
        outlook = outlook_after(status.outlook, status.symbols, reports, blocks)
        status = replace(status, outlook=outlook)
    view.runners.on_outlook(status.outlook)
    return status


def _place(stage: schedule.Stage, view: View, stats: Stats) -> Found:
    """Run a stage's placer, and mark the reads that it placed."""
    if stage.placer is None:
        return Found(view)
    view.runners.progress(stage.name.capitalize(), 0, None)
    with stats.running(stage.name) as counts:
        found = stage.placer(view)
        view.reads.update(*found.reads())
        counts.given += found.given
        counts.placed += view.reads.placed - view.status.placed
        counts.symbols += found.symbols
    stats.nodes += found.nodes
    stats.placements += found.count
    return found


def _first_view(
    section: Section, wanted: Sequence[int], wants_margin: bool, runners: Runners
) -> View:
    header, scheme = section.header, section.header.scheme
    strands = header.numbers[section.blocks.start * scheme.stride :]
    section.reads.begin_archive()
    return View(
        header=header,
        strands=strands,
        canvas=ArchiveCanvas(header, wanted, runners.anywhere, runners.progress),
        reads=section.reads,
        intake=section.intake,
        runners=runners,
        depths=StrandDepths(strands),
        assignments=Assignments(header, strands),
        budgets=SearchBudgets(),
        clusterings=section.clusterings,
        settled=[],
        status=Status(
            wants_margin=wants_margin,
            is_mappable=scheme.addressed and strands.stop * scheme.shape.leaves <= MAX_LEAVES,
            is_dna=not scheme.binary,
            strands=len(strands),
            written=len(strands) * scheme.width,
            header_symbols=scheme.header_strands * scheme.header_length,
            symbols=0,
            reads=0,
        ),
    )


def _count_whole_reads(view: View) -> int:
    leaves = leaves_of(view.header.scheme)
    is_suited = view.status.is_dna and can_decode(leaves)
    return view.reads.count_stored(soft_mapping.least_length(leaves)) if is_suited else 0


def _status_of(view: View, history: History) -> Status:
    """Count where the restore stands."""
    reads, canvas, clusterings = view.reads, view.canvas, view.clusterings
    if reads.binary not in (None, view.header.scheme.binary):
        raise FormatError("the archive's header and its fragments differ in their alphabet")
    is_up_to_date = clusterings.is_up_to_date(view.depths.useful_depth)
    intake = view.intake
    live = intake if intake and intake.has_more() and intake.is_live else None
    return replace(
        view.status,
        has_more=intake is not None and intake.has_more(),
        is_live=live is not None,
        is_stalled=live is not None and live.is_stalled,
        symbols=reads.symbols,
        reads=reads.fragments,
        labelled=reads.labelled,
        placed=reads.placed,
        unplaced=reads.count_unplaced(),
        in_use=reads.count_in_use(),
        whole_reads=_count_whole_reads(view),
        has_unmapped=reads.has_unmapped(labelled=False),
        has_unmapped_labelled=reads.has_unmapped(labelled=True),
        open_blocks=len(canvas.open),
        lost_blocks=len(canvas.lost),
        has_known=canvas.has_known,
        learned_from=view.assignments.learned_from,
        mappable_share=view.assignments.share,
        has_unmapped_softly=reads.has_new_for_soft_mapping,
        has_undecoded=view.assignments.has_changed,
        search_budget=view.budgets.least(canvas.open),
        clusterings=len(clusterings.sets) if is_up_to_date else 0,
        can_cluster_more=not is_up_to_date or clusterings.has_leftovers,
        has_unclustered=clusterings.is_partial,
        has_clustered=clusterings.has_run,
        history=history,
    )
