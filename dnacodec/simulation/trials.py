"""Single Monte Carlo trials. Each depends on its seed and number alone, wherever it runs."""

import os
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator, Sized
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, NamedTuple, Protocol, runtime_checkable

import numpy as np

from dnacodec.channel.model import Channel
from dnacodec.commands.codec import FILE_NAME, restore_plainly
from dnacodec.commands.degrade import degrade
from dnacodec.commands.pack import pack
from dnacodec.commands.transmit import transmit
from dnacodec.commands.verify import verify_blocks
from dnacodec.design.plans import Plan
from dnacodec.design.profiles import DEFAULT
from dnacodec.errors import DamageError, UsageError, file_errors
from dnacodec.reports import UnpackReport
from dnacodec.seqio.file_sources import FileSources
from dnacodec.seqio.log import NoSequenceError
from dnacodec.seqio.memory import Read, TextSources, numbered, places_of, require_reads
from dnacodec.seqio.sources import Sources
from dnacodec.sequences import Pool, joined, pool_of_strands, pool_of_strings
from dnacodec.simulation.nested_vt import NestedVT

EXACT, UNSOLVED, WRONG, ERASED = range(4)
# A user's own channel: it takes the strands and a source of randomness, and returns the reads.
OwnChannel = Callable[[list[str], np.random.Generator], Iterable[Read]]
_TOLERANCE = 128  # the paper's authors forgive 13 of 1665 bits


class Trial(NamedTuple):
    verdict: int
    lost: bool
    fragments: int
    nodes: int
    seconds: float
    margin: float | None = None  # of an archive
    bad_bits: int = 0  # of a strand: erased or wrong
    density: float | None = None  # of an archive


@dataclass(frozen=True)
class StrandTrial:
    code: NestedVT
    decoder: str
    budget: int

    def __call__(self, channel: Channel | OwnChannel, seed: int, number: int) -> Trial:
        code, rng = self.code, np.random.default_rng([seed, number])
        data = rng.integers(0, 2, code.k, np.uint8)
        pool = pool_of_strands(code.encode(data)[None], 0, True)
        if isinstance(channel, Channel):
            pool = channel.apply(pool, code.n, rng)
        else:
            pool = pool_of_strings(list(map(str, require_reads(channel(pool.as_strings(), rng)))))
        fragments = np.split(pool.symbols, pool.offsets[1:-1])
        start = time.perf_counter()
        result = code.decode(fragments, decoder=self.decoder, budget=self.budget)
        seconds = time.perf_counter() - start
        wrong, erased = ((result.bits != data) & ~result.erased).sum(), result.erased.sum()
        verdict = UNSOLVED if not result.solved else WRONG if wrong else ERASED if erased else EXACT
        bad_bits = int(wrong + erased)
        lost = not result.solved or bad_bits > code.k // _TOLERANCE
        return Trial(verdict, lost, pool.fragments, result.nodes, seconds, bad_bits=bad_bits)


