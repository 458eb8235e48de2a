"""The files and pipes that a pool is read from, known by their content."""

import os
from collections.abc import Generator, Iterable
from contextlib import closing

from dnacodec.errors import UsageError, file_errors
from dnacodec.runtime.output import STDIO, PathLike, as_list
from dnacodec.runtime.workers import Progress, no_progress
from dnacodec.seqio import container
from dnacodec.seqio.listing import list_files
from dnacodec.seqio.live import Idle, Pace
from dnacodec.seqio.manifest import Manifest
from dnacodec.seqio.minknow import fuller_format_first
from dnacodec.seqio.reader import Arrival, Reader, name_of
from dnacodec.seqio.sources import Sources


class FileSources(Sources):
    """Each path is a file, a folder, which stands for the files under it, or standard input.

    A pipe that gives no read for `idle` seconds is taken to have ended.
    """

    def __init__(
        self,
        paths: PathLike | Iterable[PathLike],
        progress: Progress = no_progress,
        stage: str = "Reading",
        idle: float | None = None,
    ) -> None:
        self._unreadable: list[str] = []
        self.files = fuller_format_first(list_files(as_list(paths), self._unreadable))
        if not self.files:
            nothing = "there is nothing to read: name a file of fragments, a folder or -"
            raise UsageError("; ".join([nothing, *self._unreadable]))
        self._paths, self._idle = [path for file in self.files for path in file.paths], idle
        is_regular = all(path != STDIO and os.path.isfile(path) for path in self._paths)
        size = sum(map(os.path.getsize, self._paths)) if is_regular else None
        super().__init__(name_of(self._paths[0], len(self.files) - 1), size, progress, stage)
        self.is_single = len(self.files) == 1

    def closing_manifest(self) -> Manifest | None:
        """Return the closing manifest, reading only the two ends of the file.

        Return None unless the source is a single container of one archive.
        """
        if len(self._paths) > 1 or self.size is None:
            return None
        with file_errors("read", self._paths[0]), open(self._paths[0], "rb") as file:
            start = file.read(container.END_SIZE)
            file.seek(max(self.size - container.END_SIZE, 0))
            return container.closing_manifest(start, file.read())

    def _read(self, reader: Reader, pace: Pace) -> Generator[Arrival, None, None]:
        self.warnings += self._unreadable
        for file in self.files:
            with closing(reader.read(file)) as arrivals:
                for item in arrivals:
                    if isinstance(item, Idle) and pace.has_waited(self._idle):
                        break
                    yield item
