"""Which of the archives in a source are restored: the one, or the sets of a library."""

import tempfile
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import closing
from functools import partial
from itertools import chain
from pathlib import Path

from dnacodec.commands.extraction import Attempt, Extras, attempt, failed
from dnacodec.commands.histories import History, checked, histories_of, summed
from dnacodec.commands.library_sets import (
    Tube,
    as_changes,
    is_amplified,
    notes_on_locks,
    notes_on_traces,
    require_matches,
    sets_of,
)
from dnacodec.commands.restore_report import Request
from dnacodec.decoder.archives import Archives, listing
from dnacodec.decoder.run import Decoder
from dnacodec.decoder.sections import Section, by_archive
from dnacodec.design import record_files
from dnacodec.design.catalogues import Catalogues
from dnacodec.design.record import CATALOGUE_NAME, DataSet, Record
from dnacodec.errors import DamageError, FormatError, UsageError
from dnacodec.files.keyring import LockedError
from dnacodec.files.targets import Target, commit, open_target
from dnacodec.format.header import Header
from dnacodec.format.kinship import is_catalogue, is_supplement
from dnacodec.runtime.spool import Spool

_BLANK = 0.9  # of a block: the rest may be another archive's reads, which were placed by luck
_KEPT = 1 << 23  # bytes of payloads that wait in memory, in case their set has a later version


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
        record = record_files.load(Path(folder, CATALOGUE_NAME), f"the catalogue {header.name}")
    primers = record.pairs[0].text if record.pairs else None
    newest = record.sets[-1]  # with which it was packed, and ordered
    as_ordered = newest.prefix, newest.join, newest.vendor
    return record.with_catalogue(
        DataSet(CATALOGUE_NAME, header, primers, newest.rules, files, *as_ordered)
    )


def attempt_what_is_meant(
    decoder: Decoder,
    sections: Iterable[Section],
    request: Request,
    new_target: Callable[[], Target],
    extras: Extras,
) -> list[Attempt]:
    """Attempt each archive, and return the attempts that the user means, whole or not.

    If the request has keys, and so is for the files, the versions of a set become one attempt.
    """
    targets = chain([new_target()], iter(new_target, None))  # a bad output is refused at once
    if request.keys:
        extras = extras._replace(kept=decoder.cleanup.enter_context(closing(Spool(_KEPT))))
    try:
        tube = _attempt_each(decoder, sections, request, targets, extras)
    except DamageError as error:  # no header was found
        return [failed(decoder, error)]
    catalogues, attempts, archives, locked = tube
    catalogues.require_order(request.as_of, (a.version.order for a in attempts if a.version))
    if locked and not any(each.has_content for each in attempts):
        named = (error for header, error in locked.items() if not archives.is_faint(header))
        if refusal := next(named, None if attempts else next(iter(locked.values()))):
            raise refusal
    # A listed version is tried even with no header strand, in the reads of the other versions.
    seen = [each for each in attempts if each.is_whole or archives.depth(each.findings.header)]
    histories = [] if decoder.archive else histories_of(decoder, catalogues, seen, request.as_of)
    if catalogues.is_library:
        _require_own_record(decoder.record, catalogues, attempts, archives)
    is_set = any(each.name == decoder.archive for each in catalogues.sets)
    if histories or (catalogues.is_library and (not decoder.archive or is_set)):
        resolve = partial(_resolved, decoder, request, new_target, extras)
        return sets_of(decoder, tube, request, histories, resolve)
    if decoder.archive and not attempts:
        raise archives.not_there()
    blocks = [block for each in attempts if each.report for block in each.report.blocks]
    if all(block.erased > _BLANK * block.symbols for block in blocks):
        archives.require_reads_of_given()
    _require_at_most_one(attempts, archives)
    return [_the_one(decoder, attempts, request).warned(notes_on_locks(locked))]


def _attempt_each(
    decoder: Decoder,
    sections: Iterable[Section],
    request: Request,
    targets: Iterator[Target],
    extras: Extras,
) -> Tube:
    catalogues, attempts = Catalogues(filter(None, [decoder.record])), list[Attempt]()
    locked: dict[Header, LockedError] = {}
    for first, own in by_archive(sections):
        header, archives = first.header, first.archives
        assert archives
        if is_catalogue(header) and decoder.archive != header.name:
            if record := read_catalogue(decoder, own, extras):
                catalogues.add(record)
        elif not catalogues.is_unwanted(header, request.patterns, request.as_of):
            try:
                attempts.append(attempt(decoder, own, request, next(targets), extras))
            except LockedError as error:
                if first.is_closed:  # a container has no other archive, and is not read to its end
                    raise
                locked[header] = error
            else:
                # Only the first loss is reported, so no later one is worth a forecast.
                if not attempts[-1].is_whole and not archives.is_faint(header):
                    extras = extras._replace(forecast=False)
        if catalogues.is_library and not catalogues.sets.keys() <= archives.listed.keys():
            archives.listed |= {h: each.primers for h, each in catalogues.sets.items()}
        if first.intake and first.intake.has_more():
            if _is_satisfied(decoder, catalogues, request, attempts, archives, locked):
                decoder.sources.stop_waiting()
        elif not catalogues.records and not archives.is_library and not archives.has_versions:
            _require_at_most_one([each for each in attempts if not each.version], archives)
    assert archives
    attempts = [each._replace(catalogues=catalogues) for each in attempts]
    return Tube(catalogues, attempts, archives, locked)


def _resolved(
    decoder: Decoder,
    request: Request,
    new_target: Callable[[], Target],
    extras: Extras,
    history: History,
) -> list[Attempt]:
    """The sum of a set's versions if its files are wanted, or else each version's own attempt."""
    if extras.kept is None:
        return checked(decoder, history)
    return list(filter(None, [summed(history, request, new_target, extras.kept)]))


def _is_satisfied(
    decoder: Decoder,
    catalogues: Catalogues,
    request: Request,
    attempts: list[Attempt],
    archives: Archives,
    locked: Collection[Header],
) -> bool:
    """Whether every requested set is restored. Without `--only`, carry-over is not requested."""
    whole = {*locked, *(each.findings.header for each in attempts if each.has_content)}
    if not whole or decoder.archive:
        return bool(whole)
    if not catalogues.is_library:
        tried = {each.findings.header for each in attempts}
        others = [header for header in archives.chosen_so_far() if header not in tried]
        if archives.has_versions:
            return not others
        return not archives.is_library or all(map(archives.is_faint, others))
    lacking = [
        each
        for header, each in catalogues.sets.items()
        if header not in whole
        and not catalogues.is_unwanted(header, request.patterns, request.as_of)
    ]
    begun = {each.name for header, each in catalogues.sets.items() if header in whole}
    is_enough = is_amplified(archives, catalogues) and all(s.name not in begun for s in lacking)
    return not lacking or (not request.patterns and is_enough)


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
    others = [h for h in archives.whole(final=False) if h not in listed and not is_supplement(h)]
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


def _the_one(decoder: Decoder, attempts: list[Attempt], request: Request) -> Attempt:
    """The archive that can be restored, or else the first. Others are traces, as hopping leaves."""
    if not attempts:
        return failed(decoder, DamageError("these are too few reads of a library's catalogue"))
    best = next((each for each in attempts if each.is_whole), attempts[0])
    if best.is_whole:
        require_matches(request, best.restored)
    return as_changes(best).warned(notes_on_traces([each for each in attempts if each is not best]))
