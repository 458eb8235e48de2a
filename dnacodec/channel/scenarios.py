"""Whole laboratory workflows, from designed strands to sequencer reads.

docs/simulation.md gives the source of every figure here.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from dnacodec.channel import long_read, minion, photolith
from dnacodec.channel.damage import broken, events, misread
from dnacodec.channel.illumina import TRUSEQ
from dnacodec.codes.alphabets import parse_bases
from dnacodec.errors import UsageError
from dnacodec.runtime.arrays import Bases, Counts, Floats
from dnacodec.sequences import Pool, offsets_of

_ADAPTER = TRUSEQ[0][:13]  # what the two reads of a pair share
_TAIL_BASES = parse_bases("CT")
_LONGEST_TAIL = 8
_BREAK_CHANCES = np.array([0.036, 0.0045, 0.045, 0.0067, 0.0])  # at A, C, G, T and an unknown base
_READ_LENGTH = 150
_ILLUMINA_SHAPE = 4.0  # of the gamma-distributed abundance: at 4× it leaves 1 strand in 16 unseen
NANOPORE_SPREAD = 0.3  # σ of the lognormal abundance

# Takes the copies of some strands, and returns the fragments that breaks leave of them.
Breaks = Callable[[Pool], Pool]


class Scenario(NamedTuple):
    """The usual depth, error rates and strand length of one laboratory workflow."""

    depth: float  # reads for each designed strand
    errors: tuple[float, float, float]  # the sequencer's substitutions, insertions and deletions
    length: int  # of the strands that suit it, without primers
    sequencer: str  # in words, to follow a number of reads
    synthesis: float = 0.0  # errors per base, about, that come before the sequencer's


SCENARIOS = {
    # One read holds a whole strand.
    "decay": Scenario(30, (0.0034, 0.0, 0.0), 150, "on Illumina, after decay", 0.002),
    "illumina": Scenario(4, (0.0013, 0.0002, 0.0020), 150, "on Illumina"),
    "long-read": Scenario(3, long_read.ERRORS, 400, "on a nanopore, in duplex"),
    "minion": Scenario(3, (0.013, 0.011, 0.022), 160, "on a MinION"),
    "nanopore": Scenario(30, (0.02, 0.02, 0.02), 150, "on a nanopore, with no qualities"),
    "photolith": Scenario(50, (0.0034, 0.0, 0.0), 80, "on Illumina, after photolithography", 0.12),
}


def sequenced(
    pool: Pool,
    name: str,
    depth: float,
    is_even: bool,
    error_rate: float | None,
    breaks: Breaks,
    rng: Generator,
) -> Pool:
    """Return the reads of a batch of strands under the scenario `name`, `depth` to a strand.

    If `is_even`, each strand has exactly so many, and not a number that is drawn.
    A copy that `breaks` gives a read of each of its fragments; only `decay` keeps to its `depth`.
    An `error_rate` replaces the sequencer's total, and the kinds of error keep their proportions.
    """
    _require_dna(pool, name)
    count = round(depth * pool.fragments)
    if name == "decay":
        reads = _padded(*_decay(pool, count, breaks, rng), rng=rng)
    elif name == "photolith":
        reads = _padded(inserts(pool, name, depth, breaks, rng), rng=rng)
    else:
        reads = _whole(pool, name, count, is_even, breaks, rng)
    scale = 1.0 if error_rate is None else error_rate / sum(SCENARIOS[name].errors)
    if name == "minion":
        return minion.reads_of(reads, scale, rng)
    if name == "long-read":
        return long_read.reads_of(long_read.sheared(reads, rng), scale, rng)
    return misread(reads, *errors_of(name, error_rate), rng)


def inserts(pool: Pool, name: str, depth: float, breaks: Breaks, rng: Generator) -> Pool:
    """Return the molecules that a scenario gives its sequencer, one for each read."""
    _require_dna(pool, name)
    count = round(depth * pool.fragments)
    if name == "photolith":
        molecules, drawn = photolith.molecules(pool, count, rng)
        return breaks(molecules.take(drawn))
    if name != "decay":
        return _whole(pool, name, count, False, breaks, rng)
    pool, tails, tail_lengths = _decay(pool, count, breaks, rng)
    kept = tails[np.arange(_LONGEST_TAIL) < tail_lengths[:, None]]
    symbols = np.insert(pool.symbols, np.repeat(pool.offsets[1:], tail_lengths), kept)
    return pool._replace(symbols=symbols, offsets=offsets_of(pool.lengths + tail_lengths))


def errors_of(name: str, error_rate: float | None) -> tuple[float, float, float]:
    """Return a sequencer's chances of the three kinds of error, scaled to any `error_rate`."""
    substitution, insertion, deletion = usual = SCENARIOS[name].errors
    scale = 1.0 if error_rate is None else error_rate / sum(usual)
    return scale * substitution, scale * insertion, scale * deletion


