"""Which of the archives in a source are restored: the one, or the sets of a library."""

import tempfile
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, groupby
from pathlib import Path

from dnacodec.commands.conclusion import Wish, warned
from dnacodec.commands.extraction import Attempt, Extras, attempt, failed
from dnacodec.decoder.archives import Archives, listing
from dnacodec.decoder.run import Decoder
from dnacodec.decoder.sections import Section
from dnacodec.design import record as records
from dnacodec.design.library import CATALOGUE_NAME, is_catalogue
from dnacodec.design.record import DataSet, Record
from dnacodec.errors import DamageError, FormatError, UsageError, printable
from dnacodec.files.selection import selection
from dnacodec.files.targets import Target, commit, open_target
from dnacodec.format.header import Header

_FAINT = 0.25  # of the depth of the best-read set: one with less is only carried over
_DOMINANT = 0.75  # of the reads: a set that has so many was amplified
_BLANK = 0.9  # of a block: the rest may be another archive's reads, which were placed by luck
_NAMED = 3  # sets in a message


def by_archive(
    sections: Iterable[Section],
) -> Iterator[tuple[Section, Archives, Iterable[Section]]]:
    """Yield each archive's first section, what its source has shown, and all of its sections."""
    for _, own in groupby(sections, lambda section: section.header.name):
        first = next(own)
        assert first.archives
        yield first, first.archives, chain([first], own)  # noqa: B031


def newest_record(
    decoder: Decoder, known: Record | None, own: Iterable[Section], extras: Extras
) -> Record | None:
    """Read a catalogue. Return its record, unless it is lost or the `known` one is newer."""
    with tempfile.TemporaryDirectory() as folder, open_target(folder, force=False) as target:
        attempted = attempt(decoder, own, Wish([]), target, Extras(payloads=extras.payloads))
        if not attempted.is_whole:
            return known
        header, files = attempted.findings.header, tuple(attempted.listed)
        if [file.path for file in files] != [CATALOGUE_NAME.encode()]:
            raise FormatError(f"archive {header.name} is no catalogue: take it with --archive")
        commit([target])
        record = records.load(Path(folder, CATALOGUE_NAME), f"the catalogue {header.name}")
    primers = record.pairs[0].text if record.pairs else None
    rules = record.sets[-1].rules  # it was packed with its newest set
    record = record.with_catalogue(DataSet(CATALOGUE_NAME, header, primers, rules, files))
    return known if known and len(known.catalogues) >= len(record.catalogues) else record


def attempt_what_is_meant(
    decoder: Decoder,
    sections: Iterable[Section],
    wish: Wish,
    new_target: Callable[[], Target],
    extras: Extras,
) -> list[Attempt]:
    """Attempt each archive, and return the attempts that the user means, whole or not."""
    record, attempts = decoder.record, list[Attempt]()
    targets = chain([new_target()], iter(new_target, None))  # a bad output is refused at once
    try:
        for first, archives, own in by_archive(sections):
            if is_catalogue(first.header) and decoder.archive != first.header.name:
                record = newest_record(decoder, record, own, extras)
            elif not record or not record.is_unwanted(first.header, wish.patterns):
                # Only the first loss is reported, so only that is worth a forecast.
                is_first = all(each.is_whole for each in attempts)
                is_due = not attempts or (is_first and not _is_faint(archives, first.header))
                own_extras = extras if is_due else extras._replace(forecast=False)
                attempts.append(attempt(decoder, own, wish, next(targets), own_extras))
            if _is_satisfied(decoder, record, wish, attempts, archives):
                decoder.sources.stop_waiting()
            has_ended = not (first.intake and first.intake.has_more())
            if has_ended and not record and not archives.is_library:
                _require_at_most_one(attempts, archives)
    except DamageError as error:  # no header was found
        return [failed(decoder, error)]
    attempts = [each._replace(record=record) for each in attempts]
    if record and record.pairs:
        wanted = [each for each in record.sets if each.matches(wish.patterns)]
        wanted = [each for each in wanted if decoder.archive in (None, each.header.name)]
        if wanted or not decoder.archive:
            _require_matches(wish, [file.path for each in wanted for file in each.files], wanted)
            return _of_library(decoder, wanted, attempts, archives, is_named=bool(wish.patterns))
    if decoder.archive and not attempts:
        raise archives.not_there()
    blocks = [block for each in attempts if each.report for block in each.report.blocks]
    if all(block.erased > _BLANK * block.symbols for block in blocks):
        archives.require_reads_of_given()
    _require_at_most_one(attempts, archives)
    return [_the_one(decoder, attempts, wish)]


