"""Saying what a pool holds, without decoding it."""

from collections.abc import Iterable

from dnacodec.format.tiles import TileBox
from dnacodec.output import PathLike
from dnacodec.pools.manifest import Manifest
from dnacodec.pools.sources import Sources
from dnacodec.profiles import describe
from dnacodec.reports import InfoReport
from dnacodec.restore.sections import final_headers, no_header
from dnacodec.workers import Progress, no_progress


def info(sources: PathLike | Iterable[PathLike], *, progress: Progress = no_progress) -> InfoReport:
    """The parameters and sizes of each archive whose header is in the sources."""
    reader = Sources(sources, progress)
    closing = reader.closing_manifest()
    if closing and closing.header and closing.header.size:
        headers, fragments, symbols = [closing.header], closing.fragments, closing.symbols
    else:
        box, manifests = TileBox(), []
        for item in reader.items():
            if isinstance(item, Manifest):
                manifests.append(item)
            else:
                box.add(item)
        headers, fragments, symbols = (
            final_headers(box, manifests),
            reader.fragments,
            reader.symbols,
        )
        if not headers:
            raise no_header(box, reader)
    return InfoReport(
        archives=tuple(map(describe, headers)),
        fragments=fragments,
        symbols=symbols,
        warnings=tuple(reader.warnings),
    )
