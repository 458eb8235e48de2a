"""Following a run: reading its files as they are written, until it has surely ended."""

import logging
import os
import time
from collections.abc import Generator
from contextlib import suppress

from dnacodec.errors import FileError
from dnacodec.runtime.output import PathLike
from dnacodec.runtime.workers import Progress
from dnacodec.seqio.foreign import Holds
from dnacodec.seqio.listing import SourceFile, list_paths
from dnacodec.seqio.live import POLL, Idle, Pace
from dnacodec.seqio.live_file import Ledger, LiveFile
from dnacodec.seqio.minknow import fuller_format_first
from dnacodec.seqio.reader import Arrival, Reader, name_of
from dnacodec.seqio.run_ends import Snapshot, shown
from dnacodec.seqio.sources import Sources

# Seconds without any change, once every run has its end marker. The markers bridge a sequencer's
# own pauses, so this need only outlast those of a copy, which takes the files in any order. It is
# long beside the gap between two files of one copy, and still short for a user who awaits advice.
SETTLING = 30
_NOTICEABLE = 5  # seconds without a read, after which a user wonders why
_LISTING_SHARE = 0.05  # of the time, at most, goes into looking for new files


class FollowedSources(Sources):
    """Files and folders that a sequencer is writing to.

    They end once every run in them has ended and nothing changes any more, or once no read has
    come for `idle` seconds.
    """

    def __init__(self, paths: list[PathLike], idle: float | None, progress: Progress) -> None:
        list_paths(paths, [])  # a path that is misspelt is refused at once
        super().__init__(name_of(paths[0], len(paths) - 1), None, progress)
        self.is_single = False
        self._paths, self._idle = paths, idle

    def _read(self, reader: Reader, pace: Pace) -> Generator[Arrival, None, None]:
        files: dict[PathLike, LiveFile] = {}
        ledger, watch, is_over = Ledger(), _Watch(self._paths, reader, pace), False
        try:
            while True:
                began, unreadable = time.monotonic(), list[str]()
                listed = {file.paths[0]: file.is_named for file in self._list(unreadable)}
                looking = time.monotonic() - began
                for path in files.keys() - listed.keys():
                    files.pop(path).forget()
                for path, is_named in listed.items():
                    if path not in files:
                        files[path] = LiveFile(path, is_named, reader, ledger, self.warnings)
                    yield from files[path].new_reads(is_last=is_over)
                if is_over:
                    self.warnings += unreadable
                    return
                yield Idle()
                watched = time.monotonic()
                has_ended = watch.has_ended([path for path in files if files[path].has_reads])
                looking += time.monotonic() - watched
                is_over = has_ended or pace.has_waited(self._idle)
                time.sleep(max(began + max(POLL, looking / _LISTING_SHARE) - time.monotonic(), 0))
        finally:
            for file in files.values():
                file.close()

    def _list(self, unreadable: list[str]) -> list[SourceFile]:
        listed: list[SourceFile] = []
        for path in self._paths:
            with suppress(FileError):  # it is gone, and may come back
                listed += list_paths([path], unreadable)
        return fuller_format_first(listed)


class _Watch:
    """Decides when to stop waiting, and until then logs each reason to wait, once."""

    def __init__(self, paths: list[PathLike], reader: Reader, pace: Pace) -> None:
        self._paths, self._reader, self._pace = paths, reader, pace
        self._snapshot: Snapshot | None = None
        self._changed_at = time.monotonic()
        self._told: set[str] = set()
        self._has_had_reads = False

    def has_ended(self, with_reads: list[PathLike]) -> bool:
        """Return whether no more reads can be expected. `with_reads` are the files with any."""
        self._has_had_reads |= bool(with_reads)
        earlier, self._snapshot = self._snapshot, Snapshot(self._paths)
        changed = self._snapshot.change_since(earlier) if earlier else None
        if changed:
            self._changed_at = time.monotonic()
        if not self._pace.has_waited(_NOTICEABLE):
            return False
        self._tell_of_foreign_files()
        if gone := [path for path in self._paths if not os.path.exists(path)]:
            advice = "waiting for it to come back. If it was moved, start again with its new name"
            self._tell(logging.WARNING, f"{name_of(gone[0])} is gone: {advice}")
            return False
        if awaited := self._snapshot.awaited(with_reads):
            self._tell(logging.INFO, f"Waiting, since {awaited}.")
            return False
        if changed:
            text = f"Waiting, since files are still changing, such as {shown(changed)}."
            self._tell(logging.INFO, text, kind="changing")
        else:
            text = f"The end marker is there. Waiting until nothing has changed for {SETTLING} s."
            self._tell(logging.INFO, text)
        return time.monotonic() - self._changed_at >= SETTLING and self._pace.has_waited(SETTLING)

    def _tell_of_foreign_files(self) -> None:
        """Signal beside reads is usual, so it is told of only while there is nothing else."""
        least = Holds.SEQUENCES if self._has_had_reads else Holds.SIGNAL
        for error in self._reader.skipped.foreign:
            if error.format.holds >= least:
                self._tell(logging.WARNING, f"waiting for reads; {error}")

    def _tell(self, level: int, text: str, kind: str | None = None) -> None:
        if (kind or text) not in self._told:
            self._told.add(kind or text)
            logging.getLogger("dnacodec").log(level, text)
