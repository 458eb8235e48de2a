"""The files that a pool is read from, known by their content."""

import os
from collections.abc import Callable, Generator, Iterable
from contextlib import closing
from typing import NamedTuple

import numpy as np

from dnacodec.errors import FormatError, UsageError, file_errors
from dnacodec.runtime.output import STDIO, PathLike, as_list
from dnacodec.runtime.workers import Progress, Tally, no_progress
from dnacodec.seqio import container
from dnacodec.seqio.listing import list_files
from dnacodec.seqio.manifest import Manifest
from dnacodec.seqio.reader import Item as Item
from dnacodec.seqio.reader import Reader, name_of
from dnacodec.sequences import Pool

_LONGEST = 1 << 17  # symbols: longer fragments are counted as this long


class FileCounts(NamedTuple):
    """What has been read from one file."""

    fragments: int
    symbols: int
    longest: int  # fragment


class Sources:
    """The files that hold a pool, with counts of what has been read from them.

    A path may name a file, a folder, which stands for the files under it, or standard input.
    """

    def __init__(
        self,
        paths: PathLike | Iterable[PathLike],
        progress: Progress = no_progress,
        stage: str = "Reading",
        on_order: Callable[[Pool], None] | None = None,
    ) -> None:
        self._on_order = on_order  # is shown each batch that comes from an order sheet
        self._unreadable: list[str] = []
        self.files = list_files(as_list(paths), self._unreadable)
        if not self.files:
            nothing = "there is nothing to read: name a file of fragments, a folder or -"
            raise UsageError("; ".join([nothing, *self._unreadable]))
        self.warnings: list[str] = []
        self.fragments = self.symbols = 0  # read so far
        self.lengths = np.zeros(0, np.int64)  # the number of fragments read, by length
        self.has_reads = False  # one of the files is FASTQ, SAM or BAM
        self.is_single = len(self.files) == 1
        """Whether the files are one pool, written in order. Settled before the first item."""
        self._paths = [path for file in self.files for path in file.paths]
        regular = all(path != STDIO and os.path.isfile(path) for path in self._paths)
        self.size = sum(map(os.path.getsize, self._paths)) if regular else None
        """The files' total bytes. None if one is a pipe, which also cannot be read twice."""
        self.by_file: dict[str, FileCounts] = {}  # for each file, or member, that gave fragments
        self._bytes = Tally(progress, stage, self.size)
        self._reader = Reader(self.warnings, self._bytes.add)

    @property
    def current(self) -> str:
        """The name of the file that gave the latest batch."""
        return self._reader.current

    @property
    def groups(self) -> str | None:
        """The title of a column that names each row's pool or set, if any sheet has one."""
        return self._reader.groups

    def skip_current(self) -> None:
        """Read no more of that file."""
        self._reader.is_skipping = True

    @property
    def name(self) -> str:
        """A name for messages: that of the first file, and how many more there are."""
        more = len(self.files) - 1
        return name_of(self._paths[0]) + (f" and {more} more" if more else "")

    def items(self) -> Generator[Item, None, None]:
        """Yield batches of fragments, all of one alphabet, and any manifests between them.

        Each call reads from the start, and resets the counts and the warnings.
        """
        self.warnings = list(self._unreadable)
        self._bytes.done = self.fragments = self.symbols = 0
        self.lengths = np.zeros(_LONGEST + 1, np.int64)
        reader = self._reader = Reader(self.warnings, self._bytes.add)
        self.by_file = {}
        binary = None
        for file in self.files:
            with closing(reader.read(file)) as items:
                for item in items:
                    if binary is not None and binary != item.binary:
                        raise FormatError(
                            f"{self.name}: binary and DNA sequences cannot share a pool"
                        )
                    binary = item.binary
                    self.has_reads |= reader.has_reads
                    self.is_single &= not reader.has_several_members
                    if isinstance(item, Pool):
                        self._count(item)
                        if self._on_order and reader.is_sheet:
                            self._on_order(item)
                    yield item
        if binary is None:
            raise reader.skipped.refusal(self.name)

    def _count(self, pool: Pool) -> None:
        self.fragments += pool.fragments
        self.symbols += len(pool.symbols)
        counts = np.bincount(pool.lengths.clip(max=_LONGEST))
        self.lengths[: len(counts)] += counts
        before = self.by_file.get(self.current, FileCounts(0, 0, 0))
        self.by_file[self.current] = FileCounts(
            before.fragments + pool.fragments,
            before.symbols + len(pool.symbols),
            max(before.longest, len(counts) - 1),
        )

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
