"""Whole laboratory workflows, from designed strands to sequencer reads.

docs/simulation.md gives the source of every figure here.
"""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from dnacodec.codes.alphabets import parse_bases
from dnacodec.errors import UsageError, require_range
from dnacodec.jit import Array
from dnacodec.lab.channel import MAX_COPIES, broken, events, misread, mixed
from dnacodec.pool import Pool, offsets_of

_ADAPTER = parse_bases("AGATCGGAAGAGC")
_TAIL_BASES = parse_bases("CT")
_BREAK_CHANCES = np.array([0.036, 0.0045, 0.045, 0.0067, 0.0])  # at A, C, G, T and an unknown base
_DECAY_READ = 150

# Reads per strand, and the chances of a substitution, an insertion and a deletion.
_DEFAULTS = {
    "decay": (30, (0.0034, 0.0, 0.0)),  # in sequencing, on top of those of synthesis
    "illumina": (4, (0.0013, 0.0002, 0.0020)),
    "nanopore": (30, (0.02, 0.02, 0.02)),
}
SCENARIOS = tuple(_DEFAULTS)
_ILLUMINA_SHAPE = 4.0  # of the gamma-distributed abundance: at 4× it leaves 1 strand in 16 unseen
_NANOPORE_SPREAD = 0.3  # σ of the lognormal abundance


@dataclass(frozen=True)
class Scenario:
    """A named workflow. `depth` and `error_rate` replace its usual figures."""

    name: str
    depth: float | None = None  # reads per designed strand
    error_rate: float | None = None  # of sequencing; the kinds of error keep their proportions

    mix = True

    def __post_init__(self) -> None:
        if self.name not in SCENARIOS:
            raise UsageError(f"scenario must be one of {', '.join(SCENARIOS)}, not {self.name!r}")
        require_range("depth", self.copies, 0, MAX_COPIES)
        require_range("the error rate", self.error_rate or 0, 0, 1)

    @property
    def copies(self) -> float:
        return _DEFAULTS[self.name][0] if self.depth is None else self.depth

    def apply(self, pool: Pool, strand_length: int, rng: Generator) -> Pool:
        """Sequence a batch of strands."""
        if pool.binary:
            raise UsageError(f"the {self.name} scenario needs DNA, and this pool is binary")
        usual = _DEFAULTS[self.name][1]
        scale = 1.0 if self.error_rate is None else self.error_rate / sum(usual)
        substitution, insertion, deletion = (scale * chance for chance in usual)
        count = round(self.copies * pool.fragments)
        if self.name == "decay":
            reads = _decay(pool, count, rng)
        else:
            if self.name == "illumina":
                abundance = rng.gamma(_ILLUMINA_SHAPE, size=pool.fragments)
            else:
                abundance = rng.lognormal(sigma=_NANOPORE_SPREAD, size=pool.fragments)
            reads = mixed(_drawn(pool, abundance, count, rng), rng)
        return misread(reads, substitution, insertion, deletion, rng)


def _drawn(pool: Pool, abundance: Array, count: int, rng: Generator) -> Pool:
    """So many fragments, drawn with replacement."""
    if not pool.fragments:
        return pool
    return pool.take(rng.choice(pool.fragments, count, p=abundance / abundance.sum()))


def _decay(pool: Pool, count: int, rng: Generator) -> Pool:
    """The ETH Zurich decay challenge, read 1."""
    # 1. About ten copies of each strand, with the errors of synthesis.
    pool = _drawn(pool, rng.lognormal(sigma=0.3, size=pool.fragments), 10 * pool.fragments, rng)
    pool = misread(pool, 0.0016, 0.0, 0.0006, rng)

    # 2. Each copy and its reverse complement break. The base at a break is destroyed.
    twice = np.arange(2 * pool.fragments)
    pool = pool.take(twice // 2, flip=twice % 2 == 1)
    sites = events(len(pool.symbols), _BREAK_CHANCES.max(), rng)
    sites = sites[rng.random(len(sites)) * _BREAK_CHANCES.max() < _BREAK_CHANCES[pool.symbols[sites]]]
    pool = broken(pool, np.concatenate([sites, sites + 1]))

    # 3. Fragments of up to 19 nt are lost, and with them the destroyed bases.
    pool = pool.take(np.flatnonzero(rng.random(pool.fragments) < (pool.lengths - 19) / 80))
    if not pool.fragments:
        return pool

    # 4. Each gains a tail of 6 to 8 C and T.
    tails = _TAIL_BASES[rng.integers(0, 2, (pool.fragments, 8), np.uint8)]
    tail_lengths = rng.integers(6, 9, pool.fragments)

    # 5 and 6. A read is fragment + tail + adapter + random bases, cut to 150 nt.
    drawn = rng.integers(0, pool.fragments, count)
    pool, column = pool.take(drawn), np.arange(_DECAY_READ)
    reads = rng.integers(0, 4, (count, max(pool.lengths.max(initial=0) + 21, _DECAY_READ)), np.uint8)
    reads[np.arange(reads.shape[1]) < pool.lengths[:, None]] = pool.symbols
    rows, end = np.arange(count)[:, None], pool.lengths[:, None]
    reads[rows, end + column[:8]] = tails[drawn]
    reads[rows, end + tail_lengths[drawn, None] + column[: len(_ADAPTER)]] = _ADAPTER
    symbols = reads[:, :_DECAY_READ].flatten()
    return Pool(symbols, offsets_of(np.full(count, _DECAY_READ)), pool.labels, False)
