"""sources → manifests and header strands → what each archive is"""

from collections.abc import Iterable

from dnacodec.constraints.inspection import Inspection
from dnacodec.decoder.sections import find_headers
from dnacodec.design.profiles import describe
from dnacodec.reports import InfoReport
from dnacodec.runtime.arguments import checks_types
from dnacodec.runtime.output import PathLike
from dnacodec.runtime.workers import Progress, no_progress, open_workers
from dnacodec.seqio.file_sources import FileSources


@checks_types
def info(sources: PathLike | Iterable[PathLike], *, progress: Progress = no_progress) -> InfoReport:
    """Return the parameters and sizes of each archive whose header is in the sources."""
    inspection = Inspection()
    reader = FileSources(sources, progress)
    reader.watchers.append(lambda pool: inspection.add(pool) if reader.is_sheet else None)
    closing = reader.closing_manifest()
    if closing and closing.header and closing.header.size:
        archives, fragments, symbols = (
            [describe(closing.header)],
            closing.fragments,
            closing.symbols,
        )
    else:
        with open_workers(None) as workers:
            archives = [
                describe(*found) for found in find_headers(reader, workers, progress).items()
            ]
        fragments, symbols = reader.fragments, reader.symbols
    return InfoReport(
        archives=tuple(archives),
        fragments=fragments,
        symbols=symbols,
        warnings=tuple(reader.warnings),
        order=inspection.report(),
    )
