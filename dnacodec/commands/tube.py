"""Which of the archives in a source are restored: the one, or the sets of a library."""

import tempfile
from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import chain
from pathlib import Path

from dnacodec.commands.extraction import Attempt, Extras, attempt, failed
from dnacodec.commands.restore_report import Request
from dnacodec.decoder.archives import Archives, listing
from dnacodec.decoder.run import Decoder
from dnacodec.decoder.sections import Section, by_archive
from dnacodec.design import record as records
from dnacodec.design.catalogues import Catalogues
from dnacodec.design.library import CATALOGUE_NAME, is_catalogue
from dnacodec.design.record import DataSet, Record
from dnacodec.errors import DamageError, FormatError, UsageError, printable
from dnacodec.files.selection import selection
from dnacodec.files.targets import Target, commit, open_target

_BLANK = 0.9  # of a block: the rest may be another archive's reads, which were placed by luck
_NAMED = 3  # sets in a message


def read_catalogue(decoder: Decoder, own: Iterable[Section], extras: Extras) -> Record | None:
    """Return the record in a catalogue, with the catalogue itself in it, or None if it is lost."""
    with tempfile.TemporaryDirectory() as folder, open_target(folder, force=False) as target:
        attempted = attempt(decoder, own, Request([]), target, Extras(payloads=extras.payloads))
        if not attempted.is_whole:
            return None
        header, files = attempted.findings.header, tuple(attempted.listed)
        if [file.path for file in files] != [CATALOGUE_NAME.encode()]:
            raise FormatError(f"archive {header.name} is no catalogue: take it with --archive")
        commit([target])
        record = records.load(Path(folder, CATALOGUE_NAME), f"the catalogue {header.name}")
    primers = record.pairs[0].text if record.pairs else None
    newest = record.sets[-1]  # with which it was packed, and ordered
    return record.with_catalogue(
        replace(newest, name=CATALOGUE_NAME, header=header, primers=primers, files=files)
    )


def attempt_what_is_meant(
    decoder: Decoder,
    sections: Iterable[Section],
    request: Request,
    new_target: Callable[[], Target],
    extras: Extras,
) -> list[Attempt]:
    """Attempt each archive, and return the attempts that the user means, whole or not."""
    catalogues, attempts = Catalogues(filter(None, [decoder.record])), list[Attempt]()
    targets = chain([new_target()], iter(new_target, None))  # a bad output is refused at once
    try:
        for first, own in by_archive(sections):
            header, archives = first.header, first.archives
            assert archives
            if is_catalogue(header) and decoder.archive != header.name:
                if record := read_catalogue(decoder, own, extras):
                    catalogues.add(record)
            elif not catalogues.is_unwanted(header, request.patterns):
                attempts.append(attempt(decoder, own, request, next(targets), extras))
                # Only the first loss is reported, so no later one is worth a forecast.
                if not attempts[-1].is_whole and not archives.is_faint(header):
                    extras = extras._replace(forecast=False)
            if len(archives.listed) < len(catalogues.sets) and catalogues.is_library:
                archives.listed = {h: each.primers for h, each in catalogues.sets.items()}
            if first.intake and first.intake.has_more():
                if _is_satisfied(decoder, catalogues, request, attempts, archives):
                    decoder.sources.stop_waiting()
            elif not catalogues.records and not archives.is_library:
                _require_at_most_one(attempts, archives)
    except DamageError as error:  # no header was found
        return [failed(decoder, error)]
    assert archives
    attempts = [each._replace(catalogues=catalogues) for each in attempts]
    if catalogues.is_library:
        _require_own_record(decoder.record, catalogues, attempts, archives)
        if not decoder.archive or any(each.name == decoder.archive for each in catalogues.sets):
            return _of_library(decoder, catalogues, request, attempts, archives)
    if decoder.archive and not attempts:
        raise archives.not_there()
    blocks = [block for each in attempts if each.report for block in each.report.blocks]
    if all(block.erased > _BLANK * block.symbols for block in blocks):
        archives.require_reads_of_given()
    _require_at_most_one(attempts, archives)
    return [_the_one(decoder, attempts, request)]


def _is_satisfied(
    decoder: Decoder,
    catalogues: Catalogues,
    request: Request,
    attempts: list[Attempt],
    archives: Archives,
) -> bool:
    """Whether every requested set is restored. Without `--only`, carry-over is not requested."""
    whole = {each.findings.header for each in attempts if each.is_whole and each.restored}
    if not whole or decoder.archive:
        return bool(whole)
    if not catalogues.is_library:
        tried = {each.findings.header for each in attempts}
        others = [header for header in archives.chosen_so_far() if header not in tried]
        return not archives.is_library or all(map(archives.is_faint, others))
    lacking = [
        h for h, s in catalogues.sets.items() if h not in whole and s.matches(request.patterns)
    ]
    return not lacking or (not request.patterns and _is_amplified(archives))


def _is_amplified(archives: Archives) -> bool:
    """Whether one set is read far more deeply than the catalogue and every other set."""
    deep = [header for header in archives.whole(final=False) if not archives.is_faint(header)]
    return len(deep) == 1 and not is_catalogue(deep[0])


