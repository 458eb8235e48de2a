"""Single Monte Carlo trials. Each depends on its seed and number alone, wherever it runs."""

import os
import tempfile
import time
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from dnacodec.channel.model import Channel
from dnacodec.commands.degrade import degrade
from dnacodec.commands.pack import pack
from dnacodec.commands.unpack import unpack
from dnacodec.errors import DamageError, file_errors
from dnacodec.lab.nested_vt import NestedVT
from dnacodec.pool import pool_of_strands

EXACT, UNSOLVED, WRONG, ERASED = range(4)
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

    profile: str
    size: int
    redundancy: float | None = None
    strand_length: int | None = None
    primers: str | None = None

    def __call__(self, channel: Channel, seed: int, number: int) -> Trial:
        with file_errors("use", "a temporary folder"), tempfile.TemporaryDirectory() as folder:
            return self._run(Path(folder), channel, np.random.default_rng([seed, number]))

    def _run(self, folder: Path, channel: Channel, rng: np.random.Generator) -> Trial:
        data, original = rng.bytes(self.size), folder / "data"
        original.write_bytes(data)
        original.chmod(0o644)
        os.utime(original, (0, 0))  # both are stored, so they shape the strands
        options = {name: value for name, value in asdict(self).items() if name != "size"}
        pack(original, folder / "whole.dnac", jobs=1, **options)
        seed, damaged = int(rng.integers(1 << 32)), folder / "damaged.fasta"
        pool = degrade(folder / "whole.dnac", damaged, seed=seed, jobs=1, **asdict(channel))
        start = time.perf_counter()
        try:
            report = unpack(damaged, folder / "out", jobs=1)
        except DamageError as error:
            nodes = error.report.nodes if error.report else 0
            return Trial(UNSOLVED, True, pool.fragments, nodes, time.perf_counter() - start)
        seconds, wrong = time.perf_counter() - start, (folder / "out/data").read_bytes() != data
        verdict = WRONG if wrong else EXACT
        return Trial(verdict, wrong, pool.fragments, report.nodes, seconds, report.margin)