@dataclass(frozen=True)
class ArchiveTrial:
    """Random bytes through the real commands. The decoder gets the reads and nothing else."""

    size: int
    profile: str = DEFAULT
    redundancy: float | None = None
    strand_length: int | None = None
    primers: str | None = None
    plan: Plan | None = None
    d_sec: int | None = None
    m: int | None = None
    layers: int | None = None

    def __call__(self, channel: Channel | OwnChannel, seed: int, number: int) -> Trial:
        with self._damaged(channel, seed, number, jobs=1) as (data, density, reads):
            start, restored = time.perf_counter(), None
            try:
                restored, report = restore_plainly(reads)
            except DamageError as error:
                nodes, margin = error.report.nodes if error.report else 0, None
            except NoSequenceError:
                nodes, margin = 0, None
            else:
                nodes, margin = report.nodes, report.margin
            seconds = time.perf_counter() - start
        verdict = UNSOLVED if restored is None else EXACT if restored == data else WRONG
        lost = verdict != EXACT
        return Trial(verdict, lost, reads.fragments, nodes, seconds, margin, density=density)

    def verified(self, channel: Channel, seed: int, jobs: int, number: int) -> UnpackReport | None:
        """The same trial through `verify`, for the whole margin. None if the archive is lost."""
        with (
            self._damaged(channel, seed, number, jobs) as (_, _, reads),
            suppress(DamageError, NoSequenceError),
        ):
            return verify_blocks(reads, jobs)
        return None

    @contextmanager
    def _damaged(
        self, channel: Channel | OwnChannel, seed: int, number: int, jobs: int
    ) -> Iterator[tuple[bytes, float, Sources]]:
        """The data, the density of its archive, and what the channel made of that."""
        rng = np.random.default_rng([seed, number])
        data = rng.bytes(self.size)
        options = {name: value for name, value in vars(self).items() if name != "size"}
        with file_errors("use", "a temporary folder"), tempfile.TemporaryDirectory() as name:
            original, whole = Path(name, FILE_NAME), Path(name, "whole.dnac")
            original.write_bytes(data)
            original.chmod(0o644)
            os.utime(original, (0, 0))  # both are stored, so they shape the strands
            packed = pack(original, whole, jobs=jobs, **options)
            if isinstance(channel, Channel):
                # A sequencer's reads may have qualities, which only FASTQ keeps.
                damaged = Path(name, "damaged.fastq" if channel.scenario else "damaged.fasta")
                seed = int(rng.integers(1 << 32))
                degrade(whole, damaged, seed=seed, jobs=jobs, **asdict(channel))
                yield data, packed.density, FileSources(damaged)
                return
            pools = (item for item in FileSources(whole).items() if isinstance(item, Pool))
            strands = joined(pools)
        if packed.archive.needs_labels:
            yield data, packed.density, _kept_apart(channel, strands, rng)
        else:
            reads = require_reads(channel(strands.as_strings(), rng))
            places = places_of(reads) if isinstance(reads, Sized) else []
            yield (
                data,
                packed.density,
                TextSources(reads, numbered(places, strands.labels.tolist())),
            )


@runtime_checkable
class Codec(Protocol):
    """Somebody else's code."""

    def encode(self, data: bytes, /) -> Iterable[str]:
        """Return the strands for some data, of A, C, G and T or of 0 and 1."""

    def decode(self, reads: list[Any], /) -> bytes | None:
        """Return the data in some reads. To refuse, raise anything or return None."""


@dataclass(frozen=True, eq=False)
class CodecTrial:
    """Random bytes through another codec, with the data and the damage that ours would get."""

    codec: Codec
    size: int

    def __call__(self, channel: Channel | OwnChannel, seed: int, number: int) -> Trial:
        rng = np.random.default_rng([seed, number])
        strands = list(require_reads(self.codec.encode(data := rng.bytes(self.size))))
        if not all(isinstance(each, str) for each in strands) or not any(strands):
            raise UsageError("a codec's encode must return its strands, as a list of strings")
        density, reads = 8 * self.size / sum(map(len, strands)), list[Any]()
        if isinstance(channel, Channel):
            reads += transmit(map(str, strands), seed=int(rng.integers(1 << 32)), **asdict(channel))
        else:
            reads += require_reads(channel(list(map(str, strands)), rng))
        fragments, start, restored = len(reads), time.perf_counter(), None
        with suppress(Exception):  # whatever it raises, it has refused
            restored = self.codec.decode(reads)
        seconds = time.perf_counter() - start
        is_exact = isinstance(restored, bytes | bytearray | memoryview) and restored == data
        verdict = UNSOLVED if restored is None else EXACT if is_exact else WRONG
        return Trial(verdict, verdict != EXACT, fragments, 0, seconds, density=density)


def _kept_apart(channel: OwnChannel, strands: Pool, rng: np.random.Generator) -> Sources:
    """Pass each strand through a channel alone, and return the reads with their strands' labels."""
    reads, labels = list[Read](), list[int]()
    for label, strand in zip(strands.labels.tolist(), strands.as_strings(), strict=True):
        reads += require_reads(channel([strand], rng))
        labels += [label] * (len(reads) - len(labels))
    return TextSources(reads, labels)
