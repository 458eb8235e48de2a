"""What `unpack` and `verify` share: decode sections, give their files to a target, and conclude."""

from collections.abc import Callable, Container, Iterable
from itertools import groupby
from typing import NamedTuple

from dnacodec.commands.conclusion import Wish, conclude, warned
from dnacodec.decoder.loop import Decoded
from dnacodec.decoder.run import EVERY_BLOCK, Decoder
from dnacodec.decoder.sections import Section
from dnacodec.diagnosis.findings import Findings
from dnacodec.errors import DamageError
from dnacodec.files.extract import Extractor
from dnacodec.files.selection import selection
from dnacodec.files.targets import Target
from dnacodec.plots.figure import failure_as_warning
from dnacodec.plots.restore import draw_restore
from dnacodec.reports import UnpackReport
from dnacodec.runtime.output import PathLike


class Extras(NamedTuple):
    """What is wanted beside the files."""

    channel: bool = False  # a measurement of it
    plot: PathLike | None = None
    force: bool = False  # the plot may replace a file


def restore(
    decoder: Decoder, sections: Iterable[Section], wish: Wish, target: Target, extras: Extras
) -> UnpackReport:
    """Give the target the wished files of one archive, and return the report.

    If any is lost this raises DamageError. The plot is drawn either way.
    """
    files = Extractor(target, selection(wish.patterns))
    findings = Findings(decoder.runners, extras.channel, keeps_pictures=extras.plot is not None)
    needed = EVERY_BLOCK if wish.listed is None else set().union(*set(wish.listed.values()))

    def draw(report: UnpackReport | None) -> list[str]:
        warnings: list[str] = []
        if extras.plot is not None:
            with failure_as_warning(warnings):
                draw_restore(report, findings, decoder.sources.lengths, extras.plot, extras.force)
        return warnings

    try:
        _extract(decoder, sections, needed, files, findings)
        report = conclude(findings, files, wish, target, decoder.sources)
    except DamageError as error:
        warnings = draw(error.report)
        error.report = error.report and warned(error.report, warnings)
        raise
    return warned(report, draw(report))


def look_up(decoder: Decoder, patterns: list[bytes], blocks: int) -> Wish:
    """Return the wish for these patterns, with the blocks that the archive's catalogue names."""
    first = last = blocks - 1
    while True:  # the last block says where the catalogue begins
        files = Extractor(Target(), lambda _: False)
        findings = Findings(decoder.runners, measures_channel=False, keeps_pictures=False)
        with decoder.sections() as sections:
            _extract(decoder, sections, range(first, blocks), files, findings)
        if files.catalogue_start is None or not 0 <= files.catalogue_start < first:
            break
        first = files.catalogue_start
    if not files.catalogue or not files.knows_every_name:
        return Wish(patterns)
    chosen = selection(patterns)
    listed = {
        path: range(min(span.first, last), min(span.last, last) + 1)
        for path, span in files.catalogue.items()
        if chosen(path)
    }
    return Wish(patterns, listed, tuple(findings.blocks))


def for_each_archive(
    sections: Iterable[Section], finish: Callable[[str, Iterable[Section]], UnpackReport]
) -> tuple[UnpackReport, ...]:
    """Call `finish` with each archive's ID and sections. An archive that is lost stops no other."""
    reports, lost = [], {}
    for name, own in groupby(sections, lambda section: section.header.name):
        try:
            reports.append(finish(name, own))
        except DamageError as error:
            lost[name] = error
    for name, first in lost.items():
        raise DamageError(
            f"{len(reports)} of {len(reports) + len(lost)} archives are whole, "
            f"but not {', '.join(lost)}; for {name}, {first}",
            first.report,
        )
    return tuple(reports)


def _extract(
    decoder: Decoder,
    sections: Iterable[Section],
    wanted: Container[int],
    files: Extractor,
    findings: Findings,
) -> None:
    def receive(decoded: Decoded) -> None:
        findings.add_section(decoded)
        for outcome in decoded.outcomes:
            findings.add_block(decoded, outcome)
            if outcome.payload is not None:
                files.feed(outcome.report.index, outcome.payload)

    decoder.decode(sections, wanted, receive)
    files.finish()
