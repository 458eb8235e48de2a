"""sources → manifests and header strands → what each archive is"""

import os
from collections.abc import Iterable

from dnacodec.constraints.inspection import Inspection
from dnacodec.decoder.sections import find_headers
from dnacodec.design.profiles import describe
from dnacodec.diagnosis import joined_orders
from dnacodec.diagnosis.joined_orders import may_be_joined
from dnacodec.format.header import Header
from dnacodec.reports import InfoReport
from dnacodec.runtime.arguments import checks_types
from dnacodec.runtime.output import STDIO, PathLike, as_list
from dnacodec.runtime.workers import Progress, no_progress, open_workers
from dnacodec.seqio.file_sources import FileSources
from dnacodec.sequences import Pool, joined

_LARGEST_ORDER = 1 << 28  # bases that are held in memory, to count their molecules


@checks_types
def info(sources: PathLike | Iterable[PathLike], *, progress: Progress = no_progress) -> InfoReport:
    """Return the parameters and sizes of each archive whose header is in the sources."""
    inspection = Inspection()
    reader = FileSources(paths := as_list(sources), progress)
    reader.watchers.append(lambda pool: inspection.add(pool) if reader.is_sheet else None)
    closing = reader.closing_manifest()
    headers: dict[Header, str | None]
    if closing and closing.header and closing.header.size:
        headers, fragments, symbols = {closing.header: None}, closing.fragments, closing.symbols
    else:
        with open_workers(None) as workers:
            headers = find_headers(reader, workers, progress)
        fragments, symbols = reader.fragments, reader.symbols
    archives = {header: describe(header, primers) for header, primers in headers.items()}
    long = [h for h in filter(may_be_joined, headers) if symbols > fragments * h.scheme.length]
    if long and not reader.has_reads and symbols <= _LARGEST_ORDER and all(map(_is_stored, paths)):
        order = joined(item for item in FileSources(paths).items() if isinstance(item, Pool))
        for header in long:
            if found := joined_orders.find(header, order):
                archives[header] = describe(header, found.primers.text, found.molecules)
    return InfoReport(
        archives=tuple(archives.values()),
        fragments=fragments,
        symbols=symbols,
        warnings=tuple(reader.warnings),
        order=inspection.report(),
    )


def _is_stored(path: PathLike) -> bool:
    """Whether a source can be read a second time, as a pipe cannot."""
    return path != STDIO and (os.path.isfile(path) or os.path.isdir(path))
