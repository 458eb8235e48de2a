"""Single Monte Carlo trials. Each depends on its seed and number alone, wherever it runs."""

import os
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from dnacodec.channel.model import Channel
from dnacodec.commands.degrade import degrade
from dnacodec.commands.pack import pack
from dnacodec.commands.unpack import unpack_plainly
from dnacodec.commands.verify import verify_blocks
from dnacodec.design.plans import Plan
from dnacodec.design.profiles import DEFAULT
from dnacodec.errors import DamageError, file_errors
from dnacodec.reports import UnpackReport
from dnacodec.seqio.file_sources import FileSources
from dnacodec.sequences import pool_of_strands
from dnacodec.simulation.nested_vt import NestedVT

EXACT, UNSOLVED, WRONG, ERASED = range(4)
_DATA = "data"
_TOLERANCE = 128  # the paper's authors forgive 13 of 1665 bits


class Trial(NamedTuple):
    verdict: int
    lost: bool
    fragments: int
    nodes: int
    seconds: float
    margin: float | None = None  # of an archive
    bad_bits: int = 0  # of a strand: erased or wrong


@dataclass(frozen=True)
class StrandTrial:
    code: NestedVT
    decoder: str
    budget: int

    def __call__(self, channel: Channel, seed: int, number: int) -> Trial:
        code, rng = self.code, np.random.default_rng([seed, number])
        data = rng.integers(0, 2, code.k, np.uint8)
        pool = channel.apply(pool_of_strands(code.encode(data)[None], 0, True), code.n, rng)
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
    """Random bytes through the real commands. The decoder gets a FASTA file and nothing else."""

    size: int
    profile: str = DEFAULT
    redundancy: float | None = None
    strand_length: int | None = None
    primers: str | None = None
    plan: Plan | None = None

    def __call__(self, channel: Channel, seed: int, number: int) -> Trial:
        with self._damaged(channel, seed, number, jobs=1) as (folder, fragments):
            if not fragments:
                return Trial(UNSOLVED, True, 0, 0, 0.0)
            start = time.perf_counter()
            try:
                report = unpack_plainly(folder / _pool_name(channel), folder / "out")
            except DamageError as error:
                nodes = error.report.nodes if error.report else 0
                return Trial(UNSOLVED, True, fragments, nodes, time.perf_counter() - start)
            seconds = time.perf_counter() - start
            wrong = (folder / "out" / _DATA).read_bytes() != (folder / _DATA).read_bytes()
        return Trial(
            WRONG if wrong else EXACT, wrong, fragments, report.nodes, seconds, report.margin
        )

    def verified(self, channel: Channel, seed: int, jobs: int, number: int) -> UnpackReport | None:
        """The same trial through `verify`, for the whole margin. None if the archive is lost."""
        with self._damaged(channel, seed, number, jobs) as (folder, left), suppress(DamageError):
            return verify_blocks(FileSources(folder / _pool_name(channel)), jobs) if left else None
        return None

    @contextmanager
    def _damaged(
        self, channel: Channel, seed: int, number: int, jobs: int
    ) -> Iterator[tuple[Path, int]]:
        """A folder with the data and its damaged pool, and the number of fragments in that."""
        rng = np.random.default_rng([seed, number])
        with file_errors("use", "a temporary folder"), tempfile.TemporaryDirectory() as name:
            original, whole = Path(name, _DATA), Path(name, "whole.dnac")
            damaged = Path(name, _pool_name(channel))
            original.write_bytes(rng.bytes(self.size))
            original.chmod(0o644)
            os.utime(original, (0, 0))  # both are stored, so they shape the strands
            options = {name: value for name, value in vars(self).items() if name != "size"}
            pack(original, whole, jobs=jobs, **options)
            pool = degrade(
                whole, damaged, seed=int(rng.integers(1 << 32)), jobs=jobs, **asdict(channel)
            )
            yield Path(name), pool.fragments


def _pool_name(channel: Channel) -> str:
    """A sequencer's reads may have qualities, which only FASTQ keeps."""
    return "damaged.fastq" if channel.scenario else "damaged.fasta"