def _require_own_record(
    given: Record | None, catalogues: Catalogues, attempts: list[Attempt], archives: Archives
) -> None:
    """Raise UsageError if the reads are of some library, and the given record is of another."""
    if given is None:
        return
    listed = {each.header for each in (*given.sets, *given.catalogues)}
    whole = {each.findings.header for each in attempts if each.is_whole}
    if listed & whole or not all(map(archives.is_faint, listed)):
        return
    others = [header for header in archives.whole(final=False) if header not in listed]
    if read := [record for record in catalogues.records if record is not given]:
        is_related = any(each.header in listed for record in read for each in record.sets)
    else:  # a set that was added since has one of the record's pairs
        is_related = not {pair.text for pair in given.pairs}.isdisjoint(
            map(archives.primers, others)
        )
    if not is_related:
        raise UsageError(
            f"the record is of another library: the reads have none of its sets, "
            f"only {listing(others)}"
        )


def _require_at_most_one(attempts: list[Attempt], archives: Archives) -> None:
    if sum(each.is_whole for each in attempts) > 1:
        raise archives.several()


def _require_matches(request: Request, paths: Iterable[bytes]) -> None:
    paths = list(paths)
    for glob in request.patterns:
        if not any(map(selection([glob]), paths)):
            raise UsageError(f"nothing in the archive matches {printable(glob)}")


def _the_one(decoder: Decoder, attempts: list[Attempt], request: Request) -> Attempt:
    """The archive that can be restored, or else the first. Others are traces, as hopping leaves."""
    if not attempts:
        return failed(decoder, DamageError("these are too few reads of a library's catalogue"))
    best = next((each for each in attempts if each.is_whole), attempts[0])
    if best.is_whole:
        _require_matches(request, best.restored)
    return best.warned(_of_traces([each for each in attempts if each is not best]))


def _of_traces(traces: list[Attempt]) -> list[str]:
    named = listing([each.findings.header for each in traces])
    return [f"there is also a trace of {named}, too little to restore"] if traces else []


def _of_library(
    decoder: Decoder,
    catalogues: Catalogues,
    request: Request,
    attempts: list[Attempt],
    archives: Archives,
) -> list[Attempt]:
    """Every wanted set that is whole, then each that is lost, and then an error for the absent.

    A set that no catalogue lists is a set too. If one set was amplified and the user named none,
    no other is missed.
    """
    tried = {each.findings.header: each for each in attempts}
    wanted = {
        header: data_set
        for header, data_set in catalogues.sets.items()
        if data_set.matches(request.patterns) and decoder.archive in (None, header.name)
    }
    unlisted = [each for header, each in tried.items() if header not in catalogues.sets]
    names = [
        path for s in wanted.values() for path in (s.name.encode(), *(f.path for f in s.files))
    ]
    _require_matches(request, chain(names, *(each.restored for each in unlisted)))

    is_named = bool(request.patterns or decoder.archive)
    meant, absent, traces = list[Attempt](), list[DataSet](), list[Attempt]()
    for header, data_set in wanted.items():
        if header in tried and (tried[header].is_whole or not archives.is_faint(header)):
            meant.append(_named(tried[header], data_set.name))
        else:
            absent.append(data_set)
    kept = [each for each in unlisted if each.is_whole and each.restored]
    meant += [_named(each, each.name) for each in kept]
    for each in (each for each in unlisted if not each.is_whole):
        if is_named or archives.is_faint(each.findings.header):
            traces.append(each)
        else:
            meant.append(_named(each, each.findings.header.name))

    notes = _of_traces(traces)
    if kept:
        notes.append(f"no catalogue lists {', '.join(printable(each.name) for each in kept)}")
    if meant and absent and not is_named and _is_amplified(archives):
        deepest = max(meant, key=lambda each: archives.depth(each.findings.header)).report
        assert deepest
        notes.append(
            f"these are reads of {printable(deepest.name)}, and {len(absent)} of the library's "
            f"{len(wanted)} sets are not restored"
        )
        absent = []
    meant.sort(key=lambda each: not each.is_whole)
    missed = [failed(decoder, _absence(absent))._replace(catalogues=catalogues)] if absent else []
    return [each.warned(notes) for each in meant] + missed


def _named(attempted: Attempt, name: str) -> Attempt:
    """The attempt at a set, with the set's name in its report and in any error."""
    result = attempted.result
    if isinstance(result, DamageError):
        report = result.report and replace(result.report, name=name)
        return attempted._replace(result=DamageError(f"set {printable(name)}: {result}", report))
    return attempted._replace(result=replace(result, name=name))


def _absence(sets: list[DataSet]) -> DamageError:
    how = [f"{printable(each.name)} with {each.primers}" for each in sets[:_NAMED]]
    more = f", and {len(sets) - _NAMED} more that list shows" if len(sets) > _NAMED else ""
    what = "a wanted set is" if len(sets) == 1 else f"{len(sets)} wanted sets are"
    return DamageError(f"{what} not in these reads: by PCR, fetch {'; '.join(how)}{more}")
