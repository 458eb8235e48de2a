"""Raw reads of a MinION: errors in bursts, a quality for each base, and the ends of adapters.

The tables are fitted to real R9.4.1 reads by `benchmarks/templates.py fit`. docs/simulation.md
gives their source.
"""

from statistics import NormalDist

import numpy as np
from numpy.random import Generator

from dnacodec.codes.alphabets import parse_bases
from dnacodec.runtime.arrays import Bases, Floats, Indices, Mask, Qualities
from dnacodec.sequences import Pool, offsets_of

# Qualities come in classes: the Phred score that each is written as, and the limits between them.
QUALITIES, QUALITY_LIMITS = (3, 6, 10, 14, 20, 30), (5, 8, 12, 17, 24)
# Whole reads differ, so they come in tiers, from the worst to the best.
TIER_SHARES = (0.1, 0.25, 0.4, 0.25)
_CLASS_SHARES = np.array(  # [tier, class]
    [
        [0.055, 0.130, 0.135, 0.139, 0.223, 0.317],
        [0.037, 0.108, 0.120, 0.129, 0.236, 0.369],
        [0.015, 0.069, 0.092, 0.111, 0.241, 0.472],
        [0.005, 0.036, 0.058, 0.091, 0.236, 0.574],
    ]
)
_TIER_FACTORS = np.array([1.55, 1.17, 0.88, 0.43])  # on the chance of starting a burst
_AS_REAL = 0.93  # this factor on all tiers makes the total 4.6% of the steps, as in the real reads
# Poor bases come in stretches, so the class follows a hidden normal variable that wanders. It has
# this correlation from one step to the next, which is negligible after _MEMORY steps.
_CORRELATION, _MEMORY = 0.78, 32
_ERRORS = np.array(  # [has just erred, kind, class]
    [
        [
            [0.125, 0.069, 0.035, 0.011, 0.002, 0.000],  # substitution
            [0.062, 0.047, 0.028, 0.010, 0.003, 0.001],  # insertion
            [0.154, 0.088, 0.042, 0.017, 0.004, 0.001],  # deletion
        ],
        [
            [0.055, 0.044, 0.044, 0.026, 0.013, 0.013],
            [0.068, 0.061, 0.064, 0.055, 0.055, 0.062],
            [0.249, 0.151, 0.130, 0.144, 0.233, 0.356],
        ],
    ]
)
_SUBSTITUTION, _INSERTION, _DELETION, _RIGHT = range(4)
# What a read shows of the ligation adapter, on each side of the molecule.
_LEAD, _TRAIL = parse_bases("TTGTACTTCGTTCAGTTACGTATTGCT"), parse_bases("AGCAATACGTA")


def reads_of(molecules: Pool, scale: float, rng: Generator) -> Pool:
    """Return one read of each molecule. `scale` multiplies the chance of starting a burst."""
    count = molecules.fragments
    sizes = np.stack([np.full(count, len(_LEAD)), molecules.lengths, np.full(count, len(_TRAIL))])
    parts = np.repeat(np.tile(np.arange(3, dtype=np.uint8), count), sizes.T.ravel())
    bases = np.empty(len(parts), np.uint8)
    for part, symbols in enumerate(
        (np.tile(_LEAD, count), molecules.symbols, np.tile(_TRAIL, count))
    ):
        bases[parts == part] = symbols
    tiers = np.repeat(rng.choice(len(TIER_SHARES), count, p=TIER_SHARES), sizes.sum(axis=0))
    classes = _classes(tiers, rng)
    kinds = _kinds(classes, (scale * _AS_REAL * _TIER_FACTORS).astype(np.float32)[tiers], rng)

    # An insertion comes before its base, which is then read rightly.
    written = np.array([1, 2, 0, 1])[kinds]
    ends = np.cumsum(written)
    symbols = np.repeat(bases, written)
    wrong, inserted = ends[kinds == _SUBSTITUTION] - 1, ends[kinds == _INSERTION] - 2
    symbols[wrong] = (symbols[wrong] + rng.integers(1, 4, len(wrong))) % 4
    symbols[inserted] = rng.integers(0, 4, len(inserted))
    offsets = np.append(0, ends)[offsets_of(sizes.sum(axis=0))]
    qualities = _qualities(classes, kinds == _DELETION).repeat(written)
    return Pool(symbols, offsets, molecules.labels, False, qualities)


def _classes(tiers: Indices, rng: Generator) -> Bases:
    """The class of quality of each step."""
    weights = _CORRELATION ** np.arange(_MEMORY)
    hidden = np.convolve(rng.normal(size=len(tiers) + _MEMORY), weights, "valid")[1:]
    hidden /= np.linalg.norm(weights)
    limits = np.vectorize(NormalDist().inv_cdf)(np.cumsum(_CLASS_SHARES, axis=1)[:, :-1])
    classes = np.zeros(len(tiers), np.uint8)
    for limit in limits.T:
        classes += hidden >= limit[tiers]
    return classes


def _kinds(classes: Bases, scales: Floats, rng: Generator) -> Bases:
    """The kind of each step. The errors of a burst are given the class that it started in."""
    calm, erred = np.cumsum(_ERRORS, axis=1).transpose(0, 2, 1)
    luck = rng.random(len(classes), np.float32)
    kinds = np.full(len(classes), _RIGHT, np.uint8)
    at = np.flatnonzero(luck < scales * calm[classes, -1])
    kinds[at] = _choose(scales[at, None] * calm[classes[at]], luck[at])
    class_at_start = classes[at]
    while len(at):
        goes_on = (kinds[at] != _RIGHT) & (at + 1 < len(kinds))
        goes_on[goes_on] = kinds[at[goes_on] + 1] == _RIGHT  # or else another burst starts there
        at, class_at_start = at[goes_on] + 1, class_at_start[goes_on]
        kinds[at] = _choose(erred[class_at_start], luck[at])
        classes[at] = np.where(kinds[at] == _RIGHT, classes[at], class_at_start)
    return kinds


def _choose(limits: Floats, luck: Floats) -> Bases:
    """For each row of cumulative chances, the outcome that a uniform number falls on."""
    outcomes: Bases = (luck[:, None] >= limits).sum(axis=1, dtype=np.uint8)
    return outcomes


def _qualities(classes: Bases, is_deleted: Mask) -> Qualities:
    """A deleted base shows only in the qualities of its neighbours."""
    shown = classes.copy()
    before = np.flatnonzero(is_deleted[1:])
    shown[before] = np.minimum(classes[before], classes[before + 1])
    after = np.flatnonzero(is_deleted[:-1]) + 1
    shown[after] = np.minimum(shown[after], classes[after - 1])
    letters: Qualities = (np.array(QUALITIES, np.uint8) + ord("!"))[shown]
    return letters
