"""a record, or sources → a catalogue, or each archive → its files, and the primers that fetch it"""

from collections.abc import Iterable
from dataclasses import replace

from dnacodec.commands.extraction import Attempt, Extras, attempt, finish
from dnacodec.commands.restore_report import Request
from dnacodec.commands.tube import read_catalogue
from dnacodec.constraints.wording import Rules
from dnacodec.decoder.archives import listing
from dnacodec.decoder.run import Decoder, open_decoder
from dnacodec.decoder.sections import by_archive
from dnacodec.design import record_files
from dnacodec.design.catalogues import Catalogues, name_clash
from dnacodec.design.library import MOST_ORDERS
from dnacodec.design.record import DataSet
from dnacodec.errors import DamageError, require_count
from dnacodec.files.keyring import Keyring, LockedError
from dnacodec.files.locks import Passphrase
from dnacodec.files.targets import Target
from dnacodec.format.kinship import is_catalogue
from dnacodec.reports import ListReport
from dnacodec.runtime.arguments import checks_types
from dnacodec.runtime.output import PathLike, as_list
from dnacodec.runtime.workers import Progress, no_progress
from dnacodec.seqio.file_sources import FileSources


@checks_types
def list_sets(
    sources: PathLike | Iterable[PathLike],
    *,
    archive: str | None = None,
    identity: PathLike | Iterable[PathLike] = (),
    passphrase: Passphrase = None,
    as_of: int | None = None,
    jobs: int | None = None,
    progress: Progress = no_progress,
) -> ListReport:
    """Return the data sets in a record; or those in some reads, and in their catalogues.

    Each version of a set is listed, up to the order `as_of`. The keys are those of `unpack`.
    """
    require_count("--as-of", as_of, MOST_ORDERS)
    paths, keys = as_list(sources), Keyring(as_list(identity), passphrase)
    if len(paths) == 1 and record_files.is_record(paths[0]):
        return _report(Catalogues([record_files.load(paths[0])]), [], as_of, [])
    reader = FileSources(paths, progress)
    with open_decoder(reader, archive, None, jobs, None, progress) as decoder:
        catalogues, attempts, locked = _read(decoder, keys)
        whole = [each for each in attempts if each.is_whole]
        if not catalogues.records and not attempts:
            raise next(
                iter(locked), DamageError("these are too few reads of a library's catalogue")
            )
        if not catalogues.records and not whole:
            finish(decoder, attempts[:1], Extras())
    lost = [each.findings.header for each in attempts if not each.is_whole]
    lost = [header for header in lost if header not in catalogues.sets]
    warnings = [f"too little is left of {listing(lost)} to list it"] if lost else []
    opened = [_data_set(each, catalogues) for each in whole]
    return _report(catalogues, opened, as_of, [*reader.warnings, *warnings, *map(str, locked)])


def _read(decoder: Decoder, keys: Keyring) -> tuple[Catalogues, list[Attempt], list[LockedError]]:
    """Read every catalogue, and attempt each archive whose files none of them lists."""
    catalogues, attempts, locked = Catalogues(), list[Attempt](), list[LockedError]()
    with decoder.sections() as sections:
        for first, own in by_archive(sections):
            header, listed = first.header, catalogues.sets.get(first.header)
            if is_catalogue(header):
                if record := read_catalogue(decoder, own, Extras()):
                    catalogues.add(record)
            elif not listed or listed.has_more_files:
                try:
                    attempts.append(
                        attempt(decoder, own, Request([], keys=keys), Target(), Extras())
                    )
                except LockedError as error:
                    locked.append(error)
    return catalogues, attempts, locked


def _data_set(whole: Attempt, catalogues: Catalogues) -> DataSet:
    header, version = whole.findings.header, whole.version
    known = catalogues.sets.get(header) or DataSet("", header, whole.findings.primers, Rules(), ())
    if version and not known.prefix:
        known = replace(known, version=version.number, prefix=f"o{version.order}-")
    files, gone = tuple(whole.listed), tuple(sorted(whole.gone))
    return replace(known, name=whole.name, files=files, gone=gone, has_more_files=False)


def _report(
    catalogues: Catalogues, opened: list[DataSet], as_of: int | None, warnings: list[str]
) -> ListReport:
    known, newest = catalogues.sets | {each.header: each for each in opened}, catalogues.newest
    catalogues.require_order(as_of, (each.order for each in opened))
    places = {name: at for at, name in enumerate(dict.fromkeys(s.name for s in known.values()))}
    sets = [each for each in known.values() if each.order <= (as_of or each.order)]
    sets.sort(key=lambda each: (places[each.name], each.version))
    clash = name_clash((s.name, s.header) for s in sets if s.version == 1) if newest else None
    return ListReport(
        sets=tuple(each.report() for each in sets),
        catalogue=newest.report().archive if newest else None,
        warnings=(*warnings, *filter(None, [clash])),
    )
