"""One file of a followed run, which may grow, be filled in place, be replaced or be renamed.

Its parser takes bytes as they come. If those that it took have changed, the file is parsed again
from its start, and the reads that it has already given are passed over.
"""

import os
import re
import time
from collections import defaultdict
from collections.abc import Generator, Iterator
from dataclasses import dataclass

import numpy as np

from dnacodec.errors import FormatError, file_errors
from dnacodec.runtime.output import PathLike
from dnacodec.seqio import tar_files
from dnacodec.seqio.listing import Version, identity_of, version_of
from dnacodec.seqio.live import Idle, Pause, pausable
from dnacodec.seqio.reader import Arrival, Reader, name_of
from dnacodec.seqio.stream import BLOCK, Latest
from dnacodec.sequences import Pool

# A file that has not changed for so many seconds is taken to be complete, which frees its parser.
# If it changes after all, it is parsed again, and gets so many times as long.
_PATIENCE, _MORE_PATIENCE = 2, 8
_EDGE = 512  # bytes at each end of what a parser took, by which a rewritten file is told
_FIRST_SYMBOLS = 1024  # by which a copy is told from another file: several reads, if they are short
_HOLE = bytes(4096)  # a page that is yet to be written. No text or compressed stream has one.
_LATER_SUFFIXES = re.compile(r"(\.(?:fastq|fq|fasta|fa|bam|sam))\.[^/\\]*$")  # as .gz or .part


@dataclass
class _Given:
    """The reads that a file has given, under any of its names and in any of its copies."""

    first_symbols: bytes = b""
    reads: int = 0


class Ledger:
    """How many reads each file has given. It outlasts a file's name and its place on the disk."""

    def __init__(self) -> None:
        self._given: dict[object, list[_Given]] = defaultdict(list)

    def entry(self, path: PathLike, identity: object, first: Pool) -> _Given:
        """Return the entry of a file that begins with the reads of `first`.

        It is that of an earlier file which began alike, and had this name or this identity.
        """
        symbols = first.symbols[:_FIRST_SYMBOLS].tobytes()
        by_name = self._given[_LATER_SUFFIXES.sub(r"\1", os.path.abspath(path))]
        by_identity = self._given[identity]
        alike = (each for each in by_name + by_identity if _agree(each.first_symbols, symbols))
        entry = next(alike, _Given())
        entry.first_symbols = max(entry.first_symbols, symbols, key=len)
        for entries in (by_name, by_identity):
            entries[:] = [each for each in entries if each is not entry] + [entry]
        return entry


class _RewrittenError(Exception):
    """The bytes that a parser took are no longer in its file."""


