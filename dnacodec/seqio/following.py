"""Following a run: reading its files as they appear, grow and are renamed, until it ends."""

import os
import re
import time
from collections.abc import Generator, Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from dnacodec.errors import FormatError, file_errors
from dnacodec.runtime.output import PathLike
from dnacodec.runtime.workers import Progress
from dnacodec.seqio.listing import identity_of, list_paths
from dnacodec.seqio.live import POLL, Lull, Pace, Pause, pausable
from dnacodec.seqio.reader import Arrival, Reader, name_of
from dnacodec.seqio.sources import Sources
from dnacodec.seqio.stream import BLOCK, Latest
from dnacodec.sequences import Pool

# What MinKNOW writes last; and what Illumina's software does, after the copy or the FASTQ files.
_END_MARKER = re.compile(r"final_summary.*\.txt|(Copy|Fastq)Complete\.txt|CompletedJobInfo\.xml")
_CYCLES_DONE = "RTAComplete.txt"  # comes before the FASTQ files, so it counts only beside reads
_MINKNOW_READS = re.compile(r"(fastq|bam)_(pass|fail)")  # its marker lies beside these folders
_SETTLING = 1  # seconds without a read, after a marker: files may be copied out of order
# A file that has not grown for so many seconds is taken to be complete, which frees its parser. If
# it grows after all, it is parsed again for its new reads, and gets so many times as long.
_PATIENCE, _MORE_PATIENCE = 2, 8
_START = 256  # bytes, by which a file is told from a deleted one whose number it has taken
_LISTING_SHARE = 0.05  # of the time, at most, goes into looking for new files


@dataclass
class _Followed:
    """One file of the run."""

    path: PathLike
    is_named: bool
    start: bytes = b""
    done: int = 0  # bytes that its parser has taken
    changed_at: float = 0  # when that last grew
    patience: float = _PATIENCE
    parser: Generator[Arrival, None, None] | None = None
    was_exhausted: bool = False  # the parser asked for more than there was
    parsed: int = 0  # reads, by this parser
    given: int = 0  # reads, by any
    warnings: list[str] = field(default_factory=list)

    @property
    def holds_no_reads(self) -> bool:
        """Whether its start showed that, as a signal file's does."""
        return self.done > 0 and not (self.parser or self.was_exhausted or self.given)


