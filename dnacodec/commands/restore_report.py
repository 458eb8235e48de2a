"""How a restore ends: with its report, or with the error that says what was lost and why."""

from dataclasses import replace
from typing import NamedTuple, TypeVar, cast

from dnacodec.decoder.archives import same_id
from dnacodec.decoder.run import Decoder
from dnacodec.design.profiles import describe
from dnacodec.diagnosis import cautions, explanation
from dnacodec.diagnosis.advice import advise
from dnacodec.diagnosis.findings import Findings
from dnacodec.errors import (
    DamageError,
    DnacodecError,
    FileError,
    FormatError,
    decode_name,
)
from dnacodec.files.extract import Extractor
from dnacodec.files.keyring import Keyring
from dnacodec.files.selection import is_satisfied, selection
from dnacodec.files.targets import Target
from dnacodec.format.files import FILE
from dnacodec.reports import BlockReport, UnpackReport
from dnacodec.seqio.sources import Sources

# Of the placements. Mistakes clash in under one in a hundred, and a twin archive in up to half.
_TWINNED = 0.1

_Result = TypeVar("_Result", bound=UnpackReport | DamageError)


class Request(NamedTuple):
    """Which files to restore."""

    patterns: list[bytes]  # with none, all
    listed: dict[bytes, range] | None = None  # their paths and blocks, if the index was read
    index_blocks: tuple[BlockReport, ...] = ()  # the blocks that were restored to read the index
    keys: Keyring | None = None  # with none, an encrypted archive is checked and not opened
    as_of: int | None = None  # the last of a library's orders that counts


def conclude(
    findings: Findings, files: Extractor, request: Request, target: Target, decoder: Decoder
) -> UnpackReport:
    """Return the report if every file that was requested is whole, or else raise an error."""
    sources, known = decoder.sources, [*(request.listed or files.lost)]
    recorded = decoder.record and decoder.record.set_of(findings.header)
    is_unopened = findings.header.scheme.encrypted and request.keys is None
    is_checked = is_unopened and not findings.cut_off and all(b.restored for b in findings.blocks)
    if recorded and not files.knows_every_name and not is_unopened:
        known += filter(selection(request.patterns), (file.path for file in recorded.files))
    lost = [path for path in dict.fromkeys(known) if path not in files.restored]
    all_named = (
        request.listed is not None
        or is_checked
        or files.knows_every_name
        or bool(recorded and lost)
        or is_satisfied(request.patterns, files.restored)
    )
    report = _report(findings, files, request, sources, lost, complete=all_named and not lost)
    report = replace(report, supplements=decoder.supplements.givers_of(findings.header))
    report = warned(report, [*cautions.of_design(findings.header, sources)])
    report = warned(report, [*cautions.of_supplements(decoder.supplements)])
    if lost and all_named and all(path in target.refused for path in lost):
        raise DamageError(f"cannot restore everything: {target.explain_refusals()}", report)
    if not report.complete:
        raise _failure(findings, report, target, sources, all_named)
    return warned(report, [*cautions.of_margin(report, findings.only_just, decoder.wants_margin)])


def warned(result: _Result, warnings: list[str]) -> _Result:
    """Return a report with more warnings, or add them to an error's report."""
    if isinstance(result, UnpackReport):
        return cast(_Result, replace(result, warnings=(*result.warnings, *warnings)))
    result.report = result.report and warned(result.report, warnings)
    return result


def advised(error: DamageError, findings: Findings, reads: int) -> DamageError:
    """Return the error, led by its cause and what would help. The source has so many `reads`."""
    if not (error.report and findings.needs_advice):
        return error
    try:
        shortfall = findings.examine() if findings.examine else None
    except (FileError, MemoryError) as failure:
        why = "there is too little memory" if isinstance(failure, MemoryError) else failure
        return DamageError(
            f"too little is left, and the cause could not be worked out: {why}; {error}",
            error.report,
        )
    cause, advice, more_reads = advise(error.report, shortfall, findings.stats.labelled > 0, reads)
    report = replace(error.report, cause=cause, advice=advice, more_reads=more_reads)
    return DamageError(f"{cause}: {advice}; {error}", report)


def _failure(
    findings: Findings, report: UnpackReport, target: Target, sources: Sources, all_named: bool
) -> DnacodecError:
    stats = findings.stats
    if not findings.cut_off and all(block.restored for block in report.blocks):
        return FormatError("the archive's records do not match its index or its end")
    if findings.has_twin or stats.clashes > _TWINNED * stats.placements:
        return DamageError(str(same_id(findings.header.name, sources.name)), report)
    findings.needs_advice = not findings.cut_off
    message = explanation.explain(report, cut_off=findings.cut_off, all_named=all_named)
    refusals = [target.explain_refusals()] if target.refused else []
    return DamageError("; ".join([message, *refusals]), report)


def _report(
    findings: Findings,
    files: Extractor,
    request: Request,
    sources: Sources,
    lost: list[bytes],
    complete: bool,
) -> UnpackReport:
    header, stats = findings.header, findings.stats
    by_index = {block.index: block for block in [*request.index_blocks, *findings.blocks]}
    blocks = tuple(block for _, block in sorted(by_index.items()))
    symbols = sources.symbols if stats.labelled and not findings.stopped_early else stats.symbols
    return UnpackReport(
        archive=describe(header, findings.primers),
        complete=complete,
        files=sum(kind == FILE for kind in files.restored.values()),
        output_bytes=files.size,
        lost_files=tuple(map(decode_name, lost)),
        fragments=stats.fragments,
        placed=stats.placed,
        coverage=symbols / (header.strands * header.scheme.width),
        nodes=stats.nodes,
        blocks=blocks,
        repaired=sum(block.erased + block.corrected for block in blocks if block.restored),
        margin=min(block.margin for block in blocks),
        warnings=tuple(sources.warnings),
        stopped_early=findings.stopped_early,
        channel=findings.measured.report if findings.measured else None,
        stages=stats.reports(),
        version=files.version.number if files.version else 1,
    )
