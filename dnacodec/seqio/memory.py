"""Reads that a program hands over, with no file."""

from collections.abc import Callable, Generator, Iterable, Iterator, Sequence, Sized
from typing import Any, Self, TypeAlias

import numpy as np

from dnacodec.errors import UsageError
from dnacodec.qualities import OFFSET
from dnacodec.seqio.live import Pace, Pause, pausable
from dnacodec.seqio.reader import Arrival, Reader
from dnacodec.seqio.sources import Sources
from dnacodec.seqio.stream import BLOCK, Latest
from dnacodec.sequences import UNLABELLED, Pool

# A sequence, or a pair of one and its qualities: FASTQ's letters, or Phred scores.
Read: TypeAlias = str | bytes | tuple[str | bytes, str | bytes | Sequence[int] | None]

# An iterator is taken a step at a time, of so many bytes or this share of all that it has given.
_LEAST_STEP, _STEP = 1 << 12, 0.03
_BEST_SCORE = 93  # that FASTQ can hold
_USUAL_SCORE = 20  # for a read without qualities, among those that have them


class Received(str):
    """A read that `transmit` made: a string, with what else is known of it."""

    qualities: str | None  # FASTQ's letters
    label: int | None  # the place of its strand among those that were sent

    def __new__(cls, bases: str, qualities: str | None = None, label: int | None = None) -> Self:
        read = super().__new__(cls, bases)
        read.qualities, read.label = qualities, label
        return read


def places_of(reads: Iterable[Read]) -> list[int]:
    """Return each read's label, or UNLABELLED. Any object with a whole `label` has one."""
    labels = (getattr(read, "label", None) for read in reads)
    return [int(label) if isinstance(label, int | np.integer) else UNLABELLED for label in labels]


def numbered(places: list[int], numbers: Sequence[int]) -> list[int]:
    """Return the strand's number for each place in a list of strands that have these `numbers`."""
    return [numbers[place] if 0 <= place < len(numbers) else UNLABELLED for place in places]


def require_reads(reads: Iterable[Read]) -> Iterable[Read]:
    """Return the reads, or raise UsageError if they are one sequence, or no iterable."""
    if isinstance(reads, str | bytes) or not isinstance(reads, Iterable):
        raise UsageError(f"the reads must be a list of sequences, not {type(reads).__name__}")
    return reads


class TextSources(Sources):
    """Reads as strings. They go through the parser of files, and so are judged alike.

    An iterator may be endless, or dear to run, so it counts as a live source.
    Any `labels` give the strand that each read is from.
    """

    def __init__(self, reads: Iterable[Read], labels: Sequence[int] = ()) -> None:
        super().__init__("the reads")
        self._reads, self._labels = require_reads(reads), labels

    def _read(self, reader: Reader, pace: Pace) -> Generator[Arrival, None, None]:
        return pausable(
            lambda pause: reader.read_blocks(self._blocks(pause), self.name, True, self.warnings)
        )

    def _blocks(self, pause: Pause) -> Iterator[bytes]:
        is_live, block, done = not isinstance(self._reads, Sized), bytearray(), 0
        for record in _as_records(self._reads, self._labels):
            block += record
            if len(block) >= (min(max(_STEP * done, _LEAST_STEP), BLOCK) if is_live else BLOCK):
                yield Latest(block) if is_live else bytes(block)
                block, done = bytearray(), done + len(block)
                if is_live:
                    pause()
        yield from [bytes(block)] if block else []


class PoolSources(Sources):
    """Batches that are already parsed. `pools` gives them anew for each pass."""

    def __init__(self, name: str, pools: Callable[[], Iterable[Pool]]) -> None:
        super().__init__(name)
        self._pools = pools

    def _read(self, reader: Reader, pace: Pace) -> Generator[Arrival, None, None]:
        yield from self._pools()


def _as_records(reads: Iterable[Any], labels: Sequence[int]) -> Iterator[bytes]:
    """Yield FASTA, and from the first read with qualities on, FASTQ."""
    is_fastq = False
    for number, read in enumerate(reads):
        name = b"r strand=%d" % labels[number] if labels and labels[number] >= 0 else b"r"
        is_pair = isinstance(read, tuple | list) and len(read) == 2
        sequence, qualities = read if is_pair else (read, getattr(read, "qualities", None))
        bases, is_fastq = _as_bytes(sequence), is_fastq or qualities is not None
        if not is_fastq:
            yield b">%b\n%b\n" % (name, bases)
            continue
        if not isinstance(qualities, str | bytes):
            scores = np.full(len(bases), _USUAL_SCORE) if qualities is None else qualities
            qualities = (np.clip(scores, 0, _BEST_SCORE) + OFFSET).astype(np.uint8).tobytes()
        yield b"@%b\n%b\n+\n%b\n" % (name, bases, _as_bytes(qualities))


def _as_bytes(text: Any) -> bytes:
    if isinstance(text, str):
        return text.encode(errors="replace")
    if not hasattr(text, "__bytes__"):  # which Biopython's Seq has too
        raise UsageError(
            f"a read is a string, or a pair of one and its qualities: not {type(text).__name__}"
        )
    return bytes(text)
