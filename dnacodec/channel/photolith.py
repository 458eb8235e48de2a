"""Photolithographic synthesis, as in the ETH Zurich challenge that docs/simulation.md cites."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from dnacodec.channel.damage import events
from dnacodec.runtime.arrays import Counts, Indices
from dnacodec.sequences import UNKNOWN, Pool

_SPREAD = 0.44  # σ of the lognormal abundance
_SPOTS, _MOLECULES = 100, 200  # per strand: spots are drawn from strands, and molecules from spots
_END_LOSS = np.array([4882, 1189, 635, 342, 202, 137, 117, 110, 96, 91])  # weights of 0 to 9 bases
_G, _T, _G_TO_T = 2, 3, 0.18  # G → T's share of substitutions; the other eleven share the rest


class _Bursts(NamedTuple):
    chance: float  # for each base, that a burst begins there
    lengths: tuple[float, ...]  # the shares of 1, 2, 3 and 4 bases


_SUBSTITUTIONS = _Bursts(0.0212, (0.842, 0.128, 0.023, 0.007))
_DELETIONS = _Bursts(0.0683, (0.856, 0.103, 0.023, 0.019))
_INSERTIONS = _Bursts(0.0136, (0.928, 0.045, 0.013, 0.015))


def molecules(strands: Pool, reads: int, rng: Generator) -> tuple[Pool, Indices]:
    """Return the molecules that are read, with their errors, and the molecule of each read."""
    count = strands.fragments
    if not count:
        return strands, np.empty(0, np.int64)
    abundance = rng.lognormal(sigma=_SPREAD, size=count)
    spots = rng.choice(count, _SPOTS * count, p=abundance / abundance.sum())
    made = rng.choice(spots, _MOLECULES * count)
    read, drawn = np.unique(rng.integers(0, len(made), reads), return_inverse=True)
    pool = _shortened(strands.take(made[read]), rng)
    return _with_insertions(_with_deletions(_with_substitutions(pool, rng), rng), rng), drawn


def _shortened(pool: Pool, rng: Generator) -> Pool:
    front, back = rng.choice(len(_END_LOSS), (2, pool.fragments), p=_END_LOSS / _END_LOSS.sum())
    front = np.minimum(front, pool.lengths)
    lengths = np.maximum(pool.lengths - front - back, 0)
    return pool.cut(pool.offsets[:-1] + front, lengths, pool.labels, None)


def _with_substitutions(pool: Pool, rng: Generator) -> Pool:
    shares = np.full((UNKNOWN + 1, 4), (1 - _G_TO_T) / 11)  # [from, to]
    shares[np.arange(4), np.arange(4)], shares[UNKNOWN], shares[_G, _T] = 0, 0, _G_TO_T
    chances = 4 * _SUBSTITUTIONS.chance * shares.sum(axis=1)
    starts = events(len(pool.symbols), chances.max(), rng)
    starts = starts[rng.random(len(starts)) * chances.max() < chances[pool.symbols[starts]]]
    places = _spread(pool, starts, _SUBSTITUTIONS, rng)
    places = places[pool.symbols[places] != UNKNOWN]
    bounds = shares.cumsum(axis=1)[pool.symbols[places]]
    symbols = pool.symbols.copy()
    symbols[places] = (rng.random((len(places), 1)) * bounds[:, -1:] >= bounds).sum(axis=1)
    return pool._replace(symbols=symbols)


def _with_deletions(pool: Pool, rng: Generator) -> Pool:
    places = _spread(pool, events(len(pool.symbols), _DELETIONS.chance, rng), _DELETIONS, rng)
    offsets = pool.offsets - np.searchsorted(places, pool.offsets)
    return pool._replace(symbols=np.delete(pool.symbols, places), offsets=offsets)


def _with_insertions(pool: Pool, rng: Generator) -> Pool:
    starts = events(len(pool.symbols), _INSERTIONS.chance, rng)
    places = np.repeat(starts, _lengths(_INSERTIONS, len(starts), rng))
    symbols = np.insert(pool.symbols, places, rng.integers(0, 4, len(places), np.uint8))
    offsets = pool.offsets + np.searchsorted(places, pool.offsets)
    return pool._replace(symbols=symbols, offsets=offsets)


def _lengths(bursts: _Bursts, count: int, rng: Generator) -> Counts:
    return 1 + rng.choice(4, count, p=np.array(bursts.lengths) / sum(bursts.lengths))


def _spread(pool: Pool, starts: Indices, bursts: _Bursts, rng: Generator) -> Indices:
    """Return the sorted places that bursts from `starts` cover. A burst ends with its molecule."""
    ends = pool.offsets[np.searchsorted(pool.offsets, starts, side="right")]
    ends = np.minimum(starts + _lengths(bursts, len(starts), rng), ends)
    hit = np.zeros(len(pool.symbols), bool)
    for step in range(len(bursts.lengths)):
        hit[starts[starts + step < ends] + step] = True
    return np.flatnonzero(hit)
