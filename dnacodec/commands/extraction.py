"""What `unpack` and `verify` share: decode sections, give their files to a target, and conclude."""

from collections import Counter
from collections.abc import Callable, Container, Iterable
from itertools import chain
from typing import NamedTuple

from dnacodec.commands.restore_report import Request, advised, conclude, warned
from dnacodec.decoder.driver import Decoded
from dnacodec.decoder.run import EVERY_BLOCK, Decoder
from dnacodec.decoder.sections import Section, by_archive
from dnacodec.design.catalogues import Catalogues
from dnacodec.diagnosis.findings import Findings
from dnacodec.errors import DamageError, printable
from dnacodec.files.entries import ListedFile, Version
from dnacodec.files.extract import Extractor
from dnacodec.files.keyring import Keyring, LockedError
from dnacodec.files.selection import selection
from dnacodec.files.targets import Target
from dnacodec.format.header import Header
from dnacodec.plots.figure import failure_as_warning
from dnacodec.plots.restore import draw_restore
from dnacodec.reports import UnpackReport
from dnacodec.runtime.output import PathLike
from dnacodec.runtime.spool import Spool


class Extras(NamedTuple):
    """What is wanted beside the files."""

    channel: bool = False  # a measurement of it
    plot: PathLike | None = None
    force: bool = False  # the plot may replace a file
    forecast: bool = False  # of the reads that would restore what is lost
    payloads: dict[Header, dict[int, bytes]] | None = None  # takes each restored block's
    kept: Spool[tuple[int, bytes]] | None = None  # takes them too, opened, by the archive's salt


class Attempt(NamedTuple):
    """One archive, decoded into a target that is not yet committed."""

    findings: Findings
    target: Target
    result: UnpackReport | DamageError
    restored: Iterable[bytes] = ()  # the paths of its entries
    listed: Iterable[ListedFile] = ()  # the regular files among those
    catalogues: Catalogues = Catalogues()  # of its tube, with any record that was given
    version: Version | None = None  # if it says that it is a later version of a set
    gone: Iterable[bytes] = ()  # the paths that it then deletes
    name: str = ""  # of its set, if that shows: the name of its first entry

    @property
    def is_whole(self) -> bool:
        """Whether all that was requested is restored."""
        return isinstance(self.result, UnpackReport)

    @property
    def report(self) -> UnpackReport | None:
        """Its report, unless no header was found."""
        return self.result.report if isinstance(self.result, DamageError) else self.result

    @property
    def has_content(self) -> bool:
        """Whether it is whole, and has any entry that was requested or that is not opened."""
        is_unopened = self.is_whole and not self.name and self.findings.header.scheme.encrypted
        return self.is_whole and bool(self.restored or is_unopened)

    def warned(self, warnings: list[str]) -> "Attempt":
        """Return the attempt with more warnings in its report."""
        return self._replace(result=warned(self.result, warnings))


def failed(decoder: Decoder, error: DamageError) -> Attempt:
    """Return the attempt at an archive of which nothing could be decoded."""
    return Attempt(Findings(decoder.runners), Target(), error)


def attempt(
    decoder: Decoder, sections: Iterable[Section], request: Request, target: Target, extras: Extras
) -> Attempt:
    """Give the target the requested files of one archive."""
    files = Extractor(target, selection(request.patterns))
    findings = Findings(decoder.runners, extras.channel, extras.plot is not None)
    findings.forecast_for = decoder if extras.forecast else None
    findings.payloads = extras.payloads
    needed = EVERY_BLOCK if request.listed is None else set().union(*set(request.listed.values()))
    result: UnpackReport | DamageError
    try:
        _extract(decoder, sections, needed, files, findings, request.keys, extras.kept)
        result = conclude(findings, files, request, target, decoder)
    except DamageError as error:
        result = error
    found = Attempt(findings, target, result, files.restored, files.listed)
    return found._replace(version=files.version, gone=files.gone, name=files.name or "")