def _is_satisfied(
    decoder: Decoder, record: Record | None, wish: Wish, attempts: list[Attempt], archives: Archives
) -> bool:
    """Whether a live source has given all that the user can mean. Faint sets count if named."""
    whole = {each.findings.header for each in attempts if each.is_whole and each.restored}
    if not whole or decoder.archive:
        return bool(whole)
    if not (record and record.pairs):
        tried = [each.findings.header for each in attempts]
        others = [header for header in archives.chosen_so_far() if header not in tried]
        return not archives.is_library or all(_is_faint(archives, each) for each in others)
    lacking = [s.header for s in record.sets if s.matches(wish.patterns) and s.header not in whole]
    return all(_is_faint(archives, header) and not wish.patterns for header in lacking)


def _require_at_most_one(attempts: list[Attempt], archives: Archives) -> None:
    if sum(each.is_whole for each in attempts) > 1:
        raise archives.several()


def _require_matches(wish: Wish, paths: Iterable[bytes], sets: Iterable[DataSet] = ()) -> None:
    paths = [*paths, *(each.name.encode() for each in sets)]
    for glob in wish.patterns:
        if not any(map(selection([glob]), paths)):
            raise UsageError(f"nothing in the archive matches {printable(glob)}")


def _the_one(decoder: Decoder, attempts: list[Attempt], wish: Wish) -> Attempt:
    """The archive that can be restored, or else the first. Others are traces, as hopping leaves."""
    if not attempts:
        return failed(decoder, DamageError("these are too few reads of a library's catalogue"))
    best = next((each for each in attempts if each.is_whole), attempts[0])
    if best.is_whole:
        _require_matches(wish, best.restored)
    traces = [each.findings.header for each in attempts if each is not best]
    trace = f"there is also a trace of {listing(traces)}, too little to restore"
    return best._replace(result=warned(best.result, [trace] if traces else []))


def _of_library(
    decoder: Decoder,
    wanted: list[DataSet],
    attempts: list[Attempt],
    archives: Archives,
    is_named: bool,
) -> list[Attempt]:
    """The wanted sets. Unless the user named them, the reads of one amplified set mean that one."""
    tried = {each.findings.header: each for each in attempts}
    whole = [tried[s.header] for s in wanted if s.header in tried and tried[s.header].is_whole]
    lacking = [s for s in wanted if s.header not in tried or not tried[s.header].is_whole]
    listed = {each.header for each in wanted}
    others = [h for h, each in tried.items() if each.is_whole and each.restored and h not in listed]
    notes = [f"the catalogue does not list {listing(others)}: use --archive"] if others else []
    lost = [s for s in lacking if s.header in tried and not _is_faint(archives, s.header)]
    absent = [each for each in lacking if each not in lost]

    reads = {header: archives.depth(header) * header.strands for header in tried}
    amplified = [a for a in whole if reads[a.findings.header] >= _DOMINANT * sum(reads.values())]
    if amplified and absent and not lost and not is_named:
        name = next(each.name for each in wanted if each.header == amplified[0].findings.header)
        note = f"these are reads of {printable(name)}, one of the library's {len(wanted)} sets"
        whole, absent, notes = amplified[:1], [], [*notes, note]

    results = [each._replace(result=warned(each.result, notes)) for each in whole]
    for each in lost:
        error = tried[each.header].result
        assert isinstance(error, DamageError)
        named = DamageError(f"set {printable(each.name)}: {error}", error.report)
        results.append(tried[each.header]._replace(result=named))
    return [*results, failed(decoder, _absence(absent))] if absent else results


def _is_faint(archives: Archives, header: Header) -> bool:
    return archives.depth(header) <= _FAINT * archives.greatest_depth() > 0


def _absence(sets: list[DataSet]) -> DamageError:
    how = [f"{printable(each.name)} with {each.primers}" for each in sets[:_NAMED]]
    more = f", and {len(sets) - _NAMED} more that list shows" if len(sets) > _NAMED else ""
    what = "a wanted set is" if len(sets) == 1 else f"{len(sets)} wanted sets are"
    return DamageError(f"{what} not in these reads: by PCR, fetch {'; '.join(how)}{more}")
