"""What reads come from: files, a run that is being followed, or memory. Here they are counted."""

from collections.abc import Callable, Generator
from contextlib import closing
from typing import NamedTuple

import numpy as np

from dnacodec.errors import FormatError
from dnacodec.runtime.workers import Progress, Tally, no_progress
from dnacodec.seqio.live import Idle, Pace
from dnacodec.seqio.reader import Arrival as Arrival
from dnacodec.seqio.reader import Item as Item
from dnacodec.seqio.reader import Reader
from dnacodec.sequences import Pool

_LONGEST = 1 << 17  # symbols: longer fragments are counted as this long


class FileCounts(NamedTuple):
    """What has been read from one file."""

    fragments: int
    symbols: int
    longest: int  # fragment


class Sources:
    """A supply of fragments or reads, with counts of what it has given. A subclass reads it."""

    def __init__(
        self,
        name: str,
        size: int | None = None,
        progress: Progress = no_progress,
        stage: str = "Reading",
    ) -> None:
        self.name = name  # for messages
        self.size = size  # bytes in all. None if that is unknown, and nothing can be read twice.
        self.is_single = True  # it is one pool, written in order. Settled before the first item.
        self.warnings: list[str] = []
        self.fragments = self.symbols = 0  # read so far
        self.lengths = np.zeros(0, np.int64)  # the number of fragments read, by length
        self.has_reads = False  # one of the files is FASTQ, SAM or BAM
        self.has_waited = False  # for a live source
        self.by_file: dict[str, FileCounts] = {}  # for each file, or member, that gave fragments
        self.watchers: list[Callable[[Pool], None]] = []  # each is shown every batch
        self._bytes = Tally(progress, stage, size)
        self._reader = Reader(self.warnings, self._bytes.add)
        self._is_stopped = False

    @property
    def current(self) -> str:
        """The name of the file that gave the latest batch."""
        return self._reader.current

    @property
    def is_sheet(self) -> bool:
        """Whether that file is an order sheet."""
        return self._reader.is_sheet

    @property
    def groups(self) -> str | None:
        """The title of a column that names each row's pool or set, if any sheet has one."""
        return self._reader.groups

    def skip_current(self) -> None:
        """Read no more of that file."""
        self._reader.is_skipping = True

    def stop_waiting(self) -> None:
        """End a live source as soon as it has given what is at hand."""
        self._is_stopped = True

    def items(self) -> Generator[Item, None, None]:
        """Yield batches of fragments, all of one alphabet, and any manifests between them.

        Each call reads from the start, and resets the counts and the warnings.
        """
        with closing(self.arrivals()) as arrivals:
            yield from (item for item in arrivals if not isinstance(item, Idle))

    def arrivals(self) -> Generator[Arrival, None, None]:
        """Yield the same, and `Idle` whenever a live source has nothing more at hand."""
        self.warnings, self.by_file, self._is_stopped = [], {}, False
        self._bytes.done = self.fragments = self.symbols = 0
        self.lengths = np.zeros(_LONGEST + 1, np.int64)
        reader = self._reader = Reader(self.warnings, self._bytes.add)
        binary, pace = None, Pace()
        with closing(self._read(reader, pace)) as arrivals:
            for item in arrivals:
                if isinstance(item, Idle):
                    if self._is_stopped:
                        break
                    self.has_waited = True
                    self._bytes.add(0)  # so that a display of the progress can keep time
                    yield pace.idle()
                    continue
                if binary is not None and binary != item.binary:
                    raise FormatError(f"{self.name}: binary and DNA sequences cannot share a pool")
                binary = item.binary
                self.has_reads |= reader.has_reads
                self.is_single &= not reader.has_several_members
                pace.note_arrival()
                if isinstance(item, Pool):
                    self._count(item)
                yield item
        if binary is None:
            raise reader.skipped.refusal(self.name)

    def _read(self, reader: Reader, pace: Pace) -> Generator[Arrival, None, None]:
        raise NotImplementedError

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
        for watch in self.watchers:
            watch(pool)