class LiveFile:
    """The file at one path. Its warnings join `warnings` whenever it has been read to its end."""

    def __init__(
        self, path: PathLike, is_named: bool, reader: Reader, ledger: Ledger, warnings: list[str]
    ) -> None:
        self._path, self._is_named = path, is_named
        self._reader, self._ledger, self._all_warnings = reader, ledger, warnings
        self._version: Version | None = None  # when it was last read
        self._identity: object = None
        self._changed_at = 0.0
        self._patience: float = _PATIENCE
        self._has_begun = False
        self._is_last = False  # nothing more is waited for
        self._parser: Generator[Arrival, None, None] | None = None
        self._warnings: list[str] = []
        self._reset()

    def _reset(self) -> None:
        self._done = 0  # bytes that the parser has taken
        self._start = self._end = b""  # of those
        self._was_exhausted = False  # the parser asked for more than there was
        self._parsed = 0  # reads
        self._given: _Given | None = None

    @property
    def has_reads(self) -> bool:
        """Whether any read was found in it."""
        return self._given is not None

    def new_reads(self, is_last: bool) -> Iterator[Pool]:
        """Yield the reads that the file has gained. If `is_last`, it is taken to be complete."""
        self._is_last = is_last
        if self._parser is None and self._has_news():
            self._begin()
        if self._parser is None:
            return
        try:
            for item in self._parser:
                if isinstance(item, Idle):
                    return
                if isinstance(item, Pool):
                    yield from self._not_given(item)
        except _RewrittenError:
            self._begin()
            yield from self.new_reads(is_last)
            return
        except FormatError as error:
            if not self._was_exhausted:
                raise
            self._warnings.append(f"skipped: {error}")  # it may be no more than half written
        self._parser = None
        self._all_warnings += self._warnings

    def close(self) -> None:
        """Free the parser."""
        if self._parser:
            self._parser.close()

    def forget(self) -> None:
        """Free the parser, and take back the warnings about a file that has changed or gone."""
        self.close()
        self._reader.skipped.retract(name_of(self._path))
        if self._warnings:
            kept = [each for each in self._all_warnings if each not in self._warnings]
            self._all_warnings[:], self._warnings = kept, []

    def _has_news(self) -> bool:
        """Whether a file without a parser is worth parsing, for the first time or again."""
        try:
            status = os.stat(self._path)
            if status.st_size == 0 or version_of(status) == self._version:
                return False
            if self._was_exhausted or self.has_reads or not self._has_begun:
                return True
            with open(self._path, "rb") as file:  # its start or its name had it skipped
                self._version = version_of(status)
                return not file.read(_EDGE).startswith(self._start)
        except OSError:
            return False

    def _begin(self) -> None:
        if self._was_exhausted:
            self._patience *= _MORE_PATIENCE
        self.forget()
        self._reset()
        self._has_begun = True
        self._parser = pausable(
            lambda pause: self._reader.read_blocks(
                self._blocks(pause), name_of(self._path), self._is_named, self._warnings
            )
        )

    def _not_given(self, pool: Pool) -> Iterator[Pool]:
        if not pool.fragments:
            return
        self._given = self._given or self._ledger.entry(self._path, self._identity, pool)
        is_new = self._parsed + np.arange(pool.fragments) >= self._given.reads
        self._parsed += pool.fragments
        self._given.reads = max(self._given.reads, self._parsed)
        if is_new.any():
            yield pool.where(is_new)

    def _blocks(self, pause: Pause) -> Iterator[bytes]:
        """Yield the file's bytes as they come. It is never held open, so it can be renamed."""
        while True:
            ahead = self._bytes_ahead()
            is_quiet = time.time() - self._changed_at >= self._patience
            written = ahead if self._is_last else self._written(ahead, is_quiet)
            if block := written[:BLOCK]:
                self._done += len(block)
                self._start += block[: _EDGE - len(self._start)]
                self._end = (self._end + block[-_EDGE:])[-_EDGE:]
                yield block if len(written) > BLOCK else Latest(block)
            elif self._is_last or (is_quiet and not ahead):
                self._was_exhausted = True
                return
            else:
                pause()

    def _written(self, ahead: bytes, is_quiet: bool) -> bytes:
        """Return these bytes up to any zeros that a copier may yet fill in."""
        start = self._start + ahead[:_EDGE]
        may_hold_zeros = tar_files.recognises(start) or start.startswith(b"PK")
        if is_quiet and (may_hold_zeros or _HOLE not in ahead):
            return ahead
        return ahead.partition(_HOLE)[0].rstrip(b"\0")

    def _bytes_ahead(self) -> bytes:
        """Return what follows the parser's bytes: a block and a page more, if there is so much."""
        with file_errors("read", self._path):
            try:
                with open(self._path, "rb") as file:
                    status, self._identity = os.fstat(file.fileno()), identity_of(self._path)
                    if version_of(status) != self._version:
                        self._version = version_of(status)
                        self._changed_at = min(status.st_mtime, time.time())
                    start = file.read(len(self._start))
                    file.seek(self._done - len(self._end))
                    if (start, file.read(len(self._end))) != (self._start, self._end):
                        raise _RewrittenError
                    return file.read(BLOCK + len(_HOLE))
            except FileNotFoundError:  # the next listing has its new name
                self._version = None
                return b""


def _agree(one: bytes, other: bytes) -> bool:
    return one.startswith(other) or other.startswith(one)