def _require_dna(pool: Pool, name: str) -> None:
    if pool.binary:
        raise UsageError(f"the {name} scenario needs DNA, and this pool is binary")


def _whole(
    pool: Pool, name: str, count: int, is_even: bool, breaks: Breaks, rng: Generator
) -> Pool:
    """Return `count` copies of strands, or their fragments, in either orientation."""
    if name == "illumina":
        abundance = rng.gamma(_ILLUMINA_SHAPE, size=pool.fragments)
    else:
        abundance = rng.lognormal(sigma=NANOPORE_SPREAD, size=pool.fragments)
    even = np.arange(count) % max(pool.fragments, 1)
    reads = breaks(pool.take(even) if is_even else _drawn(pool, abundance, count, rng))
    return reads.take(np.arange(reads.fragments), flip=rng.random(reads.fragments) < 0.5)


def _drawn(pool: Pool, abundance: Floats, count: int, rng: Generator) -> Pool:
    """Return `count` fragments, drawn with replacement in proportion to their abundance."""
    if not pool.fragments:
        return pool
    return pool.take(rng.choice(pool.fragments, count, p=abundance / abundance.sum()))


def _decay(pool: Pool, count: int, breaks: Breaks, rng: Generator) -> tuple[Pool, Bases, Counts]:
    """Return `count` fragments as in the ETH Zurich decay challenge, with tails and lengths."""
    # 1. About ten copies of each strand, with the errors of synthesis.
    pool = _drawn(pool, rng.lognormal(sigma=0.3, size=pool.fragments), 10 * pool.fragments, rng)
    pool = breaks(misread(pool, 0.0016, 0.0, 0.0006, rng))

    # 2. Each copy and its reverse complement break. The base at a break is destroyed.
    twice = np.arange(2 * pool.fragments)
    pool = pool.take(twice // 2, flip=twice % 2 == 1)
    sites = events(len(pool.symbols), _BREAK_CHANCES.max(), rng)
    sites = sites[
        rng.random(len(sites)) * _BREAK_CHANCES.max() < _BREAK_CHANCES[pool.symbols[sites]]
    ]
    pool = broken(pool, np.concatenate([sites, sites + 1]))

    # 3. Fragments of up to 19 nt are lost, and with them the destroyed bases.
    pool = pool.take(np.flatnonzero(rng.random(pool.fragments) < (pool.lengths - 19) / 80))

    # 4. Each gains a tail of 6 to 8 C and T.
    tails = _TAIL_BASES[rng.integers(0, 2, (pool.fragments, _LONGEST_TAIL), np.uint8)]
    tail_lengths = rng.integers(6, _LONGEST_TAIL + 1, pool.fragments)

    # 5 and 6. Reads are drawn with replacement.
    drawn = rng.integers(0, max(pool.fragments, 1), count if pool.fragments else 0)
    return pool.take(drawn), tails[drawn], tail_lengths[drawn]


def _padded(
    pool: Pool, tails: Bases | None = None, tail_lengths: Counts | int = 0, *, rng: Generator
) -> Pool:
    """Return reads of fixed length: each fragment, any tail, the adapter and then random bases."""
    count, lengths = pool.fragments, pool.lengths
    longest = lengths.max(initial=0) + _LONGEST_TAIL + len(_ADAPTER)
    reads = rng.integers(0, 4, (count, max(longest, _READ_LENGTH)), np.uint8)
    reads[np.arange(reads.shape[1]) < lengths[:, None]] = pool.symbols
    rows = np.arange(count)[:, None]
    if tails is not None:
        reads[rows, lengths[:, None] + np.arange(_LONGEST_TAIL)] = tails
    reads[rows, np.add(lengths, tail_lengths)[:, None] + np.arange(len(_ADAPTER))] = _ADAPTER
    symbols = reads[:, :_READ_LENGTH].flatten()
    return Pool(symbols, offsets_of(np.full(count, _READ_LENGTH)), pool.labels, False)
