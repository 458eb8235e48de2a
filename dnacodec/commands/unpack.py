"""pool → [merge] → search | locate + extend → Reed-Solomon → checksum → zstd → files → SHA-256"""

import os
from collections.abc import Container, Iterable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import replace

from dnacodec.errors import DamageError, FormatError, UsageError, decode_name, printable
from dnacodec.files.extract import Extractor
from dnacodec.files.selection import Selection, is_satisfied, selection
from dnacodec.files.targets import Target, open_target
from dnacodec.format.files import FILE
from dnacodec.format.header import MAX_BLOCKS
from dnacodec.output import PathLike, as_list
from dnacodec.plots.figure import failure_as_warning, require_can_draw
from dnacodec.plots.restore import draw_restore
from dnacodec.pool import UNLABELLED
from dnacodec.pools.sources import Sources
from dnacodec.profiles import describe
from dnacodec.reports import UnpackReport
from dnacodec.restore import diagnosis
from dnacodec.restore.recovery import Recovery
from dnacodec.restore.repair import Effort
from dnacodec.workers import Progress, no_progress, open_workers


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
    patterns = [os.fsencode(glob).removeprefix(b"./").rstrip(b"/") for glob in as_list(only)]
    if plot is not None:
        require_can_draw(plot, force)
    effort = Effort(thorough=False, pictures=plot is not None)
    warnings: list[str] = []
    with (
        _recovery(sources, archive, effort, jobs, scheduler, progress) as recovery,
        open_target(output, force) as target,
    ):

        def draw(report: UnpackReport | None) -> None:
            if plot is not None:
                outcomes = [outcome for _, outcome in sorted(recovery.outcomes.items())]
                with failure_as_warning(warnings):
                    draw_restore(report, outcomes, recovery.sources.lengths, plot, force)

        try:
            report = _restore(recovery, target, patterns)
        except DamageError as error:
            draw(error.report)
            if partial and error.report and error.report.files:
                target.commit()
                warnings += target.warnings
            if error.report:
                error.report = _warned(error.report, warnings)
            raise
        draw(report)
        target.commit()
    return _warned(report, warnings + target.warnings)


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
    with _recovery(sources, archive, effort, jobs, scheduler, progress) as recovery:
        return _restore(recovery, Target(), [])


@contextmanager
def _recovery(
    paths: PathLike | Iterable[PathLike],
    archive: str | None,
    effort: Effort,
    jobs: int | None,
    scheduler: str | None,
    progress: Progress,
) -> Iterator[Recovery]:
    sources = Sources(paths, progress)
    with (
        open_workers(jobs) as here,
        nullcontext(here) if scheduler is None else open_workers(jobs, scheduler) as anywhere,
    ):
        yield Recovery(sources, archive, effort, here, anywhere, progress)


def _restore(recovery: Recovery, target: Target, patterns: list[bytes]) -> UnpackReport:
    """Give the target every chosen file that is whole. Raise DamageError if any is not."""
    chosen = selection(patterns)
    listed = _look_up(recovery, chosen) if patterns else None
    needed = range(MAX_BLOCKS) if listed is None else set().union(*set(listed.values()))
    files = _extract(recovery, needed, target, chosen)

    lost = [path for path in listed or files.lost if path not in files.restored]
    all_named = (
        listed is not None or files.knows_every_name or is_satisfied(patterns, files.restored)
    )
    report = _report(recovery, files, lost, complete=all_named and not lost)
    if lost and all_named and all(path in target.refused for path in lost):
        raise DamageError(f"cannot restore everything: {target.explain_refusals()}", report)
    if not report.complete:
        end = recovery.end()
        if end.last and all(block.restored for block in report.blocks):
            raise FormatError("the archive's records do not match its catalogue or its end")
        labelled, reads = bool((end.pool.labels != UNLABELLED).any()), recovery.sources.has_reads
        message = diagnosis.explain(
            report, cut_off=not end.last, all_named=all_named, labelled=labelled, reads=reads
        )
        if target.refused:
            message += f"; {target.explain_refusals()}"
        raise DamageError(message, report)
    for glob in patterns:
        if not any(map(selection([glob]), files.restored)):
            raise UsageError(f"nothing in the archive matches {printable(glob)}")
    return report


def _warned(report: UnpackReport, warnings: Iterable[str]) -> UnpackReport:
    return replace(report, warnings=(*report.warnings, *warnings))


def _extract(
    recovery: Recovery, blocks: Container[int], target: Target, chosen: Selection
) -> Extractor:
    extractor = Extractor(target, chosen)
    for index, payload in recovery.payloads(blocks):
        extractor.feed(index, payload)
    extractor.finish()
    return extractor


def _look_up(recovery: Recovery, chosen: Selection) -> dict[bytes, range] | None:
    """The chosen paths and their blocks, or None if the catalogue is lost or saves no work."""
    if recovery.sources.size is None:  # a pipe cannot be read twice
        return None
    end = recovery.end()
    first = last = end.header.blocks - 1
    if not last or (end.pool.labels == UNLABELLED).any():
        return None
    while True:  # the last block says where the catalogue begins
        tail = _extract(recovery, range(first, last + 1), Target(), lambda _: False)
        if tail.catalogue_start is None or not 0 <= tail.catalogue_start < first:
            break
        first = tail.catalogue_start
    if not tail.catalogue or not tail.knows_every_name:
        return None
    return {
        path: range(min(low, last), min(high, last) + 1)
        for path, (low, high) in tail.catalogue.items()
        if chosen(path)
    }


def _report(
    recovery: Recovery, files: Extractor, lost: list[bytes], complete: bool
) -> UnpackReport:
    header = recovery.end().header
    blocks = tuple(outcome.report for _, outcome in sorted(recovery.outcomes.items()))
    return UnpackReport(
        archive=describe(header),
        complete=complete,
        files=sum(kind == FILE for kind in files.restored.values()),
        output_bytes=files.size,
        lost_files=tuple(map(decode_name, lost)),
        fragments=recovery.fragments,
        placed=min(recovery.placed, recovery.fragments),
        coverage=recovery.sources.symbols / (header.strands * header.scheme.width),
        nodes=recovery.nodes,
        blocks=blocks,
        repaired=sum(block.erased + block.corrected for block in blocks if block.restored),
        margin=min(block.margin for block in blocks),
        warnings=tuple(recovery.sources.warnings),
    )
