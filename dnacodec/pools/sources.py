"""The files that a pool is read from, known by their content."""

import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain

import numpy as np

from dnacodec.errors import FormatError, UsageError, file_errors
from dnacodec.output import STDIO, PathLike, as_list
from dnacodec.pool import Pool
from dnacodec.pools import compression, container, sequences
from dnacodec.pools.compression import CutOffError
from dnacodec.pools.log import Budget, Log
from dnacodec.pools.manifest import Manifest
from dnacodec.pools.stream import GAP
from dnacodec.workers import Progress, Tally, no_progress

Item = Pool | Manifest

_ZEROED = bytes(512)  # a container may have lost any number of its first pages
_LONGEST = 1 << 17


class Sources:
    def __init__(
        self,
        paths: PathLike | Iterable[PathLike],
        progress: Progress = no_progress,
        stage: str = "Reading",
    ) -> None:
        self.files = [file for path in as_list(paths) for file in _files_under(path)]
        if not self.files:
            raise UsageError("there is nothing to read: name a file of fragments, a folder or -")
        self.warnings: list[str] = []
        self.fragments = self.symbols = 0  # read so far
        self.lengths = np.zeros(0, np.int64)  # how many of them had each length
        self.has_reads = False  # one of the files is FASTQ
        regular = all(file != STDIO and os.path.isfile(file) for file in self.files)
        self.size = sum(map(os.path.getsize, self.files)) if regular else None
        """In bytes. None for a pipe, which also cannot be read twice."""
        self._bytes = Tally(progress, stage, self.size)

    @property
    def name(self) -> str:
        more = len(self.files) - 1
        return compression.name_of(self.files[0]) + (f" and {more} more" if more else "")

    def items(self) -> Iterator[Item]:
        """Batches of fragments, all of one alphabet, and any manifests between them."""
        self._bytes.done, self.warnings, binary = 0, [], None
        self.fragments = self.symbols = 0
        self.lengths = np.zeros(_LONGEST + 1, np.int64)
        for file in self.files:
            for item in self._read(file):
                if binary is not None and binary != item.binary:
                    raise FormatError(f"{self.name}: binary and DNA sequences cannot share a pool")
                binary = item.binary
                if isinstance(item, Pool):
                    self.fragments += item.fragments
                    self.symbols += len(item.symbols)
                    counts = np.bincount(item.lengths.clip(max=_LONGEST))
                    self.lengths[: len(counts)] += counts
                yield item
        if binary is None:
            raise FormatError("; ".join([f"no sequence was found in {self.name}", *self.warnings]))

    def closing_manifest(self) -> Manifest | None:
        """That of a lone container of one archive, found without reading it all."""
        if len(self.files) > 1 or self.size is None:
            return None
        with file_errors("read", self.files[0]), open(self.files[0], "rb") as file:
            start = file.read(container.END_SIZE)
            file.seek(max(self.size - container.END_SIZE, 0))
            return container.closing_manifest(start, file.read())

    def _read(self, file: PathLike) -> Iterator[Item]:
        name, blocks, start = (
            compression.name_of(file),
            compression.blocks(file, self._bytes.add),
            b"",
        )
        try:
            start = next(blocks, b"")
            while start.startswith(_ZEROED) and (more := next(blocks, b"")):
                start = b"\0" + (start + more).lstrip(b"\0") if more.strip(b"\0") else start
        except CutOffError:
            self.warnings.append(f"{name} is cut off before its first record")
        if not container.recognises(start):
            self.has_reads |= b"\n+" in start[: 1 << 16]
            log = Log(name, self.warnings, Budget(name))
            yield from sequences.read(_with_gap(filter(None, chain([start], blocks))), log)
            return
        try:
            yield from container.read(_until_cut(chain([start], blocks)), self.warnings, name)
        except FormatError as error:
            raise FormatError(f"{name}: {error}") from error


def _with_gap(blocks: Iterator[bytes]) -> Iterator[bytes]:
    try:
        yield from blocks
    except CutOffError:
        yield GAP


def _until_cut(blocks: Iterator[bytes]) -> Iterator[bytes]:
    with suppress(CutOffError):  # a container can tell by itself that it is cut off
        yield from blocks


def _files_under(path: PathLike) -> list[PathLike]:
    """A file itself, or all in a folder that are not hidden."""
    if path == STDIO:
        return [path]
    with file_errors("read", path):
        os.stat(path)
        if not os.path.isdir(path):
            return [path]
        with os.scandir(path) as children:
            visible = sorted((c for c in children if c.name[0] != "."), key=lambda c: c.name)
        kept = [c.path for c in visible if c.is_file() or c.is_dir(follow_symlinks=False)]
    return [file for child in kept for file in _files_under(child)]
