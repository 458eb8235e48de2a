"""From restored blocks to files, and to the report or the error that says how it went."""

from collections.abc import Callable, Container, Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

from dnacodec.decoder.archives import same_id
from dnacodec.decoder.loop import Restored
from dnacodec.decoder.stats import Counts
from dnacodec.design.profiles import describe
from dnacodec.diagnosis import explanation
from dnacodec.diagnosis.advice import Reads, advise
from dnacodec.diagnosis.measuring import Measured
from dnacodec.errors import (
    DamageError,
    DnacodecError,
    FormatError,
    UsageError,
    decode_name,
    printable,
)
from dnacodec.files.extract import Extractor
from dnacodec.files.selection import Selection, is_satisfied, selection
from dnacodec.files.targets import Target
from dnacodec.format.files import FILE
from dnacodec.format.header import Header
from dnacodec.outer.outcomes import Outcome
from dnacodec.reports import UnpackReport
from dnacodec.seqio.sources import Sources

# Of the placements. Mistakes clash in under one in a hundred, and a twin archive in up to half.
_TWINNED = 0.1


class Wish(NamedTuple):
    """Which files to restore."""

    patterns: list[bytes]  # with none, all
    listed: dict[bytes, range] | None = None  # their paths and blocks, if the catalogue was read
    catalogue: tuple[Outcome, ...] = ()  # of the blocks that were restored to read it


class Extraction(NamedTuple):
    header: Header
    cut_off: bool
    stopped_early: bool
    counts: Counts
    outcomes: list[Outcome]  # without their payloads
    files: Extractor
    reads: Reads
    measured: Measured | None


def extract(sections: Iterable[Restored], target: Target, chosen: Selection) -> Extraction:
    """Give the target every chosen file that is whole."""
    files, counts, outcomes = Extractor(target, chosen), Counts(), []
    for section in sections:
        counts += section.counts
        for outcome in section.outcomes:
            outcomes.append(outcome._replace(payload=None))
            if outcome.payload is not None:
                files.feed(outcome.report.index, outcome.payload)
    files.finish()
    return Extraction(
        header=section.header,
        cut_off=not section.last,
        stopped_early=section.stopped_early,
        counts=counts,
        outcomes=outcomes,
        files=files,
        reads=section.reads,
        measured=section.measured,
    )


def look_up(
    patterns: list[bytes], blocks: int, restore: Callable[[Container[int]], Iterator[Restored]]
) -> Wish:
    """Find the blocks that the patterns need, in the catalogue at the archive's end."""
    first = last = blocks - 1
    while True:  # the last block says where the catalogue begins
        tail = extract(restore(range(first, blocks)), Target(), lambda _: False)
        start = tail.files.catalogue_start
        if start is None or not 0 <= start < first:
            break
        first = start
    if not tail.files.catalogue or not tail.files.knows_every_name:
        return Wish(patterns)
    chosen = selection(patterns)
    listed = {
        path: range(min(span.first, last), min(span.last, last) + 1)
        for path, span in tail.files.catalogue.items()
        if chosen(path)
    }
    return Wish(patterns, listed, tuple(tail.outcomes))


def conclude(done: Extraction, wish: Wish, target: Target, sources: Sources) -> UnpackReport:
    """The report, if every file that was wished for is whole. Otherwise this raises an error."""
    files = done.files
    lost = [path for path in wish.listed or files.lost if path not in files.restored]
    all_named = (
        wish.listed is not None
        or files.knows_every_name
        or is_satisfied(wish.patterns, files.restored)
    )
    report = _report(done, wish, sources, lost, complete=all_named and not lost)
    if lost and all_named and all(path in target.refused for path in lost):
        raise DamageError(f"cannot restore everything: {target.explain_refusals()}", report)
    if not report.complete:
        raise _failure(done, report, target, sources, all_named)
    for glob in wish.patterns:
        if not any(map(selection([glob]), files.restored)):
            raise UsageError(f"nothing in the archive matches {printable(glob)}")
    return report


def _failure(
    done: Extraction, report: UnpackReport, target: Target, sources: Sources, all_named: bool
) -> DnacodecError:
    if not done.cut_off and all(block.restored for block in report.blocks):
        return FormatError("the archive's records do not match its catalogue or its end")
    if done.counts.clashes > _TWINNED * done.counts.placements:
        return DamageError(str(same_id(done.header.name, sources.name)), report)
    if not done.cut_off:
        surveys = [outcome.survey for outcome in done.outcomes if outcome.survey]
        advice = advise(report, surveys, done.reads, done.counts.labelled > 0, sources.has_reads)
        report = replace(report, cause=advice.cause, advice=advice.text)
    message = explanation.explain(report, cut_off=done.cut_off, all_named=all_named)
    refusals = [target.explain_refusals()] if target.refused else []
    return DamageError("; ".join([message, *refusals]), report)


def _report(
    done: Extraction, wish: Wish, sources: Sources, lost: list[bytes], complete: bool
) -> UnpackReport:
    header, counts = done.header, done.counts
    by_index = {
        outcome.report.index: outcome.report for outcome in [*wish.catalogue, *done.outcomes]
    }
    blocks = tuple(block for _, block in sorted(by_index.items()))
    symbols = counts.symbols if done.stopped_early else sources.symbols
    return UnpackReport(
        archive=describe(header),
        complete=complete,
        files=sum(kind == FILE for kind in done.files.restored.values()),
        output_bytes=done.files.size,
        lost_files=tuple(map(decode_name, lost)),
        fragments=counts.fragments,
        placed=min(counts.placed, counts.fragments),
        coverage=symbols / (header.strands * header.scheme.width),
        nodes=counts.nodes,
        blocks=blocks,
        repaired=sum(block.erased + block.corrected for block in blocks if block.restored),
        margin=min(block.margin for block in blocks),
        warnings=tuple(sources.warnings),
        stopped_early=done.stopped_early,
        channel=done.measured.report if done.measured else None,
    )