def finish(decoder: Decoder, attempts: list[Attempt], extras: Extras) -> list[UnpackReport]:
    """Return the reports, or raise DamageError if a file is lost. Any plot is of the worst."""
    attempts = _with_advice(decoder, attempts)
    worst = min(
        attempts, key=lambda each: (each.is_whole, each.report.margin if each.report else 0)
    )
    warnings: list[str] = []
    if extras.plot is not None:
        with failure_as_warning(warnings):
            lengths = decoder.sources.lengths
            draw_restore(worst.report, worst.findings, lengths, extras.plot, extras.force)
    reports = []
    for result in (warned(each.result, warnings) for each in attempts):
        if isinstance(result, DamageError):
            raise result
        reports.append(result)
    return reports


def _with_advice(decoder: Decoder, attempts: list[Attempt]) -> list[Attempt]:
    """Only the first loss is reported, so only that is worth a forecast."""
    for number, each in enumerate(attempts):
        if isinstance(each.result, DamageError):
            result = advised(each.result, each.findings, decoder.sources.fragments)
            return [*attempts[:number], each._replace(result=result), *attempts[number + 1 :]]
    return attempts


def one_or_all(reports: list[UnpackReport]) -> UnpackReport | tuple[UnpackReport, ...]:
    """Return the report of one archive as it is, and those of several as a tuple."""
    return reports[0] if len(reports) == 1 else tuple(reports)


def look_up(decoder: Decoder, request: Request, blocks: int) -> Request:
    """Return the request with the blocks that the archive's index names."""
    first = last = blocks - 1
    while True:  # the last block says where the index begins
        files = Extractor(Target(), lambda _: False)
        findings = Findings(decoder.runners)
        with decoder.sections() as sections:
            _extract(decoder, sections, range(first, blocks), files, findings, request.keys)
        if files.index_start is None or not 0 <= files.index_start < first:
            break
        first = files.index_start
    if not files.index or not files.knows_every_name:
        return request
    chosen = selection(request.patterns)
    listed = {
        path: range(min(span.first, last), min(span.last, last) + 1)
        for path, span in files.index.items()
        if chosen(path)
    }
    return request._replace(listed=listed, index_blocks=tuple(findings.blocks))


def for_each_archive(
    sections: Iterable[Section], restore: Callable[[str, Iterable[Section]], UnpackReport]
) -> tuple[UnpackReport, ...]:
    """Call `restore` with each archive's ID and sections. One that is lost stops no other.

    A second archive with the same ID is called ID-2.
    """
    reports, lost, seen = [], {}, Counter[str]()
    for section, own in by_archive(sections):
        seen[name := section.header.name] += 1
        name += f"-{seen[name]}" if seen[name] > 1 else ""
        try:
            reports.append(restore(name, own))
        except DamageError as error:
            lost[name] = error
        except LockedError as error:
            lost[name] = DamageError(str(error))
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
    keys: Keyring | None,
    kept: Spool[tuple[int, bytes]] | None = None,
) -> None:
    """Raise LockedError for an archive that no key opens: before any work, if that shows."""

    def receive(decoded: Decoded, section: Section | None) -> None:
        findings.add_section(decoded, section)
        scheme = decoded.header.scheme
        for outcome in decoded.outcomes:
            findings.add_block(decoded, outcome)
            index, payload = outcome.report.index, outcome.payload
            if payload is None or (scheme.encrypted and not keys):
                continue
            payload = keys.opened(name, payload) if keys and scheme.encrypted else payload
            files.feed(index, payload)
            if kept and (scheme.lead or scheme.parity.reserve):  # or it is no set of a library
                kept.add(scheme.salt, (index, payload), len(payload))

    header = (first := next(sections := iter(sections))).header
    sets = decoder.record.sets if decoder.record else ()
    recorded = next((each for each in sets if each.header.scheme == header.scheme), None)
    name = f"archive {header.name}"
    if keys and header.scheme.encrypted:
        name = f"{printable(recorded.name)} ({name})" if recorded else name
        keys.require_key(name, recorded.lock if recorded else None)
    decoder.decode(chain([first], sections), wanted, receive)
    files.finish()
