"""a record, or sources → a catalogue, or each archive → its files, and the primers that fetch it"""

from collections.abc import Iterable

from dnacodec.commands.extraction import Attempt, Extras, attempt, finish
from dnacodec.commands.restore_report import Request
from dnacodec.commands.tube import read_catalogue
from dnacodec.constraints.wording import Rules
from dnacodec.decoder.archives import listing
from dnacodec.decoder.run import Decoder, open_decoder
from dnacodec.decoder.sections import by_archive
from dnacodec.design import record as records
from dnacodec.design.catalogues import Catalogues, name_clash
from dnacodec.design.library import is_catalogue
from dnacodec.design.record import DataSet
from dnacodec.errors import DamageError
from dnacodec.files.targets import Target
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
    jobs: int | None = None,
    progress: Progress = no_progress,
) -> ListReport:
    """Return the data sets in a record; or those in some reads, and in their catalogues."""
    paths = as_list(sources)
    if len(paths) == 1 and records.is_record(paths[0]):
        return _report(Catalogues([records.load(paths[0])]), [], [])
    reader = FileSources(paths, progress)
    with open_decoder(reader, archive, None, jobs, None, progress) as decoder:
        catalogues, attempts = _read(decoder)
        whole = [each for each in attempts if each.is_whole]
        if not catalogues.records and not attempts:
            raise DamageError("these are too few reads of a library's catalogue")
        if not catalogues.records and not whole:
            finish(decoder, attempts[:1], Extras())
    lost = [each.findings.header for each in attempts if not each.is_whole]
    warnings = [f"too little is left of {listing(lost)} to list it"] if lost else []
    return _report(catalogues, list(map(_data_set, whole)), [*reader.warnings, *warnings])


def _read(decoder: Decoder) -> tuple[Catalogues, list[Attempt]]:
    """Read every catalogue, and attempt each archive that none of them lists."""
    catalogues, attempts = Catalogues(), list[Attempt]()
    with decoder.sections() as sections:
        for first, own in by_archive(sections):
            if not is_catalogue(first.header):
                if first.header not in catalogues.sets:
                    attempts.append(attempt(decoder, own, Request([]), Target(), Extras()))
            elif record := read_catalogue(decoder, own, Extras()):
                catalogues.add(record)
    return catalogues, [each for each in attempts if each.findings.header not in catalogues.sets]


def _data_set(whole: Attempt) -> DataSet:
    findings = whole.findings
    return DataSet(whole.name, findings.header, findings.primers, Rules(), tuple(whole.listed))


def _report(catalogues: Catalogues, unlisted: list[DataSet], warnings: list[str]) -> ListReport:
    sets, newest = [*catalogues.sets.values(), *unlisted], catalogues.newest
    clash = name_clash((each.name, each.header) for each in sets) if newest else None
    return ListReport(
        sets=tuple(each.report() for each in sets),
        catalogue=newest.report().archive if newest else None,
        warnings=(*warnings, *filter(None, [clash])),
    )
