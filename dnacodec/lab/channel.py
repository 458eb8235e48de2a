"""The channel: copying, misreading, breaking, losing and mixing."""

from dataclasses import dataclass
from math import log2

import numpy as np
from numpy.random import Generator

from dnacodec.errors import UsageError, require_range
from dnacodec.jit import Array, kernel
from dnacodec.pool import UNKNOWN, UNLABELLED, Pool

MAX_COPIES = 1000


@dataclass(frozen=True)
class Channel:
    """Each copy of a strand is misread and broken on its own; then fragments are lost."""

    alpha: float | None = None
    break_rate: float | None = None
    mix: bool = False
    loss: float = 0.0
    min_length: int = 0
    substitution: float = 0.0
    insertion: float = 0.0
    deletion: float = 0.0
    copies: int = 1

    def __post_init__(self) -> None:
        if self.alpha is not None and self.break_rate is not None:
            raise UsageError("give either alpha or a break rate, not both")
        require_range("alpha", self.alpha or 0, 0, 16)
        require_range("the break rate", self.break_rate or 0, 0, 1)
        for name in ("loss", "substitution", "insertion", "deletion"):
            require_range(name, getattr(self, name), 0, 1)
        require_range("substitution + insertion + deletion", sum(self._errors), 0, 1)
        require_range("the minimum length", self.min_length, 0, 1 << 31)
        require_range("copies", self.copies, 1, MAX_COPIES)

    @property
    def _errors(self) -> tuple[float, float, float]:
        return self.substitution, self.insertion, self.deletion

    def break_chance(self, strand_length: int) -> float:
        """The paper's p = α / log₂ n, or the break rate itself."""
        if self.alpha is None:
            return self.break_rate or 0.0
        return min(self.alpha / log2(max(strand_length, 2)), 1.0)

    def apply(self, pool: Pool, strand_length: int, rng: Generator) -> Pool:
        """Damage a batch. Each strand's fragments are shuffled; `mix` is left to `mixed`."""
        if self.copies > 1:
            pool = pool.take(np.repeat(np.arange(pool.fragments), self.copies))
        pool = misread(pool, *self._errors, rng)
        pool = broken(pool, events(len(pool.symbols), self.break_chance(strand_length), rng))
        kept = (rng.random(pool.fragments) >= self.loss) & (pool.lengths >= max(self.min_length, 1))
        order = rng.permutation(np.flatnonzero(kept))
        return pool.take(order[np.argsort(pool.labels[order], kind="stable")])


def events(size: int, chance: float, rng: Generator) -> Array:
    """The positions below `size`, in order, at which an event of that chance happens."""
    found, last = [np.empty(0, np.int64)], -1
    while chance > 0 and last < size:
        gaps = rng.geometric(chance, int(size * chance * 1.05) + 16).clip(max=size + 1)
        found.append(last + np.cumsum(gaps))
        last = found[-1][-1]
    positions = np.concatenate(found)
    return positions[: np.searchsorted(positions, size)]


def broken(pool: Pool, cuts: Array) -> Pool:
    """Break before each of the given symbols."""
    offsets = np.union1d(pool.offsets, cuts)
    source = np.searchsorted(pool.offsets, offsets[:-1], side="right") - 1
    return Pool(pool.symbols, offsets, pool.labels[source], pool.binary)


def misread(pool: Pool, substitution: float, insertion: float, deletion: float, rng: Generator) -> Pool:
    """Each symbol is, with these chances, changed, preceded by a random one, or dropped."""
    total = substitution + insertion + deletion
    places = events(len(pool.symbols), min(total, 1.0), rng)
    if not len(places):
        return pool
    kinds = np.searchsorted([substitution, substitution + insertion], rng.random(len(places)) * total)
    draws = rng.integers(0, 12, len(places))  # 12 divides evenly by 2, 3 and 4
    symbols, offsets = np.empty(len(pool.symbols) + len(places), np.uint8), pool.offsets.copy()
    _edit(pool, places, kinds, draws, symbols, offsets)
    return Pool(symbols[: offsets[-1]], offsets, pool.labels, pool.binary)


def mixed(pool: Pool, rng: Generator) -> Pool:
    """Drop the labels, shuffle, and reverse-complement half of the DNA fragments."""
    flip = None if pool.binary else rng.random(pool.fragments) < 0.5
    return unlabelled(pool.take(rng.permutation(pool.fragments), flip))


def unlabelled(pool: Pool) -> Pool:
    return pool._replace(labels=np.full(pool.fragments, UNLABELLED, np.int32))


@kernel
def _edit(pool: Pool, places: Array, kinds: Array, draws: Array, out: Array, offsets: Array) -> None:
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
