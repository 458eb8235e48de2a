"""pool → [merge] → search | locate + extend → Reed-Solomon → checksum → zstd → files → SHA-256"""

import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack

from dnacodec import diagnosis
from dnacodec.archive.entries import FILE
from dnacodec.archive.extract import Extractor, Selection, selection
from dnacodec.archive.output import PathLike, as_list
from dnacodec.archive.sections import Section, sections
from dnacodec.archive.sources import Sources
from dnacodec.archive.targets import Target, open_target
from dnacodec.errors import DamageError, FormatError, UsageError, printable
from dnacodec.lab import plots
from dnacodec.pool import UNLABELLED
from dnacodec.profiles import describe
from dnacodec.recovery import Census, Effort, Outcome, recover
from dnacodec.reports import UnpackReport
from dnacodec.workers import Progress, Workers, no_progress, open_workers

_Wanted = Callable[[Section, int], bool]


def unpack(
    sources: PathLike | Iterable[PathLike],
    output: PathLike,
    *,
    only: str | Iterable[str] = (),
    partial: bool = False,
    plot: PathLike | None = None,
    archive: str | None = None,
    force: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress = no_progress,
) -> UnpackReport:
    """Restore an archive's files into the folder `output`, or its one file to "-".

    If anything is lost this raises DamageError, and writes nothing unless `partial`.
    """
    patterns = [os.fsencode(pattern).rstrip(b"/") for pattern in as_list(only or ())]
    if plot is not None:
        plots.require_can_draw(plot, force)
    effort = Effort(thorough=False, pictures=plot is not None)
    with ExitStack() as stack:
        job = _Job(stack, sources, archive, effort, jobs, scheduler, progress)
        target = stack.enter_context(open_target(output, force))
        try:
            report = job.run(target, patterns)
        except DamageError as error:
            if plot is not None:
                plots.draw_restore(error.report, job.pictures, job.sources.lengths, plot, force)
            if partial and error.report and job.restored_any:
                target.commit()
            raise
        if plot is not None:
            plots.draw_restore(report, job.pictures, job.sources.lengths, plot, force)
        target.commit()
    return report


def verify(
    sources: PathLike | Iterable[PathLike],
    *,
    archive: str | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress = no_progress,
) -> UnpackReport:
    """Decode everything and write nothing. It tries harder than `unpack`, to learn the margin."""
    effort = Effort(thorough=True, pictures=False)
    with ExitStack() as stack:
        return _Job(stack, sources, archive, effort, jobs, scheduler, progress).run(Target(), [])


class _Job:
    def __init__(
        self,
        stack: ExitStack,
        sources: PathLike | Iterable[PathLike],
        archive: str | None,
        effort: Effort,
        jobs: int | None,
        scheduler: str | None,
        progress: Progress,
    ) -> None:
        self.sources = Sources(sources, progress)
        self._archive, self._effort, self._progress = archive, effort, progress
        self._here: Workers = stack.enter_context(open_workers(jobs))
        remote = scheduler is not None
        self._anywhere = (
            stack.enter_context(open_workers(jobs, scheduler)) if remote else self._here
        )
        self._end: Section | None = None  # the last section read
        self._outcomes: dict[int, Outcome] = {}
        self.census, self.restored_any = Census(), False

    @property
    def pictures(self) -> list[Outcome]:
        return [outcome for _, outcome in sorted(self._outcomes.items())]

    def run(self, target: Target, patterns: list[bytes]) -> UnpackReport:
        chosen = selection(patterns)
        needed, listed = self._needed_for(chosen) if patterns else (None, [])
        extractor = Extractor(target, chosen)
        self._extract(lambda _, index: needed is None or index in needed, extractor)
        assert self._end

        lost = [p for p in dict.fromkeys(listed + extractor.lost) if p not in extractor.restored]
        # A pattern that is the whole path of a restored file was meant to choose no other.
        exact = bool(patterns) and all(extractor.restored.get(p) == FILE for p in patterns)
        all_named = needed is not None or extractor.knows_every_name or exact
        report = self._report(extractor, lost, complete=all_named and not lost)
        self.restored_any = bool(extractor.restored)
        if not report.complete and self._end.last and all(b.restored for b in report.blocks):
            raise FormatError("the archive's records do not match its catalogue or its end")
        if not report.complete:
            labelled = bool((self._end.pool.labels != UNLABELLED).any())
            facts = {"cut_off": not self._end.last, "all_named": all_named, "labelled": labelled}
            raise DamageError(
                diagnosis.explain(report, reads=self.sources.has_reads, **facts), report
            )
        if patterns and not extractor.restored:
            raise UsageError(f"nothing in the archive matches {printable(b' or '.join(patterns))}")
        return report

    def _needed_for(self, chosen: Selection) -> tuple[set[int] | None, list[bytes]]:
        """The blocks that hold the chosen entries, and their paths; None if there is no telling."""
        if self.sources.size is None or not self._streams_or_is_labelled():
            return None, []
        assert self._end
        last = first = self._end.header.blocks - 1
        for _ in range(2):  # the last block says in which block the catalogue begins
            reader = Extractor(Target(), lambda _: False)
            self._extract(lambda _, index, first=first: index >= first, reader)  # type: ignore[misc]
            if reader.catalogue_start is None or reader.catalogue_start >= first:
                break
            first = reader.catalogue_start
        if not reader.catalogue or not reader.knows_every_name:
            return None, []
        spans = {path: span for path, span in reader.catalogue.items() if chosen(path)}
        ranges = {range(min(low, last), min(high, last) + 1) for low, high in spans.values()}
        return {index for indices in ranges for index in indices}, list(spans)

    def _streams_or_is_labelled(self) -> bool:
        """Read to the end. In a mixed pool or a single block, no work can be skipped."""
        for _ in self._sections():
            pass
        assert self._end
        return self._end.header.blocks > 1 and self._end.pool.labels.min(initial=0) != UNLABELLED

    def _sections(self) -> Iterator[Section]:
        if self._end and self._end.blocks.start == 0:  # all of it is in memory already
            yield self._end
            return
        for section in sections(self.sources, self._archive):
            self._end = section
            yield section

    def _extract(self, wanted: _Wanted, extractor: Extractor) -> None:
        self.census = Census()
        workers = self._anywhere, self._here
        for outcome in recover(
            self._sections(), wanted, self._effort, self.census, *workers, self._progress
        ):
            if outcome.payload is not None:
                extractor.feed(outcome.report.index, outcome.payload)
            self._outcomes[outcome.report.index] = outcome._replace(payload=None)
        extractor.interrupt()

    def _report(self, extractor: Extractor, lost: list[bytes], complete: bool) -> UnpackReport:
        assert self._end
        census, header = self.census, self._end.header
        blocks = tuple(outcome.report for outcome in self.pictures)
        written = header.strands * header.scheme.width
        return UnpackReport(
            archive=describe(header),
            complete=complete,
            files=sum(kind == FILE for kind in extractor.restored.values()),
            output_bytes=extractor.size,
            lost_files=tuple(map(os.fsdecode, lost)),
            fragments=census.fragments,
            placed=min(census.placed, census.fragments),
            coverage=self.sources.symbols / written,
            nodes=census.nodes,
            blocks=blocks,
            repaired=sum(block.erased + block.corrected for block in blocks if block.restored),
            margin=min(block.margin for block in blocks),
            warnings=tuple(self.sources.warnings),
        )
