"""The single kinds of damage, each applied to a whole batch."""

from typing import TypeAlias

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from dnacodec.runtime.arrays import Integers, Offsets, Symbols
from dnacodec.runtime.jit import kernel
from dnacodec.sequences import UNKNOWN, Pool, distinct

Positions: TypeAlias = NDArray[np.int64]  # in a pool's symbols


def events(size: int, chance: float, rng: Generator) -> Positions:
    """Return the positions below `size`, in order, at which an event of this chance happens."""
    found, last = [np.empty(0, np.int64)], -1
    while chance > 0 and last < size:
        gaps = rng.geometric(chance, int(size * chance * 1.05) + 16).clip(max=size + 1)
        found.append(last + np.cumsum(gaps))
        last = found[-1][-1]
    positions = np.concatenate(found)
    return positions[: np.searchsorted(positions, size)]


def broken(pool: Pool, cuts: Positions) -> Pool:
    """Return the pool with a break before each position in `cuts`. Fragments keep their labels."""
    offsets = distinct(np.concatenate([pool.offsets, cuts]))
    source = np.searchsorted(pool.offsets, offsets[:-1], side="right") - 1
    return Pool(pool.symbols, offsets, pool.labels[source], pool.binary)


def misread(
    pool: Pool, substitution: float, insertion: float, deletion: float, rng: Generator
) -> Pool:
    """Return the pool with random errors.

    The three chances are that a symbol is changed, is preceded by a random one, or is dropped.
    """
    total = substitution + insertion + deletion
    places = events(len(pool.symbols), min(total, 1.0), rng)
    if not len(places):
        return pool
    kinds = np.searchsorted(
        [substitution, substitution + insertion], rng.random(len(places)) * total
    )
    draws = rng.integers(0, 12, len(places))  # 12 divides evenly by 2, 3 and 4
    symbols, offsets = np.empty(len(pool.symbols) + len(places), np.uint8), pool.offsets.copy()
    _edit(pool, places, kinds, draws, symbols, offsets)
    return Pool(symbols[: offsets[-1]], offsets, pool.labels, pool.binary)


@kernel
def _edit(
    pool: Pool, places: Positions, kinds: Integers, draws: Integers, out: Symbols, offsets: Offsets
) -> None:
    """Copy the pool to `out`, with an error at each place: 0 substitutes, 1 inserts, 2 deletes."""
    letters, size, event = 2 if pool.binary else 4, 0, 0
    for fragment in range(len(pool.labels)):
        for at in range(pool.offsets[fragment], pool.offsets[fragment + 1]):
            symbol = pool.symbols[at]
            if event < len(places) and places[event] == at:
                kind, draw = kinds[event], draws[event]
                event += 1
                if kind == 2:
                    continue
                if kind == 1:
                    out[size] = draw % letters
                    size += 1
                elif symbol != UNKNOWN:
                    symbol = (symbol + 1 + draw % (letters - 1)) % letters
            out[size] = symbol
            size += 1
        offsets[fragment + 1] = size
