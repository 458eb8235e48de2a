"""What `unpack` and `verify` share: decode sections, give their files to a target, and conclude."""

from collections.abc import Callable, Container, Iterable, Iterator
from itertools import chain, groupby
from typing import NamedTuple

from dnacodec.commands.conclusion import Wish, conclude, warned
from dnacodec.decoder.archives import Archives, listing
from dnacodec.decoder.loop import Decoded
from dnacodec.decoder.run import EVERY_BLOCK, Decoder
from dnacodec.decoder.sections import Section
from dnacodec.diagnosis.findings import Findings
from dnacodec.errors import DamageError
from dnacodec.files.extract import Extractor
from dnacodec.files.selection import selection
from dnacodec.files.targets import Target
from dnacodec.format.header import Header
from dnacodec.plots.figure import failure_as_warning
from dnacodec.plots.restore import draw_restore
from dnacodec.reports import UnpackReport
from dnacodec.runtime.output import PathLike


class Extras(NamedTuple):
    """What is wanted beside the files."""

    channel: bool = False  # a measurement of it
    plot: PathLike | None = None
    force: bool = False  # the plot may replace a file
    forecast: bool = False  # of the reads that would restore what is lost


class Attempt(NamedTuple):
    """One archive, decoded into a target that is not yet committed."""

    findings: Findings
    target: Target
    result: UnpackReport | DamageError


def attempt(
    decoder: Decoder, sections: Iterable[Section], wish: Wish, target: Target, extras: Extras
) -> Attempt:
    """Give the target the wished files of one archive."""
    files = Extractor(target, selection(wish.patterns))
    findings = Findings(decoder.runners, extras.channel, extras.plot is not None)
    findings.forecast_for = decoder.sources if extras.forecast else None
    needed = EVERY_BLOCK if wish.listed is None else set().union(*set(wish.listed.values()))
    try:
        _extract(decoder, sections, needed, files, findings)
        return Attempt(findings, target, conclude(findings, files, wish, target, decoder))
    except DamageError as error:
        return Attempt(findings, target, error)


def attempt_the_one(
    decoder: Decoder,
    sections: Iterable[Section],
    wish: Wish,
    new_target: Callable[[], Target],
    extras: Extras,
) -> Attempt:
    """Attempt each archive, and return the one that can be restored, or else the first.

    Any others are traces, as index hopping leaves. Two that can be restored raise FormatError.
    """
    best, target, headers = None, new_target(), []
    try:
        for header, archives, own in _by_archive(sections):
            headers.append(header)
            if best is None:
                best = attempt(decoder, own, wish, target, extras)
            elif isinstance(best.result, DamageError):
                other = attempt(decoder, own, wish, new_target(), extras._replace(forecast=False))
                best = best if isinstance(other.result, DamageError) else other
            elif isinstance(
                attempt(decoder, own, Wish([]), Target(), Extras()).result, UnpackReport
            ):
                raise archives.several()
    except DamageError as error:  # no header was found
        return Attempt(Findings(decoder.runners), target, error)
    assert best
    traces = [header for header in headers if header.name != best.findings.header.name]
    if not traces:
        return best
    trace = f"there is also a trace of {listing(traces)}, too little to restore"
    return best._replace(result=warned(best.result, [trace]))


def finish(decoder: Decoder, attempted: Attempt, extras: Extras) -> UnpackReport:
    """Draw any plot. Then return the report, or raise DamageError if a file is lost."""
    findings, _, result = attempted
    warnings: list[str] = []
    if extras.plot is not None:
        report = result.report if isinstance(result, DamageError) else result
        with failure_as_warning(warnings):
            draw_restore(report, findings, decoder.sources.lengths, extras.plot, extras.force)
    result = warned(result, warnings)
    if isinstance(result, DamageError):
        raise result
    return result


def look_up(decoder: Decoder, patterns: list[bytes], blocks: int) -> Wish:
    """Return the wish for these patterns, with the blocks that the archive's catalogue names."""
    first = last = blocks - 1
    while True:  # the last block says where the catalogue begins
        files = Extractor(Target(), lambda _: False)
        findings = Findings(decoder.runners)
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
    sections: Iterable[Section], restore: Callable[[str, Iterable[Section]], UnpackReport]
) -> tuple[UnpackReport, ...]:
    """Call `restore` with each archive's ID and sections. One that is lost stops no other."""
    reports, lost = [], {}
    for name, own in groupby(sections, lambda section: section.header.name):
        try:
            reports.append(restore(name, own))
        except DamageError as error:
            lost[name] = error
    for name, first in lost.items():
        raise DamageError(
            f"{len(reports)} of {len(reports) + len(lost)} archives are whole, "
            f"but not {', '.join(lost)}; for {name}, {first}",
            first.report,
        )
    return tuple(reports)


def _by_archive(
    sections: Iterable[Section],
) -> Iterator[tuple[Header, Archives, Iterable[Section]]]:
    for _, own in groupby(sections, lambda section: section.header.name):
        first = next(own)
        assert first.archives
        yield first.header, first.archives, chain([first], own)  # noqa: B031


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
