"""What `unpack`, `verify` and `strengthen` begin with: their sources, any record, and a decoder."""

import os
from collections.abc import Iterable
from contextlib import AbstractContextManager

from dnacodec.commands.live_report import LiveReport
from dnacodec.decoder.run import Decoder, open_decoder
from dnacodec.design import record_files
from dnacodec.errors import UsageError, require_range
from dnacodec.runtime.output import STDIO, PathLike, as_list
from dnacodec.runtime.workers import Progress
from dnacodec.seqio.file_sources import FileSources
from dnacodec.seqio.following import FollowedSources

_YEAR = 365 * 24 * 3600  # seconds


def open_sources(
    sources: PathLike | Iterable[PathLike],
    *,
    archive: str | None = None,
    record: PathLike | None,
    follow: bool = False,
    idle: float | None = None,
    wants_margin: bool = False,
    jobs: int | None,
    scheduler: str | None = None,
    progress: Progress,
) -> AbstractContextManager[Decoder]:
    """Return the decoder for these options of `unpack`."""
    paths, live = as_list(sources), LiveReport(progress)
    is_stored = [path != STDIO and (os.path.isfile(path) or os.path.isdir(path)) for path in paths]
    if idle is not None:
        require_range("idle", idle, 0, _YEAR)
        if not follow and all(is_stored):
            raise UsageError("--idle needs --follow, or a pipe")
    recorded = None if record is None else record_files.load(record)
    if follow and paths and all(is_stored):
        live.sources = FollowedSources(paths, idle, live)
    else:
        live.sources = FileSources(paths, live, idle=idle)
        if follow and any(is_stored):
            raise UsageError("--follow takes either files and folders, or a pipe")
    return open_decoder(
        live.sources,
        archive,
        recorded,
        jobs,
        scheduler,
        live,
        wants_margin=wants_margin,
        on_forecast=live.note,
    )