class FollowedSources(Sources):
    """Files and folders that a sequencer is writing to.

    They end with the run's end marker, or once no read has come for `idle` seconds.
    """

    def __init__(self, paths: list[PathLike], idle: float | None, progress: Progress) -> None:
        list_paths(paths, [])  # a path that is misspelt is refused at once
        super().__init__(name_of(paths[0], len(paths) - 1), None, progress)
        self.is_single = False
        self._paths, self._idle = paths, idle
        self._files: dict[object, _Followed] = {}
        self._is_over = False

    def _read(self, reader: Reader, pace: Pace) -> Generator[Arrival, None, None]:
        self._files, self._is_over = {}, False
        try:
            while True:
                began, unreadable = time.monotonic(), list[str]()
                listed = self._look(unreadable)
                looking = time.monotonic() - began
                for file in list(self._files.values()):
                    yield from self._advance(file, reader)
                if self._is_over:
                    self.warnings += unreadable
                    return
                yield Lull()
                has_ended = pace.has_waited(_SETTLING) and self._has_end_marker(listed)
                self._is_over = has_ended or pace.has_waited(self._idle)
                time.sleep(max(began + max(POLL, looking / _LISTING_SHARE) - time.monotonic(), 0))
        finally:
            for file in self._files.values():
                if file.parser:
                    file.parser.close()

    def _look(self, unreadable: list[str]) -> list[PathLike]:
        """Note each file under its present name, and return the names."""
        present = [path for path in self._paths if os.path.exists(path)]
        listed = list_paths(present, unreadable)
        for (path,), is_named in ((file.paths, file.is_named) for file in listed):
            try:
                self._files.setdefault(identity_of(path), _Followed(path, is_named)).path = path
            except FileNotFoundError:  # it is being renamed
                continue
        return [file.paths[0] for file in listed]

    def _advance(self, file: _Followed, reader: Reader) -> Iterator[Arrival]:
        """Yield the reads that a file has gained."""
        if file.parser is None:
            if not self._has_news(file):
                return
            self._begin(file, reader)
        assert file.parser
        try:
            for item in file.parser:
                if isinstance(item, Lull):
                    return
                if isinstance(item, Pool):
                    is_new = file.parsed + np.arange(item.fragments) >= file.given
                    file.parsed += item.fragments
                    file.given = max(file.given, file.parsed)
                    yield from [item.where(is_new)] if is_new.any() else []
        except FormatError as error:
            if not file.was_exhausted:
                raise
            file.warnings.append(f"skipped: {error}")  # it may be no more than half written
        file.parser = None
        self.warnings += file.warnings

    def _has_news(self, file: _Followed) -> bool:
        """Whether a file without a parser has grown, or is another file by now."""
        try:
            status = os.stat(file.path)
            if status.st_size in (0, file.done) and status.st_mtime <= file.changed_at:
                return False
            with open(file.path, "rb") as opened:
                start = opened.read(_START)
        except OSError:
            return False
        if start[: len(file.start)] != file.start[: len(start)]:
            vars(file).update(vars(_Followed(file.path, file.is_named)))
        file.start = max(file.start, start, key=len)
        if file.holds_no_reads or status.st_size <= file.done:
            return False
        file.changed_at = min(status.st_mtime, time.time())
        return True

    def _begin(self, file: _Followed, reader: Reader) -> None:
        name = name_of(file.path)
        if file.done:
            reader.skipped.retract(name)
            file.patience *= _MORE_PATIENCE
            self.warnings[:] = [each for each in self.warnings if each not in file.warnings]
        file.done, file.parsed, file.was_exhausted, file.warnings = 0, 0, False, []
        file.parser = pausable(
            lambda pause: reader.read_blocks(
                self._blocks(file, pause), name, file.is_named, file.warnings
            )
        )

    def _blocks(self, file: _Followed, pause: Pause) -> Iterator[bytes]:
        """Yield a file's bytes as they come. It is never held open, so it can be renamed."""
        while True:
            block = self._next_bytes(file)
            file.done += min(len(block), BLOCK)
            is_quiet = time.time() - file.changed_at >= file.patience
            if len(block) > BLOCK:
                yield block[:BLOCK]
            elif block:
                yield Latest(block)
            elif is_quiet or self._is_over:
                file.was_exhausted = True
                return
            else:
                pause()

    def _next_bytes(self, file: _Followed) -> bytes:
        """A block and one byte more, if there are so many."""
        with file_errors("read", file.path):
            try:
                opened = open(file.path, "rb")  # noqa: SIM115
            except FileNotFoundError:  # the next look finds its new name
                return b""
            with opened:
                if not opened.read(_START).startswith(file.start):
                    return b""
                opened.seek(file.done)
                if block := opened.read(BLOCK + 1):
                    file.changed_at = min(os.fstat(opened.fileno()).st_mtime, time.time())
                return block

    def _has_end_marker(self, listed: list[PathLike]) -> bool:
        """Whether every run that has given reads has ended. A folder may hold older runs too."""
        with_reads = [Path(file.path).absolute() for file in self._files.values() if file.given]
        paths = [Path(path).absolute() for path in listed]
        for named in (Path(path).absolute() for path in self._paths):
            for folder in (named, *named.parents):
                if _MINKNOW_READS.fullmatch(folder.name):
                    paths += folder.parent.glob("final_summary*")
        ended = [
            path.parents[path.parent.name == "Logs"]
            for path in paths
            if _END_MARKER.fullmatch(path.name) or (path.name == _CYCLES_DONE and with_reads)
        ]
        return bool(ended) and all(any(map(path.is_relative_to, ended)) for path in with_reads)
