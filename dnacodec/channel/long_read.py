"""Long molecules, sheared at random and read by a nanopore in duplex.

The figures are fitted to real reads of a plasmid by `benchmarks/long_dna.py fit`.
docs/simulation.md gives their source.
"""

from math import log

import numpy as np
from numpy.random import Generator

from dnacodec.channel.damage import broken, events
from dnacodec.sequences import Pool, distinct, offsets_of

MEDIAN_LENGTH, LENGTH_SPREAD = 3460, 0.72  # nt between two breaks, and σ of their logarithm
ERRORS = 0.0029, 0.0026, 0.0045  # bases that are substituted, inserted and deleted, per base
RUNS = 1.09, 1.33, 1.29  # bases in one such edit, on average
# Edits come in bursts: so many are followed by another, after so many right bases on average.
FOLLOWED, BURST_GAP = 0.56, 3.1
READ_SPREAD = 0.8  # σ of the logarithm of a read's rate of bursts
_WORST = 20  # times the mean rate, which one read in a million would exceed


def sheared(molecules: Pool, rng: Generator) -> Pool:
    """Return the molecules in pieces, as if they were parts of one that has no end."""
    cuts, at = [], -20 * MEDIAN_LENGTH  # by the first molecule, the start is forgotten
    while at < len(molecules.symbols):
        steps = rng.lognormal(
            log(MEDIAN_LENGTH), LENGTH_SPREAD, 64 + len(molecules.symbols) // 4000
        )
        cuts.append(at + np.cumsum(steps.astype(np.int64) + 1))
        at = cuts[-1][-1]
    places = np.concatenate(cuts)
    return broken(molecules, places[(places > 0) & (places < len(molecules.symbols))])


def reads_of(pieces: Pool, scale: float, rng: Generator) -> Pool:
    """Return one read of each piece. `scale` multiplies the rate of bursts."""
    size, edits = len(pieces.symbols), np.divide(ERRORS, RUNS)
    rates = rng.lognormal(-(READ_SPREAD**2) / 2, READ_SPREAD, pieces.fragments)
    rates = (scale * edits.sum() * (1 - FOLLOWED) * rates.clip(max=_WORST)).clip(max=1)
    at = events(size, most := rates.max(initial=0), rng)
    at = at[rng.random(len(at)) * most < rates[np.searchsorted(pieces.offsets, at, "right") - 1]]

    places: list[list[np.ndarray]] = [[at[:0]], [at[:0]], [at[:0]]]  # of each kind's bases
    while len(at):
        kinds = rng.choice(len(edits), len(at), p=edits / edits.sum())
        runs = rng.geometric(1 / np.array(RUNS)[kinds])
        along = np.where(kinds == 1, 0, 1)  # inserted bases all come before the same one
        steps = np.arange(runs.sum()) - offsets_of(runs)[:-1].repeat(runs)
        bases = at.repeat(runs) + steps * along.repeat(runs)
        for kind, own in enumerate(places):
            own.append(bases[(kinds.repeat(runs) == kind) & (bases < size)])
        at = at + runs * along + rng.geometric(1 / BURST_GAP, len(at))
        at = at[rng.random(len(at)) < FOLLOWED]
    wrong, inserted, deleted = (np.sort(np.concatenate(own)) for own in places)

    symbols, wrong, deleted = pieces.symbols.copy(), distinct(wrong), distinct(deleted)
    symbols[wrong] = (symbols[wrong] + rng.integers(1, 4, len(wrong))) % 4
    before = inserted - np.searchsorted(deleted, inserted)
    symbols = np.insert(np.delete(symbols, deleted), before, rng.integers(0, 4, len(before)))
    offsets = pieces.offsets - np.searchsorted(deleted, pieces.offsets)
    return Pool(symbols, offsets + np.searchsorted(inserted, pieces.offsets), pieces.labels, False)
