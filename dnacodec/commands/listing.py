"""a record, or sources → a catalogue, or each archive → its files, and the primers that fetch it"""

from collections.abc import Iterable

from dnacodec.commands.conclusion import Wish
from dnacodec.commands.extraction import Attempt, Extras, attempt, finish
from dnacodec.commands.tube import by_archive, newest_record
from dnacodec.constraints.wording import Rules
from dnacodec.decoder.archives import listing
from dnacodec.decoder.run import Decoder, open_decoder
from dnacodec.design import record as records
from dnacodec.design.library import is_catalogue
from dnacodec.design.record import DataSet, Record
from dnacodec.errors import DamageError
from dnacodec.files.targets import Target
from dnacodec.reports import ListReport
from dnacodec.runtime.output import PathLike, as_list
from dnacodec.runtime.workers import Progress, no_progress
from dnacodec.seqio.file_sources import FileSources


def list_sets(
    sources: PathLike | Iterable[PathLike],
    *,
    archive: str | None = None,
    jobs: int | None = None,
    progress: Progress = no_progress,
) -> ListReport:
    """Return the data sets in a record, in a library's newest catalogue, or in any archives."""
    paths = as_list(sources)
    if len(paths) == 1 and records.is_record(paths[0]):
        return _report(records.load(paths[0]), [])
    reader = FileSources(paths, progress)
    with open_decoder(reader, archive, None, jobs, None, progress) as decoder:
        record, warnings = _read(decoder)
    return _report(record, [*reader.warnings, *warnings])


def _read(decoder: Decoder) -> tuple[Record, list[str]]:
    record, attempts = None, list[Attempt]()
    with decoder.sections() as sections:
        for first, _, own in by_archive(sections):
            if is_catalogue(first.header):
                record = newest_record(decoder, record, own, Extras())
            elif record is None:
                attempts.append(attempt(decoder, own, Wish([]), Target(), Extras()))
    if record:
        return record, []
    if not attempts:
        raise DamageError("these are too few reads of a library's catalogue")
    if not any(each.is_whole for each in attempts):
        finish(decoder, attempts[:1], Extras())
    lost = [each.findings.header for each in attempts if not each.is_whole]
    sets = tuple(_data_set(each) for each in attempts if each.is_whole)
    return Record(sets), [f"too little is left of {listing(lost)} to list it"] if lost else []


def _data_set(whole: Attempt) -> DataSet:
    name = next(iter(whole.restored), b"").decode(errors="replace")
    return DataSet(
        name, whole.findings.header, whole.findings.primers, Rules(), tuple(whole.listed)
    )


def _report(record: Record, warnings: list[str]) -> ListReport:
    return ListReport(
        sets=tuple(each.report() for each in record.sets),
        catalogue=record.catalogues[-1].report().archive if record.catalogues else None,
        warnings=tuple(warnings),
    )
